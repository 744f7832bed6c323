//! Where costs are convex, the best draw heads for one of a few levels.
//!
//! A kWh is worth storing at a price up to one level, and worth spending at it down to another. Those
//! *aims* are found once for each row of the table, and every future that stands near it shares them.

use std::ops::{Index, IndexMut};

use multiversion::multiversion;

use super::problem::{Problem, Slot};
use super::table::{ROUNDING, Row};
use super::table_size::LEVELS;
use crate::vector::{larger, smaller};

/// What a level is the aim of.
#[derive(Clone, Copy)]
pub(super) enum Aim {
    /// Charging from the grid.
    Buying,
    /// Charging from surplus that could be sold.
    Storing,
    /// Charging from surplus that would be curtailed.
    Rescuing,
    /// Discharging to keep within the connection.
    Relieving,
    /// Discharging to the load.
    Serving,
    /// Discharging to the grid.
    Selling,
    /// Below this level it may pay to raise a peak.
    Raising,
}

/// One more than there are, to fill a vector.
const AIMS: usize = 8;

/// A number for each [`Aim`]. As levels, they are in tabulated steps from empty.
#[derive(Clone, Copy, Default)]
pub(super) struct Aims([f32; AIMS]);

impl Index<Aim> for Aims {
    type Output = f32;

    #[inline(always)]
    fn index(&self, aim: Aim) -> &f32 {
        &self.0[aim as usize]
    }
}

impl IndexMut<Aim> for Aims {
    fn index_mut(&mut self, aim: Aim) -> &mut f32 {
        &mut self.0[aim as usize]
    }
}

impl Aims {
    /// Those of a `row` of the values after `slot`, but for [`Aim::Raising`].
    pub fn of_row(problem: &Problem, slot: &Slot, row: &Row) -> Self {
        let pool = problem.pool;
        let drawn_kwh = problem.hours * pool.kw_per_step.charging;
        let delivered_kwh = problem.hours * pool.kw_per_step.discharging;
        let (buy, sell) = (slot.buy, problem.export_price(slot));
        let overload = buy + problem.overload_price;
        // Ties go to the meter at zero, even where rounding hides them.
        let tilt = ROUNDING * f64::from(row[0].abs() + row[LEVELS - 1].abs()) + 1e-12;

        let mut step_prices = [0.0; AIMS];
        let mut wear_shares = [0.0; AIMS];
        for (aim, step_price, wear_share) in [
            (Aim::Buying, buy * drawn_kwh + tilt, 0.0),
            (Aim::Storing, sell * drawn_kwh - tilt, 0.0),
            (Aim::Rescuing, tilt, 0.0),
            (Aim::Relieving, overload * delivered_kwh + tilt, 1.0),
            (Aim::Serving, buy * delivered_kwh + tilt, 1.0),
            (Aim::Selling, sell * delivered_kwh - tilt, 1.0),
        ] {
            step_prices[aim as usize] = step_price;
            wear_shares[aim as usize] = wear_share;
        }
        let levels = cheapest_levels(row, &pool.potential, &step_prices, &wear_shares);
        Self(levels.map(|level| level as f32))
    }

    /// Moves by `weight` of the way from `first` to `other`, so that aims which agree stay exact.
    #[inline(always)]
    pub fn lean(&mut self, weight: f32, first: &Self, other: &Self) {
        for aim in 0..AIMS {
            self.0[aim] += weight * (other.0[aim] - first.0[aim]);
        }
    }

    /// The draw that they ask for at `level`, before the limits of the pool and the peaks.
    #[inline(always)]
    pub fn wanted_kw(&self, problem: &Problem, level: f64, net_kw: f64, floor_kw: f64) -> f64 {
        let kw_per_step = problem.pool.kw_per_step;
        let up_to = |aim: Aim| (f64::from(self[aim]) - level) * kw_per_step.charging;
        let down_to = |aim: Aim| (level - f64::from(self[aim])) * kw_per_step.discharging;
        let largest = |a: f64, b: f64, c: f64| larger(larger(a, b), larger(c, 0.0));
        let charge_kw = largest(
            smaller(up_to(Aim::Buying), problem.wiring.import_kw - net_kw),
            smaller(up_to(Aim::Storing), -net_kw),
            smaller(up_to(Aim::Rescuing), floor_kw - net_kw),
        );
        let discharge_kw = largest(
            smaller(down_to(Aim::Selling), net_kw - floor_kw),
            smaller(down_to(Aim::Serving), net_kw),
            smaller(down_to(Aim::Relieving), net_kw - problem.wiring.import_kw),
        );
        charge_kw - discharge_kw
    }
}

/// For each aim, the level with the least value + its price for each step up to there − its share of
/// the wear `potential`, which is paid on the way down.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn cheapest_levels(
    row: &Row,
    potential: &[f64; LEVELS],
    step_prices: &[f64; AIMS],
    wear_shares: &[f64; AIMS],
) -> [f64; AIMS] {
    let mut cheapest = [0.0; AIMS];
    let mut least = [f64::INFINITY; AIMS];
    let mut level = 0.0;
    for (&value, &potential) in row.iter().zip(potential) {
        for aim in 0..AIMS {
            let cost = f64::from(value) + step_prices[aim] * level - wear_shares[aim] * potential;
            cheapest[aim] = if cost < least[aim] {
                level
            } else {
                cheapest[aim]
            };
            least[aim] = smaller(cost, least[aim]);
        }
        level += 1.0;
    }
    cheapest
}
