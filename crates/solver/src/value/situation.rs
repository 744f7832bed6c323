//! What is seen as a slot begins, and the draws that it leaves open.

use super::pool::Reach;
use super::problem::Problem;
use crate::interval::Interval;
use crate::vector::{larger, smaller};

/// What is seen as a slot begins, in N futures.
pub struct Situation<'a, const N: usize> {
    /// Without the batteries.
    pub net_kw: [f64; N],
    /// Where the net load lies among its chain's states, counted from 0.
    pub state: [f64; N],
    /// Of each of the site's batteries.
    pub levels_kwh: &'a [[f64; N]],
    /// Whether they last charged.
    pub is_charging: [bool; N],
    /// For each axis.
    pub peaks: &'a [PeakStanding<N>],
}

/// Where one demand charge stands.
#[derive(Clone, Copy)]
pub struct PeakStanding<const N: usize> {
    /// The peak that will be paid for in any case.
    pub peak_kw: [f64; N],
    /// The most that may flow in this slot without raising it; infinite if the slot is not measured.
    pub room_kw: [f64; N],
    /// By how much each kW beyond that raises it.
    pub rise_per_kw: f64,
}

/// The least and the most draw in each future.
#[derive(Clone, Copy)]
pub(super) struct Draws<const N: usize> {
    pub low: [f64; N],
    pub high: [f64; N],
}

impl<const N: usize> Situation<'_, N> {
    /// The draws that the pool and the connection allow.
    #[inline(always)]
    pub(super) fn allowed_kw(&self, problem: &Problem, reach: &Reach<N>) -> Draws<N> {
        let mut allowed_kw = Draws {
            low: [0.0; N],
            high: [0.0; N],
        };
        for lane in 0..N {
            let possible_kw = Interval {
                low: reach.least_kw[lane],
                high: reach.most_kw[lane],
            };
            let draws_kw = problem.allowed_kw(possible_kw, self.net_kw[lane]);
            allowed_kw.low[lane] = draws_kw.low;
            allowed_kw.high[lane] = draws_kw.high;
        }
        allowed_kw
    }

    /// Those of `allowed_kw` that raise no peak, or else the one that raises it least.
    #[inline(always)]
    pub(super) fn free_kw(&self, problem: &Problem, allowed_kw: &Draws<N>) -> Draws<N> {
        let mut free_kw = *allowed_kw;
        for (axis, standing) in problem.axes.iter().zip(self.peaks) {
            for lane in 0..N {
                let (room_kw, net_kw) = (standing.room_kw[lane], self.net_kw[lane]);
                if axis.import {
                    let high_kw = smaller(free_kw.high[lane], room_kw - net_kw);
                    free_kw.high[lane] = larger(high_kw, free_kw.low[lane]);
                }
                // Surplus that is curtailed sets no peak.
                if axis.export && room_kw < problem.export_kw {
                    let low_kw = larger(free_kw.low[lane], -room_kw - net_kw);
                    free_kw.low[lane] = smaller(low_kw, free_kw.high[lane]);
                }
            }
        }
        free_kw
    }
}
