//! Whether storage pays: a sentence on its payback, and tables by policy and by size.

use wattfront_data::counted;
use wattfront_simulator::tables::Metric;

use super::listing::Listing;
use super::phrases::{per_site, with_conditions};
use crate::lists::{grouped, spread};
use crate::results::{Results, Row, Stance};
use crate::selection::{Group, Held, held, winner};
use crate::wording::{amount, policy_with_choices};

/// At most this many sizes of a policy get a break-even price.
const SIZES_SHOWN: usize = 16;

/// `stored_value` is pointed out where it moves the yearly saving by more than this share.
const OWED_SHARE: f64 = 0.05;

/// A saving that is the batteries' but for this share is called theirs.
const OTHER_SHARE: f64 = 0.01;

/// What the best PV without storage comes to, where the baseline lacks it.
pub fn pv_alone(results: &Results, group: &Group) -> Option<String> {
    let is_pv_alone = |row: &Row| {
        results.adds_pv(*row) && !row.has_storage() && row.number(Metric::Npv).is_finite()
    };
    let rows: Vec<Row> = group.rows.iter().copied().filter(is_pv_alone).collect();
    let best = winner::advised(results, &rows)?;
    let years = best.number(Metric::Payback);
    let payback = if years.is_nan() {
        "does not pay back".into()
    } else {
        format!("pays back in {} years", amount(years))
    };
    let unpriced = if best.number(Metric::ExtraInvestment) > 0.0 {
        ""
    } else {
        " That takes the PV to be free; set `pv.cost_per_kwp`."
    };
    Some(format!(
        "PV without storage, {}, has an NPV of {} {}{} and {payback}.{unpriced}",
        policy_with_choices(results, best),
        amount(best.number(Metric::Npv)),
        results.currency(),
        per_site(results)
    ))
}

/// When an investment pays back, and how sure that is.
pub fn payback(results: &Results, investment: Row) -> String {
    let mut sentences = vec![expected_payback(results, investment)];
    if saves_otherwise(results, investment) {
        sentences.push(format!(
            "Of the yearly saving of {} {}, the batteries bring {}; the policy saves the rest without them.",
            amount(investment.number(Metric::AnnualSaving)),
            results.currency(),
            amount(investment.number(Metric::BatterySaving))
        ));
    }
    if investment.number(Metric::Replacements) > 0.0 {
        sentences.push(format!(
            "The first battery ends after {} years, and buying it again is counted.",
            amount(investment.number(Metric::Life))
        ));
    }
    if investment.number(Metric::NpvP05).is_finite() {
        sentences.push(range_over_futures(results, investment));
    }
    let days = results.outline.days;
    if days < 365 {
        sentences.push(format!(
            "The year is extrapolated from {}.",
            counted(days, "day")
        ));
    }
    let owed = investment.number(Metric::StoredValue) * 365.0 / days as f64;
    if owed > OWED_SHARE * investment.number(Metric::AnnualSaving).abs() {
        sentences.push(format!(
            "That counts {} {} a year for energy that the batteries end without, which would not recur: \
             use a longer period, or a warm-up with `score_from`.",
            amount(owed),
            results.currency()
        ));
    }
    sentences.join(" ")
}

/// Whether a row's batteries earn their price by what they themselves save.
pub fn storage_pays(results: &Results, row: Row) -> bool {
    let is_carried = saves_otherwise(results, row) && row.number(Metric::BatteryNpv) <= 0.0;
    row.number(Metric::Npv) >= 0.0 && !saves_nothing(row) && !is_carried
}

/// Whether some of a row's saving comes from PV, tanks, appliances or its way of bidding.
fn saves_otherwise(results: &Results, row: Row) -> bool {
    let saving = row.number(Metric::AnnualSaving);
    let other = saving - row.number(Metric::BatterySaving);
    other.abs() > OTHER_SHARE * saving.abs() + 1e-6 && !results.baseline_has_storage()
}

fn saves_nothing(row: Row) -> bool {
    let saves = row.number(Metric::AnnualSaving) > 1e-9 * row.number(Metric::AnnualBill).abs();
    !saves && row.number(Metric::Payback).is_nan()
}

fn expected_payback(results: &Results, investment: Row) -> String {
    // The tables may show a yardstick that does pay.
    let is_yardstick = |row: Row| results.stance(row) == Stance::Yardstick;
    let no_storage = if !is_yardstick(investment) && results.summary.rows().any(is_yardstick) {
        "Without foresight, no storage"
    } else {
        "No storage"
    };
    let policy = policy_with_choices(results, investment);
    let lifetime = results.lifetime_years(investment);
    let payback_years = investment.number(Metric::Payback);
    if storage_pays(results, investment) {
        let foresight = if is_yardstick(investment) {
            ", which needs perfect foresight"
        } else {
            ""
        };
        let when = if payback_years.is_nan() {
            "only once discounted, over".into()
        } else {
            format!("back in {} of", amount(payback_years))
        };
        let bought = if results.adds_pv(investment) {
            "PV and storage together pay"
        } else {
            "the storage pays"
        };
        format!("Under {policy}{foresight}, {bought} {when} its {lifetime} years.")
    } else if saves_nothing(investment) {
        format!(
            "Under {policy}, the nearest to paying, the storage saves nothing. {no_storage} here earns its price."
        )
    } else if investment.number(Metric::Npv) >= 0.0 {
        format!(
            "The batteries of {policy} do not earn their price: without them, its NPV would be {} {} higher.",
            amount(-investment.number(Metric::BatteryNpv)),
            results.currency()
        )
    } else {
        let when = if payback_years.is_nan() {
            "does not pay back in that time".into()
        } else {
            format!("pays back in {} years", amount(payback_years))
        };
        format!(
            "{no_storage} here earns its price within {lifetime} years once discounted; the nearest, {policy}, {when}."
        )
    }
}

fn range_over_futures(results: &Results, investment: Row) -> String {
    let end = |metric: Metric| amount(investment.number(metric));
    let payback =
        match [Metric::PaybackP05, Metric::PaybackP95].map(|metric| investment.number(metric)) {
            [quick, _] if quick.is_nan() => "is never".into(),
            [quick, slow] if slow.is_nan() => format!("is from {} years to never", amount(quick)),
            [quick, slow] => format!("is {} to {} years", amount(quick), amount(slow)),
        };
    format!(
        "In 90% of the futures, payback {payback} and the NPV {} to {} {}.",
        end(Metric::NpvP05),
        end(Metric::NpvP95),
        results.currency()
    )
}

/// The economics of each policy that has storage or adds PV; `None` if none has any at the best size.
pub fn listing(results: &Results, group: &Group) -> Option<Listing> {
    let rows = group.best.iter().copied();
    let rows: Vec<Row> = rows
        .filter(|&row| row.has_storage() || results.adds_pv(row))
        .collect();
    let title = format!(
        "Economics in {}{}{}",
        results.currency(),
        per_site(results),
        with_conditions(&group.conditions)
    );
    let any = |holds: &dyn Fn(Row) -> bool| rows.iter().any(|&row| holds(row));
    let is_part_owned =
        any(&|row| row.number(Metric::ExtraInvestment) < row.number(Metric::Investment));
    let mut metrics = vec![
        Metric::Storage,
        if is_part_owned {
            Metric::ExtraInvestment
        } else {
            Metric::Investment
        },
        Metric::AnnualSaving,
    ];
    if any(&|row| saves_otherwise(results, row)) {
        metrics.push(Metric::BatterySaving);
    }
    metrics.extend([Metric::Life, Metric::Payback, Metric::Npv, Metric::Irr]);
    // The PV's saving would pass for the batteries' in the other two.
    if any(&|row| results.adds_pv(row)) {
        metrics.insert(0, Metric::PvSize);
        metrics.push(Metric::BatteryNpv);
    } else {
        metrics.extend([Metric::BreakEven, Metric::ShareOfPossible]);
    }
    (!rows.is_empty()).then(|| Listing::of_metrics(results, title, &rows, &metrics))
}

/// A column for each policy that comes in several sizes, and adds no PV that would pay for them. `None` if none does.
pub fn break_even_prices(results: &Results) -> Option<Listing> {
    let Held { rows, conditions } = held(results, |_| false);
    let with_storage = rows
        .into_iter()
        .filter(|&row| row.has_storage() && !results.adds_pv(row));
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
            "Break-even price in {}/kWh, by storage{}{}",
            results.currency(),
            per_site(results),
            with_conditions(&conditions)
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
            (
                ",-900,,,,",
                "Under plain, the nearest to paying, the storage saves nothing. No storage here earns its price.",
            ),
            (
                "6,300,4,,-1000,2000",
                "Under plain, the storage pays back in 6.000 of its 10 years. In 90% of the \
                 futures, payback is from 4.000 years to never and the NPV -1,000 to 2,000 EUR.",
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
            "Under plain, the nearest to paying, the storage saves nothing. Without foresight, no storage here earns its price.",
            "Under oracle, which needs perfect foresight, the storage pays back in 6.000 of its 10 years.",
        ];
        assert_eq!(sentences, expected);
    }

    #[test]
    fn a_saving_that_needs_no_battery_is_not_called_the_batterys() {
        let results = results(
            "policy,payback_years,npv,annual_saving,battery_saving,battery_npv; plain,2,5500,876,0,-1600",
        );
        assert_eq!(
            payback(&results, results.summary.rows().next().unwrap()),
            "The batteries of plain do not earn their price: without them, its NPV would be 1,600 EUR higher. \
             Of the yearly saving of 876.0 EUR, the batteries bring 0; the policy saves the rest without them."
        );
    }
}
