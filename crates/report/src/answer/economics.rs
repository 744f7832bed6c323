//! Whether storage pays: a sentence on its payback, and tables by policy and by size.

use wattfront_data::counted;
use wattfront_simulator::tables::Metric;

use super::listing::Listing;
use super::phrases::{ONE_PERIOD, in_years, per_site, with_conditions};
use crate::lists::{grouped, spread};
use crate::results::{Results, Row, Stance};
use crate::selection::{Group, Held, held, winner};
use crate::wording::{money, policy_with_choices, rounded_within, size, tabulated, years};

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
    let payback = match best.number(Metric::Payback) {
        years if years.is_nan() => "does not pay back".into(),
        years => format!("pays back in {}", in_years(years)),
    };
    let unpriced = if best.number(Metric::ExtraInvestment) > 0.0 {
        ""
    } else {
        " That takes the PV to be free; set `pv.cost_per_kwp`."
    };
    Some(format!(
        "PV without storage, {}, has an NPV of {}{} and {payback}.{unpriced}",
        policy_with_choices(results, best),
        money(results, best.number(Metric::Npv)),
        per_site(results)
    ))
}

/// What the saving of an investment is made of.
pub fn details(results: &Results, investment: Row) -> Vec<String> {
    let mut sentences = Vec::new();
    if saves_otherwise(results, investment) {
        sentences.push(format!(
            "Of the yearly saving of {}, the batteries bring {}; the rest needs no battery.",
            money(results, investment.number(Metric::AnnualSaving)),
            money(results, investment.number(Metric::BatterySaving))
        ));
    }
    if investment.number(Metric::Replacements) > 0.0 {
        sentences.push(format!(
            "The first battery ends after {}, and buying it again is counted.",
            in_years(investment.number(Metric::Life))
        ));
    }
    sentences
}

/// How sure a row's NPV is.
pub fn certainty(results: &Results, row: Row) -> Vec<String> {
    let mut sentences = Vec::new();
    let [low, npv, high] =
        [Metric::NpvP05, Metric::Npv, Metric::NpvP95].map(|metric| row.number(metric));
    if low.is_finite() {
        let end = |value: f64| rounded_within(value, (high - low) / 2.0);
        sentences.push(format!(
            "In 90% of the sampled futures, the NPV of {} is {} to {} {}. They vary the load and the sun, but not the tariff or the equipment.",
            policy_with_choices(results, row),
            end(low),
            end(high),
            results.currency()
        ));
        if !(low..=high).contains(&npv) && end(npv) != end(low) && end(npv) != end(high) {
            sentences.push(
                "The NPV that is given is the measured period's, which lay outside that range."
                    .into(),
            );
        }
    } else if !results.outline.replayed {
        sentences.push(ONE_PERIOD.into());
    }
    let days = results.outline.days - results.outline.unmeasured_days;
    if days < 365 {
        sentences.push(format!(
            "The year is extrapolated from {}.",
            counted(days, "day")
        ));
    }
    let owed = row.number(Metric::StoredValue) * 365.0 / days as f64;
    if owed > OWED_SHARE * row.number(Metric::AnnualSaving).abs() {
        sentences.push(format!(
            "The saving counts {} a year for energy that the batteries end without, which would not recur: \
             use a longer period, or a warm-up with `score_from`.",
            money(results, owed)
        ));
    }
    sentences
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

/// Whether an investment in storage earns its price, and when.
pub fn expected_payback(results: &Results, investment: Row) -> String {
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
            format!("back in {} of", years(payback_years))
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
            "The batteries of {policy} do not earn their price: without them, its NPV would be {} higher.",
            money(results, -investment.number(Metric::BatteryNpv))
        )
    } else {
        let when = if payback_years.is_nan() {
            "does not pay back in that time".into()
        } else {
            format!("pays back in {}", in_years(payback_years))
        };
        format!(
            "{no_storage} here earns its price within {lifetime} years once discounted; the nearest, {policy}, {when}."
        )
    }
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
        note:
            "At that price for each kWh, with nothing else to pay for the battery, the NPV is zero."
                .into(),
        header,
        rows: (0..height).map(line).collect(),
    })
}

fn price_at_size(row: Row) -> String {
    format!(
        "{} kWh: {}",
        size(row.number(Metric::Storage)),
        tabulated(row.number(Metric::BreakEven))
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
                "6.105,300",
                "Under plain, the storage pays back in 6 of its 10 years.",
            ),
            (
                "9,-40",
                "No storage here earns its price within 10 years once discounted; \
                 the nearest, plain, pays back in 9 years.",
            ),
            (
                ",-900",
                "Under plain, the nearest to paying, the storage saves nothing. No storage here earns its price.",
            ),
        ];
        for (values, expected) in cases {
            let results = results(&format!("policy,payback_years,npv; plain,{values}"));
            let row = results.summary.rows().next().unwrap();
            assert_eq!(expected_payback(&results, row), expected);
        }
    }

    #[test]
    fn a_measured_npv_outside_its_sampled_range_is_pointed_out() {
        for (npv, sentences) in [(300, 1), (2600, 2)] {
            let results = results(&format!(
                "policy,npv,npv_p05,npv_p95; plain,{npv},-1012,2040"
            ));
            let said = certainty(&results, results.summary.rows().next().unwrap());
            assert!(said[0].contains("the NPV of plain is -1,000 to 2,000 EUR"));
            assert_eq!(said.len(), sentences);
        }
    }

    #[test]
    fn the_payback_sentence_says_where_foresight_stands() {
        let results = results("policy,payback_years,npv; plain,,-900; oracle,6,300");
        let sentences: Vec<String> = results
            .summary
            .rows()
            .map(|row| expected_payback(&results, row))
            .collect();
        let expected = [
            "Under plain, the nearest to paying, the storage saves nothing. Without foresight, no storage here earns its price.",
            "Under oracle, which needs perfect foresight, the storage pays back in 6 of its 10 years.",
        ];
        assert_eq!(sentences, expected);
    }

    #[test]
    fn a_saving_that_needs_no_battery_is_not_called_the_batterys() {
        let results = results(
            "policy,payback_years,npv,annual_saving,battery_saving,battery_npv; plain,2,5500,876,0,-1600",
        );
        let row = results.summary.rows().next().unwrap();
        assert_eq!(
            expected_payback(&results, row),
            "The batteries of plain do not earn their price: without them, its NPV would be 1,600 EUR higher."
        );
        assert_eq!(
            details(&results, row),
            [
                "Of the yearly saving of 876 EUR, the batteries bring 0 EUR; the rest needs no battery."
            ]
        );
    }
}
