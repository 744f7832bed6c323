//! The period's peaks, one for each demand charge in each month: their range and their worth.

use std::ops::Range;

use super::problem::{Demand, Period};
use super::tiers::EnergySteps;
use super::wear::steepest_wear;
use crate::interval::Interval;
use crate::vector::greatest_magnitude;

/// A number for each month, and in it for each demand charge.
pub(super) type ByDemand<T> = Vec<Vec<T>>;

/// What follows from a period, and is asked for again and again.
pub(super) struct Setting<'a> {
    pub period: &'a Period<'a>,
    /// See [`Period::reach_kw`].
    pub reach_kw: Vec<Interval>,
    /// The most that a kW on each peak can cost, in all the months that it carries into.
    pub worth: ByDemand<f64>,
    /// What a plan is charged for each kW by which a slot passes the connection's limit. It is more
    /// than keeping to the limit can cost, and so every program has a solution.
    pub overload_price: f64,
    /// The money that could pass the meter. Tolerances are shares of it.
    pub money: f64,
}

impl<'a> Setting<'a> {
    pub fn new(period: &'a Period<'a>) -> Self {
        let reach_kw = period.reach_kw();
        let worth = worth(period);
        let all_peaks: f64 = worth.iter().flatten().sum();

        let mut money = 0.0;
        let mut highest_kw: f64 = 0.0;
        for (t, reach) in reach_kw.iter().enumerate() {
            let most_kw = reach.high.max(-reach.low);
            money += period.hours * most_kw * period.buy[t].abs().max(period.sell[t].abs());
            highest_kw = highest_kw.max(most_kw);
        }

        let steps = period.months.iter().flat_map(|month| &month.energy_steps);
        let mut per_kwh = greatest_magnitude(&period.buy, 1e-3)
            + greatest_magnitude(&period.sell, 0.0)
            + steps.flat_map(EnergySteps::rises).fold(0.0, f64::max);
        let banks = period.months.iter().flat_map(|month| &month.bank);
        per_kwh += banks.fold(0.0, |most, bank| bank.leftover.max(most));
        let mut round_trip: f64 = 1.0;
        for battery in &period.batteries {
            per_kwh += steepest_wear(battery);
            round_trip = round_trip.min(battery.charge_efficiency * battery.discharge_efficiency);
        }
        Self {
            period,
            reach_kw,
            worth,
            overload_price: 20.0 * (all_peaks + period.hours * per_kwh) / round_trip,
            money: (money + all_peaks * highest_kw).max(1e-6),
        }
    }

    /// Each demand whose peak can cost anything, with its month and its charge.
    pub fn paid_demands(&self) -> impl Iterator<Item = PaidDemand<'a>> {
        let months = self.period.months.iter().enumerate();
        months.flat_map(move |(month, terms)| {
            let demands = terms.demands.iter().enumerate();
            demands.filter_map(move |(charge, demand)| {
                let worth = self.worth[month][charge];
                (worth > 0.0).then_some(PaidDemand {
                    month,
                    charge,
                    demand,
                    worth,
                })
            })
        })
    }

    /// The least and the most that each peak can be.
    pub fn peak_ranges_kw(&self) -> ByDemand<Interval> {
        let low_kw = |t: usize| self.period.meter_kw(t, self.reach_kw[t].low);
        let high_kw = |t: usize| self.period.meter_kw(t, self.reach_kw[t].high);
        by_demand(self.period, |demand| {
            Interval::new(
                peak_kw(demand, low_kw, high_kw),
                peak_kw(demand, high_kw, low_kw),
            )
        })
    }
}

/// A demand whose peak can cost something.
#[derive(Clone, Copy)]
pub(super) struct PaidDemand<'a> {
    pub month: usize,
    pub charge: usize,
    pub demand: &'a Demand,
    /// See [`Setting::worth`].
    pub worth: f64,
}

/// What `value` gives for each demand of `period`.
pub(super) fn by_demand<T>(period: &Period, value: impl Fn(&Demand) -> T) -> ByDemand<T> {
    let months = period.months.iter();
    months
        .map(|month| month.demands.iter().map(&value).collect())
        .collect()
}

/// The peak of `demand`, with imports read from one meter and exports from another.
pub(super) fn peak_kw(
    demand: &Demand,
    for_imports: impl Fn(usize) -> f64,
    for_exports: impl Fn(usize) -> f64,
) -> f64 {
    let mut peak_kw: f64 = 0.0;
    for (window, both_kw) in demand.metered_windows() {
        if demand.import {
            peak_kw = peak_kw.max(both_kw + mean_above_zero(window, &for_imports));
        }
        if demand.export {
            peak_kw = peak_kw.max(both_kw + mean_above_zero(window, |t| -for_exports(t)));
        }
    }
    peak_kw
}

/// Imports and exports have separate registers, so they do not cancel within a window.
pub(super) fn mean_above_zero(window: &Range<usize>, kw: impl Fn(usize) -> f64) -> f64 {
    window.clone().map(|t| kw(t).max(0.0)).sum::<f64>() / window.len() as f64
}

/// The demand that each charge bills in each month, if its peaks are those that `peak_kw` gives.
pub(super) fn billing_kw(period: &Period, peak_kw: impl Fn(usize, usize) -> f64) -> ByDemand<f64> {
    let mut billing_kw = by_demand(period, |demand| demand.floor_kw);
    for (month, terms) in period.months.iter().enumerate() {
        for (charge, demand) in terms.demands.iter().enumerate() {
            let kw = &mut billing_kw[month][charge];
            *kw = kw.max(peak_kw(month, charge));
            for carried in &demand.carried {
                *kw = kw.max(carried.share * peak_kw(carried.month, charge));
            }
        }
    }
    billing_kw
}

/// The demand that a month's steps of energy grow with, from its billing demands.
pub(super) fn sizing_kw(demands: &[Demand], billing_kw: &[f64]) -> f64 {
    let sizing = demands.iter().zip(billing_kw);
    sizing
        .filter(|(demand, _)| demand.sizes_energy_steps)
        .fold(0.0, |most, (_, &kw)| kw.max(most))
}

/// The most that a kW of billing demand can cost in its own month.
pub(super) fn billing_worth(period: &Period, month: usize, charge: usize) -> f64 {
    let terms = &period.months[month];
    let demand = &terms.demands[charge];
    let prices = demand.price.iter().map(|step| step.price);
    let through_energy = match &terms.energy_steps {
        Some(steps) if demand.sizes_energy_steps => steps.most_per_kw(),
        Some(_) | None => 0.0,
    };
    prices.fold(0.0, f64::max) + through_energy
}

fn worth(period: &Period) -> ByDemand<f64> {
    let mut worth = by_demand(period, |_| 0.0);
    for (month, terms) in period.months.iter().enumerate() {
        for (charge, demand) in terms.demands.iter().enumerate() {
            let own = billing_worth(period, month, charge);
            worth[month][charge] += own;
            for carried in &demand.carried {
                worth[carried.month][charge] += carried.share * own;
            }
        }
    }
    worth
}
