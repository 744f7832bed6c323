//! Turns the mixes of runs that a relaxation gives its appliances into runs that can be made.

use super::chain::{finish, take_slot};
use super::problem::{Period, PeriodDay};
use super::run::DayLoads;
use super::slot::{Alone, Slot, keep_convex_hull};
use crate::cost_curve::CostCurve;
use crate::device::{ApplianceSet, Block, Duty, Schedule};
use crate::failure::Failure;
use crate::formulation::ApplianceColumns;
use crate::interval::Interval;
use crate::optimiser;
use crate::program::Program;
use crate::tolerance::FEASIBLE;
use crate::vector::{self, dot};

/// Each block is moved to its best start at most this often in a day.
const ROUNDS: usize = 3;

/// Whether some mix of the appliances' schedules is not one that they can run.
pub(super) fn need_rounding(period: &Period) -> bool {
    let mut appliances = period.days[0].appliances.appliances.iter();
    appliances.any(|appliance| match appliance.duty {
        Duty::Block { .. } => true,
        Duty::Variable { min_kw, .. } => min_kw > 0.0,
    })
}

/// Gives each day's appliances the runs that overlap most with their `mixed` draws.
pub(super) fn round(period: &Period, mixed: &[DayLoads]) -> Result<Vec<DayLoads>, Failure> {
    let mut rounded = mixed.to_vec();
    for (day, loads) in period.days.iter().zip(&mut rounded) {
        loads.appliances = match nearest_blocks(&day.appliances, &loads.appliances) {
            Some(schedules) => schedules,
            None => nearest_by_program(&day.appliances, &loads.appliances, period.hours)?,
        };
    }
    Ok(rounded)
}

/// `None` unless all are blocks, and each finds room beside those before it.
fn nearest_blocks(set: &ApplianceSet, mixed: &[Schedule]) -> Option<Vec<Schedule>> {
    let mut schedules: Vec<Schedule> = Vec::new();
    for (block, mixed) in set.blocks()?.iter().zip(mixed) {
        let others_kw = total_kw(&schedules, mixed.kw.len());
        let overlap = |start: usize| dot(block.kw, &mixed.kw[start..]);
        let start = open_starts(set, block, &others_kw)
            .max_by(|&a, &b| overlap(a).total_cmp(&overlap(b)))?;
        schedules.push(run_from(block, start, mixed.kw.len()));
    }
    Some(schedules)
}

fn nearest_by_program(
    set: &ApplianceSet,
    mixed: &[Schedule],
    hours: f64,
) -> Result<Vec<Schedule>, Failure> {
    let mixed_kw = total_kw(mixed, mixed[0].kw.len());
    let mut program = Program::default();
    let columns = ApplianceColumns::add(&mut program, set, hours, None);
    for (slot, &kw) in mixed_kw.iter().enumerate() {
        program.add_cost(&columns.draw(slot), -kw);
    }
    // The overlap is only a guide, so nearly the most will do.
    let optimum = optimiser::solve_within(&program, 0.01 * dot(&mixed_kw, &mixed_kw))?;
    Ok(columns.schedules(&optimum.ok_or_else(Failure::lost_schedule)?.solution))
}

/// Moves each block in turn to the start at which its day costs least, with the battery of `alone`
/// steered anew between its `levels_kwh` at the two midnights. `alone` has the blocks as they are.
pub(super) fn move_blocks(alone: &Alone, levels_kwh: &[f64], loads: &mut [DayLoads]) {
    for (day, loads) in alone.setting.period.days.iter().zip(loads) {
        let Some(blocks) = day.appliances.blocks() else {
            continue;
        };
        let mut search = DaySearch {
            alone,
            day,
            slots: alone.slots[day.slots.clone()].to_vec(),
            from_kwh: levels_kwh[day.slots.start],
            to_kwh: levels_kwh[day.slots.end],
        };
        let mut settled = 0;
        for index in (0..blocks.len()).cycle().take(ROUNDS * blocks.len()) {
            let has_moved = search.move_block(&blocks[index], index, &mut loads.appliances);
            settled = if has_moved { 1 } else { settled + 1 };
            if settled == blocks.len() {
                break;
            }
        }
    }
}

struct DaySearch<'a> {
    alone: &'a Alone<'a>,
    day: &'a PeriodDay,
    /// With the appliances where they are now.
    slots: Vec<Slot>,
    from_kwh: f64,
    to_kwh: f64,
}

impl DaySearch<'_> {
    /// Returns whether it moved.
    fn move_block(&mut self, block: &Block, index: usize, schedules: &mut [Schedule]) -> bool {
        let count = self.slots.len();
        let own_kw = schedules[index].kw.clone();
        let mut others_kw = total_kw(schedules, count);
        vector::add_scaled(&mut others_kw, -1.0, &own_kw);
        self.add_load(&own_kw, -1.0);

        let corners_of = |slot: usize, kw: f64| {
            let mut corners = Vec::new();
            let loaded = self.slots[slot].with_load(kw);
            self.alone
                .corners(self.day.slots.start + slot, &loaded, &mut corners);
            keep_convex_hull(&mut corners);
            corners
        };
        let without: Vec<_> = (0..count).map(|slot| corners_of(slot, 0.0)).collect();
        let battery = self.alone.battery;
        let allowed = Interval::new(battery.min_kwh, battery.max_kwh);
        let shortfall_price = 2.0 * self.alone.setting.period.owed_per_kwh(battery);

        // The slots before a start are the same for every later start.
        let (mut before, mut curve) = (CostCurve::default(), CostCurve::default());
        before.reset(self.from_kwh);
        let mut taken = 0;
        let mut best = (f64::INFINITY, None);
        let rounding = 1e-12 * self.alone.setting.money;
        for start in open_starts(&self.day.appliances, block, &others_kw) {
            for corners in &without[taken..start] {
                take_slot(&mut before, corners, allowed);
            }
            taken = start;
            curve.copy_from(&before);
            for (slot, &kw) in (start..).zip(block.kw) {
                take_slot(&mut curve, &corners_of(slot, kw), allowed);
            }
            for corners in &without[start + block.kw.len()..] {
                take_slot(&mut curve, corners, allowed);
            }
            let mut cost = finish(&curve, self.to_kwh, shortfall_price).cost;
            if own_kw[start..].starts_with(block.kw) {
                cost -= rounding;
            }
            if cost < best.0 {
                best = (cost, Some(start));
            }
        }
        if let (_, Some(start)) = best {
            schedules[index] = run_from(block, start, count);
        }
        self.add_load(&schedules[index].kw, 1.0);
        schedules[index].kw != own_kw
    }

    fn add_load(&mut self, kw: &[f64], sign: f64) {
        for (slot, kw) in self.slots.iter_mut().zip(kw) {
            *slot = slot.with_load(sign * kw);
        }
    }
}

/// The starts of `block` at which the peak signal leaves it room beside `others_kw`.
fn open_starts(
    set: &ApplianceSet,
    block: &Block,
    others_kw: &[f64],
) -> impl Iterator<Item = usize> {
    block.starts.iter().copied().filter(move |&start| {
        let mut run = (start..).zip(block.kw);
        run.all(|(slot, kw)| others_kw[slot] + kw <= set.room_kw(slot) + FEASIBLE)
    })
}

fn run_from(block: &Block, start: usize, slots: usize) -> Schedule {
    let mut kw = vec![0.0; slots];
    kw[start..start + block.kw.len()].copy_from_slice(block.kw);
    Schedule::of_appliance(kw)
}

fn total_kw(schedules: &[Schedule], slots: usize) -> Vec<f64> {
    let mut total_kw = vec![0.0; slots];
    for schedule in schedules {
        vector::add(&mut total_kw, &schedule.kw);
    }
    total_kw
}
