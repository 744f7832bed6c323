//! A plan for the whole period as the devices would really run it, and what it then costs.
//!
//! Every method's plan comes through here, so none is judged by its own model of the cost.

use super::bank::Settled;
use super::peaks::{ByDemand, billing_kw, by_demand, peak_kw, sizing_kw};
use super::problem::{Period, start_kwh};
use super::tiers::{Usage, cost_of};
use super::wear::wear_cost;
use crate::device::Schedule;
use crate::tolerance::IDLE_KW;
use crate::vector;
use crate::wiring::Taken;

/// The connection's limit may be passed by this much, which is a solver's rounding.
pub(super) const OVERLOAD_KW: f64 = 5e-6;

/// What the tanks and the appliances do on one day.
#[derive(Clone, Debug, Default)]
pub(super) struct DayLoads {
    pub tanks: Vec<Schedule>,
    pub appliances: Vec<Schedule>,
}

/// A plan that keeps to every device's limits.
#[derive(Clone, Debug)]
pub(super) struct Run {
    /// Each through the whole period.
    pub batteries: Vec<Schedule>,
    /// By day.
    pub loads: Vec<DayLoads>,
    /// What those draw together in each slot.
    pub loads_kw: Vec<f64>,
    /// What the site takes with all its devices and the inverter's loss, before any other curtailment.
    pub net_kw: Vec<f64>,
    pub billing_kw: ByDemand<f64>,
    /// By month.
    pub usage: Vec<Usage>,
    /// By month, and then by period of its bank: see [`Settled::owed_kwh`].
    pub owed_kwh: Vec<Vec<f64>>,
    /// The bills, the wear and the energy owed at the end.
    pub cost: f64,
    /// The wear alone.
    pub wear: f64,
    /// Each slot's energy charge without its sign, with the demand charges and the wear.
    pub turnover: f64,
    /// The sum over the slots of what passes the connection's limit.
    pub overload_kw: f64,
}

impl Run {
    /// Runs `loads`, and steers each battery along its `levels_kwh` as far as its limits allow.
    pub fn new(period: &Period, levels_kwh: &[Vec<f64>], loads: Vec<DayLoads>) -> Self {
        let mut loads_kw = vec![0.0; period.slots()];
        for (day, loads) in period.days.iter().zip(&loads) {
            for schedule in loads.tanks.iter().chain(&loads.appliances) {
                vector::add(&mut loads_kw[day.slots.clone()], &schedule.kw);
            }
        }
        let mut net_kw = period.net_kw.clone();
        vector::add(&mut net_kw, &loads_kw);
        let mut run = Self {
            batteries: Vec::new(),
            loads,
            loads_kw,
            net_kw,
            billing_kw: Vec::new(),
            usage: Vec::new(),
            owed_kwh: Vec::new(),
            wear: 0.0,
            cost: 0.0,
            turnover: 0.0,
            overload_kw: 0.0,
        };
        run.steer_batteries(period, levels_kwh);
        run.bill(period);
        run.charge_for_batteries(period);
        run
    }

    /// The run in which no battery moves, of a period without tanks or appliances.
    pub fn idle(period: &Period) -> Self {
        let batteries = period.batteries.iter();
        let levels_kwh: Vec<Vec<f64>> = batteries
            .map(|battery| vec![start_kwh(battery); period.slots() + 1])
            .collect();
        let loads = vec![DayLoads::default(); period.days.len()];
        Self::new(period, &levels_kwh, loads)
    }

    /// Each battery's levels.
    pub fn levels_kwh(&self) -> Vec<Vec<f64>> {
        let batteries = self.batteries.iter();
        batteries.map(|each| each.stored.clone()).collect()
    }

    /// Keeping to the connection's limit comes before any cost.
    pub fn is_better_than(&self, other: &Self) -> bool {
        let rounding_kw = 1e-6 * self.overload_kw.min(other.overload_kw);
        if (self.overload_kw - other.overload_kw).abs() > rounding_kw {
            self.overload_kw < other.overload_kw
        } else {
            self.cost < other.cost
        }
    }

    /// The batteries act in turn, each within the room that the earlier ones leave.
    fn steer_batteries(&mut self, period: &Period, levels_kwh: &[Vec<f64>]) {
        let mut taken = vec![Taken::default(); period.slots()];
        for (battery, wanted_kwh) in period.batteries.iter().zip(levels_kwh) {
            let rate = battery.gain_rate(period.hours);
            let mut level_kwh = start_kwh(battery);
            let mut schedule = Schedule {
                kw: Vec::with_capacity(period.slots()),
                stored: Vec::with_capacity(period.slots() + 1),
            };
            schedule.stored.push(level_kwh);
            for t in 0..period.slots() {
                let room_kw = period.room_kw(t, battery, self.loads_kw[t], taken[t]);
                let most_in_kw = (period.import_kw - self.net_kw[t]).clamp(0.0, room_kw.high);
                let target_kwh = wanted_kwh[t + 1].clamp(battery.min_kwh, battery.max_kwh);
                let mut kw = rate.draw(target_kwh - level_kwh);
                kw = kw.clamp(room_kw.low, most_in_kw);
                // A plan that stands still is not chased for the rounding that went before.
                if kw.abs() < IDLE_KW || wanted_kwh[t + 1] == wanted_kwh[t] {
                    kw = 0.0;
                }
                level_kwh = (level_kwh + rate.gain(kw)).clamp(battery.min_kwh, battery.max_kwh);
                taken[t].add(battery, kw);
                self.net_kw[t] += kw;
                schedule.kw.push(kw);
                schedule.stored.push(level_kwh);
            }
            self.batteries.push(schedule);
        }
        for (t, limits) in period
            .limits
            .iter()
            .enumerate()
            .filter(|(_, limits)| limits.clipped_kw > 0.0)
        {
            self.net_kw[t] =
                self.net_kw[t].max(period.net_kw[t] + self.loads_kw[t] + limits.clipped_kw);
        }
        let beyond_kw = self.net_kw.iter().map(|kw| kw - period.import_kw);
        self.overload_kw = beyond_kw.filter(|&kw| kw > OVERLOAD_KW).sum();
    }

    fn bill(&mut self, period: &Period) {
        let meter_kw = |t: usize| period.meter_kw(t, self.net_kw[t]);
        let mut bank_kwh = Vec::new();
        let peaks_kw = by_demand(period, |demand| peak_kw(demand, meter_kw, meter_kw));
        self.billing_kw = billing_kw(period, |month, charge| peaks_kw[month][charge]);
        for (month, billing_kw) in period.months.iter().zip(&self.billing_kw) {
            let mut bill = month.fixed;
            for t in period.billed_slots(month) {
                let kw = meter_kw(t);
                let price = if kw > 0.0 {
                    period.buy[t]
                } else {
                    period.sell[t]
                };
                bill += period.hours * kw * price;
                self.turnover += (period.hours * kw * price).abs();
            }
            for (demand, &kw) in month.demands.iter().zip(billing_kw) {
                let charge = cost_of(&demand.price, kw, 0.0);
                bill += charge;
                self.turnover += charge.abs();
            }
            let by_period =
                |period_of_slot: &[usize], periods: usize, counted_kw: &dyn Fn(f64) -> f64| {
                    let mut period_kwh = vec![0.0; periods];
                    for (t, &place) in period.billed_slots(month).zip(period_of_slot) {
                        period_kwh[place] += period.hours * counted_kw(meter_kw(t));
                    }
                    period_kwh
                };
            let settled = month.bank.as_ref().map_or_else(Settled::default, |bank| {
                bank.settle(
                    &by_period(&bank.period_of_slot, bank.prices.len(), &|kw| kw),
                    &mut bank_kwh,
                )
            });
            bill += settled.correction;
            let mut usage = Usage::default();
            if let Some(steps) = &month.energy_steps {
                usage.demand_kw = sizing_kw(&month.demands, billing_kw);
                usage.period_kwh = match month.bank {
                    Some(_) => settled.owed_kwh.iter().map(|kwh| kwh.max(0.0)).collect(),
                    None => by_period(&steps.period_of_slot, steps.by_period.len(), &|kw| {
                        steps.counted_kw(kw)
                    }),
                };
                bill += steps.surcharge(&usage);
            }
            self.usage.push(usage);
            self.owed_kwh.push(settled.owed_kwh);
            self.cost += month.minimum.map_or(bill, |least| bill.max(least)) - settled.payout;
        }
    }

    fn charge_for_batteries(&mut self, period: &Period) {
        for (battery, schedule) in period.batteries.iter().zip(&self.batteries) {
            let billed_kwh = &schedule.stored[period.first_billed..];
            let missing_kwh = (billed_kwh[0] - billed_kwh[billed_kwh.len() - 1]).max(0.0);
            let wear = wear_cost(battery, billed_kwh);
            self.cost += wear + missing_kwh * period.owed_per_kwh(battery);
            self.turnover += wear;
            self.wear += wear;
        }
    }
}
