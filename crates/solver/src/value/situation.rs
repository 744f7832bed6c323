//! What is seen as a slot begins, and the draws that it leaves open.

use super::pool::Reach;
use super::problem::{Exposure, Problem, Slot};
use crate::interval::Interval;
use crate::vector::{larger, smaller};

/// What is seen as a slot begins, in N futures.
pub struct Situation<'a, const N: usize> {
    /// Without the batteries, and with all of the PV.
    pub net_kw: [f64; N],
    /// What the PV could make.
    pub pv_kw: [f64; N],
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

/// An [`Exposure`] in each future, with the draws that the pool allows too.
pub(super) struct Exposures<const N: usize> {
    pub net_kw: [f64; N],
    pub floor_kw: [f64; N],
    pub allowed_kw: Draws<N>,
}

impl<const N: usize> Exposures<N> {
    #[inline(always)]
    fn from_fn(reach: &Reach<N>, exposure: impl Fn(usize) -> Exposure) -> Self {
        let mut all = Self {
            net_kw: [0.0; N],
            floor_kw: [0.0; N],
            allowed_kw: Draws {
                low: [0.0; N],
                high: [0.0; N],
            },
        };
        for lane in 0..N {
            let exposure = exposure(lane);
            let draws_kw = exposure.allowed_kw(Interval {
                low: reach.least_kw[lane],
                high: reach.most_kw[lane],
            });
            all.net_kw[lane] = exposure.net_kw;
            all.floor_kw[lane] = exposure.floor_kw;
            all.allowed_kw.low[lane] = draws_kw.low;
            all.allowed_kw.high[lane] = draws_kw.high;
        }
        all
    }
}

impl<const N: usize> Situation<'_, N> {
    /// What the batteries face.
    #[inline(always)]
    pub(super) fn exposures(
        &self,
        problem: &Problem,
        slot: &Slot,
        reach: &Reach<N>,
    ) -> Exposures<N> {
        if problem.is_plain_in(slot) {
            Exposures::from_fn(
                reach,
                #[inline(always)]
                |lane| problem.plain_exposure(self.net_kw[lane]),
            )
        } else {
            Exposures::from_fn(
                reach,
                #[inline(always)]
                |lane| problem.exposure(slot, self.net_kw[lane], self.pv_kw[lane]),
            )
        }
    }

    /// Those of the allowed draws that raise no peak, or else the one that raises it least.
    #[inline(always)]
    pub(super) fn free_kw(&self, problem: &Problem, faced: &Exposures<N>) -> Draws<N> {
        let mut free_kw = faced.allowed_kw;
        for (axis, standing) in problem.axes.iter().zip(self.peaks) {
            for lane in 0..N {
                let (room_kw, net_kw) = (standing.room_kw[lane], faced.net_kw[lane]);
                let floor_kw = faced.floor_kw[lane];
                if axis.import {
                    let high_kw = smaller(free_kw.high[lane], larger(room_kw, floor_kw) - net_kw);
                    free_kw.high[lane] = larger(high_kw, free_kw.low[lane]);
                }
                // Surplus that is curtailed sets no peak.
                if axis.export && room_kw < -floor_kw {
                    let low_kw = larger(free_kw.low[lane], -room_kw - net_kw);
                    free_kw.low[lane] = smaller(low_kw, free_kw.high[lane]);
                }
            }
        }
        free_kw
    }
}
