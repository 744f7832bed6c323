//! The draw with the least slot cost plus value, in N futures that share one table.
//!
//! First comes the best draw that raises no peak: by the table's aims where costs are convex, and
//! else by a search. Raising a peak is seldom worth it, and is looked into one future at a time.

use super::aims::{Aim, Aims};
use super::between::Between;
use super::choice::Choice;
use super::guide::{AimTable, Guide};
use super::peak_axis::Blend;
use super::problem::{Problem, Slot};
use super::raising::Pressed;
use super::search::Search;
use super::situation::{Draws, PeakStanding, Situation};
use crate::vector::{larger, smaller};

/// Decides slot after slot of one day.
pub struct Decider<'a, const N: usize> {
    problem: &'a Problem<'a>,
    /// The peaks of each future, as they were when its blend was made. They seldom change.
    blended_kw: Vec<[f64; N]>,
    blends: [Blend; N],
    search: Search<N>,
}

impl<'a, const N: usize> Decider<'a, N> {
    /// Before the day's first slot.
    pub fn new(problem: &'a Problem<'a>) -> Self {
        Self {
            problem,
            blended_kw: vec![[0.0; N]; problem.axes.len()],
            blends: [Blend::new(&problem.axes, |_| 0.0); N],
            search: Search::new(),
        }
    }

    /// Writes the best draw of each of the site's batteries into `draws_kw`, by the `guide` of the
    /// slot. It is inlined to be vectorised with its caller.
    #[inline(always)]
    pub fn decide(
        &mut self,
        slot: &Slot,
        guide: &Guide,
        now: &Situation<N>,
        draws_kw: &mut [[f64; N]],
    ) {
        let problem = self.problem;
        let choice = Choice::new(problem, slot, &guide.after, now);
        self.update_blends(now.peaks);
        let best_kw = match guide.aims(problem, slot, now.peaks) {
            Some(aims) => self.by_aims(&choice, &aims),
            None => self.by_search(&choice),
        };

        let Draws { low, high } = choice.free_kw;
        let mut is_needed = [false; N];
        for lane in 0..N {
            let is_overloaded = choice.net_kw[lane] > problem.wiring.import_kw;
            is_needed[lane] = (high[lane] < 0.0) | (low[lane] > 0.0) | is_overloaded;
        }
        let pool = problem.pool;
        let room_kw = |lane, battery: &_| choice.room_kw(lane, battery);
        pool.share_out(&best_kw, &is_needed, now.levels_kwh, room_kw, draws_kw);
    }

    #[inline(always)]
    fn update_blends(&mut self, peaks: &[PeakStanding<N>]) {
        for (blended_kw, standing) in self.blended_kw.iter_mut().zip(peaks) {
            for lane in 0..N {
                if blended_kw[lane] != standing.peak_kw[lane] {
                    self.blends[lane] =
                        Blend::new(&self.problem.axes, |axis| peaks[axis].peak_kw[lane]);
                }
            }
            *blended_kw = standing.peak_kw;
        }
    }

    #[inline(always)]
    fn by_aims(&self, choice: &Choice<N>, table: &AimTable<N>) -> [f64; N] {
        let Choice { problem, now, .. } = *choice;
        let mut aims = [Aims::default(); N];
        for lane in 0..N {
            let state = Between::new(now.state[lane], problem.states);
            aims[lane] = table.read(state, &self.blends[lane]);
        }
        let (mut wanted_kw, mut best_kw) = ([0.0; N], [0.0; N]);
        for lane in 0..N {
            let kw = aims[lane].wanted_kw(
                problem,
                choice.levels[lane],
                choice.net_kw[lane],
                choice.floor_kw[lane],
            );
            wanted_kw[lane] = smaller(kw, choice.allowed_kw.high[lane]);
            let kw = smaller(kw, choice.free_kw.high[lane]);
            best_kw[lane] = larger(kw, choice.free_kw.low[lane]);
        }
        if now.peaks.is_empty() {
            return best_kw;
        }
        for (lane, kw) in best_kw.iter_mut().enumerate() {
            let reached = choice.levels[lane] + problem.pool.steps.gain(*kw);
            if (wanted_kw[lane] > *kw) & (reached < f64::from(aims[lane][Aim::Raising])) {
                *kw = Pressed::new(choice, lane).best_kw(*kw, wanted_kw[lane]);
            }
        }
        best_kw
    }

    #[inline(always)]
    fn by_search(&mut self, choice: &Choice<N>) -> [f64; N] {
        let mut best_kw = self.search.best_free_kw(choice, &self.blends);
        if choice.now.peaks.is_empty() {
            return best_kw;
        }
        let Choice {
            free_kw,
            allowed_kw,
            ..
        } = choice;
        for (lane, kw) in best_kw.iter_mut().enumerate() {
            let (least_kw, most_kw) = (allowed_kw.low[lane], allowed_kw.high[lane]);
            if *kw >= free_kw.high[lane] && *kw < most_kw {
                *kw = Pressed::new(choice, lane).best_kw(*kw, most_kw);
            } else if *kw <= free_kw.low[lane] && *kw > least_kw {
                *kw = Pressed::new(choice, lane).best_kw(*kw, least_kw);
            }
        }
        best_kw
    }
}
