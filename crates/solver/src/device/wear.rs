//! What cycling costs a battery.
//!
//! Every model has one curve: the share of a life that a cycle of each depth uses. The models
//! differ in how they find the cycles in a day's levels.

use super::cycles::{STILL_KWH, count_cycles, moves, turns};
use super::schedule::Direction;
use crate::interval::Interval;
use crate::vector::position_of_greatest;

/// How a day's levels are counted as cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WearModel {
    /// Each start of charging is a cycle, as deep as the battery then is below full.
    CycleStart,
    /// Cycles are paired by rainflow counting, and each is as deep as its range.
    Rainflow,
    /// Every kWh moved wears the battery, and more so the emptier it is.
    Density,
}

/// A wear model and its curve.
#[derive(Clone, Debug, PartialEq)]
pub struct Wear {
    model: WearModel,
    exponent: f64,
    /// The share of a life that one cycle uses, at equally spaced depths from 0 to 1.
    knots: Vec<f64>,
}

/// The cost of one cycle in money, as a function of its depth in kWh. The default is free.
#[derive(Clone, Debug, Default)]
pub(crate) struct WearCurve {
    /// The cost of a cycle at the least depth.
    pub shallowest_cost: f64,
    /// The further depth, from shallow to deep.
    pub segments: Vec<Segment>,
}

/// One segment of a wear curve: `length` kWh of depth at `slope` per kWh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    /// The depth that it spans, in kWh.
    pub length: f64,
    /// The cost of each kWh of that depth.
    pub slope: f64,
}

impl WearCurve {
    /// What the first kWh of depth costs.
    pub fn first_slope(&self) -> f64 {
        self.segments.first().map_or(0.0, |segment| segment.slope)
    }

    /// What the last kWh of depth costs.
    pub fn steepest_slope(&self) -> f64 {
        self.segments.last().map_or(0.0, |segment| segment.slope)
    }
}

impl Wear {
    /// A cycle of depth d uses (d/`at_depth`)^`exponent` / `cycles` of a life. That curve is
    /// drawn as `segments` straight lines.
    pub fn new(
        model: WearModel,
        cycles: f64,
        at_depth: f64,
        exponent: f64,
        segments: usize,
    ) -> Self {
        let knots = (0..=segments)
            .map(|k| (k as f64 / segments as f64 / at_depth).powf(exponent) / cycles)
            .collect();
        Self {
            model,
            exponent,
            knots,
        }
    }

    /// How cycles are counted.
    pub fn model(&self) -> WearModel {
        self.model
    }

    /// The curve in money over `depths_kwh`, for a battery whose whole life costs `price`.
    pub(super) fn curve(&self, depths_kwh: Interval, capacity_kwh: f64, price: f64) -> WearCurve {
        let width = capacity_kwh / self.segment_count() as f64;
        let mut segments = Vec::new();
        for k in 0..self.segment_count() {
            let from = depths_kwh.low.max(k as f64 * width);
            let to = depths_kwh.high.min((k + 1) as f64 * width);
            if to - from > STILL_KWH {
                segments.push(Segment {
                    length: to - from,
                    slope: price * (self.knots[k + 1] - self.knots[k]) / width,
                });
            }
        }
        let shallowest_cost = if depths_kwh.low > 0.0 {
            price * self.life_per_cycle(depths_kwh.low / capacity_kwh)
        } else {
            0.0
        };
        WearCurve {
            shallowest_cost,
            segments,
        }
    }

    /// The share of a life that a day through the levels `stored` uses. `round_trip` is the
    /// battery's efficiency in and out.
    pub(super) fn life_used(&self, stored: &[f64], capacity_kwh: f64, round_trip: f64) -> f64 {
        let Some(first_move) = moves(stored).next() else {
            return 0.0;
        };
        let opening = first_move.direction;
        match self.model {
            WearModel::CycleStart => self.by_cycle_starts(stored, capacity_kwh),
            WearModel::Rainflow => self.by_rainflow(stored, opening, capacity_kwh),
            WearModel::Density => self.by_density(stored, opening, capacity_kwh, round_trip),
        }
    }

    fn by_cycle_starts(&self, stored: &[f64], capacity_kwh: f64) -> f64 {
        // The day is taken to repeat, so a charge that runs over midnight starts only once.
        let Some(last_move) = moves(stored).next_back() else {
            return 0.0;
        };
        let mut life = 0.0;
        for turn in turns(stored, last_move.direction) {
            if turn.direction == Direction::Charging {
                life += self.life_per_cycle(depth_at(turn.from_kwh, capacity_kwh));
            }
        }
        life
    }

    fn by_rainflow(&self, stored: &[f64], opening: Direction, capacity_kwh: f64) -> f64 {
        let first = stored[0];
        let last = stored[stored.len() - 1];
        let mut levels = vec![first];
        levels.extend(turns(stored, opening).map(|turn| turn.from_kwh));
        levels.push(last);
        // As a loop from its highest level and back, the day leaves no cycle open.
        let top = position_of_greatest(&levels);
        levels.rotate_left(top);
        levels.push(levels[0]);
        let life = |range: f64| self.life_per_cycle(range / capacity_kwh);
        let looped: f64 = count_cycles(&levels)
            .iter()
            .map(|cycle| cycle.count * life(cycle.range))
            .sum();
        // A day that ends elsewhere never made the half cycle that closes its loop.
        looped - 0.5 * life((last - first).abs())
    }

    /// The wear is Σ|Δ depth^exponent|, which telescopes between turns.
    fn by_density(
        &self,
        stored: &[f64],
        opening: Direction,
        capacity_kwh: f64,
        round_trip: f64,
    ) -> f64 {
        let potential = |level: f64| depth_at(level, capacity_kwh).powf(self.exponent);
        let mut before = potential(stored[0]);
        let mut moved = 0.0;
        for turn in turns(stored, opening) {
            let now = potential(turn.from_kwh);
            moved += (now - before).abs();
            before = now;
        }
        moved += (potential(stored[stored.len() - 1]) - before).abs();
        let full_cycle = self.knots[self.segment_count()];
        moved * full_cycle / (2.0 * round_trip)
    }

    /// What a cycle's cost is raised to, by its depth.
    pub(crate) fn exponent(&self) -> f64 {
        self.exponent
    }

    /// The share of a life that one cycle uses, at equally spaced depths from 0 to 1.
    pub(super) fn knots(&self) -> &[f64] {
        &self.knots
    }

    fn segment_count(&self) -> usize {
        self.knots.len() - 1
    }

    /// The share of a life that a cycle uses, at a `depth` from 0 to 1.
    pub(crate) fn life_per_cycle(&self, depth: f64) -> f64 {
        let position = depth.clamp(0.0, 1.0) * self.segment_count() as f64;
        let k = (position as usize).min(self.segment_count() - 1);
        self.knots[k] + (position - k as f64) * (self.knots[k + 1] - self.knots[k])
    }
}

/// How far `level` is below full, from 0 to 1.
pub(super) fn depth_at(level: f64, capacity_kwh: f64) -> f64 {
    (1.0 - level / capacity_kwh).max(0.0)
}

#[cfg(test)]
mod tests {
    use super::WearModel::{CycleStart, Density, Rainflow};
    use super::*;

    #[test]
    fn each_model_counts_a_day_in_its_own_way() {
        // A cycle of depth d uses d² of a life, and the capacity is 4 kWh.
        let low_cycle = [1.0, 0.0, 1.0];
        let over_midnight = [2.0, 4.0, 0.0, 2.0];
        let one_way = [4.0, 2.0];
        for (model, stored, life) in [
            (CycleStart, &low_cycle[..], 1.0),
            (Rainflow, &low_cycle, 0.0625),
            (Density, &low_cycle, 0.4375),
            (CycleStart, &over_midnight, 1.0),
            (Rainflow, &over_midnight, 1.0),
            (Density, &over_midnight, 1.0),
            (CycleStart, &one_way, 0.0),
            (Rainflow, &one_way, 0.125),
            (Density, &one_way, 0.125),
            (CycleStart, &[1.0, 1.0], 0.0),
        ] {
            let wear = Wear::new(model, 1.0, 1.0, 2.0, 4);
            assert_eq!(
                wear.life_used(stored, 4.0, 1.0),
                life,
                "{model:?} {stored:?}"
            );
        }
    }

    #[test]
    fn losses_add_to_density_wear() {
        let wear = Wear::new(Density, 1.0, 1.0, 2.0, 4);
        assert_eq!(wear.life_used(&[4.0, 0.0, 4.0], 4.0, 0.8), 1.25);
    }

    #[test]
    fn the_curve_is_straight_between_its_knots() {
        let wear = Wear::new(Rainflow, 10.0, 0.5, 2.0, 2);
        for (depth, life) in [(0.25, 0.05), (0.5, 0.1), (0.75, 0.25), (1.5, 0.4)] {
            assert!((wear.life_per_cycle(depth) - life).abs() < 1e-12, "{depth}");
        }
    }
}
