//! A battery's cheapest cyclic day at given prices, under cycle-start wear or none.
//!
//! Once each slot's direction is fixed, the cost is convex in the level, and a `CostCurve` can
//! carry it. So this dynamic programme keeps one curve, a label, for each sequence of directions.
//! In each slot a label goes on, or turns, or both; a turn to charging pays for a cycle. Labels
//! that are nowhere the cheapest are dropped, which leaves few. The result is exact.
//!
//! A lap goes once round the day from a known level and back to it. A battery with a fixed start
//! needs two, one for each direction at midnight. Without one, raising a whole schedule never adds
//! wear, so some best schedule is full just before it discharges: a lap begins at each such slot.

use super::label::{Label, is_dominated};
use super::pattern::Pattern;
use super::priced_battery::PricedBattery;
use crate::device::Direction;
use crate::interval::Interval;

/// The buffers of the search, kept between calls.
#[derive(Default)]
pub(in crate::fleet) struct BatterySearch {
    labels: Vec<Label>,
    /// The labels of the next slot, while they are made.
    next: Vec<Label>,
    /// Dropped labels, whose memory is used again.
    spare: Vec<Label>,
    history: Vec<Step>,
}

/// One slot of a label's history.
#[derive(Clone, Copy)]
struct Step {
    /// Where the slot before is in the history.
    previous: usize,
    direction: Direction,
    /// The level above which this slot gains more than its least.
    used_above: f64,
}

/// Once round the day.
#[derive(Clone, Copy)]
struct Lap<'a> {
    first: usize,
    /// The direction of the slot before `first`, which is also the lap's last.
    closing: Direction,
    pattern: Option<&'a Pattern>,
}

/// Neither direction, either, or both.
#[derive(Clone, Copy, Default)]
struct Directions {
    charging: bool,
    discharging: bool,
}

impl Directions {
    fn only(direction: Direction) -> Self {
        let mut only = Self::default();
        only.insert(direction);
        only
    }

    fn insert(&mut self, direction: Direction) {
        match direction {
            Direction::Charging => self.charging = true,
            Direction::Discharging => self.discharging = true,
        }
    }

    fn contains(self, direction: Direction) -> bool {
        match direction {
            Direction::Charging => self.charging,
            Direction::Discharging => self.discharging,
        }
    }
}

/// What labels may do in one slot.
struct Moves {
    go_on: Directions,
    turn_to: Directions,
}

impl Lap<'_> {
    fn moves(&self, priced: &PricedBattery, t: usize) -> Moves {
        if let Some(pattern) = self.pattern {
            let only = Directions::only(pattern.directions[t]);
            return Moves {
                go_on: only,
                turn_to: only,
            };
        }
        // A lap from a free start begins where the battery turns to discharge.
        let may_go_on = t != self.first || priced.battery.start_kwh.is_some();
        Moves {
            go_on: Directions {
                charging: may_go_on,
                discharging: may_go_on,
            },
            turn_to: Directions {
                charging: priced.may_turn(t, Direction::Charging),
                discharging: priced.may_turn(t, Direction::Discharging),
            },
        }
    }
}

/// The cheapest day so far.
struct Best<'a> {
    cost: f64,
    stored: &'a mut [f64],
}

impl BatterySearch {
    /// Writes the T + 1 levels of the best day, within `pattern` if there is one. Returns its
    /// energy cost plus wear.
    pub fn respond(
        &mut self,
        priced: &PricedBattery,
        pattern: Option<&Pattern>,
        stored: &mut [f64],
    ) -> f64 {
        // The day to beat is an idle one.
        stored.fill(priced.start_kwh());
        let mut best = Best { cost: 0.0, stored };
        let lap = |first: usize, closing: Direction| Lap {
            first,
            closing,
            pattern,
        };
        if let Some(pattern) = pattern {
            // A pattern pays for its turns even if it stays idle.
            best.cost = f64::INFINITY;
            self.run(
                priced,
                lap(pattern.first, pattern.closing_direction()),
                &mut best,
            );
        } else if priced.battery.start_kwh.is_some() {
            self.run(priced, lap(0, Direction::Charging), &mut best);
            self.run(priced, lap(0, Direction::Discharging), &mut best);
        } else {
            for first in 0..priced.slots() {
                if priced.may_turn(first, Direction::Discharging) {
                    self.run(priced, lap(first, Direction::Charging), &mut best);
                }
            }
        }
        best.cost
    }

    /// Replaces `best` if this lap finds a cheaper day.
    fn run(&mut self, priced: &PricedBattery, lap: Lap, best: &mut Best) {
        let start_kwh = priced.start_kwh();
        self.history.clear();
        self.spare.append(&mut self.labels);
        let mut label = self.spare.pop().unwrap_or_default();
        label.curve.reset(start_kwh);
        label.direction = lap.closing;
        label.last_step = 0;
        self.labels.push(label);
        for t in (lap.first..priced.slots()).chain(0..lap.first) {
            let turned = self.branch(priced, t, lap.moves(priced, t));
            self.prune(turned, priced.tie);
        }
        let cheapest = self
            .labels
            .iter()
            .filter(|label| label.direction == lap.closing)
            .map(|label| (label.curve.at(start_kwh), label.last_step))
            .min_by(|(a, _), (b, _)| a.total_cmp(b));
        if let Some((cost, last_step)) = cheapest
            && cost < best.cost - priced.tie
        {
            best.cost = cost;
            self.trace_back(priced, lap.first, last_step, best.stored);
        }
    }

    /// Takes every label through the slot `t`. Returns the directions into which any turned.
    fn branch(&mut self, priced: &PricedBattery, t: usize, moves: Moves) -> Directions {
        let mut turned = Directions::default();
        while let Some(mut label) = self.labels.pop() {
            let opposite = label.direction.opposite();
            if moves.turn_to.contains(opposite) {
                let mut branch = self.spare.pop().unwrap_or_default();
                branch.direction = opposite;
                branch.last_step = label.last_step;
                match opposite {
                    Direction::Charging => priced.begin_cycle(&label.curve, &mut branch.curve),
                    Direction::Discharging => branch.curve.copy_from(&label.curve),
                }
                turned.insert(opposite);
                self.advance(priced, t, &mut branch);
                self.next.push(branch);
            }
            if moves.go_on.contains(label.direction) {
                self.advance(priced, t, &mut label);
                self.next.push(label);
            } else {
                self.spare.push(label);
            }
        }
        std::mem::swap(&mut self.labels, &mut self.next);
        turned
    }

    /// Offers `label` the flow of the slot `t`, in its own direction.
    fn advance(&mut self, priced: &PricedBattery, t: usize, label: &mut Label) {
        let curve = &mut label.curve;
        let used_above = match label.direction {
            Direction::Charging => curve.offer(priced.charge_slope(t), priced.most_rise_kwh),
            Direction::Discharging => {
                // Discharge in full, and offer to undo it.
                let slope = priced.discharge_slope(t);
                curve.shift(-priced.most_fall_kwh, -priced.most_fall_kwh * slope);
                curve.offer(slope, priced.most_fall_kwh)
            }
        };
        // Staying idle is always allowed, so no penalty is ever paid.
        let levels = Interval::new(priced.battery.min_kwh, priced.battery.max_kwh);
        curve.clip(levels, 0.0);
        self.history.push(Step {
            previous: label.last_step,
            direction: label.direction,
            used_above,
        });
        label.last_step = self.history.len() - 1;
    }

    /// Drops the dominated labels, looking only in the directions that have new ones.
    fn prune(&mut self, turned: Directions, tie: f64) {
        for index in (0..self.labels.len()).rev() {
            let has_new_rivals = turned.contains(self.labels[index].direction);
            if has_new_rivals && is_dominated(&self.labels, index, tie) {
                self.spare.push(self.labels.swap_remove(index));
            }
        }
    }

    /// Writes the levels of the lap from the slot `first` whose history ends at `last_step`.
    fn trace_back(
        &self,
        priced: &PricedBattery,
        first: usize,
        last_step: usize,
        stored: &mut [f64],
    ) {
        let slots = priced.slots();
        let mut level = priced.start_kwh();
        let mut index = last_step;
        for t in (first..slots).chain(0..first).rev() {
            let step = self.history[index];
            let above = level - step.used_above;
            level -= match step.direction {
                Direction::Charging => above.clamp(0.0, priced.most_rise_kwh),
                Direction::Discharging => {
                    above.clamp(0.0, priced.most_fall_kwh) - priced.most_fall_kwh
                }
            };
            stored[t] = level;
            index = step.previous;
        }
        // Rounding must not open the cycle.
        stored[first] = priced.start_kwh();
        stored[slots] = stored[0];
    }
}

#[cfg(test)]
mod tests {
    use super::Direction::{Charging as C, Discharging as D};
    use super::*;
    use crate::device::{Battery, WearModel};
    use crate::fixtures::{assert_all_near, assert_near, battery, lossy_battery, worn_battery};

    #[track_caller]
    fn check(battery: &Battery, pattern: Option<&Pattern>, cost: f64, levels: [f64; 5]) {
        let wear = battery.wear_curve();
        let priced = PricedBattery::new(battery, &wear, &[0.1, 0.15, 0.45, 0.4], 1.0);
        let mut stored = [0.0; 5];
        assert_near(
            BatterySearch::default().respond(&priced, pattern, &mut stored),
            cost,
        );
        assert_all_near(&stored, &levels);
    }

    #[test]
    fn losses_wear_and_a_fixed_start_each_shorten_the_cycle() {
        let worn = worn_battery(WearModel::CycleStart);
        let fixed = Battery {
            start_kwh: Some(3.0),
            ..battery()
        };
        check(&battery(), None, -1.2, [0.0, 2.0, 4.0, 2.0, 0.0]);
        check(&lossy_battery(), None, -0.22, [0.8, 2.4, 4.0, 0.8, 0.8]);
        check(&worn, None, -0.45, [2.0, 4.0, 4.0, 2.0, 2.0]);
        check(&fixed, None, -0.4, [3.0, 4.0, 4.0, 2.0, 3.0]);
    }

    #[test]
    fn a_pattern_bars_the_other_direction() {
        let pattern = Pattern {
            first: 3,
            directions: vec![C, C, C, D],
        };
        check(&battery(), Some(&pattern), -0.6, [2.0, 4.0, 4.0, 4.0, 2.0]);
    }
}
