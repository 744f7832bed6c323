//! Works backwards to the cost still to come, and then forwards along the cheapest path.

use std::ops::Range;

use crate::device::{Battery, Direction, WearModel};
use crate::exact::{Backwards, Choice, LevelWear, Point, ToCome, add, cost_at};
use crate::period::problem::{start_kwh, usable_kwh};
use crate::period::slot::Alone;
use crate::period::wear::{density_price, priced_wear};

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
pub(super) enum Owing {
    /// For each kWh above this level as billing begins, and for each below it at the end. That is
    /// never less than is really owed.
    Around { level_kwh: f64 },
    /// At this price on the level as billing begins, less that at the end. That is never more.
    AtPrice { per_kwh: f64 },
}

/// Where a slot's [`ToCome`] is among the corners that are kept.
struct Kept {
    after_discharging: Range<usize>,
    after_charging: Range<usize>,
}

struct Steering<'a> {
    alone: &'a Alone<'a>,
    wear: LevelWear,
    backwards: Backwards,
}

/// A cost that no path of the battery can beat. With `alone.wear` free, its own model is counted.
pub(super) fn least_cost(alone: &Alone, owing: Owing) -> f64 {
    Steering::new(alone).run(owing, |_| {})
}

/// The cheapest path's levels, and its [`least_cost`].
pub(super) fn cheapest_path(alone: &Alone, owing: Owing) -> (Vec<f64>, f64) {
    let mut corners = Vec::new();
    let mut kept = Vec::with_capacity(alone.slots.len());
    let mut steering = Steering::new(alone);
    let bound = steering.run(owing, |to_come| {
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
            wear: steering.wear_in(t),
            gains: &gains,
            after_discharging: &corners[kept.after_discharging],
            after_charging: &corners[kept.after_charging],
            from_kwh: levels_kwh[t],
            latest,
        };
        let to_kwh = choice.best_level(steering.backwards.rounding);
        if to_kwh != levels_kwh[t] && t >= alone.setting.period.first_billed {
            latest = Direction::of(to_kwh - levels_kwh[t]);
        }
        levels_kwh.push(to_kwh);
    }
    (levels_kwh, bound)
}

impl<'a> Steering<'a> {
    fn new(alone: &'a Alone<'a>) -> Self {
        let slots = alone.slots.len();
        let wear = level_wear(alone.battery);
        let rounding = ROUNDING * alone.setting.money / slots as f64;
        let tolerance = match &wear {
            LevelWear::Density(line) => DENSITY_TOLERANCE * line[line.len() - 1].cost,
            LevelWear::None | LevelWear::CycleStart(_) => 0.0,
        };
        Self {
            alone,
            wear,
            backwards: Backwards {
                rounding,
                tolerance: tolerance.max(rounding),
                most_corners: (MOST_CORNERS_IN_ALL / slots).clamp(16, MOST_CORNERS),
                taken_out: 0.0,
            },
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
            let wear = if t >= period.first_billed {
                &self.wear
            } else {
                &LevelWear::None
            };
            to_come = self.backwards.before(wear, &gains, &to_come);
            if t == period.first_billed {
                // The first charge that is billed starts a cycle, whatever went before.
                to_come = ToCome {
                    after_discharging: add(&to_come.after_discharging, 1.0, &paid_at_billing),
                    after_charging: None,
                };
            }
            self.backwards.tidy(&mut to_come);
        }
        self.backwards.taken_out + cost_at(&to_come.after_discharging, start_kwh(battery))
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

fn level_wear(battery: &Battery) -> LevelWear {
    let Some(wear) = priced_wear(battery) else {
        return LevelWear::None;
    };
    match wear.model() {
        WearModel::Rainflow => LevelWear::None,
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
            LevelWear::Density(line)
        }
        WearModel::CycleStart => LevelWear::of_cycle_starts(battery),
    }
}
