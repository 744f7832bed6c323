//! Whether one future should let a peak rise. It is asked only where the meter presses against one.

use super::between::Between;
use super::choice::Choice;
use super::peak_axis::Blend;
use super::problem::{Problem, Slot};
use super::prospect::Prospect;
use super::situation::Situation;
use super::table::is_clearly_less;
use super::table_size::LEVELS;
use crate::device::Direction;
use crate::tolerance::IDLE_KW;
use crate::vector::larger;

/// One future whose best draw so far stands against a peak.
pub(super) struct Pressed<'a, const N: usize> {
    problem: &'a Problem<'a>,
    slot: &'a Slot<'a>,
    now: &'a Situation<'a, N>,
    lane: usize,
    net_kw: f64,
    floor_kw: f64,
    prospect: Prospect<'a>,
}

impl<'a, const N: usize> Pressed<'a, N> {
    /// The future in `lane`.
    #[inline(always)]
    pub fn new(choice: &Choice<'a, N>, lane: usize) -> Self {
        Self {
            problem: choice.problem,
            slot: choice.slot,
            now: choice.now,
            lane,
            net_kw: choice.net_kw[lane],
            floor_kw: choice.floor_kw[lane],
            prospect: choice.prospect(lane),
        }
    }

    /// Goes on from `kw` towards `furthest_kw` for as long as the cost falls.
    #[inline(always)]
    pub fn best_kw(&self, mut kw: f64, furthest_kw: f64) -> f64 {
        let mut least = self.cost(kw);
        while kw != furthest_kw {
            let next_kw = self.next_bend_kw(kw, furthest_kw);
            let cost = self.cost(next_kw);
            if !is_clearly_less(cost, least) {
                break;
            }
            (kw, least) = (next_kw, cost);
        }
        kw
    }

    /// Of one draw, with the peaks that it sets.
    #[inline(always)]
    fn cost(&self, kw: f64) -> f64 {
        let meter_kw = larger(self.net_kw + kw, self.floor_kw);
        let axes = &self.problem.axes;
        let blend = Blend::new(axes, |axis| {
            let standing = &self.now.peaks[axis];
            let over_kw = axes[axis].flow_kw(meter_kw) - standing.room_kw[self.lane];
            standing.peak_kw[self.lane] + standing.rise_per_kw * larger(over_kw, 0.0)
        });
        let direction = if kw > 0.0 || kw == 0.0 && self.prospect.is_charging {
            Direction::Charging
        } else {
            Direction::Discharging
        };
        let end = Between::new(self.place_after(kw), LEVELS);
        let energy = self.problem.energy_cost(self.slot, meter_kw);
        self.prospect.cost_of_going(direction, end, &blend) + blend.cost_beyond + energy
    }

    /// The pool's level after a draw, in tabulated steps.
    #[inline(always)]
    fn place_after(&self, kw: f64) -> f64 {
        let Between { lower, fraction } = self.prospect.level;
        lower as f64 + fraction + self.problem.pool.steps.gain(kw)
    }

    /// The first draw after `kw`, on the way to `furthest_kw`, at which the cost may bend.
    #[inline(always)]
    fn next_bend_kw(&self, kw: f64, furthest_kw: f64) -> f64 {
        let way = (furthest_kw - kw).signum();
        let net_kw = self.net_kw;
        let mut next_kw = furthest_kw;
        let mut offer = |bend_kw: f64| {
            let is_ahead = way * (bend_kw - kw) > IDLE_KW;
            if is_ahead && way * (next_kw - bend_kw) > 0.0 {
                next_kw = bend_kw;
            }
            is_ahead
        };
        offer(0.0);
        offer(-net_kw);
        offer(self.floor_kw - net_kw);
        let nearest = self.place_after(kw).round();
        for node in [nearest, nearest + way] {
            offer(self.problem.pool.steps.draw(node - self.place_after(0.0)));
        }
        for (axis, standing) in self.problem.axes.iter().zip(self.now.peaks) {
            let (peak_kw, room_kw) = (standing.peak_kw[self.lane], standing.room_kw[self.lane]);
            offer(way * room_kw - net_kw);
            for node_kw in axis.peaks_kw.iter().filter(|&&node_kw| node_kw > peak_kw) {
                if offer(way * (room_kw + (node_kw - peak_kw) / standing.rise_per_kw) - net_kw) {
                    break;
                }
            }
        }
        next_kw
    }
}
