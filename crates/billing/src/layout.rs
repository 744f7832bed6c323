//! Lays a study's `[tariff]` over a calendar.

use jiff::civil::Date;
use wattfront_data::Calendar;
use wattfront_study::Problem;
use wattfront_study::spec::{self, DayKind, Energy, Export, Rule, Tariff};

use crate::days::day_kind;
use crate::demand::{DemandCharge, MeteringWindows, Ratchet, slots_in_window};
use crate::month::{ByMonth, Month};
use crate::rates::{Connection, EnergyPrices, PeriodicAmount, Rates, Terms};
use crate::tiers::Tiers;

/// What a tariff is laid over, and what has been read from the files that it names.
pub struct TariffInputs<'a> {
    /// The slots to price.
    pub calendar: &'a Calendar,
    /// The days of the period, in order. Each of their slots must get a price.
    pub days: &'a [usize],
    /// Those of `days` that are not warm-up.
    pub billed_days: &'a [usize],
    /// A price for each slot of the calendar, where `tariff.energy` is a series.
    pub energy_series: Option<&'a [f64]>,
    /// A price for each slot of the calendar, where `tariff.export` is a series.
    pub export_series: Option<&'a [f64]>,
    /// From [`read_urdb`](crate::read_urdb), where `tariff.urdb` names a record.
    pub record: Option<Rates>,
}

/// The rates of a tariff. What is legal but may surprise is added to `warnings`.
///
/// # Panics
///
/// If the tariff names a series or a record that `inputs` lacks.
pub fn lay_out(
    tariff: &Tariff,
    mut inputs: TariffInputs,
    warnings: &mut Vec<String>,
) -> Result<Rates, Problem> {
    let calendar = inputs.calendar;
    let mut rates = match inputs.record.take() {
        Some(record) => record,
        None => imports_only(import_prices(tariff, &inputs, warnings)?),
    };
    if let Some(export) = &tariff.export {
        set_export(&mut rates, export, inputs.export_series);
    }

    let terms = &mut rates.terms;
    terms.connection.limit_kw = tariff.connection_kw.unwrap_or(f64::INFINITY);
    terms.fixed_charge.per_month += tariff.fixed_per_month;
    terms.fixed_charge.per_day += tariff.fixed_per_day;
    if terms.minimum_bill.is_none() {
        terms.minimum_bill = tariff.minimum_per_month.map(PeriodicAmount::monthly);
    }
    for (position, demand) in tariff.demand.iter().enumerate() {
        let charge = demand_charge(position, demand, calendar, &tariff.holidays)?;
        terms.demand_charges.push(charge);
    }

    let part_months = part_months(calendar, inputs.billed_days);
    if !part_months.is_empty() && has_monthly_charges(terms) {
        warnings.push(format!(
            "the period covers only part of {}; monthly charges are billed in full there",
            part_months.join(", ")
        ));
    }
    Ok(rates)
}

/// Rates that charge for imports and nothing else, and forbid exports.
fn imports_only(buy: Vec<f64>) -> Rates {
    Rates {
        prices: EnergyPrices {
            sell: vec![0.0; buy.len()],
            buy,
        },
        terms: Terms {
            connection: Connection {
                forbids_export: true,
                ..Connection::UNLIMITED
            },
            energy_tiers: None,
            demand_charges: Vec::new(),
            fixed_charge: PeriodicAmount::ZERO,
            minimum_bill: None,
        },
    }
}

fn import_prices(
    tariff: &Tariff,
    inputs: &TariffInputs,
    warnings: &mut Vec<String>,
) -> Result<Vec<f64>, Problem> {
    let energy = tariff.energy.as_ref();
    match energy.expect("a tariff without a record has `energy`") {
        Energy::Flat(price) => Ok(vec![*price; inputs.calendar.clock.len()]),
        Energy::Series(_) => Ok(inputs.energy_series.expect("the series is read").to_vec()),
        Energy::Rules(rules) => {
            if splits_a_slot(rules, inputs.calendar) {
                warnings.push(
                    "a rule of `tariff.energy` changes price inside a slot; \
                     each slot takes the price at its start"
                        .into(),
                );
            }
            prices_by_rule(rules, &tariff.holidays, inputs)
        }
    }
}

/// Whether the hours of any rule start or end inside a slot.
fn splits_a_slot(rules: &[Rule], calendar: &Calendar) -> bool {
    rules
        .iter()
        .filter_map(|rule| rule.hours.as_ref())
        .flat_map(|hours| hours.edges())
        .any(|minute| minute as i64 * 60 % calendar.step_seconds != 0)
}

/// Each slot takes the price of the last rule that matches its start.
fn prices_by_rule(
    rules: &[Rule],
    holidays: &[Date],
    inputs: &TariffInputs,
) -> Result<Vec<f64>, Problem> {
    let calendar = inputs.calendar;
    let mut prices = Vec::with_capacity(calendar.clock.len());
    for (position, day) in calendar.days.iter().enumerate() {
        let kind = day_kind(day.date, holidays);
        let is_in_period = inputs.days.binary_search(&position).is_ok();
        for slot in day.slots.clone() {
            let matches = |rule: &&Rule| {
                rule.when().in_month(day.date.month()) && rule.when().at(kind, calendar.clock[slot])
            };
            match rules.iter().rfind(matches) {
                Some(rule) => prices.push(rule.price),
                None if is_in_period => return Err(unpriced(&calendar.iso(slot), kind)),
                None => prices.push(f64::NAN),
            }
        }
    }
    Ok(prices)
}

fn unpriced(time: &str, kind: DayKind) -> Problem {
    let kind = format!("{kind:?}").to_lowercase();
    Problem::new(
        "tariff.energy",
        format!("has no rule that prices {time} (a {kind})"),
        "begin with a rule for all hours, such as { price = 0.1 }; later rules override it",
    )
}

/// `tariff.export` overrides whatever a record says of exports.
fn set_export(rates: &mut Rates, export: &Export, series: Option<&[f64]>) {
    let slots = rates.prices.buy.len();
    rates.prices.sell = match export {
        Export::Forbidden => vec![0.0; slots],
        Export::Retail => rates.prices.buy.clone(),
        Export::Flat(price) => vec![*price; slots],
        Export::Series(_) => series.expect("the series is read").to_vec(),
    };
    rates.terms.connection.forbids_export = matches!(export, Export::Forbidden);
    if let Some(tiers) = &mut rates.terms.energy_tiers {
        tiers.nets_exports = matches!(export, Export::Retail);
    }
}

fn demand_charge(
    position: usize,
    demand: &spec::Demand,
    calendar: &Calendar,
    holidays: &[Date],
) -> Result<DemandCharge, Problem> {
    let step = calendar.step_seconds / 60;
    let minutes = demand.window_minutes.map_or(step, i64::from);
    let Some(window_slots) = slots_in_window(minutes, step) else {
        return Err(Problem::new(
            format!("tariff.demand.{position}.window_minutes"),
            format!("is {minutes}, which slots of {step} minutes cannot make"),
            format!(
                "use a multiple of {step} that divides the day, \
                 or finer data with a smaller `step_minutes`"
            ),
        ));
    };
    let when = demand.when();
    let prices = demand.price.by_month();
    let price_in = |month: i8| Tiers::flat(prices[month as usize - 1]);
    // Most charges measure at all times, and so need not look up the kind of day.
    let is_always = demand.days.is_none() && demand.hours.is_none();
    let is_measured = |date, minute| is_always || when.at(day_kind(date, holidays), minute);
    Ok(DemandCharge {
        name: format!("demand.{position}"),
        measures: demand.measures,
        prices: ByMonth::from_fn(|month| when.in_month(month).then(|| price_in(month))),
        ratchet: demand.ratchet.as_ref().map(ratchet),
        windows: MeteringWindows::new(calendar, window_slots, is_measured),
    })
}

fn ratchet(written: &spec::Ratchet) -> Ratchet {
    Ratchet {
        lookback_months: written.lookback,
        carries_from: ByMonth::from_fn(|month| written.carries_from(month)),
        share: ByMonth::all_year(written.share),
        history_kw: written.history_kw.by_month().into(),
        floor_kw: written.floor_kw,
    }
}

/// Whether anything is charged by the month, and so is not cut down for a part of one.
fn has_monthly_charges(terms: &Terms) -> bool {
    !terms.demand_charges.is_empty()
        || terms.fixed_charge.per_month != 0.0
        || terms.minimum_bill.is_some()
}

/// The names of the months of which some days are billed, but not all.
fn part_months(calendar: &Calendar, billed_days: &[usize]) -> Vec<String> {
    let month_of = |day: usize| Month::of_day(calendar, day);
    let mut names = Vec::new();
    for days in billed_days.chunk_by(|&a, &b| month_of(a) == month_of(b)) {
        let date = calendar.days[days[0]].date;
        if days.len() < date.days_in_month() as usize {
            names.push(Month::of_date(date).to_string());
        }
    }
    names
}

#[cfg(test)]
mod tests;
