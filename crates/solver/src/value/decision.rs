//! The draw with the least slot cost plus value, in N futures that share one table.
//!
//! Each future reads one row of the table, at its own state and peaks. The draws that raise no peak
//! are then tried in all futures at once. Raising a peak is seldom worth it, and is looked into one
//! future at a time, and only where the meter presses against one.

use super::peak_axis::Blend;
use super::pool::{LEVELS, Reach};
use super::problem::{Problem, Slot};
use super::table::{Row, Values};
use crate::device::Direction;
use crate::interval::Interval;
use crate::tolerance::IDLE_KW;
use crate::vector::{larger, smaller};

/// Of two draws whose costs differ by less than this share of the values, the first is kept. So the
/// table's rounding does not make the batteries jitter.
const TIE: f64 = 4.0 * f32::EPSILON as f64;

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

/// Decides slot after slot of one day.
pub struct Decider<'a, const N: usize> {
    problem: &'a Problem<'a>,
    /// The peaks of each future, as they were when its blend was made. They seldom change.
    blended_kw: Vec<[f64; N]>,
    blends: [Blend; N],
    /// For each future, the value of each level that it may go down to, with the wear of going there.
    down: [Row; N],
    /// And of each that it may go up to.
    up: [Row; N],
}

/// One slot's choice, while it is being made.
struct Choice<'a, const N: usize> {
    slot: &'a Slot<'a>,
    after: &'a Values,
    now: &'a Situation<'a, N>,
    /// The pool's level, in tabulated steps.
    place: [f64; N],
    /// The draws that the pool and the connection allow.
    allowed_kw: Range<N>,
    /// Those of them that raise no peak, or else the one that raises it least.
    free_kw: Range<N>,
    best_kw: [f64; N],
    best_cost: [f64; N],
}

#[derive(Clone, Copy)]
struct Range<const N: usize> {
    low: [f64; N],
    high: [f64; N],
}

impl<'a, const N: usize> Decider<'a, N> {
    /// Before the day's first slot.
    pub fn new(problem: &'a Problem<'a>) -> Self {
        Self {
            problem,
            blended_kw: vec![[0.0; N]; problem.axes.len()],
            blends: [Blend::new(&problem.axes, |_| 0.0); N],
            down: [[0.0; LEVELS]; N],
            up: [[0.0; LEVELS]; N],
        }
    }

    /// Writes the best draw of each of the site's batteries into `draws_kw`, given the values
    /// `after` the slot. It is inlined to be vectorised with its caller.
    #[inline(always)]
    pub fn decide(
        &mut self,
        slot: &Slot,
        after: &Values,
        now: &Situation<N>,
        draws_kw: &mut [[f64; N]],
    ) {
        let Problem {
            pool,
            import_kw,
            export_kw,
            ..
        } = *self.problem;
        let mut choice = Choice::new(self.problem, slot, after, now, &pool.reach(now.levels_kwh));
        self.update_blends(now.peaks);
        for lane in 0..N {
            [self.down[lane], self.up[lane]] = self.rows(&choice, lane, &self.blends[lane]);
        }

        // In order of preference: ties go to the meter at zero, and then to rest.
        let meter_at = |meter_kw: f64| now.net_kw.map(|net_kw| meter_kw - net_kw);
        self.try_draws(&mut choice, meter_at(0.0));
        self.try_draws(&mut choice, [0.0; N]);
        let Range { low, high } = choice.free_kw;
        self.try_draws(&mut choice, high);
        self.try_draws(&mut choice, low);
        for limit_kw in [import_kw, -export_kw] {
            if limit_kw.is_finite() && limit_kw != 0.0 {
                self.try_draws(&mut choice, meter_at(limit_kw));
            }
        }
        self.try_levels_in_reach(&mut choice);

        let mut is_needed = [false; N];
        for lane in 0..N {
            if !now.peaks.is_empty() {
                self.try_raising_a_peak(&mut choice, lane);
            }
            let at_rest_kw = now.net_kw[lane];
            is_needed[lane] = high[lane] < 0.0 || low[lane] > 0.0 || at_rest_kw > import_kw;
        }
        pool.share_out(&choice.best_kw, &is_needed, now.levels_kwh, draws_kw);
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

    /// One future's rows for going down and going up, at the peaks of `blend`.
    #[inline(always)]
    fn rows(&self, choice: &Choice<N>, lane: usize, blend: &Blend) -> [Row; 2] {
        let Problem { pool, states, .. } = *self.problem;
        let after = choice.after;
        let state = Between::new(choice.now.state[lane], states);
        let at_the_state = |direction: Direction| {
            let mut row = [0.0; LEVELS];
            let upper = state.fraction as f32;
            after.add_blended(
                &mut row,
                1.0 - upper,
                after.index(direction, state.lower, 0),
                blend,
            );
            after.add_blended(
                &mut row,
                upper,
                after.index(direction, state.lower + 1, 0),
                blend,
            );
            row
        };
        let level = Between::new(choice.place[lane], LEVELS);
        let mut down = at_the_state(Direction::Discharging);
        let mut up = down;
        if let Some(start_cost) = &pool.start_cost {
            let is_starting = !choice.now.is_charging[lane];
            let start = if is_starting {
                level.read(start_cost) as f32
            } else {
                0.0
            };
            up = at_the_state(Direction::Charging).map(|value| value + start);
        }
        let potential = level.read(&pool.potential);
        for node in 0..LEVELS {
            down[node] += (potential - pool.potential[node]) as f32;
        }
        [down, up]
    }

    /// Keeps each future's draw if it is the best so far. One that would raise a peak is cut short.
    #[inline(always)]
    fn try_draws(&self, choice: &mut Choice<N>, mut draws_kw: [f64; N]) {
        let problem = self.problem;
        let steps_per_kwh = 1.0 / problem.pool.step_kwh();
        let mut ends = [Between::default(); N];
        for lane in 0..N {
            let kw = smaller(
                larger(draws_kw[lane], choice.free_kw.low[lane]),
                choice.free_kw.high[lane],
            );
            draws_kw[lane] = kw;
            ends[lane] = Between::new(
                choice.place[lane] + problem.pool.rate.gain(kw) * steps_per_kwh,
                LEVELS,
            );
        }
        // Only this loop, which reads a different place in each future, is not vectorised.
        let mut below = [0.0; N];
        let mut above = [0.0; N];
        for lane in 0..N {
            let rows = if choice.goes_up(lane, draws_kw[lane]) {
                &self.up
            } else {
                &self.down
            };
            below[lane] = rows[lane][ends[lane].lower];
            above[lane] = rows[lane][ends[lane].lower + 1];
        }
        for lane in 0..N {
            let value = ends[lane].mix(f64::from(below[lane]), f64::from(above[lane]));
            let meter_kw = problem.meter_kw(choice.now.net_kw[lane] + draws_kw[lane]);
            let cost = value + problem.energy_cost(choice.slot, meter_kw);
            let is_better = cost + TIE * value.abs() < choice.best_cost[lane];
            choice.best_cost[lane] = if is_better {
                cost
            } else {
                choice.best_cost[lane]
            };
            choice.best_kw[lane] = if is_better {
                draws_kw[lane]
            } else {
                choice.best_kw[lane]
            };
        }
    }

    #[inline(always)]
    fn try_levels_in_reach(&self, choice: &mut Choice<N>) {
        let pool = self.problem.pool;
        let step_kwh = pool.step_kwh();
        let mut node = [0.0; N];
        let mut most_nodes = 0.0;
        for lane in 0..N {
            let [lowest, highest] = [choice.free_kw.low[lane], choice.free_kw.high[lane]]
                .map(|kw| choice.place[lane] + pool.rate.gain(kw) / step_kwh);
            node[lane] = lowest.floor();
            most_nodes = larger(highest.ceil() - node[lane] - 1.0, most_nodes);
        }
        for _ in 0..most_nodes as usize {
            let mut draws_kw = [0.0; N];
            for lane in 0..N {
                node[lane] += 1.0;
                draws_kw[lane] = pool.rate.draw((node[lane] - choice.place[lane]) * step_kwh);
            }
            self.try_draws(choice, draws_kw);
        }
    }

    /// Where the best draw stands against a peak, goes on past it for as long as the cost falls.
    #[inline(always)]
    fn try_raising_a_peak(&self, choice: &mut Choice<N>, lane: usize) {
        let Choice {
            allowed_kw,
            free_kw,
            ..
        } = &*choice;
        let mut kw = choice.best_kw[lane];
        let furthest_kw = if kw >= free_kw.high[lane] && kw < allowed_kw.high[lane] {
            allowed_kw.high[lane]
        } else if kw <= free_kw.low[lane] && kw > allowed_kw.low[lane] {
            allowed_kw.low[lane]
        } else {
            return;
        };
        let mut least = self.cost_with_peaks(choice, lane, kw);
        while kw != furthest_kw {
            let next_kw = self.next_bend_kw(choice, lane, kw, furthest_kw);
            let cost = self.cost_with_peaks(choice, lane, next_kw);
            if cost + TIE * cost.abs() >= least {
                break;
            }
            (kw, least) = (next_kw, cost);
        }
        choice.best_kw[lane] = kw;
    }

    /// Of one draw in one future, with the peaks that it sets.
    #[inline(always)]
    fn cost_with_peaks(&self, choice: &Choice<N>, lane: usize, kw: f64) -> f64 {
        let Problem { pool, ref axes, .. } = *self.problem;
        let meter_kw = self.problem.meter_kw(choice.now.net_kw[lane] + kw);
        let blend = Blend::new(axes, |axis| {
            let standing = &choice.now.peaks[axis];
            let over_kw = larger(axes[axis].flow_kw(meter_kw) - standing.room_kw[lane], 0.0);
            standing.peak_kw[lane] + standing.rise_per_kw * over_kw
        });
        let [down, up] = self.rows(choice, lane, &blend);
        let row = if choice.goes_up(lane, kw) { up } else { down };
        let end = Between::new(
            choice.place[lane] + pool.rate.gain(kw) / pool.step_kwh(),
            LEVELS,
        );
        let value = end.mix(f64::from(row[end.lower]), f64::from(row[end.lower + 1]));
        value + blend.cost_beyond + self.problem.energy_cost(choice.slot, meter_kw)
    }

    /// The first draw after `kw`, on the way to `furthest_kw`, at which the cost may bend.
    #[inline(always)]
    fn next_bend_kw(&self, choice: &Choice<N>, lane: usize, kw: f64, furthest_kw: f64) -> f64 {
        let Problem { pool, ref axes, .. } = *self.problem;
        let way = (furthest_kw - kw).signum();
        let net_kw = choice.now.net_kw[lane];
        let mut next_kw = furthest_kw;
        let mut offer = |bend_kw: f64| {
            if way * (bend_kw - kw) > IDLE_KW && way * (next_kw - bend_kw) > 0.0 {
                next_kw = bend_kw;
            }
        };
        offer(0.0);
        offer(-net_kw);
        let nearest = (choice.place[lane] + pool.rate.gain(kw) / pool.step_kwh()).round();
        for node in [nearest, nearest + way] {
            offer(
                pool.rate
                    .draw((node - choice.place[lane]) * pool.step_kwh()),
            );
        }
        for (axis, standing) in axes.iter().zip(choice.now.peaks) {
            let (peak_kw, room_kw) = (standing.peak_kw[lane], standing.room_kw[lane]);
            offer(way * room_kw - net_kw);
            let higher = axis.peaks_kw.iter().filter(|&&node_kw| node_kw > peak_kw);
            for node_kw in higher {
                offer(way * (room_kw + (node_kw - peak_kw) / standing.rise_per_kw) - net_kw);
            }
        }
        next_kw
    }
}

impl<'a, const N: usize> Choice<'a, N> {
    #[inline(always)]
    fn new(
        problem: &Problem,
        slot: &'a Slot,
        after: &'a Values,
        now: &'a Situation<N>,
        reach: &Reach<N>,
    ) -> Self {
        let mut allowed_kw = Range {
            low: [0.0; N],
            high: [0.0; N],
        };
        for lane in 0..N {
            let possible_kw = Interval {
                low: reach.least_kw[lane],
                high: reach.most_kw[lane],
            };
            let draws_kw = problem.allowed_kw(possible_kw, now.net_kw[lane]);
            allowed_kw.low[lane] = draws_kw.low;
            allowed_kw.high[lane] = draws_kw.high;
        }
        let mut free_kw = allowed_kw;
        for (axis, standing) in problem.axes.iter().zip(now.peaks) {
            for lane in 0..N {
                let (room_kw, net_kw) = (standing.room_kw[lane], now.net_kw[lane]);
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
        let step_kwh = problem.pool.step_kwh();
        Self {
            slot,
            after,
            now,
            place: reach.level_kwh.map(|kwh| kwh / step_kwh),
            allowed_kw,
            free_kw,
            best_kw: [0.0; N],
            best_cost: [f64::INFINITY; N],
        }
    }

    /// Whether the pool has last charged, once it has drawn `kw`.
    #[inline(always)]
    fn goes_up(&self, lane: usize, kw: f64) -> bool {
        (kw > 0.0) | (kw == 0.0) & self.now.is_charging[lane]
    }
}

/// A place between two neighbours of a list.
#[derive(Clone, Copy, Default)]
struct Between {
    lower: usize,
    fraction: f64,
}

impl Between {
    /// Among `count` values, of which there are at least two.
    #[inline(always)]
    fn new(place: f64, count: usize) -> Self {
        let lower = smaller(larger(place, 0.0), (count - 2) as f64).floor();
        Self {
            lower: (lower as i32 as usize).min(count - 2),
            fraction: place - lower,
        }
    }

    #[inline(always)]
    fn mix(self, below: f64, above: f64) -> f64 {
        below + self.fraction * (above - below)
    }

    #[inline(always)]
    fn read(self, values: &[f64; LEVELS]) -> f64 {
        self.mix(values[self.lower], values[self.lower + 1])
    }
}
