//! Whether storage pays: a sentence on its payback, and tables by policy and by size.

use wattfront_simulator::tables::Metric;

use super::listing::Listing;
use super::phrases::{per_site, with_conditions};
use crate::lists::{grouped, spread};
use crate::results::{Results, Row, Stance};
use crate::selection::{Group, winner};
use crate::wording::{amount, policy_with_choices};

/// At most this many sizes of a policy get a break-even price.
const SIZES_SHOWN: usize = 16;

/// When an investment pays back, and how sure that is.
pub fn payback(results: &Results, investment: Row) -> String {
    let mut sentences = vec![expected_payback(results, investment)];
    if investment.number(Metric::NpvP05).is_finite() {
        sentences.push(range_over_futures(results, investment));
    }
    let days = results.outline.days;
    if days < 365 {
        sentences.push(format!("The year is extrapolated from {days} days."));
    }
    sentences.join(" ")
}

fn expected_payback(results: &Results, investment: Row) -> String {
    let payback_years = investment.number(Metric::Payback);
    // The tables may show a yardstick that does pay.
    let is_yardstick = |row: Row| results.stance(row) == Stance::Yardstick;
    let no_storage = if !is_yardstick(investment) && results.summary.rows().any(is_yardstick) {
        "Without foresight, no storage"
    } else {
        "No storage"
    };
    if payback_years.is_nan() {
        return format!("{no_storage} saves anything, so none pays back.");
    }
    let payback = amount(payback_years);
    let policy = policy_with_choices(results, investment);
    let lifetime = match results.study.lifetime_years() {
        Some(years) => years.to_string(),
        None => "null".into(),
    };
    if investment.number(Metric::Npv) >= 0.0 {
        let foresight = if is_yardstick(investment) {
            ", which needs perfect foresight"
        } else {
            ""
        };
        format!(
            "Under {policy}{foresight}, the storage pays back in {payback} of its {lifetime} years."
        )
    } else {
        format!(
            "{no_storage} here earns its price within {lifetime} years once discounted; \
             the nearest, {policy}, pays back in {payback} years."
        )
    }
}

fn range_over_futures(results: &Results, investment: Row) -> String {
    let end = |metric: Metric| match investment.number(metric) {
        value if value.is_finite() => amount(value),
        _ => "never".into(),
    };
    format!(
        "In 90% of the futures, payback is {} to {} years and the NPV {} to {} {}.",
        end(Metric::PaybackP05),
        end(Metric::PaybackP95),
        end(Metric::NpvP05),
        end(Metric::NpvP95),
        results.currency()
    )
}

/// The economics of each policy that has storage.
pub fn listing(results: &Results, group: &Group) -> Listing {
    let rows = group.best.iter().copied();
    let rows: Vec<Row> = rows.filter(|row| row.has_storage()).collect();
    let title = format!(
        "Economics in {}{}{}",
        results.currency(),
        per_site(results),
        with_conditions(group)
    );
    let metrics = [
        Metric::Storage,
        Metric::Investment,
        Metric::AnnualSaving,
        Metric::Payback,
        Metric::Npv,
        Metric::Irr,
        Metric::BreakEven,
        Metric::ShareOfPossible,
    ];
    Listing::of_metrics(results, title, &rows, &metrics)
}

/// A column for each policy that comes in several sizes. `None` if none does.
pub fn break_even_prices(results: &Results) -> Option<Listing> {
    let with_storage = results.summary.rows().filter(|row| row.has_storage());
    let mut header = Vec::new();
    let mut columns = Vec::new();
    for policy in grouped(with_storage, |row| row.policy()) {
        let sizes = spread(winner::best_by_size(results, &policy.items), SIZES_SHOWN);
        if sizes.len() > 1 {
            header.push(policy.key.into_owned());
            columns.push(sizes);
        }
    }
    let height = columns.iter().map(Vec::len).max()?;
    let line = |position: usize| {
        let cells = columns.iter().map(|sizes| sizes.get(position));
        cells
            .map(|size| size.map_or(String::new(), |&row| price_at_size(row)))
            .collect()
    };
    Some(Listing {
        title: format!(
            "Break-even price in {}/kWh, by storage{}",
            results.currency(),
            per_site(results)
        ),
        text_columns: 0,
        header,
        rows: (0..height).map(line).collect(),
    })
}

fn price_at_size(row: Row) -> String {
    format!(
        "{} kWh: {}",
        amount(row.number(Metric::Storage)),
        amount(row.number(Metric::BreakEven))
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::results;

    #[test]
    fn the_payback_sentence_says_whether_storage_earns_its_price() {
        let cases = [
            (
                "6,300,,,,",
                "Under plain, the storage pays back in 6.000 of its 10 years.",
            ),
            (
                "9,-40,,,,",
                "No storage here earns its price within 10 years once discounted; \
                 the nearest, plain, pays back in 9.000 years.",
            ),
            (",-900,,,,", "No storage saves anything, so none pays back."),
            (
                "6,300,4,,-1000,2000",
                "Under plain, the storage pays back in 6.000 of its 10 years. In 90% of the \
                 futures, payback is 4.000 to never years and the NPV -1,000 to 2,000 EUR.",
            ),
        ];
        let header = "policy,payback_years,npv,payback_years_p05,payback_years_p95,npv_p05,npv_p95";
        for (values, expected) in cases {
            let results = results(&format!("{header}; plain,{values}"));
            let row = results.summary.rows().next().unwrap();
            assert_eq!(payback(&results, row), expected);
        }
    }

    #[test]
    fn the_payback_sentence_says_where_foresight_stands() {
        let results = results("policy,payback_years,npv; plain,,-900; oracle,6,300");
        let sentences: Vec<String> = results
            .summary
            .rows()
            .map(|row| payback(&results, row))
            .collect();
        let expected = [
            "Without foresight, no storage saves anything, so none pays back.",
            "Under oracle, which needs perfect foresight, the storage pays back in 6.000 of its 10 years.",
        ];
        assert_eq!(sentences, expected);
    }
}
