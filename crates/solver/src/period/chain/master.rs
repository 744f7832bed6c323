//! Chooses the caps: a small program of the peaks, their bills and the levels between stretches.
//!
//! Only its caps are taken from it. Each pass finds its own levels, which are never worse.

use super::pass::{Binding, Chain, Path};
use crate::failure::Failure;
use crate::optimiser::{self, WarmProgram};
use crate::period::peaks::{ByDemand, billing_kw, peak_kw, sizing_kw};
use crate::period::problem::start_kwh;
use crate::period::program::{DemandColumns, Model};
use crate::period::slot::Alone;
use crate::period::surcharge::Plane;
use crate::period::tiers::cost_of;
use crate::program::{Column, INF, Program, Solution};

/// The search stops within this share of [`Setting::money`](crate::period::peaks::Setting).
const CLOSE: f64 = 1e-10;

/// Or after this many passes. Twenty or thirty are usual.
const MOST_PASSES: usize = 300;

/// The optimum of a period whose slots are taken by their convex hulls, without minimum bills.
pub(in crate::period) struct Relaxed<'a> {
    pub levels_kwh: Vec<f64>,
    /// No plan of that period costs less.
    pub bound: f64,
    master: Master<'a>,
}

/// Prices that stand in for the peaks and for the energy owed. With them, any battery's cheapest
/// path is a bound (Lagrange).
pub(in crate::period) struct ShadowPrices {
    /// On the import of each slot.
    pub per_kw: Vec<f64>,
    /// Paid on the level as billing begins, and earned on the level at the end.
    pub per_kwh_owed: f64,
    /// What is to be added to that path's cost.
    pub constant: f64,
}

struct Master<'a> {
    alone: &'a Alone<'a>,
    planes: &'a [Option<Plane>],
    program: Program,
    /// The program before it had any levels or cuts.
    bills: Program,
    /// What the peaks that have no cap are taken to be.
    least_peaks_kw: ByDemand<f64>,
    /// By peak of the chain.
    caps: Vec<Column>,
    /// As each stretch begins, and as the last one ends.
    levels: Vec<Column>,
    /// By stretch.
    costs: Vec<Column>,
    /// The one of `levels` at which billing begins.
    first_billed: Column,
    /// The row that says what is owed at the end. The cuts follow it.
    owed_row: usize,
    /// By cut.
    bindings: Vec<Vec<Binding>>,
}

/// Steers the period's only battery. `planes` are those that its prices were made with.
pub(in crate::period) fn relax<'a>(
    alone: &'a Alone<'a>,
    planes: &'a [Option<Plane>],
) -> Result<Relaxed<'a>, Failure> {
    let period = alone.setting.period;
    let mut chain = Chain::new(alone);
    let mut master = Master::new(alone, planes, &chain);
    let mut caps_kw = master.first_caps_kw(&chain);
    let mut owed_kwh = start_kwh(alone.battery);
    let has_choice = !period.months[0].demands.is_empty() || period.first_billed > 0;

    let mut warm = None;
    let mut levels_kwh = Vec::new();
    let (mut least_cost, mut bound) = (INF, -INF);
    for _ in 0..MOST_PASSES {
        let path = chain.pass(&caps_kw, owed_kwh);
        let cost = master.cost_of(&chain, &path, &caps_kw);
        if cost < least_cost {
            least_cost = cost;
            levels_kwh.clone_from(&path.levels_kwh);
        }
        if !has_choice {
            bound = cost;
            break;
        }
        master.add_cuts(&chain, path, &caps_kw);
        let optimum = if master.bills.integer_count() > 0 {
            optimiser::solve(&master.program)?
        } else {
            let warm = match &mut warm {
                Some(warm) => warm,
                None => warm.insert(WarmProgram::new(&master.program)?),
            };
            warm.solve_with_new_rows(&master.program)?
        };
        let optimum = optimum.ok_or_else(Failure::lost_schedule)?;
        bound = optimum.bound.max(bound);
        let next_kw = optimum.solution.values(&master.caps);
        let next_kwh = optimum.solution.value(master.first_billed);
        let is_stuck = next_kw == caps_kw && next_kwh == owed_kwh;
        if is_stuck || least_cost - bound <= CLOSE * alone.setting.money {
            break;
        }
        (caps_kw, owed_kwh) = (next_kw, next_kwh);
    }
    if levels_kwh.is_empty() {
        return Err(Failure::lost_schedule());
    }
    Ok(Relaxed {
        levels_kwh,
        bound,
        master,
    })
}

impl<'a> Master<'a> {
    fn new(alone: &'a Alone<'a>, planes: &'a [Option<Plane>], chain: &Chain) -> Self {
        let period = alone.setting.period;
        let battery = alone.battery;
        let mut program = Program::default();
        let one = program.column(1.0, 1.0, 0.0);
        let demands = DemandColumns::add(&mut program, alone.setting, one, Model::Exact);
        for (index, month) in period.months.iter().enumerate() {
            program.add_cost(&demands.charges[index], 1.0);
            program.add_cost(&[one.times(month.fixed)], 1.0);
            if let Some(plane) = &planes[index] {
                let sizing = demands.sizing[index].times(plane.per_kw);
                program.add_cost(&[one.times(plane.constant), sizing], 1.0);
            }
        }
        let bills = program.clone();

        let count = chain.stretches.len();
        let levels = program.columns(count + 1, battery.min_kwh, battery.max_kwh);
        program.fix(levels[0], start_kwh(battery));
        let mut starts = chain.stretches.iter().map(|stretch| stretch.slots.start);
        let billed = starts.position(|start| start == period.first_billed);
        let first_billed = levels[billed.unwrap_or(count)];
        let owed = program.column(0.0, INF, period.owed_per_kwh(battery));
        let owed_row = program.rows.len();
        let missing = [first_billed.times(-1.0), levels[count].times(1.0)];
        program.at_least([&missing[..], &[owed.times(1.0)]].concat(), 0.0);
        let least_kw = |peak: &Column| program.variables[peak.index].range.low;
        let months = demands.peaks.iter();
        let least_peaks_kw = months
            .map(|peaks| peaks.iter().map(least_kw).collect())
            .collect();
        let peaks = chain.peaks.iter();
        Self {
            alone,
            least_peaks_kw,
            planes,
            costs: (0..count).map(|_| program.column(-INF, INF, 1.0)).collect(),
            program,
            bills,
            caps: peaks
                .map(|peak| demands.peaks[peak.month][peak.charge])
                .collect(),
            levels,
            first_billed,
            owed_row,
            bindings: Vec::new(),
        }
    }

    /// Halfway from the least that each peak can be to what it is without the battery.
    fn first_caps_kw(&self, chain: &Chain) -> Vec<f64> {
        let meter_kw = |t: usize| self.alone.slots[t].net_kw;
        let mut caps_kw = Vec::new();
        for (peak, column) in chain.peaks.iter().zip(&self.caps) {
            let range = self.program.variables[column.index].range;
            let bare_kw = peak_kw(peak.demand, meter_kw, meter_kw);
            caps_kw.push(range.hold(0.5 * (range.low + bare_kw)));
        }
        caps_kw
    }

    /// What `path` costs if its caps are billed.
    fn cost_of(&self, chain: &Chain, path: &Path, caps_kw: &[f64]) -> f64 {
        let period = self.alone.setting.period;
        let mut peaks_kw = self.least_peaks_kw.clone();
        for (peak, &kw) in chain.peaks.iter().zip(caps_kw) {
            peaks_kw[peak.month][peak.charge] = kw;
        }
        let billing_kw = billing_kw(period, |month, charge| peaks_kw[month][charge]);
        let mut cost: f64 = path.cuts.iter().map(|cut| cut.cost).sum();
        for (index, month) in period.months.iter().enumerate() {
            cost += month.fixed;
            for (demand, &kw) in month.demands.iter().zip(&billing_kw[index]) {
                cost += cost_of(&demand.price, kw, 0.0);
            }
            if let Some(plane) = &self.planes[index] {
                let sizing_kw = sizing_kw(&month.demands, &billing_kw[index]);
                cost += plane.constant + plane.per_kw * sizing_kw;
            }
        }
        let missing_kwh = path.levels_kwh[period.first_billed] - path.levels_kwh[period.slots()];
        cost + missing_kwh.max(0.0) * period.owed_per_kwh(self.alone.battery)
    }

    fn add_cuts(&mut self, chain: &Chain, path: Path, caps_kw: &[f64]) {
        for (index, (stretch, cut)) in chain.stretches.iter().zip(path.cuts).enumerate() {
            let mut terms = vec![
                self.costs[index].times(1.0),
                self.levels[index].times(cut.value_in),
                self.levels[index + 1].times(-cut.value_out),
            ];
            let mut least = cut.cost + cut.value_in * path.levels_kwh[stretch.slots.start]
                - cut.value_out * path.levels_kwh[stretch.slots.end];
            for &peak in &stretch.peaks {
                let of_peak = cut.binding.iter().filter(|binding| binding.peak == peak);
                let per_kw: f64 = of_peak.map(|binding| binding.per_kw).sum();
                terms.push(self.caps[peak].times(per_kw));
                least += per_kw * caps_kw[peak];
            }
            self.program.at_least(terms, least);
            self.bindings.push(cut.binding);
        }
    }
}

impl Relaxed<'_> {
    /// The cuts' prices, mixed as the master's optimum mixes the cuts.
    pub fn shadow_prices(&self) -> Result<ShadowPrices, Failure> {
        let master = &self.master;
        let period = master.alone.setting.period;
        let solution = |program: &Program| -> Result<Solution, Failure> {
            let optimum = optimiser::solve(program)?.ok_or_else(Failure::lost_schedule)?;
            Ok(optimum.solution)
        };
        let mut per_kw = vec![0.0; period.slots()];
        let mut per_kwh_owed = 0.0;
        let mut bills = master.bills.clone();
        if !master.bindings.is_empty() {
            let mut linear = master.program.clone();
            if linear.integer_count() > 0 {
                linear.fix_integers(&solution(&master.program)?);
            }
            let duals = optimiser::row_duals(&linear)?;
            let most = period.owed_per_kwh(master.alone.battery);
            per_kwh_owed = duals[master.owed_row].clamp(0.0, most);
            for (bindings, weight) in master.bindings.iter().zip(&duals[master.owed_row + 1..]) {
                for binding in bindings.iter().filter(|_| *weight > 0.0) {
                    per_kw[binding.slot] += weight * binding.per_kw;
                    let earned = master.caps[binding.peak].times(binding.per_kw);
                    bills.add_cost(&[earned], -weight);
                }
            }
        }
        let optimum = optimiser::solve(&bills)?.ok_or_else(Failure::lost_schedule)?;
        Ok(ShadowPrices {
            per_kw,
            per_kwh_owed,
            constant: optimum.bound,
        })
    }
}
