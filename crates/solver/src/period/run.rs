//! A plan for the whole period as the devices would really run it, and what it then costs.
//!
//! Every method's plan comes through here, so none is judged by its own model of the cost.

use super::peaks::{ByDemand, billing_kw, by_demand, peak_kw, sizing_kw};
use super::problem::{Period, start_kwh};
use super::tiers::{Usage, cost_of};
use super::wear::wear_cost;
use crate::device::Schedule;
use crate::tolerance::IDLE_KW;
use crate::vector;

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
    /// What the site takes with all its devices, before any curtailment.
    pub net_kw: Vec<f64>,
    pub billing_kw: ByDemand<f64>,
    /// By month.
    pub usage: Vec<Usage>,
    /// The bills, the wear and the energy owed at the end.
    pub cost: f64,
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
        let mut earlier_kw = vec![0.0_f64; period.slots()];
        for (battery, wanted_kwh) in period.batteries.iter().zip(levels_kwh) {
            let rate = battery.gain_rate(period.hours);
            let mut level_kwh = start_kwh(battery);
            let mut schedule = Schedule {
                kw: Vec::with_capacity(period.slots()),
                stored: Vec::with_capacity(period.slots() + 1),
            };
            schedule.stored.push(level_kwh);
            for t in 0..period.slots() {
                let unserved_kw = period.load_kw[t] + self.loads_kw[t] + earlier_kw[t].min(0.0);
                let most_out_kw = period.delivery_kw(unserved_kw).min(battery.power_kw);
                let most_in_kw = (period.import_kw - self.net_kw[t]).clamp(0.0, battery.power_kw);
                let target_kwh = wanted_kwh[t + 1].clamp(battery.min_kwh, battery.max_kwh);
                let mut kw = rate.draw(target_kwh - level_kwh);
                kw = kw.clamp(-most_out_kw, most_in_kw);
                // A plan that stands still is not chased for the rounding that went before.
                if kw.abs() < IDLE_KW || wanted_kwh[t + 1] == wanted_kwh[t] {
                    kw = 0.0;
                }
                level_kwh = (level_kwh + rate.gain(kw)).clamp(battery.min_kwh, battery.max_kwh);
                earlier_kw[t] += kw;
                self.net_kw[t] += kw;
                schedule.kw.push(kw);
                schedule.stored.push(level_kwh);
            }
            self.batteries.push(schedule);
        }
        let beyond_kw = self.net_kw.iter().map(|kw| kw - period.import_kw);
        self.overload_kw = beyond_kw.filter(|&kw| kw > OVERLOAD_KW).sum();
    }

    fn bill(&mut self, period: &Period) {
        let meter_kw = |t: usize| period.meter_kw(self.net_kw[t]);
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
            let mut usage = Usage::default();
            if let Some(steps) = &month.energy_steps {
                usage.demand_kw = sizing_kw(&month.demands, billing_kw);
                usage.period_kwh = vec![0.0; steps.by_period.len()];
                for (t, &place) in period.billed_slots(month).zip(&steps.period_of_slot) {
                    usage.period_kwh[place] += period.hours * steps.counted_kw(meter_kw(t));
                }
                bill += steps.surcharge(&usage);
            }
            self.usage.push(usage);
            self.cost += month.minimum.map_or(bill, |least| bill.max(least));
        }
    }

    fn charge_for_batteries(&mut self, period: &Period) {
        for (battery, schedule) in period.batteries.iter().zip(&self.batteries) {
            let billed_kwh = &schedule.stored[period.first_billed..];
            let missing_kwh = (billed_kwh[0] - billed_kwh[billed_kwh.len() - 1]).max(0.0);
            let wear = wear_cost(battery, billed_kwh);
            self.cost += wear + missing_kwh * period.owed_per_kwh(battery);
            self.turnover += wear;
        }
    }
}
