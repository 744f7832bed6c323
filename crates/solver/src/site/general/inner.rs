//! Solves a site's program by the interior-point method.
//!
//! The hull's optimum is the plan if all is convex. Otherwise it is a bound, and the plan is the
//! optimum of the program around a guide. Either can flow both ways only where that earns nothing,
//! and there the real schedule through the same levels costs no more.

use std::collections::{BTreeMap, BTreeSet};

use super::devices::rewards_waste;
use super::guide::guide;
use super::metering::PeakRow;
use super::model::Model;
use super::site_program::SiteProgram;
use crate::device::Duty;
use crate::interior::{self, Optima};
use crate::program::Solution;
use crate::site::day::SiteDay;
use crate::site::kernel::Kernel;
use crate::site::plan::SitePlan;
use crate::site::terms::SiteTerms;

/// Costs within this share of a program's money are the same.
const SAME: f64 = 1e-8;
/// A row with less room than this share of its peak is nearly missed.
const NEARLY: f64 = 0.05;

/// A plan, and the most by which it can miss the best.
pub(in crate::site) struct BoundedPlan {
    pub plan: SitePlan,
    /// In money; 0 if it is proven the best.
    pub excess: f64,
}

/// A plan for one day. `None` if the method finds none, or the day has a choice that it cannot make.
pub(in crate::site) fn bounded_plan(
    kernel: &mut Kernel,
    terms: &SiteTerms,
    day: &SiteDay,
) -> Option<BoundedPlan> {
    if needs_binaries(terms, day) {
        return None;
    }
    let days = std::slice::from_ref(day);
    let mut hull = SiteProgram::new(terms, days, Model::Hull);
    if terms.flatten {
        return flattest(&hull).map(|plan| BoundedPlan { plan, excess: 0.0 });
    }
    let is_convex = is_convex(&hull, terms, days);
    let mut needed = NeededRows::new();
    let relaxed = solve(&mut hull, is_convex, &mut needed)?;
    let plan = hull.first_plan(&relaxed.solution);
    let excess_of = |cost: f64| {
        Some(cost - relaxed.bound)
            .filter(|&excess| excess > SAME * hull.money())
            .unwrap_or(0.0)
    };
    if is_convex {
        return Some(BoundedPlan {
            plan,
            excess: excess_of(relaxed.cost),
        });
    }
    // The kernel sees only the mean outlook, so its choices may bar the hedge that the hull makes.
    let mut guides = Vec::new();
    if day.outlooks.len() > 1 && !has_blocks(day) {
        guides.push(plan.clone());
    }
    guides.extend(guide(kernel, terms, day, plan));
    let mut best: Option<BoundedPlan> = None;
    for guide in &guides {
        let mut around = SiteProgram::new(terms, days, Model::Around(guide));
        let Some(found) = solve(&mut around, true, &mut needed) else {
            continue;
        };
        let excess = excess_of(found.cost);
        if best.as_ref().is_none_or(|best| excess < best.excess) {
            best = Some(BoundedPlan {
                plan: around.first_plan(&found.solution),
                excess,
            });
        }
        if excess == 0.0 {
            break;
        }
    }
    best
}

/// Whether the day has a choice that no guide makes.
fn needs_binaries(terms: &SiteTerms, day: &SiteDay) -> bool {
    let mut duties = day
        .appliances
        .appliances
        .iter()
        .map(|appliance| &appliance.duty);
    let has_runs =
        duties.any(|duty| matches!(duty, Duty::Variable { min_kw, .. } if *min_kw > 0.0));
    let has_switches = day.batteries.iter().any(|day| day.battery.is_barred())
        || day.limits.iter().any(|limits| limits.clipped_kw > 0.0);
    let mixes_duties = has_blocks(day) && day.appliances.blocks().is_none();
    has_runs || mixes_duties || terms.flatten && (has_switches || has_blocks(day))
}

fn has_blocks(day: &SiteDay) -> bool {
    let mut appliances = day.appliances.appliances.iter();
    appliances.any(|appliance| matches!(appliance.duty, Duty::Block { .. }))
}

/// The plan with the least Σ metered kW². `None` if it wastes energy, as it may to hide exports.
fn flattest(hull: &SiteProgram) -> Option<SitePlan> {
    let solution = interior::least_squares(&hull.program, &hull.flattening_squares())?;
    (!hull.wastes(&solution)).then(|| hull.first_plan(&solution))
}

/// The best plan's peaks for the hull of some days.
pub(in crate::site) struct HullPeaks {
    /// For each charge.
    pub peaks_kw: Vec<f64>,
    /// Whether the hull is the real thing.
    pub is_exact: bool,
}

/// Of all `days` together. `None` if the method finds none.
pub(in crate::site) fn hull_peaks(terms: &SiteTerms, days: &[SiteDay]) -> Option<HullPeaks> {
    if terms.flatten {
        return None;
    }
    let mut hull = SiteProgram::new(terms, days, Model::Hull);
    let found = solve(&mut hull, false, &mut NeededRows::new())?;
    Some(HullPeaks {
        peaks_kw: hull.mean_peaks_kw(&found.solution),
        is_exact: is_convex(&hull, terms, days) && found.cost - found.bound <= SAME * hull.money(),
    })
}

/// Whether the `hull` of these days is the real thing.
fn is_convex(hull: &SiteProgram, terms: &SiteTerms, days: &[SiteDay]) -> bool {
    let is_plain = |day: &SiteDay| {
        let mut batteries = day.batteries.iter().map(|day| day.battery);
        let may_waste = (0..day.slots()).any(|t| rewards_waste(terms, day, t));
        let is_clipped = day.limits.iter().any(|limits| limits.clipped_kw > 0.0);
        let has_loads = !day.tanks.is_empty() || !day.appliances.appliances.is_empty();
        let mut duties = day
            .appliances
            .appliances
            .iter()
            .map(|appliance| &appliance.duty);
        duties.all(|duty| matches!(duty, Duty::Variable { min_kw: 0.0, .. }))
            && !(may_waste && is_clipped)
            && batteries.all(|battery| {
                let wastes = may_waste && !battery.is_lossless();
                !(battery.plans_cycle_starts() || wastes || battery.is_barred() && has_loads)
            })
    };
    !hull.has_bent_prices && days.iter().all(is_plain)
}

/// The rows for peaks that a program of the day has turned out to need.
type NeededRows = BTreeSet<RowKey>;

/// Tells a row in every program of its day.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct RowKey {
    slot: usize,
    bare_kw_bits: u64,
}

fn key_of(held: &PeakRow) -> RowKey {
    RowKey {
        slot: held.slot,
        bare_kw_bits: held.bare_kw.to_bits(),
    }
}

struct Found {
    solution: Solution,
    cost: f64,
    bound: f64,
}

/// The optimum; if it `is_smoothed`, the one with the least Σ battery kW². With many outlooks, rows for
/// peaks are added only as they are missed, after those that were `needed` before.
fn solve(site: &mut SiteProgram, is_smoothed: bool, needed: &mut NeededRows) -> Option<Found> {
    let has_many = site.peak_rows.len() > 4 * site.program.variables.len().min(100);
    if has_many && site.outlook_count() > 1 {
        let known = site
            .peak_rows
            .extract_if(.., |held| needed.contains(&key_of(held)));
        site.program.rows.extend(known.map(|held| held.row));
        if needed.is_empty() {
            add_highest_rows(site, needed);
        }
    } else {
        site.program
            .rows
            .extend(site.peak_rows.drain(..).map(|held| held.row));
    }
    let (squares, money) = (site.flow_squares(1.0), site.money());
    loop {
        let misses_rows = |solution: &Solution| {
            site.peak_rows
                .iter()
                .any(|held| missed_kw(held, solution) > SAME * solution.value(held.peak))
        };
        let optima = Optima::unless_amiss(&site.program, money, misses_rows).ok()?;
        if misses_rows(&optima.centre.solution) {
            add_missed_rows(site, needed, &optima.centre.solution);
            continue;
        }
        if !optima.rows_hold {
            return None;
        }
        let solution = match is_smoothed && optima.centre.is_proven && !squares.is_empty() {
            true => optima.least_squares(&squares),
            false => optima.centre.solution,
        };
        if !misses_rows(&solution) {
            let cost = site.program.cost(&solution) + site.constant;
            return Some(Found {
                solution,
                cost,
                bound: optima.centre.bound + site.constant,
            });
        }
        add_missed_rows(site, needed, &solution);
    }
}

/// By how much `solution` misses a row; below zero if it has room.
fn missed_kw(held: &PeakRow, solution: &Solution) -> f64 {
    held.row.range.low - solution.sum(&held.row.terms)
}

/// Adds the rows that would be nearest to their peaks without any device.
fn add_highest_rows(site: &mut SiteProgram, needed: &mut NeededRows) {
    let mut highest_kw = BTreeMap::new();
    for held in &site.peak_rows {
        let kw = highest_kw.entry(held.peak.index).or_insert(held.bare_kw);
        *kw = held.bare_kw.max(*kw);
    }
    add_rows(site, needed, |held| {
        Some(held.bare_kw - highest_kw[&held.peak.index])
    });
}

/// Adds rows that `solution` misses, and those that it nearly does: they would be missed next.
fn add_missed_rows(site: &mut SiteProgram, needed: &mut NeededRows, solution: &Solution) {
    add_rows(site, needed, |held| {
        Some(missed_kw(held, solution)).filter(|&kw| kw > -NEARLY * solution.value(held.peak))
    });
}

/// Moves the most urgent row of each slot and of each peak into the program. More at once would
/// save rounds, but fill the factor faster than that pays.
fn add_rows(
    site: &mut SiteProgram,
    needed: &mut NeededRows,
    urgency: impl Fn(&PeakRow) -> Option<f64>,
) {
    let mut rows: Vec<(Option<f64>, PeakRow)> = site
        .peak_rows
        .drain(..)
        .map(|held| (urgency(&held), held))
        .collect();
    rows.sort_by(|a, b| {
        b.0.unwrap_or(f64::NEG_INFINITY)
            .total_cmp(&a.0.unwrap_or(f64::NEG_INFINITY))
    });
    let (mut slots, mut peaks) = (BTreeSet::new(), BTreeSet::new());
    for (urgency, held) in rows {
        if urgency.is_some() && slots.insert(held.slot) | peaks.insert(held.peak.index) {
            needed.insert(key_of(&held));
            site.program.rows.push(held.row);
        } else {
            site.peak_rows.push(held);
        }
    }
}
