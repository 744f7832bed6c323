//! The decision where there are economics: what to buy, and what it brings.

use wattfront_simulator::tables::{Metric, StudyKind};

use super::decision::{Decision, KeyFigure};
use super::economics::{expected_payback, storage_pays};
use super::phrases::{in_years, instruction, per_site};
use crate::results::{Results, Row, Stance};
use crate::selection::Advice;
use crate::wording::{
    from_to, money, policy_with_choices, rounded, rounded_within, size, tabulated, years,
};

/// What a row has more of than the baseline.
struct Extra {
    storage_kwh: f64,
    pv_kwp: f64,
}

impl Extra {
    fn of(results: &Results, advice: &Advice, row: Row) -> Self {
        let baseline = results.economic_baseline();
        let more = |metric: Metric| {
            let own = advice
                .group
                .rows
                .iter()
                .filter(|other| Some(&*other.policy()) == baseline);
            let least = own
                .map(|other| other.number(metric))
                .fold(f64::NAN, f64::min);
            (row.number(metric) - least.max(0.0)).max(0.0)
        };
        Self {
            storage_kwh: more(Metric::Storage),
            pv_kwp: more(Metric::PvSize),
        }
    }

    /// Such as `10 kWp of PV and 5 kWh of battery`; `None` if it is nothing.
    fn in_words(&self, results: &Results) -> Option<String> {
        let further = if results.baseline_has_storage() {
            "further "
        } else {
            ""
        };
        let pv = (self.pv_kwp > 0.0).then(|| format!("{} kWp of PV", size(self.pv_kwp)));
        let storage = (self.storage_kwh > 0.0)
            .then(|| format!("{} kWh of {further}battery", size(self.storage_kwh)));
        let parts: Vec<String> = pv.into_iter().chain(storage).collect();
        (!parts.is_empty()).then(|| parts.join(" and ") + per_site(results))
    }
}

/// For advice that ranks by NPV.
pub fn decision(results: &Results, advice: &Advice) -> Decision {
    let best = advice.winner;
    if rounded(best.number(Metric::Npv)) == "0" || best.number(Metric::Npv) < 0.0 {
        return buy_nothing(results, advice);
    }
    let mut extra = Extra::of(results, advice, best);
    let name = policy_with_choices(results, best);
    let verb = match results.outline.kind {
        StudyKind::Market => "bid",
        StudyKind::Tariff => "run it",
    };
    let is_carried = extra.storage_kwh > 0.0 && !storage_pays(results, best);
    if is_carried {
        extra.storage_kwh = 0.0;
    }
    // The sizes that are bought need not be named twice.
    let keys = results.choices_of(best);
    let has_tuning = keys
        .iter()
        .any(|key| best.has(key) && !key.is_capacity() && !key.is_pv_size());
    let short_name = if has_tuning {
        name.clone()
    } else {
        best.policy().into_owned()
    };
    let what_to_do = match extra.in_words(results) {
        Some(bought)
            if is_carried
                || results.stance(best) == Stance::Idle && advice.investment.is_some() =>
        {
            format!("buy {bought}, and no battery")
        }
        Some(bought) if results.stance(best) == Stance::Idle => format!("buy {bought}"),
        Some(bought) if !best.has_storage() && advice.investment.is_some() => {
            format!("buy {bought} and no battery, and {verb} with {short_name}")
        }
        Some(bought) => format!("buy {bought}, and {verb} with {short_name}"),
        None if is_carried => format!("buy no battery, but run the rest as under {name}"),
        None => format!("buy nothing, and change to {name}"),
    };
    let action = instruction(results, &advice.group, best, &what_to_do);
    if is_carried {
        let worth = format!(
            "With its batteries, {name} has an NPV of {}.",
            npv(results, best)
        );
        let key_figures = vec![
            KeyFigure::new(npv(results, best), "NPV with the batteries"),
            KeyFigure::new(
                money(results, -best.number(Metric::BatteryNpv)),
                "more without them",
            ),
        ];
        return Decision {
            action,
            effects: vec![worth, expected_payback(results, best)],
            key_figures,
        };
    }
    Decision {
        action,
        effects: effects(results, best),
        key_figures: key_figures(results, best),
    }
}

/// Unrounded, since it is known: the reader will hold it against a quote.
fn price(results: &Results, row: Row) -> String {
    let price = tabulated(row.number(Metric::ExtraInvestment));
    format!("{price} {}", results.currency())
}

/// Such as `10,900 EUR`, to the digits that its range over the futures leaves.
fn npv(results: &Results, row: Row) -> String {
    let reach = (row.number(Metric::NpvP95) - row.number(Metric::NpvP05)) / 2.0;
    format!(
        "{} {}",
        rounded_within(row.number(Metric::Npv), reach),
        results.currency()
    )
}

/// Such as `6 years (5 to 8)`; `None` if it has nothing to pay back, or never does.
fn payback(row: Row) -> Option<String> {
    let expected = row.number(Metric::Payback);
    if expected.is_nan() || row.number(Metric::ExtraInvestment) <= 0.0 {
        return None;
    }
    let [quick, slow] = [Metric::PaybackP05, Metric::PaybackP95].map(|end| row.number(end));
    let range = match [years(quick), years(slow)] {
        _ if quick.is_nan() => String::new(),
        [quick, _] if slow.is_nan() => format!(" ({quick} to never)"),
        [quick, slow] if quick == slow => String::new(),
        [quick, slow] => format!(" ({quick} to {slow})"),
    };
    Some(in_years(expected) + &range)
}

fn effects(results: &Results, best: Row) -> Vec<String> {
    let (bill, saving) = (
        best.number(Metric::AnnualBill),
        best.number(Metric::AnnualSaving),
    );
    let (currency, per_site) = (results.currency(), per_site(results));
    let change = if saving >= 0.0 { "cuts" } else { "raises" };
    let mut effect = format!(
        "It {change} the bill from {} {currency} a year{per_site}",
        from_to(bill + saving, bill)
    );
    if let Some(payback) = payback(best) {
        effect += &format!(", and pays back its {} in {payback}", price(results, best));
    }
    let worth = format!(
        "Over {} years it gains {}{per_site} in today's money, the highest net present value (NPV).",
        results.lifetime_years(best),
        npv(results, best)
    );
    vec![effect + ".", worth]
}

fn key_figures(results: &Results, row: Row) -> Vec<KeyFigure> {
    let per_site = per_site(results);
    let mut figures = vec![
        KeyFigure::new(price(results, row), format!("to buy{per_site}")),
        KeyFigure::new(
            money(results, row.number(Metric::AnnualSaving)),
            format!("saved a year{per_site}"),
        ),
    ];
    figures.extend(payback(row).map(|years| KeyFigure::new(years, "to pay back")));
    figures.push(KeyFigure::new(
        npv(results, row),
        format!("NPV over {} years", results.lifetime_years(row)),
    ));
    figures
}

/// The figures are then those of the storage that comes nearest to paying.
fn buy_nothing(results: &Results, advice: &Advice) -> Decision {
    let what_to_do = format!(
        "buy nothing, and stay with {}",
        results.economic_baseline().unwrap_or("what you have")
    );
    let mut decision = Decision {
        action: instruction(results, &advice.group, advice.winner, &what_to_do),
        ..Decision::default()
    };
    let Some(nearest) = advice.investment else {
        return decision;
    };
    decision.effects.push(expected_payback(results, nearest));
    decision.key_figures = vec![
        KeyFigure::new(npv(results, nearest), "NPV of the best battery"),
        KeyFigure::new(price(results, nearest), "to buy it"),
        KeyFigure::new(
            money(results, nearest.number(Metric::AnnualSaving)),
            "saved by it a year",
        ),
    ];
    let price = nearest.number(Metric::BreakEven);
    if price > 0.0 && !results.adds_pv(nearest) {
        let price = format!("{}/kWh", money(results, price));
        decision.effects.push(format!(
            "It would break even at {price}, all costs included."
        ));
        decision.key_figures.push(KeyFigure::new(
            price,
            "is the price at which it would break even",
        ));
    }
    decision
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::results;

    #[test]
    fn the_decision_says_what_to_buy_and_what_it_brings() {
        let header = "policy,storage_kwh,extra_investment,annual_bill,annual_saving,payback_years,npv,\
                      payback_years_p05,payback_years_p95,battery_saving,battery_npv,break_even_per_kwh;
                      idle,0,0,1183,0,,0,,,,,";
        for (row, expected) in [
            (
                "plain,5,1984,858,325,6.105,652.3,5.2,7.9,325,652.3,530",
                "Buy 5 kWh of battery, and run it with plain. It cuts the bill from 1,180 to 860 EUR a \
                 year, and pays back its 1,984 EUR in 6 years (5 to 8). Over 10 years it gains 652 EUR \
                 in today's money, the highest net present value (NPV).",
            ),
            (
                "oracle,5,1984,858,325,6.105,652.3,,,325,652.3,530",
                "With perfect foresight, the best would be to buy 5 kWh of battery, and run it with oracle.",
            ),
            (
                "plain,5,3000,858,325,9.2,-364,,,325,-364,527.2",
                "Buy nothing, and stay with idle. No storage here earns its price within 10 years once \
                 discounted; the nearest, plain, pays back in 9 years. It would break even at 527 EUR/kWh",
            ),
            (
                "plain,5,1600,307,876,2,5500,,,0,-1600,",
                "Buy no battery, but run the rest as under plain. With its batteries, plain has an NPV of \
                 5,500 EUR. The batteries of plain do not earn their price",
            ),
        ] {
            let results = results(&format!("{header}; {row}"));
            let text = decision(&results, &Advice::all(&results).unwrap()[0]).text();
            assert!(text.starts_with(expected), "{text}");
        }
    }
}
