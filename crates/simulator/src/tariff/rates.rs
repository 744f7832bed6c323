//! A tariff laid over the calendar: a price for each slot, and the windows that each demand charge measures.

use std::ops::Range;

use jiff::civil::{Date, Weekday};

use super::urdb;
use crate::Error;
use crate::inputs::{Files, World};
use crate::study::spec::{DayKind, Demand, Energy, Export, ExportRule, Measures, Tariff, When};

/// `price` applies up to `limit`, counted from zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tier {
    pub limit: f64,
    pub price: f64,
    /// The limit is per day of the month; per kW of billing demand.
    pub per_day: bool,
    pub per_kw: bool,
}

impl Tier {
    pub fn flat(price: f64) -> Self {
        Self {
            limit: f64::INFINITY,
            price,
            per_day: false,
            per_kw: false,
        }
    }

    fn reach(&self, days: f64, demand_kw: f64) -> f64 {
        if self.limit.is_infinite() {
            self.limit
        } else {
            self.limit
                * if self.per_day { days } else { 1.0 }
                * if self.per_kw { demand_kw } else { 1.0 }
        }
    }
}

/// The cost of `amount` through cumulative tiers. The last one has no end.
pub(super) fn tiered_cost(tiers: &[Tier], amount: f64, days: f64, demand_kw: f64) -> f64 {
    let (mut cost, mut below) = (0.0, 0.0);
    for (i, tier) in tiers.iter().enumerate() {
        let upto = if i + 1 == tiers.len() {
            amount
        } else {
            amount.min(tier.reach(days, demand_kw))
        }
        .max(below);
        cost += tier.price * (upto - std::mem::replace(&mut below, upto));
    }
    cost
}

pub(super) fn marginal_price(tiers: &[Tier], amount: f64, days: f64, demand_kw: f64) -> f64 {
    tiers
        .iter()
        .find(|tier| amount < tier.reach(days, demand_kw))
        .or(tiers.last())
        .map_or(0.0, |tier| tier.price)
}

pub(super) struct Ratchet {
    pub lookback: i32,
    /// By calendar month: whether its peak carries over, the share billed in it, and its peak before the period.
    pub months: [bool; 12],
    pub share: [f64; 12],
    pub history_kw: [f64; 12],
    pub floor_kw: f64,
}

pub(crate) struct Charge {
    /// Its columns in `bills.csv` begin with this.
    pub name: String,
    pub(super) measures: Measures,
    /// By calendar month; none where it is not charged. Its peak is measured in every month, for the ratchet.
    pub(super) tiers: [Vec<Tier>; 12],
    pub(super) ratchet: Option<Ratchet>,
    /// By day, as slots from its midnight.
    pub(super) windows: Vec<Vec<Range<usize>>>,
}

impl Measures {
    /// (import, export)
    pub(super) fn sides(self) -> (bool, bool) {
        (self != Self::Export, self != Self::Import)
    }
}

/// Energy tiers: each slot's period, and each period's tiers.
pub(super) struct EnergyTiers {
    pub period: Vec<usize>,
    pub tiers: Vec<Vec<Tier>>,
    /// Whether exports count against the tiers.
    pub net: bool,
}

#[derive(Default)]
pub(crate) struct Rates {
    /// Per kWh, at the first tier. Before the period they may be NaN.
    pub(super) buy: Vec<f64>,
    pub(super) sell: Vec<f64>,
    pub(super) tiers: Option<EnergyTiers>,
    pub(super) forbids_export: bool,
    pub(super) connection_kw: f64,
    pub charges: Vec<Charge>,
    /// Per month, and per day.
    pub(super) fixed: (f64, f64),
    pub(super) minimum: Option<(f64, f64)>,
}

pub(super) fn day_kind(date: Date, holidays: &[Date]) -> DayKind {
    match date.weekday() {
        _ if holidays.contains(&date) => DayKind::Holiday,
        Weekday::Saturday => DayKind::Saturday,
        Weekday::Sunday => DayKind::Sunday,
        _ => DayKind::Weekday,
    }
}

impl When {
    fn in_month(&self, month: i8) -> bool {
        self.months
            .as_ref()
            .is_none_or(|months| months.contains(&month))
    }

    fn at(&self, kind: DayKind, minute: u16) -> bool {
        self.days.as_ref().is_none_or(|days| days.contains(&kind))
            && self
                .hours
                .as_ref()
                .is_none_or(|hours| hours.contains(f64::from(minute)))
    }
}

/// Each day's metering windows of `length` slots whose first slot `counts`.
pub(super) fn windows(
    world: &World,
    length: usize,
    counts: impl Fn(Date, usize) -> bool,
) -> Vec<Vec<Range<usize>>> {
    let of_day = |day: &wattfront_data::Day| {
        let starts = (0..day.slots.len())
            .step_by(length)
            .filter(|t| counts(day.date, day.slots.start + t));
        starts
            .map(|t| t..(t + length).min(day.slots.len()))
            .collect()
    };
    world.calendar.days.iter().map(of_day).collect()
}

impl Rates {
    /// The most that the meter may send out; surplus beyond it is curtailed.
    pub(super) fn export_kw(&self) -> f64 {
        if self.forbids_export {
            0.0
        } else {
            self.connection_kw
        }
    }

    pub fn new(files: &mut Files, tariff: &Tariff, world: &World) -> Result<Self, Error> {
        let mut rates = match &tariff.urdb {
            Some(file) => urdb::read(files, file, tariff, world)?,
            None => Self {
                buy: energy_prices(files, tariff, world)?,
                forbids_export: true,
                ..Self::default()
            },
        };
        let slots = rates.buy.len();
        let retail = matches!(tariff.export, Some(Export::Rule(ExportRule::Retail)));
        rates.sell = match &tariff.export {
            None if !rates.sell.is_empty() => rates.sell,
            None | Some(Export::Rule(ExportRule::Forbidden)) => vec![0.0; slots],
            Some(Export::Rule(ExportRule::Retail)) => rates.buy.clone(),
            Some(Export::Flat(price)) => vec![*price; slots],
            Some(Export::Series(_)) => world.prices["tariff.export"].to_vec(),
        };
        if let Some(export) = &tariff.export {
            rates.forbids_export = matches!(export, Export::Rule(ExportRule::Forbidden));
            rates.tiers.iter_mut().for_each(|tiers| tiers.net = retail);
        }
        rates.connection_kw = tariff.connection_kw.unwrap_or(f64::INFINITY);
        rates.fixed = (
            rates.fixed.0 + tariff.fixed_per_month,
            rates.fixed.1 + tariff.fixed_per_day,
        );
        rates.minimum = rates
            .minimum
            .or(tariff.minimum_per_month.map(|minimum| (minimum, 0.0)));
        for (index, demand) in tariff.demand.iter().enumerate() {
            rates
                .charges
                .push(charge(files, index, demand, tariff, world)?);
        }
        let scored = world.scored_days();
        let is_partial = |month: &&[usize]| {
            month.len() < world.calendar.days[month[0]].date.days_in_month() as usize
        };
        let same_month =
            |a: &usize, b: &usize| super::month_of(world, *a) == super::month_of(world, *b);
        let partial: Vec<String> = scored
            .chunk_by(same_month)
            .filter(is_partial)
            .map(|month| super::month_name(super::month_of(world, month[0])))
            .collect();
        if !partial.is_empty()
            && (!rates.charges.is_empty() || rates.fixed.0 != 0.0 || rates.minimum.is_some())
        {
            files.warn(format!(
                "the period covers only part of {}; monthly charges are billed in full there",
                partial.join(", ")
            ));
        }
        Ok(rates)
    }
}

fn energy_prices(files: &mut Files, tariff: &Tariff, world: &World) -> Result<Vec<f64>, Error> {
    let calendar = &world.calendar;
    let rules = match &tariff.energy {
        Some(Energy::Rules(rules)) => rules,
        Some(Energy::Flat(price)) => return Ok(vec![*price; calendar.clock.len()]),
        _ => return Ok(world.prices["tariff.energy"].to_vec()),
    };
    let splits_a_slot = |hour: &f64| (hour * 60.0).round() as i64 * 60 % calendar.step_seconds != 0;
    if rules
        .iter()
        .filter_map(|rule| rule.when.hours.as_ref())
        .flat_map(|hours| hours.ranges())
        .flatten()
        .any(splits_a_slot)
    {
        files.warn(
            "a rule of `tariff.energy` changes price inside a slot; each slot takes the price at its start".into(),
        );
    }
    let mut prices = Vec::with_capacity(calendar.clock.len());
    for (index, day) in calendar.days.iter().enumerate() {
        let kind = day_kind(day.date, &tariff.holidays);
        for slot in day.slots.clone() {
            let rule = rules.iter().rfind(|rule| {
                rule.when.in_month(day.date.month()) && rule.when.at(kind, calendar.clock[slot])
            });
            if rule.is_none() && world.days.binary_search(&index).is_ok() {
                let problem = format!(
                    "has no rule that prices {} (a {})",
                    calendar.iso(slot),
                    format!("{kind:?}").to_lowercase()
                );
                return Err(files.study.refuse(
                    "tariff.energy",
                    problem,
                    "begin with a rule for all hours, such as { price = 0.1 }; later rules override it",
                ));
            }
            prices.push(rule.map_or(f64::NAN, |rule| rule.price));
        }
    }
    Ok(prices)
}

fn charge(
    files: &mut Files,
    index: usize,
    demand: &Demand,
    tariff: &Tariff,
    world: &World,
) -> Result<Charge, Error> {
    let step = world.calendar.step_seconds / 60;
    let minutes = demand.window_minutes.unwrap_or(step);
    if minutes % step != 0 || 1440 % minutes != 0 {
        let fix = format!(
            "use a multiple of {step} that divides the day, or finer data with a smaller `step_minutes`"
        );
        return Err(files.study.refuse(
            &format!("tariff.demand.{index}.window_minutes"),
            format!("is {minutes}, which slots of {step} minutes cannot make"),
            fix,
        ));
    }
    let prices = demand.price.by_month();
    let ratchet = demand.ratchet.as_ref().map(|ratchet| Ratchet {
        lookback: ratchet.lookback,
        months: std::array::from_fn(|month| {
            ratchet
                .months
                .as_ref()
                .is_none_or(|months| months.contains(&(month as i8 + 1)))
        }),
        share: [ratchet.share.unwrap_or(1.0); 12],
        history_kw: ratchet
            .history_kw
            .as_ref()
            .map_or([0.0; 12], |history| history.by_month()),
        floor_kw: ratchet.floor_kw,
    });
    let always = demand.when.days.is_none() && demand.when.hours.is_none();
    Ok(Charge {
        name: format!("demand.{index}"),
        measures: demand.measures,
        tiers: std::array::from_fn(|month| {
            demand
                .when
                .in_month(month as i8 + 1)
                .then(|| Tier::flat(prices[month]))
                .into_iter()
                .collect()
        }),
        ratchet,
        windows: windows(world, (minutes / step) as usize, |date, slot| {
            always
                || demand
                    .when
                    .at(day_kind(date, &tariff.holidays), world.calendar.clock[slot])
        }),
    })
}
