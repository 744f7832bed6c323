//! Batteries that weigh each slot's draw against a value function: `plan = "adaptive"`.
//!
//! The function is the same in every future. What differs is where each future stands in it: its
//! level, its recent net load and its peaks.

use wattfront_solver::IDLE_KW;
use wattfront_solver::value::{Decider, PeakStanding, Situation};

use super::day_values::DayValues;
use super::peak_watch::{Leeway, PeakWatch};
use crate::known::KnownSite;
use crate::settlements::BillSettlement;
use crate::stepping::{Controller, Memory, Meter, Reading};

/// Decides for all banks as each slot begins. Each bank is one battery, as at a site.
pub(super) struct Adaptive<'a, const N: usize> {
    values: &'a DayValues<'a>,
    decider: Decider<'a, N>,
    /// For each axis of the values, as are the standings.
    watches: Vec<PeakWatch<'a, N>>,
    standings: Vec<PeakStanding<N>>,
    pub memory: Memory<N>,
    draws_kw: Vec<[f64; N]>,
}

impl<'a, const N: usize> Adaptive<'a, N> {
    /// For the day that `meter` is about to run.
    pub fn new(
        known: &KnownSite<'a>,
        values: &'a DayValues,
        meter: &Meter<BillSettlement<N>, N>,
    ) -> Self {
        let mut watches = Vec::new();
        for (&charge, axis) in values.charges.iter().zip(&values.problem.axes) {
            let costless_kw = meter.settlement.ledger().costless_kw(charge);
            let peak_kw = costless_kw.map(|kw| kw.max(axis.peaks_kw[0]));
            watches.push(PeakWatch::new(known, charge, peak_kw));
        }
        let as_the_period_begins = Memory {
            recent_kw: [values.outlook.chain.midnight_kw; N],
            is_charging: [false; N],
        };
        Self {
            values,
            decider: Decider::new(&values.problem),
            watches,
            standings: Vec::new(),
            memory: meter.state.memory.unwrap_or(as_the_period_begins),
            draws_kw: vec![[0.0; N]; meter.banks.len()],
        }
    }

    /// Takes in the slot's net load, and gives each future's place among the chain's states.
    #[inline(always)]
    fn follow_the_load(&mut self, slot: usize, net_kw: &[f64; N]) -> [f64; N] {
        let outlook = &self.values.outlook;
        let chain_slot = outlook.chain_slot(slot);
        let planned_kw = outlook.planned_kw[slot];
        let smoothing = outlook.chain.smoothing;
        // A copy lets the loop be vectorised.
        let mut recent_kw = self.memory.recent_kw;
        let mut state = [0.0; N];
        for lane in 0..N {
            recent_kw[lane] += smoothing * (net_kw[lane] - planned_kw - recent_kw[lane]);
            state[lane] = chain_slot.state_of(recent_kw[lane]);
        }
        self.memory.recent_kw = recent_kw;
        state
    }

    #[inline(always)]
    fn follow_the_peaks(&mut self, reading: &Reading<N>) {
        self.standings.clear();
        for watch in &mut self.watches {
            let Leeway {
                room_kw,
                rise_per_kw,
            } = watch.leeway(reading).unwrap_or(Leeway {
                room_kw: [f64::INFINITY; N],
                rise_per_kw: 1.0,
            });
            self.standings.push(PeakStanding {
                peak_kw: watch.peak_kw,
                room_kw,
                rise_per_kw,
            });
        }
    }
}

impl<const N: usize> Controller<N> for Adaptive<'_, N> {
    #[inline(always)]
    fn observe(&mut self, levels_kwh: &[[f64; N]], reading: &Reading<N>) {
        let net_kw = reading.net_with_all_pv_kw();
        let state = self.follow_the_load(reading.slot, &net_kw);
        self.follow_the_peaks(reading);
        let now = Situation {
            net_kw,
            pv_kw: *reading.pv_kw,
            state,
            levels_kwh,
            is_charging: self.memory.is_charging,
            peaks: &self.standings,
        };
        let slot = self.values.outlook.slot(reading.slot);
        self.decider.decide(
            &slot,
            &self.values.guides[reading.slot],
            &now,
            &mut self.draws_kw,
        );
        for draws_kw in &self.draws_kw {
            for (is_charging, &kw) in self.memory.is_charging.iter_mut().zip(draws_kw) {
                *is_charging = (kw >= IDLE_KW) | (*is_charging & (kw > -IDLE_KW));
            }
        }
    }

    #[inline(always)]
    fn act(&mut self, bank: usize, _level_kwh: &[f64; N], _reading: &Reading<N>) -> [f64; N] {
        self.draws_kw[bank]
    }
}

/// Stands in where there is nothing to decide.
pub(super) struct Idle;

impl<const N: usize> Controller<N> for Idle {
    #[inline(always)]
    fn act(&mut self, _bank: usize, _level_kwh: &[f64; N], _reading: &Reading<N>) -> [f64; N] {
        [0.0; N]
    }
}
