//! Works backwards to the cost still to come, and then forwards along the cheapest path.

use std::ops::Range;

use super::polyline::{add, cost_at, lower, mirror, rise, thin};
use crate::device::{Battery, Direction, WearModel};
use crate::period::problem::{start_kwh, usable_kwh};
use crate::period::slot::{Alone, Point};
use crate::period::wear::{density_price, priced_wear, wear_cost};

/// Density wear is drawn with this many pieces, each at the least price within it.
const DENSITY_PIECES: usize = 64;

/// A slot's costs may be thinned by this share of an average slot's money, which is rounding.
const ROUNDING: f64 = 1e-10;

/// Or, under density wear, by this share of a full swing. Its pieces are coarser than that anyway.
const DENSITY_TOLERANCE: f64 = 1e-5;

/// Costs are thinned further where a slot would have more corners than this.
const MOST_CORNERS: usize = 200;

/// Or where the period would have more than this.
const MOST_CORNERS_IN_ALL: usize = 10_000_000;

/// How the energy that is missing at the end is paid for.
#[derive(Clone, Copy)]
pub(in crate::period) enum Owing {
    /// For each kWh above this level as billing begins, and for each below it at the end. That is
    /// never less than is really owed.
    Around { level_kwh: f64 },
    /// At this price on the level as billing begins, less that at the end. That is never more.
    AtPrice { per_kwh: f64 },
}

/// The wear that the slots' own costs do not hold.
enum LevelWear {
    None,
    /// Each move costs the change in this.
    Density(Vec<Point>),
    /// Each turn to charging costs this.
    CycleStart(Vec<Point>),
}

/// The least cost from each level on, by the direction of the latest move.
struct ToCome {
    after_discharging: Vec<Point>,
    /// `None` where the direction makes no difference.
    after_charging: Option<Vec<Point>>,
}

/// Where a slot's [`ToCome`] is among the corners that are kept.
struct Kept {
    after_discharging: Range<usize>,
    after_charging: Range<usize>,
}

struct Backwards<'a> {
    alone: &'a Alone<'a>,
    wear: LevelWear,
    rounding: f64,
    tolerance: f64,
    most_corners: usize,
    /// What has been taken out of the costs to keep them small, less what thinning may have added.
    taken_out: f64,
}

/// A cost that no path of the battery can beat. With `alone.wear` free, its own model is counted.
pub(in crate::period) fn least_cost(alone: &Alone, owing: Owing) -> f64 {
    Backwards::new(alone).run(owing, |_| {})
}

/// The cheapest path's levels, and its [`least_cost`].
pub(in crate::period) fn cheapest_path(alone: &Alone, owing: Owing) -> (Vec<f64>, f64) {
    let mut corners = Vec::new();
    let mut kept = Vec::with_capacity(alone.slots.len());
    let mut backwards = Backwards::new(alone);
    let bound = backwards.run(owing, |to_come| {
        let mut keep = |line: &[Point]| {
            corners.extend_from_slice(line);
            corners.len() - line.len()..corners.len()
        };
        let after_discharging = keep(&to_come.after_discharging);
        kept.push(Kept {
            after_charging: match &to_come.after_charging {
                Some(line) => keep(line),
                None => after_discharging.clone(),
            },
            after_discharging,
        });
    });

    let mut levels_kwh = vec![start_kwh(alone.battery)];
    let mut latest = Direction::Discharging;
    let mut gains = Vec::new();
    for (t, kept) in kept.into_iter().rev().enumerate() {
        alone.corners(t, &alone.slots[t], &mut gains);
        let choice = Choice {
            wear: backwards.wear_in(t),
            gains: &gains,
            after_discharging: &corners[kept.after_discharging],
            after_charging: &corners[kept.after_charging],
            from_kwh: levels_kwh[t],
            latest,
        };
        let to_kwh = choice.best_level(backwards.rounding);
        if to_kwh != levels_kwh[t] && t >= alone.setting.period.first_billed {
            latest = Direction::of(to_kwh - levels_kwh[t]);
        }
        levels_kwh.push(to_kwh);
    }
    (levels_kwh, bound)
}

impl<'a> Backwards<'a> {
    fn new(alone: &'a Alone<'a>) -> Self {
        let slots = alone.slots.len();
        let wear = LevelWear::of(alone.battery);
        let rounding = ROUNDING * alone.setting.money / slots as f64;
        let tolerance = match &wear {
            LevelWear::Density(line) => DENSITY_TOLERANCE * line[line.len() - 1].cost,
            LevelWear::None | LevelWear::CycleStart(_) => 0.0,
        };
        Self {
            alone,
            wear,
            rounding,
            tolerance: tolerance.max(rounding),
            most_corners: (MOST_CORNERS_IN_ALL / slots).clamp(16, MOST_CORNERS),
            taken_out: 0.0,
        }
    }

    fn wear_in(&self, t: usize) -> &LevelWear {
        if t >= self.alone.setting.period.first_billed {
            &self.wear
        } else {
            &LevelWear::None
        }
    }

    /// Shows `keep` what is to come after each slot, last slot first. Returns the bound.
    fn run(&mut self, owing: Owing, mut keep: impl FnMut(&ToCome)) -> f64 {
        let alone = self.alone;
        let period = alone.setting.period;
        let battery = alone.battery;
        let (paid_at_billing, paid_at_end) = owing.costs(battery, period.owed_per_kwh(battery));
        let mut to_come = ToCome {
            after_discharging: paid_at_end,
            after_charging: None,
        };
        let mut gains = Vec::new();
        for t in (0..period.slots()).rev() {
            keep(&to_come);
            alone.corners(t, &alone.slots[t], &mut gains);
            to_come = self.before(t, &gains, &to_come);
            if t == period.first_billed {
                // The first charge that is billed starts a cycle, whatever went before.
                to_come = ToCome {
                    after_discharging: add(&to_come.after_discharging, 1.0, &paid_at_billing),
                    after_charging: None,
                };
            }
            self.tidy(&mut to_come);
        }
        self.taken_out + cost_at(&to_come.after_discharging, start_kwh(battery))
    }

    /// What is to come as the slot `t` begins, less what standing still in it costs.
    fn before(&mut self, t: usize, gains: &[Point], after: &ToCome) -> ToCome {
        let still = gains.partition_point(|gain| gain.kwh < 0.0);
        self.taken_out += gains[still].cost;
        let mut falls = gains[..=still].to_vec();
        mirror(&mut falls);
        let rounding = self.rounding;
        let mut thinned = 0.0;
        let mut going = |direction: Direction, mut stopping: Vec<Point>| {
            let gains = match direction {
                Direction::Charging => &gains[still..],
                Direction::Discharging => &falls[..],
            };
            if direction == Direction::Discharging {
                mirror(&mut stopping);
            }
            let mut going_on: Option<Vec<Point>> = None;
            for &[from, to] in gains.array_windows().rev() {
                let next = going_on.as_ref().unwrap_or(&stopping);
                let mut line = rise(&stopping, next, from.slope_to(to), to.kwh - from.kwh);
                thinned += thin(&mut line, rounding);
                going_on = Some(line);
            }
            let mut line = going_on.unwrap_or(stopping);
            if direction == Direction::Discharging {
                mirror(&mut line);
            }
            line
        };

        let down = &after.after_discharging;
        let up = after.after_charging.as_ref().unwrap_or(down);
        let mut after_charging = None;
        let after_discharging = match self.wear_in(t) {
            LevelWear::None => lower(
                &going(Direction::Charging, up.clone()),
                &going(Direction::Discharging, down.clone()),
            ),
            LevelWear::Density(wear) => {
                let charging = going(Direction::Charging, add(up, 1.0, wear));
                let discharging = going(Direction::Discharging, add(down, -1.0, wear));
                lower(&add(&charging, -1.0, wear), &add(&discharging, 1.0, wear))
            }
            LevelWear::CycleStart(wear) => {
                let charging = going(Direction::Charging, up.clone());
                let discharging = going(Direction::Discharging, down.clone());
                after_charging = Some(lower(&charging, &discharging));
                lower(&add(&charging, 1.0, wear), &discharging)
            }
        };
        self.taken_out -= thinned;
        ToCome {
            after_discharging,
            after_charging,
        }
    }

    fn tidy(&mut self, to_come: &mut ToCome) {
        let costs = to_come.after_discharging.iter().map(|point| point.cost);
        let least = costs.fold(f64::INFINITY, f64::min);
        self.taken_out += least;
        let lines = [
            Some(&mut to_come.after_discharging),
            to_come.after_charging.as_mut(),
        ];
        for line in lines.into_iter().flatten() {
            for point in line.iter_mut() {
                point.cost -= least;
            }
            let mut tolerance = self.tolerance;
            self.taken_out -= thin(line, tolerance);
            while line.len() > self.most_corners {
                tolerance *= 8.0;
                self.taken_out -= thin(line, tolerance);
            }
        }
    }
}

impl Owing {
    /// What each level costs as billing begins, and at the end.
    fn costs(self, battery: &Battery, full_price: f64) -> (Vec<Point>, Vec<Point>) {
        let mut levels_kwh = vec![battery.min_kwh, battery.max_kwh];
        if let Self::Around { level_kwh } = self {
            let margin_kwh = 1e-11 * usable_kwh(battery);
            if (level_kwh - battery.min_kwh).min(battery.max_kwh - level_kwh) > margin_kwh {
                levels_kwh.insert(1, level_kwh);
            }
        }
        let line = |sign: f64| {
            let point = |&kwh: &f64| Point {
                kwh,
                cost: match self {
                    Self::Around { level_kwh } => full_price * (sign * (kwh - level_kwh)).max(0.0),
                    Self::AtPrice { per_kwh } => sign * per_kwh * kwh,
                },
            };
            levels_kwh.iter().map(point).collect()
        };
        (line(1.0), line(-1.0))
    }
}

impl LevelWear {
    fn of(battery: &Battery) -> Self {
        let Some(wear) = priced_wear(battery) else {
            return Self::None;
        };
        match wear.model() {
            WearModel::Rainflow => Self::None,
            WearModel::Density => {
                let mut line = vec![Point {
                    kwh: battery.min_kwh,
                    cost: 0.0,
                }];
                for piece in 1..=DENSITY_PIECES {
                    let from = line[piece - 1];
                    let above = (DENSITY_PIECES - piece) as f64 / DENSITY_PIECES as f64;
                    let kwh = battery.max_kwh - above * usable_kwh(battery);
                    let prices = [from.kwh, kwh].map(|kwh| density_price(battery, wear, kwh));
                    let cost = from.cost + prices[0].min(prices[1]) * (kwh - from.kwh);
                    line.push(Point { kwh, cost });
                }
                Self::Density(line)
            }
            WearModel::CycleStart => {
                let mut levels_kwh = vec![battery.max_kwh];
                for segment in battery.wear_curve().segments {
                    levels_kwh.push(levels_kwh[levels_kwh.len() - 1] - segment.length);
                }
                levels_kwh.truncate((levels_kwh.len() - 1).max(1));
                levels_kwh.push(battery.min_kwh);
                let point = |&kwh: &f64| Point {
                    kwh,
                    cost: wear_cost(battery, &[kwh, kwh + 1.0]),
                };
                Self::CycleStart(levels_kwh.iter().rev().map(point).collect())
            }
        }
    }
}

/// One slot on the way forwards.
struct Choice<'a> {
    wear: &'a LevelWear,
    gains: &'a [Point],
    after_discharging: &'a [Point],
    after_charging: &'a [Point],
    from_kwh: f64,
    latest: Direction,
}

impl Choice<'_> {
    /// The best level is at a corner of the slot's cost, of the wear, or of what is to come. A
    /// move must save more than `rounding`.
    fn best_level(&self, rounding: f64) -> f64 {
        let to_come = self.after_discharging;
        let lowest = to_come[0].kwh.max(self.from_kwh + self.gains[0].kwh);
        let highest = to_come[to_come.len() - 1]
            .kwh
            .min(self.from_kwh + self.gains[self.gains.len() - 1].kwh);
        let of_wear = match self.wear {
            LevelWear::Density(line) => &line[..],
            LevelWear::None | LevelWear::CycleStart(_) => &[],
        };
        let falls = to_come.iter().filter(|point| point.kwh < self.from_kwh);
        let rises = self.after_charging.iter();
        let rises = rises.filter(|point| point.kwh > self.from_kwh);
        let corners = falls.chain(rises).chain(of_wear).map(|point| point.kwh);
        let candidates = self.gains.iter().map(|gain| self.from_kwh + gain.kwh);

        let mut best_kwh = self.from_kwh;
        let mut least = self.cost(self.from_kwh);
        for kwh in candidates.chain(corners) {
            if lowest <= kwh && kwh <= highest {
                let cost = self.cost(kwh);
                if cost < least - rounding {
                    (best_kwh, least) = (kwh, cost);
                }
            }
        }
        best_kwh
    }

    fn cost(&self, to_kwh: f64) -> f64 {
        let gain = to_kwh - self.from_kwh;
        let direction = if gain == 0.0 {
            self.latest
        } else {
            Direction::of(gain)
        };
        let turns_to_charging = gain > 0.0 && self.latest == Direction::Discharging;
        let wear = match self.wear {
            LevelWear::Density(line) => {
                (cost_at(line, to_kwh) - cost_at(line, self.from_kwh)).abs()
            }
            LevelWear::CycleStart(line) if turns_to_charging => cost_at(line, self.from_kwh),
            LevelWear::CycleStart(_) | LevelWear::None => 0.0,
        };
        let to_come = match direction {
            Direction::Charging => self.after_charging,
            Direction::Discharging => self.after_discharging,
        };
        cost_at(self.gains, gain) + wear + cost_at(to_come, to_kwh)
    }
}
