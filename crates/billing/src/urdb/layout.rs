//! Lays a URDB record over a calendar.

use jiff::civil::Date;
use wattfront_data::{Calendar, DataError};

use super::cautions::cautions;
use super::fields::Fields;
use super::record::Record;
use crate::demand::{DemandCharge, MeteringWindows};
use crate::month::{ByMonth, Month};
use crate::rates::{Connection, EnergyPrices, Rates, Terms};
use crate::tiers::EnergyTiers;

/// What comes of a URDB record.
#[derive(Debug)]
pub struct UrdbRates {
    /// They forbid exports if the record does not say what exports earn.
    pub rates: Rates,
    /// Each thing that affects the bill but is not modelled, in words for a warning.
    pub unmodelled: Vec<String>,
    /// Why it may be the wrong record, in words that follow its name.
    pub cautions: Vec<String>,
    /// Whether it says that surplus is banked. The rates then give exports the price of imports.
    pub has_net_metering: bool,
    /// Its period of energy in each slot.
    pub(crate) period_of_slot: Vec<usize>,
}

/// Reads the JSON of one URDB record, and lays it over a calendar. Holidays are priced as weekends.
/// An error names the field at fault, but no file.
pub fn read_urdb(
    text: &str,
    calendar: &Calendar,
    holidays: &[Date],
) -> Result<UrdbRates, DataError> {
    let fields = Fields::parse(text)?;
    let cautions = cautions(&fields, calendar.days[calendar.days.len() - 1].date);
    let record = Record::read(fields, calendar.step_seconds / 60)?;
    let period_of_slot = energy_periods(&record, calendar, holidays);
    let buy = import_prices(&record, calendar, &period_of_slot);
    let sell = export_prices(&record, &buy, &period_of_slot);
    let terms = Terms {
        connection: if sell.is_some() {
            Connection::UNLIMITED
        } else {
            Connection::IMPORTS_ONLY
        },
        energy_tiers: energy_tiers(&record, period_of_slot.clone()),
        demand_charges: demand_charges(&record, calendar, holidays),
        fixed_charge: record.fixed_charge,
        minimum_bill: record.minimum_bill,
        ..Terms::NONE
    };
    let sell = sell.unwrap_or_else(|| vec![0.0; buy.len()]);
    Ok(UrdbRates {
        rates: Rates {
            prices: EnergyPrices { buy, sell },
            terms,
        },
        unmodelled: record.unmodelled,
        cautions,
        has_net_metering: record.has_net_metering,
        period_of_slot,
    })
}

/// The period of each slot.
fn energy_periods(record: &Record, calendar: &Calendar, holidays: &[Date]) -> Vec<usize> {
    let mut periods = Vec::with_capacity(calendar.clock.len());
    for day in &calendar.days {
        for &minute in &calendar.clock[day.slots.clone()] {
            periods.push(record.energy.schedule.period_at(day.date, minute, holidays));
        }
    }
    periods
}

fn import_prices(record: &Record, calendar: &Calendar, period_of_slot: &[usize]) -> Vec<f64> {
    let mut prices = Vec::with_capacity(period_of_slot.len());
    for day in &calendar.days {
        let fuel = record.fuel_adjustment[Month::of_date(day.date)];
        for &period in &period_of_slot[day.slots.clone()] {
            prices.push(record.energy.periods[period].tiers.first_price() + fuel);
        }
    }
    prices
}

/// `None` if the record does not say what exports earn.
fn export_prices(record: &Record, buy: &[f64], period_of_slot: &[usize]) -> Option<Vec<f64>> {
    if record.has_net_metering {
        return Some(buy.to_vec());
    }
    let periods = &record.energy.periods;
    if periods.iter().all(|period| period.sell_price.is_none()) {
        return None;
    }
    let price = |&period: &usize| periods[period].sell_price.unwrap_or(0.0);
    Some(period_of_slot.iter().map(price).collect())
}

fn energy_tiers(record: &Record, period_of_slot: Vec<usize>) -> Option<EnergyTiers> {
    let periods = &record.energy.periods;
    if periods.iter().all(|period| period.tiers.is_flat()) {
        return None;
    }
    Some(EnergyTiers {
        nets_exports: record.has_net_metering,
        period_of_slot,
        by_period: periods.iter().map(|period| period.tiers.clone()).collect(),
    })
}

/// The flat charge, and then one for each period that has a price.
fn demand_charges(record: &Record, calendar: &Calendar, holidays: &[Date]) -> Vec<DemandCharge> {
    let mut charges = Vec::new();
    if let Some(flat) = &record.flat_demand {
        let prices = flat.prices.map(|tiers| Some(tiers.clone()));
        let windows = MeteringWindows::new(calendar, record.window_slots, |_, _| true);
        charges.push(DemandCharge {
            ratchet: flat.ratchet.clone(),
            ..DemandCharge::on_imports("demand.flat".into(), prices, windows)
        });
    }
    let Some(timed) = &record.timed_demand else {
        return charges;
    };
    for (position, period) in timed.periods.iter().enumerate() {
        if period.tiers.is_free() {
            continue;
        }
        let is_measured =
            |date, minute| timed.schedule.period_at(date, minute, holidays) == position;
        charges.push(DemandCharge::on_imports(
            format!("demand.period{position}"),
            ByMonth::all_year(Some(period.tiers.clone())),
            MeteringWindows::new(calendar, record.window_slots, is_measured),
        ));
    }
    charges
}
