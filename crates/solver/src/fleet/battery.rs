//! A battery's cheapest cyclic day at given prices, under cycle-start wear or none.
//!
//! An exact dynamic programme. A label is a convex cost over the stored energy, for one sequence of charging and
//! discharging; labels that are nowhere the cheapest are dropped.

use crate::Battery;
use crate::convex::{CostCurve, Piece};
use crate::tolerance::{IDLE_KW, LENGTH};
use crate::wear::Segment;

/// Which way each slot may flow. A battery with no fixed start is full as slot `first` begins.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Pattern {
    pub first: usize,
    pub charging: Vec<bool>,
}

impl Pattern {
    /// A pattern that holds the schedule. Idle slots at a turn go to the side that their price suits.
    pub fn of(battery: &Battery, kw: &[f64], stored: &[f64], price: &[f64]) -> Self {
        let slots = kw.len();
        let moving: Vec<usize> = (0..slots).filter(|&t| kw[t].abs() > IDLE_KW).collect();
        let mut pattern = Self {
            first: 0,
            charging: vec![true; slots],
        };
        let mut highest = f64::NEG_INFINITY;
        for (i, &from) in moving.iter().enumerate() {
            let to = moving.get(i + 1).copied().unwrap_or(moving[0] + slots);
            let (before, after) = (kw[from] > 0.0, kw[to % slots] > 0.0);
            let middle = 0.5 * (price[from] + price[to % slots]);
            let (mut turn, mut gain, mut best) = (from + 1, 0.0, 0.0);
            for t in from + 1..to {
                gain += (price[t % slots] - middle) * if before { -1.0 } else { 1.0 };
                if gain > best {
                    (turn, best) = (t + 1, gain);
                }
            }
            (from..to)
                .for_each(|t| pattern.charging[t % slots] = if t < turn { before } else { after });
            if before
                && !after
                && battery.start_kwh.is_none()
                && stored[turn % slots] > highest + LENGTH
            {
                (pattern.first, highest) = (turn % slots, stored[turn % slots]);
            }
        }
        pattern
    }
}

#[derive(Default)]
struct Label {
    curve: CostCurve,
    charging: bool,
    node: usize,
}

/// One slot of a label's history.
#[derive(Clone, Copy)]
struct Node {
    parent: usize,
    charging: bool,
    /// The level above which this slot's flow is used.
    from: f64,
}

/// The buffers of the search, kept between calls.
#[derive(Default)]
pub(super) struct BatterySearch {
    labels: Vec<Label>,
    next: Vec<Label>,
    spare: Vec<Label>,
    nodes: Vec<Node>,
}

/// The battery and the prices of one search.
struct Setting<'a> {
    battery: &'a Battery,
    price: &'a [f64],
    up: f64,
    down: f64,
    least_wear: f64,
    wear: &'a [Segment],
    /// Only above this price can discharging pay, and only below the next can charging.
    sell_above: f64,
    buy_below: f64,
    tie: f64,
}

impl Setting<'_> {
    fn charge_slope(&self, t: usize) -> f64 {
        self.price[t] / self.battery.charge_efficiency
    }

    fn discharge_slope(&self, t: usize) -> f64 {
        self.price[t] * self.battery.discharge_efficiency
    }

    /// Whether some best schedule may turn at `t`. Elsewhere, moving the flow one slot earlier is no worse.
    fn may_turn(&self, t: usize, to_charging: bool) -> bool {
        let before = if t == 0 { self.price.len() - 1 } else { t - 1 };
        let pinned = t == 0 && self.battery.start_kwh.is_some();
        if to_charging {
            let falls = self.price[before] > self.price[t]
                || self.discharge_slope(before) > self.charge_slope(t);
            pinned || falls && self.charge_slope(t) < self.buy_below
        } else {
            let rises = self.price[before] < self.price[t]
                || self.charge_slope(before) < self.discharge_slope(t);
            pinned || rises && self.discharge_slope(t) > self.sell_above
        }
    }

    /// `target` = `source` plus the cost of a cycle that begins at each level.
    fn add_wear(&self, source: &CostCurve, target: &mut CostCurve) {
        (target.left, target.right, target.value) =
            (source.left, source.right, source.value + self.least_wear);
        target.pieces.clear();
        let (mut depth, mut segment) = (self.battery.max_kwh - source.left, 0);
        while segment + 1 < self.wear.len() && depth > self.wear[segment].length {
            target.value += self.wear[segment].length * self.wear[segment].slope;
            depth -= self.wear[segment].length;
            segment += 1;
        }
        target.value += depth * self.wear[segment].slope;
        for piece in &source.pieces {
            let mut rest = piece.length;
            while rest >= LENGTH {
                let length = if segment == 0 { rest } else { rest.min(depth) };
                if length >= LENGTH {
                    target.pieces.push(Piece {
                        slope: piece.slope - self.wear[segment].slope,
                        length,
                    });
                }
                rest -= length;
                depth -= length;
                if depth < LENGTH && segment > 0 {
                    segment -= 1;
                    depth = self.wear[segment].length;
                }
            }
        }
    }
}

impl BatterySearch {
    /// Writes the T + 1 levels of the best day, within `pattern` if given. Returns its energy cost plus wear.
    pub fn respond(
        &mut self,
        battery: &Battery,
        wear: &(f64, Vec<Segment>),
        price: &[f64],
        hours: f64,
        pattern: Option<&Pattern>,
        stored: &mut [f64],
    ) -> f64 {
        let (cheapest, dearest) = price
            .iter()
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), &p| {
                (a.min(p), b.max(p))
            });
        // With a free start, each kWh of a cycle must earn at least the first slope of wear.
        let margin = if battery.start_kwh.is_some() {
            f64::NEG_INFINITY
        } else {
            wear.1.first().map_or(0.0, |s| s.slope)
        };
        let setting = Setting {
            battery,
            price,
            up: battery.gain(battery.power_kw, hours),
            down: -battery.gain(-battery.power_kw, hours),
            least_wear: wear.0,
            wear: &wear.1,
            sell_above: cheapest / battery.charge_efficiency + margin,
            buy_below: dearest * battery.discharge_efficiency - margin,
            tie: 1e-12 * battery.capacity_kwh * cheapest.abs().max(dearest.abs()),
        };
        stored.fill(battery.start_kwh.unwrap_or(battery.max_kwh));
        if let Some(pattern) = pattern {
            let ends_charging = pattern.charging[(pattern.first + price.len() - 1) % price.len()];
            return self.run(
                &setting,
                pattern.first,
                ends_charging,
                Some(pattern),
                f64::INFINITY,
                stored,
            );
        }
        if battery.start_kwh.is_some() {
            return [true, false].into_iter().fold(0.0, |best, charging| {
                self.run(&setting, 0, charging, None, best, stored)
            });
        }
        // Raising a schedule never adds wear, so some best one is full just before it discharges.
        let firsts = (0..price.len()).filter(|&t| setting.may_turn(t, false));
        firsts.fold(0.0, |best, first| {
            self.run(&setting, first, true, None, best, stored)
        })
    }

    /// Once round the day from slot `first`. Writes `stored` only if it beats `best`, and returns the better cost.
    fn run(
        &mut self,
        setting: &Setting,
        first: usize,
        charging: bool,
        pattern: Option<&Pattern>,
        best: f64,
        stored: &mut [f64],
    ) -> f64 {
        let (battery, slots) = (setting.battery, setting.price.len());
        let start = battery.start_kwh.unwrap_or(battery.max_kwh);
        self.nodes.clear();
        self.spare.append(&mut self.labels);
        let mut label = self.spare.pop().unwrap_or_default();
        label.curve.reset(start);
        (label.charging, label.node) = (charging, 0);
        self.labels.push(label);
        for step in 0..slots {
            let t = (first + step) % slots;
            let may_turn = [setting.may_turn(t, false), setting.may_turn(t, true)];
            let mut turned = [false; 2];
            while let Some(mut label) = self.labels.pop() {
                let (stay, turn) = match pattern {
                    Some(pattern) => (
                        pattern.charging[t] == label.charging,
                        pattern.charging[t] != label.charging,
                    ),
                    None => (
                        step > 0 || battery.start_kwh.is_some(),
                        may_turn[usize::from(!label.charging)],
                    ),
                };
                if turn {
                    let mut other = self.spare.pop().unwrap_or_default();
                    (other.charging, other.node) = (!label.charging, label.node);
                    if other.charging && !setting.wear.is_empty() {
                        setting.add_wear(&label.curve, &mut other.curve);
                    } else {
                        other.curve.copy_from(&label.curve);
                    }
                    turned[usize::from(other.charging)] = true;
                    advance(setting, t, &mut other, &mut self.nodes);
                    self.next.push(other);
                }
                if stay {
                    advance(setting, t, &mut label, &mut self.nodes);
                    self.next.push(label);
                } else {
                    self.spare.push(label);
                }
            }
            std::mem::swap(&mut self.labels, &mut self.next);
            for index in (0..self.labels.len()).rev() {
                if turned[usize::from(self.labels[index].charging)]
                    && is_dominated(&self.labels, index, setting.tie)
                {
                    self.spare.push(self.labels.swap_remove(index));
                }
            }
        }
        let closed = self
            .labels
            .iter()
            .filter(|label| label.charging == charging)
            .map(|label| (label.curve.at(start), label.node));
        let Some((cost, mut node)) = closed
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|found| found.0 < best - setting.tie)
        else {
            return best;
        };
        let mut level = start;
        for step in (0..slots).rev() {
            let Node {
                parent,
                charging,
                from,
            } = self.nodes[node];
            let (least, length) = if charging {
                (0.0, setting.up)
            } else {
                (-setting.down, setting.down)
            };
            level -= least + (level - from).clamp(0.0, length);
            stored[(first + step) % slots] = level;
            node = parent;
        }
        stored[first] = start;
        stored[slots] = stored[0];
        cost
    }
}

fn advance(setting: &Setting, t: usize, label: &mut Label, nodes: &mut Vec<Node>) {
    let from = if label.charging {
        label.curve.offer(setting.charge_slope(t), setting.up)
    } else {
        label
            .curve
            .shift(-setting.down, -setting.down * setting.discharge_slope(t));
        label.curve.offer(setting.discharge_slope(t), setting.down)
    };
    label
        .curve
        .clip(setting.battery.min_kwh, setting.battery.max_kwh, 0.0);
    nodes.push(Node {
        parent: label.node,
        charging: label.charging,
        from,
    });
    label.node = nodes.len() - 1;
}

/// Whether other labels in the same mode are, between them, nowhere dearer.
fn is_dominated(labels: &[Label], index: usize, tie: f64) -> bool {
    let label = &labels[index];
    // Bit i: label i is no dearer at this point. Labels past the 64th dominate nothing, which is only slower.
    let below = |(level, cost): (f64, f64)| -> u64 {
        let rivals = labels
            .iter()
            .enumerate()
            .take(64)
            .filter(|(i, rival)| *i != index && rival.charging == label.charging);
        rivals.fold(0, |mask, (i, rival)| {
            mask | u64::from(rival.curve.at(level) <= cost + tie) << i
        })
    };
    let mut point = (label.curve.left, label.curve.value);
    let mut mask = below(point);
    for piece in &label.curve.pieces {
        let next = (point.0 + piece.length, point.1 + piece.length * piece.slope);
        if mask == 0 {
            return false;
        }
        let next_mask = below(next);
        if !is_covered(&below, (point, mask), (next, next_mask), 4) {
            return false;
        }
        (point, mask) = (next, next_mask);
    }
    mask != 0
}

/// A convex rival that is below both ends of a straight piece is below all of it; otherwise try each half.
fn is_covered(
    below: &impl Fn((f64, f64)) -> u64,
    a: ((f64, f64), u64),
    b: ((f64, f64), u64),
    depth: u32,
) -> bool {
    if a.1 & b.1 != 0 {
        return true;
    }
    if a.1 == 0 || b.1 == 0 || depth == 0 {
        return false;
    }
    let point = (0.5 * (a.0.0 + b.0.0), 0.5 * (a.0.1 + b.0.1));
    let middle = (point, below(point));
    is_covered(below, a, middle, depth - 1) && is_covered(below, middle, b, depth - 1)
}
