//! What a month's steps of energy add to its bill, as planes.
//!
//! Rising steps that all time-of-use periods share are convex, and the planes below them are
//! exact. Falling steps are not, nor are steps that differ by period. Their planes are lowered
//! until they are below the surcharge for every usage within the devices' reach, which is exact
//! while that reach stays inside one step.

use super::peaks::{Setting, billing_kw, sizing_kw};
use super::problem::{moving_kw, usable_kwh};
use super::tiers::{EnergySteps, Usage};
use crate::device::Duty;
use crate::interval::Interval;
use crate::vector::dot;

/// A linear stand-in for a month's surcharge.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Plane {
    /// By time-of-use period.
    pub per_kwh: Vec<f64>,
    /// Of the demand that the steps grow with.
    pub per_kw: f64,
    pub constant: f64,
}

impl Plane {
    /// What it makes of `usage`.
    pub fn at(&self, usage: &Usage) -> f64 {
        self.constant + dot(&self.per_kwh, &usage.period_kwh) + self.per_kw * usage.demand_kw
    }

    /// The plane that touches the surcharge at `usage`. It need not be below it elsewhere.
    pub fn touching(steps: &EnergySteps, usage: &Usage) -> Self {
        let here = steps.surcharge(usage);
        let nudge = 1e-6 * usage.period_kwh.iter().sum::<f64>().abs().max(1.0);
        let slope_in = |period: usize| {
            let mut more = usage.clone();
            more.period_kwh[period] += nudge;
            (steps.surcharge(&more) - here) / nudge
        };
        let mut higher = usage.clone();
        higher.demand_kw += 1e-3 * nudge;
        let mut plane = Self {
            per_kwh: (0..usage.period_kwh.len()).map(slope_in).collect(),
            per_kw: ((steps.surcharge(&higher) - here) / (1e-3 * nudge)).max(0.0),
            constant: 0.0,
        };
        plane.constant = here - plane.at(usage);
        plane
    }
}

/// The highest of `planes` at `usage`.
pub(super) fn highest<'a>(planes: &'a [Plane], usage: &Usage) -> Option<&'a Plane> {
    let planes = planes.iter();
    planes.max_by(|a, b| a.at(usage).total_cmp(&b.at(usage)))
}

/// For each month, planes that are below its surcharge; none for a month without steps.
pub(super) fn planes_below(setting: &Setting) -> Vec<Vec<Plane>> {
    let period = setting.period;
    let mut planes = vec![Vec::new(); period.months.len()];
    let mut months = period.months.iter();
    if months.all(|month| month.energy_steps.is_none()) {
        return planes;
    }
    let peaks_kw = setting.peak_ranges_kw();
    let least_kw = billing_kw(period, |month, charge| peaks_kw[month][charge].low);
    let most_kw = billing_kw(period, |month, charge| peaks_kw[month][charge].high);
    for (index, month) in period.months.iter().enumerate() {
        if let Some(steps) = &month.energy_steps {
            let demand_kw = Interval::new(
                sizing_kw(&month.demands, &least_kw[index]),
                sizing_kw(&month.demands, &most_kw[index]),
            );
            planes[index] = Reach::new(setting, index, steps, demand_kw).planes();
        }
    }
    planes
}

/// The usage that a month can have.
struct Reach<'a> {
    steps: &'a EnergySteps,
    total_kwh: Interval,
    demand_kw: Interval,
    /// By time-of-use period.
    least_kwh: Vec<f64>,
}

/// A month's total and its demand.
#[derive(Clone, Copy)]
struct Corner {
    total_kwh: f64,
    demand_kw: f64,
}

impl<'a> Reach<'a> {
    fn new(setting: &Setting, month: usize, steps: &'a EnergySteps, demand_kw: Interval) -> Self {
        let period = setting.period;
        let hours = period.hours;
        let slots = period.billed_slots(&period.months[month]);
        let counted_kw = |t: usize, net_kw: f64| steps.counted_kw(period.meter_kw(t, net_kw));
        let mut least_kwh = vec![0.0; steps.by_period.len()];
        let mut by_slots = Interval::point(0.0);
        let mut most_imported_kwh = 0.0;
        // The month's energy must balance too: batteries add only their losses and their room.
        let mut by_balance = Interval::point(0.0);
        for (t, &place) in slots.clone().zip(&steps.period_of_slot) {
            let reach = setting.reach_kw[t];
            least_kwh[place] += hours * counted_kw(t, reach.low);
            by_slots.low += hours * counted_kw(t, reach.low);
            by_slots.high += hours * counted_kw(t, reach.high);
            by_balance.low += hours * period.net_kw[t];
            by_balance.high += hours * period.limits_in(t).clipped_kw;
            most_imported_kwh += hours * reach.high.max(0.0);
            by_balance.high += hours * (period.net_kw[t] + counted_kw(t, reach.low) - reach.low);
        }
        for battery in &period.batteries {
            let round_trip = battery.charge_efficiency * battery.discharge_efficiency;
            let lost_kw = moving_kw(battery) * (1.0 - round_trip) / (1.0 + round_trip);
            by_balance.low -= usable_kwh(battery);
            by_balance.high += usable_kwh(battery) / battery.charge_efficiency
                + lost_kw * hours * slots.len() as f64;
        }
        let days = period.days.iter();
        for day in days.filter(|day| slots.contains(&day.slots.start)) {
            for tank in &day.tanks {
                let heat_kwh = hours * tank.draw_kw.iter().sum::<f64>();
                let leak_kwh = (1.0 - tank.keep) * tank.capacity_kwh * day.slots.len() as f64;
                by_balance.low += heat_kwh;
                by_balance.high += heat_kwh + leak_kwh;
            }
            for appliance in &day.appliances.appliances {
                let kwh = match &appliance.duty {
                    Duty::Block { kw } => hours * kw.iter().sum::<f64>(),
                    Duty::Variable { energy_kwh, .. } => *energy_kwh,
                };
                by_balance.low += kwh;
                by_balance.high += kwh;
            }
        }
        let low = by_slots.low.max(by_balance.low);
        let mut total_kwh = Interval::new(low, by_slots.high.min(by_balance.high).max(low));
        if period.months[month].bank.is_some() {
            // The steps are climbed by what the bank leaves of each period.
            total_kwh = Interval::new(0.0, most_imported_kwh);
            least_kwh.fill(0.0);
        }
        Self {
            steps,
            total_kwh,
            demand_kw,
            least_kwh,
        }
    }

    /// The ends of the steps cut the reach into cells. Within each, the surcharge of one period is
    /// linear and its mean rise is a ratio of linear terms, so both are extreme at these corners.
    fn corners(&self) -> Vec<Corner> {
        let steps = || self.steps.by_period.iter().flatten();
        // The mean rise may jump at a total of zero, so both sides of that are looked at.
        let mut fixed_kwh = vec![self.total_kwh.low, self.total_kwh.high, 0.0, 1e-9];
        fixed_kwh.extend(
            steps()
                .flat_map(|step| [step.end, step.most])
                .filter(|end| end.is_finite()),
        );
        let mut demands_kw = vec![self.demand_kw.low, self.demand_kw.high];
        for step in steps().filter(|step| step.end_per_kw > 0.0) {
            let meeting_kw = |kwh: &f64| self.demand_kw.hold((kwh - step.end) / step.end_per_kw);
            demands_kw.extend(fixed_kwh.iter().map(meeting_kw));
        }
        demands_kw.sort_by(f64::total_cmp);
        demands_kw.dedup();

        let mut corners = Vec::new();
        for demand_kw in demands_kw {
            let ends_kwh = steps().map(|step| step.end_at(demand_kw));
            for kwh in ends_kwh.chain(fixed_kwh.iter().copied()) {
                corners.push(Corner {
                    total_kwh: self.total_kwh.hold(kwh),
                    demand_kw,
                });
            }
        }
        corners
    }

    /// The surcharge is that of the main period for the whole total, and for each period its kWh
    /// times the amount by which its mean rise differs from the main one's.
    fn planes(&self) -> Vec<Plane> {
        let steps = self.steps;
        let corners = self.corners();
        let mut slot_counts = vec![0.0; steps.by_period.len()];
        for &place in &steps.period_of_slot {
            slot_counts[place] += 1.0;
        }
        let main = crate::vector::position_of_greatest(&slot_counts);
        let rise = |period: usize, at: &Corner| steps.mean_rise(period, at.total_kwh, at.demand_kw);
        let main_surcharge = |at: &Corner| at.total_kwh * rise(main, at);

        let mut differences = Vec::new();
        let mut allowance = 0.0;
        for (period, least_kwh) in self.least_kwh.iter().enumerate() {
            let each = corners.iter().map(|at| rise(period, at) - rise(main, at));
            let least = each.clone().fold(f64::INFINITY, f64::min);
            let most = each.fold(f64::NEG_INFINITY, f64::max);
            differences.push(least);
            allowance += least_kwh.min(0.0) * (most - least);
        }

        let below = |per_kwh: f64, per_kw: f64| {
            let linear = |at: &Corner| per_kwh * at.total_kwh + per_kw * at.demand_kw;
            let above = corners.iter().map(|at| main_surcharge(at) - linear(at));
            Plane {
                per_kwh: differences.iter().map(|more| per_kwh + more).collect(),
                per_kw,
                constant: above.fold(f64::INFINITY, f64::min) + allowance,
            }
        };
        // A plane with the slopes of each step, and one with those of the chord across the reach.
        let main_steps = &steps.by_period[main];
        let mut planes = vec![below(0.0, 0.0)];
        let mut per_kw = 0.0;
        for [step, next] in main_steps.array_windows() {
            if step.end_at(self.demand_kw.low) < step.most {
                per_kw += step.end_per_kw * (step.price - next.price);
            }
            planes.push(below(next.price - main_steps[0].price, per_kw));
        }
        let Interval { low, high } = self.total_kwh;
        if high - low > 1e-6 {
            let [from, to] = [low, high].map(|total_kwh| Corner {
                total_kwh,
                demand_kw: self.demand_kw.low,
            });
            let chord = (main_surcharge(&to) - main_surcharge(&from)) / (high - low);
            planes.push(below(chord, 0.0));
        }
        planes
    }
}
