//! Follows a site's plans through N futures at once, day after day, and bills them.

use multiversion::multiversion;
use wattfront_solver::{Battery, IDLE_KW};

use super::ledger::{Bill, Ledger, demand, raise};
use super::plan::DayPlan;
use super::{Rates, month_of};
use crate::outcome::{Samples, Track};
use crate::scenario::{larger, smaller};
use crate::tank::{HeatBalance, HeatPrices};
use crate::work::Job;

/// The parts of a sample's cost, beside wear.
pub(crate) const PARTS: [&str; 5] = [
    "energy_charge",
    "demand_charge",
    "fixed_charge",
    "minimum_charge",
    "heat_cost",
];

pub(super) struct Meter<'a, const N: usize> {
    job: &'a Job<'a>,
    rates: &'a Rates,
    pub ledger: Ledger<'a, N>,
    /// By battery: its levels through the latest day.
    pub levels: Vec<Vec<[f64; N]>>,
    /// Through the latest day: the load with appliances and heater; that less PV; with batteries too; and the meter.
    pub load_kw: Vec<[f64; N]>,
    pub bare_kw: Vec<[f64; N]>,
    pub net_kw: Vec<[f64; N]>,
    pub meter_kw: Vec<[f64; N]>,
    /// Over the scored days.
    parts: [[f64; N]; PARTS.len()],
    life: Vec<[f64; N]>,
    pub peak_kw: [f64; N],
    /// Of the first future.
    pub bills: Vec<Bill>,
    scratch: Vec<f64>,
}

impl<'a, const N: usize> Meter<'a, N> {
    pub fn new(job: &'a Job<'a>, rates: &'a Rates) -> Self {
        let levels = job
            .equipment
            .batteries_at(job.case)
            .iter()
            .map(|unit| vec![[unit.battery.start_kwh.unwrap_or(0.0); N]])
            .collect();
        Self {
            job,
            rates,
            ledger: Ledger::new(
                rates,
                job.world.calendar.hours(),
                month_of(job.world, job.world.days[0]),
            ),
            levels,
            load_kw: Vec::new(),
            bare_kw: Vec::new(),
            net_kw: Vec::new(),
            meter_kw: Vec::new(),
            parts: [[0.0; N]; PARTS.len()],
            life: vec![[0.0; N]; job.equipment.tables()],
            peak_kw: [0.0; N],
            bills: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// Bills the month before `day`, if that has ended.
    pub fn begin(&mut self, day: usize) {
        let month = month_of(self.job.world, day);
        if month != self.ledger.month {
            self.close_month();
            self.ledger.open(month);
        }
    }

    fn close_month(&mut self) {
        for (lane, bill) in (0..N).filter_map(|lane| Some((lane, self.ledger.bill(lane)?))) {
            self.parts
                .iter_mut()
                .zip(bill.charges)
                .for_each(|(part, charge)| part[lane] += charge);
            self.bills.extend((lane == 0).then_some(bill));
        }
    }

    /// Bills the last month.
    pub fn finish(&mut self) -> Samples {
        self.close_month();
        Samples {
            parts: self.parts.iter().map(|part| part.to_vec()).collect(),
            life: (0..N)
                .flat_map(|lane| self.life.iter().map(move |life| life[lane]))
                .collect(),
        }
    }

    /// Follows `plan` through a day of load, PV and hot water; a series that the site lacks is empty.
    /// Returns the day's energy charge.
    pub fn follow(&mut self, day: usize, plan: &DayPlan, flows: [&[[f64; N]]; 3]) -> [f64; N] {
        let energy = follow_day(self, day, plan, flows);
        if day >= self.job.world.score_from {
            self.count_wear();
        }
        energy
    }

    fn count_wear(&mut self) {
        for (unit, levels) in self
            .job
            .equipment
            .batteries_at(self.job.case)
            .iter()
            .zip(&self.levels)
            .filter(|(unit, _)| unit.battery.wear.is_some())
        {
            // Most futures follow the plan exactly, and share one count.
            let mut strays = [0.0; N];
            levels
                .iter()
                .for_each(|level| (0..N).for_each(|l| strays[l] += (level[l] - level[0]).abs()));
            let mut first = 0.0;
            for lane in 0..N {
                let used = if lane == 0 || strays[lane] > 0.0 {
                    self.scratch.clear();
                    self.scratch.extend(levels.iter().map(|level| level[lane]));
                    unit.battery.life_used(&self.scratch)
                } else {
                    first
                };
                first = if lane == 0 { used } else { first };
                self.life[unit.table][lane] += unit.share * used;
            }
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn follow_day<const N: usize>(
    meter: &mut Meter<'_, N>,
    day: usize,
    plan: &DayPlan,
    [load, pv, hot_water]: [&[[f64; N]]; 3],
) -> [f64; N] {
    let (job, rates) = (meter.job, meter.rates);
    let (slots, hours, scored) = (
        job.world.slots(day),
        job.world.calendar.hours(),
        day >= job.world.score_from,
    );
    meter.load_kw.clear();
    meter.load_kw.extend_from_slice(load);
    add(&mut meter.load_kw, 1.0, hot_water);
    for track in &plan.appliances {
        meter
            .load_kw
            .iter_mut()
            .zip(&track.kw)
            .for_each(|(lanes, kw)| lanes.iter_mut().for_each(|sum| *sum += kw));
    }
    if let Some((heater, track)) = job.equipment.heater_at(job.case).zip(plan.heater.as_ref()) {
        let (mut balance, no_draw) = (
            HeatBalance::ZERO,
            vec![[0.0; N]; if hot_water.is_empty() { slots.len() } else { 0 }],
        );
        balance.follow(
            heater,
            track,
            hours,
            if hot_water.is_empty() {
                &no_draw
            } else {
                hot_water
            },
            &mut meter.load_kw,
        );
        let cost = balance.cost(HeatPrices::new(
            &rates.buy[slots.clone()],
            &rates.buy[slots.clone()],
        ));
        (0..N)
            .filter(|_| scored)
            .for_each(|l| meter.parts[4][l] += cost[l]);
    }
    meter.bare_kw.clone_from(&meter.load_kw);
    add(&mut meter.bare_kw, -1.0, pv);
    meter.net_kw.clone_from(&meter.bare_kw);
    for levels in &mut meter.levels {
        levels.drain(..levels.len() - 1);
    }
    if job.policy.recourse {
        react(meter, day, plan);
    } else {
        for ((unit, track), levels) in job
            .equipment
            .batteries_at(job.case)
            .iter()
            .zip(&plan.batteries)
            .zip(&mut meter.levels)
        {
            let mut level = levels[0];
            for t in 0..slots.len() {
                let served = (&meter.load_kw[t], &meter.bare_kw[t]);
                step(
                    &unit.battery,
                    rates,
                    hours,
                    &[track.kw[t]; N],
                    served,
                    &mut meter.net_kw[t],
                    &mut level,
                );
                levels.push(level);
            }
        }
    }
    meter.meter_kw.clone_from(&meter.net_kw);
    let least = 0.0 - rates.export_kw();
    for kw in meter.meter_kw.as_flattened_mut() {
        *kw = larger(*kw, least);
    }
    let (energy, highest) = meter.ledger.record(day, slots, &meter.meter_kw, scored);
    if scored {
        raise(&mut meter.peak_kw, &highest);
    }
    energy
}

#[inline(always)]
fn add<const N: usize>(total: &mut [[f64; N]], weight: f64, values: &[[f64; N]]) {
    for (sum, value) in total
        .as_flattened_mut()
        .iter_mut()
        .zip(values.as_flattened())
    {
        *sum += weight * value;
    }
}

/// One slot: the battery draws `wanted`, cut short where it would pass a limit of its own or of the connection.
#[inline(always)]
fn step<const N: usize>(
    battery: &Battery,
    rates: &Rates,
    hours: f64,
    wanted: &[f64; N],
    (load, bare): (&[f64; N], &[f64; N]),
    net: &mut [f64; N],
    level: &mut [f64; N],
) {
    let (up, down) = (battery.gain(1.0, hours), -battery.gain(-1.0, hours));
    let (per_up, per_down) = (1.0 / up, 1.0 / down);
    let beyond_load = if rates.forbids_export {
        0.0
    } else {
        rates.connection_kw
    };
    for l in 0..N {
        // Batteries before this one have already served part of the load.
        let unserved = load[l] + smaller(net[l] - bare[l], 0.0);
        let most_out = larger(
            smaller(
                (level[l] - battery.min_kwh) * per_down,
                unserved + beyond_load,
            ),
            0.0,
        );
        let most_in = larger(
            smaller(
                (battery.max_kwh - level[l]) * per_up,
                rates.connection_kw - net[l],
            ),
            0.0,
        );
        let kw = smaller(larger(wanted[l], -most_out), most_in);
        let kw = if kw.abs() < IDLE_KW { 0.0 } else { kw };
        level[l] += kw * if kw > 0.0 { up } else { down };
        net[l] += kw;
    }
}

/// Recourse: each battery steers back to its planned level, but holds the meter at the larger of the planned peak and
/// the peak already reached.
#[inline(always)]
fn react<const N: usize>(meter: &mut Meter<'_, N>, day: usize, plan: &DayPlan) {
    let (job, rates) = (meter.job, meter.rates);
    let hours = job.world.calendar.hours();
    let hold = |(index, planned): (usize, &f64)| {
        (
            index,
            meter.ledger.locked(index).map(|kw| kw.max(*planned)),
            rates.charges[index].windows[day].iter().peekable(),
        )
    };
    let mut holds: Vec<_> = plan
        .peaks_kw
        .iter()
        .enumerate()
        .filter(|(_, planned)| planned.is_finite())
        .map(hold)
        .collect();
    for t in 0..meter.net_kw.len() {
        let (mut ceiling, mut floor) = ([rates.connection_kw; N], [f64::NEG_INFINITY; N]);
        for (index, hold, windows) in &mut holds {
            let measures = rates.charges[*index].measures;
            let measures = if rates.forbids_export {
                crate::study::spec::Measures::Import
            } else {
                measures
            };
            if let Some(ended) = windows.next_if(|window| window.end == t) {
                raise(hold, &demand(measures, &meter.net_kw[ended.clone()]));
            }
            let Some(window) = windows.peek().filter(|window| window.start <= t) else {
                continue;
            };
            // What earlier slots of the window left unused may be used now.
            let (so_far, (imports, exports)) = ((t - window.start) as f64, measures.sides());
            let used = if t > window.start {
                demand(measures, &meter.net_kw[window.start..t])
            } else {
                [0.0; N]
            };
            for l in 0..N {
                let room = larger(hold[l] * (so_far + 1.0) - used[l] * so_far, 0.0);
                ceiling[l] = if imports {
                    smaller(ceiling[l], room)
                } else {
                    ceiling[l]
                };
                floor[l] = if exports && !rates.forbids_export {
                    larger(floor[l], -room)
                } else {
                    floor[l]
                };
            }
        }
        for ((unit, Track { stored, .. }), levels) in job
            .equipment
            .batteries_at(job.case)
            .iter()
            .zip(&plan.batteries)
            .zip(&mut meter.levels)
        {
            let (battery, net, mut level) = (&unit.battery, &mut meter.net_kw[t], levels[t]);
            let mut wanted = [0.0; N];
            for l in 0..N {
                let held = larger(
                    smaller(
                        battery.draw(stored[t + 1] - level[l], hours),
                        ceiling[l] - net[l],
                    ),
                    floor[l] - net[l],
                );
                wanted[l] = smaller(larger(held, -battery.power_kw), battery.power_kw);
            }
            step(
                battery,
                rates,
                hours,
                &wanted,
                (&meter.load_kw[t], &meter.bare_kw[t]),
                net,
                &mut level,
            );
            levels.push(level);
        }
    }
}
