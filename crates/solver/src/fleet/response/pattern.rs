//! A direction for each slot of a battery's day.
//!
//! Within one pattern, losses and cycle-start wear are convex, so any average of its schedules
//! can be run at no more than the average cost.

use crate::device::{Battery, Direction};
use crate::tolerance::{IDLE_KW, LENGTH};

/// Which way each slot may flow.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::fleet) struct Pattern {
    /// Where a search round the day begins. A battery with no fixed start is full there.
    pub first: usize,
    /// One for each slot, from midnight.
    pub directions: Vec<Direction>,
}

impl Pattern {
    /// A pattern that holds the schedule of the draws `kw` and the levels `stored`.
    pub fn of(battery: &Battery, kw: &[f64], stored: &[f64], price: &[f64]) -> Self {
        let slots = kw.len();
        let moving: Vec<usize> = (0..slots).filter(|&t| kw[t].abs() > IDLE_KW).collect();
        let mut directions = vec![Direction::Charging; slots];
        let mut first = 0;
        let mut highest_kwh = f64::NEG_INFINITY;
        // From each moving slot to the next. The last stretch runs on into the next day.
        for (i, &from) in moving.iter().enumerate() {
            let to = moving.get(i + 1).copied().unwrap_or(moving[0] + slots);
            let before = Direction::of(kw[from]);
            let after = Direction::of(kw[to % slots]);
            let turn = best_turn(price, from, to, before);
            for t in from..to {
                directions[t % slots] = if t < turn { before } else { after };
            }
            let is_top = before == Direction::Charging && after == Direction::Discharging;
            let level = stored[turn % slots];
            if is_top && battery.start_kwh.is_none() && level > highest_kwh + LENGTH {
                first = turn % slots;
                highest_kwh = level;
            }
        }
        Self { first, directions }
    }

    /// The direction in which a search round the day ends.
    pub fn closing_direction(&self) -> Direction {
        let slots = self.directions.len();
        self.directions[(self.first + slots - 1) % slots]
    }
}

/// The first slot after `from` that no longer goes `before`. The idle slots up to `to` are shared
/// so that charging gets the cheap ones, and discharging the dear ones.
fn best_turn(price: &[f64], from: usize, to: usize, before: Direction) -> usize {
    let slots = price.len();
    let middle = 0.5 * (price[from] + price[to % slots]);
    let mut turn = from + 1;
    let mut advantage = 0.0;
    let mut best_advantage = 0.0;
    for t in from + 1..to {
        advantage += match before {
            Direction::Charging => middle - price[t % slots],
            Direction::Discharging => price[t % slots] - middle,
        };
        if advantage > best_advantage {
            turn = t + 1;
            best_advantage = advantage;
        }
    }
    turn
}

#[cfg(test)]
mod tests {
    use super::Direction::{Charging as C, Discharging as D};
    use super::*;
    use crate::fixtures::battery;

    #[test]
    fn idle_slots_go_to_the_side_that_their_price_suits() {
        let kw = [2.0, 0.0, -2.0, 0.0];
        let stored = [2.0, 4.0, 4.0, 2.0, 2.0];
        for (price, start_kwh, directions, first) in [
            ([1.0, 2.0, 5.0, 4.0], None, [C, C, D, D], 2),
            ([1.0, 4.0, 5.0, 2.0], None, [C, D, D, C], 1),
            ([1.0, 4.0, 5.0, 2.0], Some(2.0), [C, D, D, C], 0),
        ] {
            let battery = Battery {
                start_kwh,
                ..battery()
            };
            let pattern = Pattern::of(&battery, &kw, &stored, &price);
            assert_eq!(pattern.directions, directions);
            assert_eq!(pattern.first, first);
            assert_eq!(pattern.closing_direction(), C);
        }
    }
}
