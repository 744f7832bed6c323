//! A price for each slot, from one number, from rules or from a series.

use jiff::civil::Date;
use wattfront_data::Calendar;
use wattfront_study::Problem;
use wattfront_study::spec::{DayKind, Energy, Rule};

use crate::days::day_kind;

/// The slots that prices are laid over.
#[derive(Clone, Copy)]
pub(crate) struct Slots<'a> {
    pub calendar: &'a Calendar,
    /// The days of the period, in order. Each of their slots must get a price.
    pub days: &'a [usize],
    pub holidays: &'a [Date],
}

impl Slots<'_> {
    /// What the study's `key` says. `series` is what was read, if it names a source.
    pub fn priced(
        self,
        key: &str,
        price: &Energy,
        series: Option<&[f64]>,
    ) -> Result<Vec<f64>, Problem> {
        match price {
            Energy::Flat(price) => Ok(vec![*price; self.calendar.clock.len()]),
            Energy::Series(_) => Ok(series.expect("the series is read").to_vec()),
            Energy::Rules(rules) => prices_by_rule(key, rules, self),
        }
    }
}

/// Whether the hours of any rule start or end inside a slot.
pub(crate) fn splits_a_slot(rules: &[Rule], calendar: &Calendar) -> bool {
    rules
        .iter()
        .filter_map(|rule| rule.hours.as_ref())
        .flat_map(|hours| hours.edges())
        .any(|minute| minute as i64 * 60 % calendar.step_seconds != 0)
}

/// Each slot takes the price of the last rule that matches its start.
pub(crate) fn prices_by_rule(key: &str, rules: &[Rule], slots: Slots) -> Result<Vec<f64>, Problem> {
    let Slots {
        calendar,
        days,
        holidays,
    } = slots;
    let mut prices = Vec::with_capacity(calendar.clock.len());
    for (position, day) in calendar.days.iter().enumerate() {
        let kind = day_kind(day.date, holidays);
        let is_in_period = days.binary_search(&position).is_ok();
        for slot in day.slots.clone() {
            let matches = |rule: &&Rule| {
                rule.when().in_month(day.date.month()) && rule.when().at(kind, calendar.clock[slot])
            };
            match rules.iter().rfind(matches) {
                Some(rule) => prices.push(rule.price),
                None if is_in_period => return Err(unpriced(key, &calendar.iso(slot), kind)),
                None => prices.push(f64::NAN),
            }
        }
    }
    Ok(prices)
}

fn unpriced(key: &str, time: &str, kind: DayKind) -> Problem {
    let kind = format!("{kind:?}").to_lowercase();
    Problem::new(
        key,
        format!("has no rule that prices {time} (a {kind})"),
        "begin with a rule for all hours, such as { price = 0.1 }; later rules override it",
    )
}
