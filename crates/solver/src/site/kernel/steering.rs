//! The cheapest path of a day whose costs are not convex, by the [exact method](crate::exact).

use super::day_cost::DayCost;
use super::goal::{ByCharge, Declined};
use crate::device::{Battery, Direction};
use crate::exact::{Backwards, Choice, LevelWear, Point, ToCome, cost_at};
use crate::interval::Interval;
use crate::tolerance::FEASIBLE;

/// Costs within this share of the day's money are the same.
const ROUNDING: f64 = 1e-11;
/// A day's costs have far fewer corners.
const MOST_CORNERS: usize = 2000;

/// A battery's T + 1 levels, and the energy charge and the cycle starts that they cost.
pub(super) struct Path {
    pub levels_kwh: Vec<f64>,
    pub cost: f64,
}

/// The cheapest path under `peaks_kw`. Declines if there is none.
pub(super) fn cheapest_path(
    day: &DayCost,
    battery: &Battery,
    peaks_kw: &ByCharge<f64>,
) -> Result<Path, Declined> {
    let wear = if battery.plans_cycle_starts() {
        LevelWear::of_cycle_starts(battery)
    } else {
        LevelWear::None
    };
    let usable_kwh = day.levels.high - day.levels.low;
    let money = usable_kwh * (day.steepest_slope + battery.wear_curve().steepest_slope())
        + battery.wear_curve().shallowest_cost
        + 1e-9;
    let steering = Steering {
        day,
        gains: day
            .slots
            .iter()
            .map(|slot| slot.gains_under(peaks_kw, day.rate))
            .collect(),
        wear,
        rounding: ROUNDING * money,
        penalty: 1e4 * money / usable_kwh,
    };
    let mut path = steering.path(Direction::Discharging);
    // The day repeats, so one that ends by charging need not start its first cycle again.
    if battery.plans_cycle_starts() {
        let other = steering.path(Direction::Charging);
        if other.cost < path.cost - steering.rounding {
            path = other;
        }
    }
    let misses = |range: Interval, kwh: f64| (range.hold(kwh) - kwh).abs() > FEASIBLE;
    let mut moves = path.levels_kwh.array_windows().zip(&steering.gains);
    if moves.any(|([from, to], &gains)| misses(gains, to - from))
        || misses(
            day.levels_after(day.slots.len() - 1),
            path.levels_kwh[day.slots.len()],
        )
    {
        return Err(Declined);
    }
    Ok(path)
}

/// Narrows `day` to paths like this one, over which its cost is convex and its wear the same.
pub(super) fn narrow_to(day: &mut DayCost, path: &Path, battery: &Battery) {
    let gains: Vec<f64> = path
        .levels_kwh
        .array_windows()
        .map(|[from, to]| to - from)
        .collect();
    let moves = || {
        gains
            .iter()
            .filter(|gain| gain.abs() > FEASIBLE)
            .map(|&gain| Direction::of(gain))
    };
    let mut direction = moves().next().unwrap_or(Direction::Discharging);
    day.pins_kwh = vec![None; gains.len()];
    for (t, &gain) in gains.iter().enumerate() {
        let mut allowed = Interval::new(f64::NEG_INFINITY, f64::INFINITY);
        if battery.plans_cycle_starts() {
            if gain.abs() > FEASIBLE && Direction::of(gain) != direction {
                direction = direction.opposite();
                day.pins_kwh[t - 1] = Some(path.levels_kwh[t]);
            }
            match direction {
                Direction::Charging => allowed.low = gain.min(0.0),
                Direction::Discharging => allowed.high = gain.max(0.0),
            }
        }
        day.slots[t].narrow(gain, allowed);
    }
    if battery.plans_cycle_starts() {
        day.pins_kwh[gains.len() - 1] = Some(path.levels_kwh[gains.len()]);
    }
    day.is_convex = true;
}

struct Steering<'a> {
    day: &'a DayCost,
    /// Those that each slot allows.
    gains: Vec<Interval>,
    wear: LevelWear,
    rounding: f64,
    /// Per kWh by which a limit is passed.
    penalty: f64,
}

impl Steering<'_> {
    /// The cheapest path of a day whose last move is taken to go `last`.
    fn path(&self, last: Direction) -> Path {
        let day = self.day;
        let mut backwards = Backwards {
            rounding: self.rounding,
            tolerance: self.rounding,
            most_corners: MOST_CORNERS,
            taken_out: 0.0,
        };
        let corners: Vec<Vec<Point>> = (0..day.slots.len()).map(|t| self.corners(t)).collect();
        let mut all = vec![self.at_the_end(last)];
        for gains in corners.iter().rev() {
            let mut to_come = backwards.before(&self.wear, gains, &all[all.len() - 1]);
            backwards.tidy(&mut to_come);
            all.push(to_come);
        }
        all.reverse();
        let after = |t: usize, direction: Direction| match (&all[t].after_charging, direction) {
            (Some(line), Direction::Charging) => line,
            _ => &all[t].after_discharging,
        };
        let mut levels_kwh = vec![day.start_kwh];
        let mut latest = last;
        for (t, gains) in corners.iter().enumerate() {
            let choice = Choice {
                wear: &self.wear,
                gains,
                after_discharging: after(t + 1, Direction::Discharging),
                after_charging: after(t + 1, Direction::Charging),
                from_kwh: levels_kwh[t],
                latest,
            };
            let to_kwh = choice.best_level(self.rounding);
            if to_kwh != levels_kwh[t] {
                latest = Direction::of(to_kwh - levels_kwh[t]);
            }
            levels_kwh.push(to_kwh);
        }
        Path {
            levels_kwh,
            cost: backwards.taken_out + cost_at(after(0, last), day.start_kwh),
        }
    }

    fn at_the_end(&self, last: Direction) -> ToCome {
        let (levels, allowed) = (
            self.day.levels,
            self.day.levels_after(self.day.slots.len() - 1),
        );
        let mut levels_kwh = vec![
            levels.low,
            levels.hold(allowed.low),
            levels.hold(allowed.high),
            levels.high,
        ];
        levels_kwh.dedup_by(|next, kept| *next - *kept <= 1e-11 * (levels.high - levels.low));
        let line = |extra: f64| -> Vec<Point> {
            let point = |&kwh: &f64| Point {
                kwh,
                cost: extra + self.penalty * (allowed.hold(kwh) - kwh).abs(),
            };
            levels_kwh.iter().map(point).collect()
        };
        // A day that was let off its first cycle start pays for the dearest if it ends otherwise.
        let owed = match (&self.wear, last) {
            (LevelWear::CycleStart(wear), Direction::Charging) => wear[0].cost,
            _ => 0.0,
        };
        ToCome {
            after_discharging: line(owed),
            after_charging: Some(line(0.0)),
        }
    }

    /// Those of the slot's cost. The method needs one at standing still, even where that is barred.
    fn corners(&self, t: usize) -> Vec<Point> {
        let (slot, gains) = (&self.day.slots[t], self.gains[t]);
        let forced = slot
            .pieces()
            .map(|piece| piece.slope * (gains.low.min(piece.to) - piece.from).max(0.0));
        let mut corners = vec![Point {
            kwh: gains.low,
            cost: slot.cost_at_least_gain + forced.sum::<f64>(),
        }];
        for piece in slot
            .pieces()
            .map(|piece| piece.within(gains))
            .filter(|piece| piece.length() > 0.0)
        {
            let cost = corners[corners.len() - 1].cost + piece.slope * piece.length();
            corners.push(Point {
                kwh: piece.to,
                cost,
            });
        }
        let nearest = (0..corners.len())
            .min_by(|&a, &b| corners[a].kwh.abs().total_cmp(&corners[b].kwh.abs()))
            .unwrap_or(0);
        let Point { kwh, cost } = corners[nearest];
        if kwh.abs() < 1e-3 * FEASIBLE {
            corners[nearest].kwh = 0.0;
        } else {
            corners.insert(
                nearest + usize::from(kwh < 0.0),
                Point {
                    kwh: 0.0,
                    cost: cost + self.penalty * kwh.abs(),
                },
            );
        }
        corners
    }
}
