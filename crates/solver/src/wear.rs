//! What cycling costs a battery.

use crate::device::Battery;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WearModel {
    CycleStart,
    Rainflow,
    Density,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Wear {
    model: WearModel,
    exponent: f64,
    /// The share of a life that one cycle uses, at equally spaced depths from 0 to 1.
    knots: Vec<f64>,
}

/// One segment of a wear curve: `length` kWh of depth at `slope` per kWh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    pub length: f64,
    pub slope: f64,
}

/// Levels this close, in kWh, are no movement.
const STILL_KWH: f64 = 1e-9;

impl Wear {
    /// A cycle of depth d uses (d/`at_depth`)^`exponent` / `cycles` of a life.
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

    fn per_cycle(&self, depth: f64) -> f64 {
        let segments = self.knots.len() - 1;
        let position = depth.clamp(0.0, 1.0) * segments as f64;
        let k = (position as usize).min(segments - 1);
        self.knots[k] + (position - k as f64) * (self.knots[k + 1] - self.knots[k])
    }
}

impl Battery {
    /// The wear model that a plan must optimise, if any.
    pub fn planned_wear(&self) -> Option<WearModel> {
        self.wear
            .as_ref()
            .map(|wear| wear.model)
            .filter(|&model| model != WearModel::Density && self.price > 0.0)
    }

    /// The share of the battery's life that a day through the levels `stored` uses.
    pub fn life_used(&self, stored: &[f64]) -> f64 {
        let Some(wear) = self.wear.as_ref().filter(|_| self.capacity_kwh > 0.0) else {
            return 0.0;
        };
        let (first, last) = (stored[0], stored[stored.len() - 1]);
        let moves = || {
            stored
                .windows(2)
                .filter(|pair| (pair[1] - pair[0]).abs() > STILL_KWH)
        };
        let turns = |mut rising: bool| {
            moves().filter_map(move |pair| {
                let was = std::mem::replace(&mut rising, pair[1] > pair[0]);
                (was != rising).then_some((pair[0], rising))
            })
        };
        let Some(opening) = moves().next() else {
            return 0.0;
        };
        let depth = |level: f64| (1.0 - level / self.capacity_kwh).max(0.0);
        match wear.model {
            WearModel::CycleStart => {
                let closes_rising = moves().next_back().is_some_and(|pair| pair[1] > pair[0]);
                turns(closes_rising)
                    .filter(|turn| turn.1)
                    .map(|turn| wear.per_cycle(depth(turn.0)))
                    .fold(0.0, |a, b| a + b)
            }
            WearModel::Rainflow => {
                let mut levels = vec![first];
                levels.extend(turns(opening[1] > opening[0]).map(|turn| turn.0));
                levels.push(last);
                let top = (0..levels.len())
                    .fold(0, |best, i| if levels[i] > levels[best] { i } else { best });
                levels.rotate_left(top);
                levels.push(levels[0]);
                let cost = |range: f64| wear.per_cycle(range / self.capacity_kwh);
                let closed: f64 = rainflow(&levels)
                    .iter()
                    .map(|&(range, count)| count * cost(range))
                    .sum();
                // A day that ends elsewhere never made the half cycle that closes its loop.
                closed - 0.5 * cost((last - first).abs())
            }
            WearModel::Density => {
                // Σ|Δ(1 − s)^b| telescopes between turns.
                let potential = |level: f64| depth(level).powf(wear.exponent);
                let mut before = potential(first);
                let mut moved = 0.0;
                for level in turns(opening[1] > opening[0])
                    .map(|turn| turn.0)
                    .chain([last])
                {
                    let now = potential(level);
                    moved += (now - std::mem::replace(&mut before, now)).abs();
                }
                moved * wear.knots[wear.knots.len() - 1]
                    / (2.0 * self.charge_efficiency * self.discharge_efficiency)
            }
        }
    }

    /// The part of a day's wear cost that the plan optimises.
    pub fn planned_wear_cost(&self, stored: &[f64]) -> f64 {
        self.planned_wear()
            .map_or(0.0, |_| self.price * self.life_used(stored))
    }

    /// The planned cost of one cycle: that of the shallowest, then segments of depth over the usable range.
    pub(crate) fn wear_curve(&self) -> (f64, Vec<Segment>) {
        let (Some(model), Some(wear)) = (self.planned_wear(), &self.wear) else {
            return (0.0, Vec::new());
        };
        // Cycle-start wear measures depth from full, even where the battery may not get there.
        let from = if model == WearModel::CycleStart {
            self.capacity_kwh - self.max_kwh
        } else {
            0.0
        };
        let to = from + self.max_kwh - self.min_kwh;
        let width = self.capacity_kwh / (wear.knots.len() - 1) as f64;
        let segments = wear.knots.windows(2).enumerate().map(|(k, pair)| Segment {
            length: to.min((k + 1) as f64 * width) - from.max(k as f64 * width),
            slope: self.price * (pair[1] - pair[0]) / width,
        });
        let least = if from > 0.0 {
            self.price * wear.per_cycle(from / self.capacity_kwh)
        } else {
            0.0
        };
        (
            least,
            segments
                .filter(|segment| segment.length > STILL_KWH)
                .collect(),
        )
    }
}

/// Rainflow counting by ASTM E1049: (range, count) of each whole or half cycle.
pub fn rainflow(levels: &[f64]) -> Vec<(f64, f64)> {
    let mut cycles = Vec::new();
    let mut stack: Vec<f64> = Vec::with_capacity(levels.len());
    for &level in levels {
        match stack[..] {
            [.., b] if b == level => continue,
            [.., a, b] if (b - a) * (level - b) > 0.0 => stack.truncate(stack.len() - 1),
            _ => {}
        }
        stack.push(level);
        while let [.., a, b, c] = stack[..]
            && (c - b).abs() >= (b - a).abs()
        {
            if stack.len() == 3 {
                cycles.push(((b - a).abs(), 0.5));
                stack.remove(0);
            } else {
                cycles.push(((b - a).abs(), 1.0));
                stack.drain(stack.len() - 3..stack.len() - 1);
            }
        }
    }
    cycles.extend(
        stack
            .windows(2)
            .map(|pair| ((pair[1] - pair[0]).abs(), 0.5)),
    );
    cycles
}
