//! One slot backwards to the cost still to come, and one forwards along the cheapest path.

use super::polyline::{Point, add, cost_at, lower, mirror, rise, thin};
use crate::device::{Battery, Direction};

/// The wear that the slots' own costs do not hold.
pub(crate) enum LevelWear {
    None,
    /// Each move costs the change in this.
    Density(Vec<Point>),
    /// Each turn to charging costs this.
    CycleStart(Vec<Point>),
}

/// The least cost from each level on, by the direction of the latest move.
pub(crate) struct ToCome {
    pub after_discharging: Vec<Point>,
    /// `None` where the direction makes no difference.
    pub after_charging: Option<Vec<Point>>,
}

impl LevelWear {
    /// Of a battery whose cycle starts have a price.
    pub fn of_cycle_starts(battery: &Battery) -> Self {
        let curve = battery.wear_curve();
        let mut line = vec![Point {
            kwh: battery.max_kwh,
            cost: curve.shallowest_cost,
        }];
        for segment in curve.segments {
            let above = line[line.len() - 1];
            line.push(Point {
                kwh: above.kwh - segment.length,
                cost: above.cost + segment.length * segment.slope,
            });
        }
        // The segments reach the lowest level but for rounding.
        let cost = line[line.len() - 1].cost;
        line.truncate((line.len() - 1).max(1));
        line.push(Point {
            kwh: battery.min_kwh,
            cost,
        });
        line.reverse();
        Self::CycleStart(line)
    }
}

/// The way backwards.
pub(crate) struct Backwards {
    /// Costs this close are the same.
    pub rounding: f64,
    /// By how much each slot's costs may be thinned.
    pub tolerance: f64,
    pub most_corners: usize,
    /// What has been taken out of the costs to keep them small, less what thinning may have added.
    pub taken_out: f64,
}

impl Backwards {
    /// What is to come as a slot begins, whose cost has the corners `gains`. One of them is at zero.
    pub fn before(&mut self, wear: &LevelWear, gains: &[Point], after: &ToCome) -> ToCome {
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
        let after_discharging = match wear {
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

    /// Keeps the costs small, and their corners few.
    pub fn tidy(&mut self, to_come: &mut ToCome) {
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

/// One slot on the way forwards.
pub(crate) struct Choice<'a> {
    pub wear: &'a LevelWear,
    pub gains: &'a [Point],
    pub after_discharging: &'a [Point],
    pub after_charging: &'a [Point],
    pub from_kwh: f64,
    pub latest: Direction,
}

impl Choice<'_> {
    /// The best level is at a corner of the slot's cost, of the wear, or of what is to come. A
    /// move must save more than `rounding`.
    pub fn best_level(&self, rounding: f64) -> f64 {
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
