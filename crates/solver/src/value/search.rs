//! Where costs are not convex, every draw at which they bend is tried, in all futures at once.

use super::between::Between;
use super::choice::Choice;
use super::peak_axis::Blend;
use super::side::Side;
use super::situation::Draws;
use super::table::is_clearly_less;
use super::table_size::LEVELS;
use crate::device::Direction;
use crate::tolerance::IDLE_KW;
use crate::vector::{larger, smaller};

/// Its lists are kept from slot to slot, to reuse their memory.
pub(super) struct Search<const N: usize> {
    down: Side<N>,
    up: Side<N>,
}

/// The best draw so far in each future.
struct Best<const N: usize> {
    kw: [f64; N],
    cost: [f64; N],
}

impl<const N: usize> Search<N> {
    /// With nothing listed yet.
    pub fn new() -> Self {
        Self {
            down: Side::new(Direction::Discharging),
            up: Side::new(Direction::Charging),
        }
    }

    /// The best of the draws that raise no peak, in futures whose peaks are at `blends`.
    #[inline(always)]
    pub fn best_free_kw(&mut self, choice: &Choice<N>, blends: &[Blend; N]) -> [f64; N] {
        let problem = choice.problem;
        self.list_values(choice, blends);
        let mut best = Best {
            kw: [0.0; N],
            cost: [f64::INFINITY; N],
        };
        // In order of preference: ties go to the meter at zero, and then to rest.
        let Draws { low, high } = &choice.free_kw;
        self.try_meter_at(choice, &[0.0; N], &mut best);
        for draws_kw in [&[0.0; N], high, low] {
            self.try_draws(choice, draws_kw, &mut best);
        }
        for limit_kw in [&[problem.wiring.import_kw; N], &choice.floor_kw] {
            if limit_kw
                .iter()
                .fold(false, |is_any, &kw| is_any | (kw.is_finite() & (kw != 0.0)))
            {
                self.try_meter_at(choice, limit_kw, &mut best);
            }
        }
        best.try_levels(choice, &self.down, -problem.pool.kw_per_step.discharging);
        best.try_levels(choice, &self.up, problem.pool.kw_per_step.charging);
        best.kw
    }

    /// Of the levels that a free draw can reach.
    #[inline(always)]
    fn list_values(&mut self, choice: &Choice<N>, blends: &[Blend; N]) {
        let pool = choice.problem.pool;
        let mut levels = [Between::default(); N];
        let (mut most_down, mut most_up) = ([0.0; N], [0.0; N]);
        for lane in 0..N {
            levels[lane] = Between::new(choice.levels[lane], LEVELS);
            most_down[lane] = -choice.free_kw.low[lane] * pool.steps.discharging;
            most_up[lane] = choice.free_kw.high[lane] * pool.steps.charging;
        }
        self.down.begin(&levels, &most_down);
        self.up.begin(&levels, &most_up);

        for lane in 0..N {
            let prospect = choice.prospect(lane);
            let mut row = prospect.row(Direction::Discharging, &blends[lane]);
            let potential = prospect.potential();
            self.down.list(lane, prospect.level, |node| {
                f64::from(row[node]) + (potential - pool.potential[node])
            });
            if pool.start_cost.is_some() {
                row = prospect.row(Direction::Charging, &blends[lane]);
            }
            let start_cost = prospect.start_cost();
            self.up.list(lane, prospect.level, |node| {
                f64::from(row[node]) + start_cost
            });
        }
    }

    #[inline(always)]
    fn try_meter_at(&self, choice: &Choice<N>, meter_kw: &[f64; N], best: &mut Best<N>) {
        let mut draws_kw = choice.net_kw;
        for (kw, meter_kw) in draws_kw.iter_mut().zip(meter_kw) {
            *kw = meter_kw - *kw;
        }
        self.try_draws(choice, &draws_kw, best);
    }

    /// Tries a draw in each future. One that would raise a peak is cut short.
    #[inline(always)]
    fn try_draws(&self, choice: &Choice<N>, wanted_kw: &[f64; N], best: &mut Best<N>) {
        let steps = choice.problem.pool.steps;
        let Draws { low, high } = &choice.free_kw;
        let (mut draws_kw, mut steps_down, mut steps_up) = ([0.0; N], [0.0; N], [0.0; N]);
        for lane in 0..N {
            draws_kw[lane] = smaller(larger(wanted_kw[lane], low[lane]), high[lane]);
            steps_down[lane] = -draws_kw[lane] * steps.discharging;
            steps_up[lane] = draws_kw[lane] * steps.charging;
        }
        let mut values = self.down.value_after(&steps_down);
        let going_up = self.up.value_after(&steps_up);
        for lane in 0..N {
            let kw = draws_kw[lane];
            let is_up = (kw > 0.0) | (kw == 0.0) & choice.now.is_charging[lane];
            values[lane] = if is_up { going_up[lane] } else { values[lane] };
        }
        best.keep_the_better(choice, &draws_kw, &values);
    }
}

impl<const N: usize> Best<N> {
    /// Tries going to each tabulated level of a side, each step to which draws `kw_per_step`.
    #[inline(always)]
    fn try_levels(&mut self, choice: &Choice<N>, side: &Side<N>, kw_per_step: f64) {
        // The last listed level is out of reach, or else at a limit, which has been tried.
        for distance in 1..side.count - 1 {
            let (mut draws_kw, mut values) = ([0.0; N], [0.0; N]);
            for lane in 0..N {
                let kw = (distance as f64 - side.start[lane]) * kw_per_step;
                let is_free = (choice.free_kw.low[lane] < kw) & (kw < choice.free_kw.high[lane]);
                draws_kw[lane] = kw;
                values[lane] = if is_free & (kw.abs() > IDLE_KW) {
                    side.values[distance][lane]
                } else {
                    f64::INFINITY
                };
            }
            self.keep_the_better(choice, &draws_kw, &values);
        }
    }

    /// Keeps each future's draw if it is the best so far, with the `values` that it leads to.
    #[inline(always)]
    fn keep_the_better(&mut self, choice: &Choice<N>, draws_kw: &[f64; N], values: &[f64; N]) {
        let (mut best_kw, mut best_cost) = (self.kw, self.cost);
        for lane in 0..N {
            let kw = draws_kw[lane];
            let meter_kw = choice.meter_kw(lane, kw);
            let cost = values[lane] + choice.problem.energy_cost(choice.slot, meter_kw);
            let is_better = is_clearly_less(cost, best_cost[lane]);
            best_cost[lane] = if is_better { cost } else { best_cost[lane] };
            best_kw[lane] = if is_better { kw } else { best_kw[lane] };
        }
        (self.kw, self.cost) = (best_kw, best_cost);
    }
}
