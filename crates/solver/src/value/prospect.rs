//! What each level is worth to one future, from where it stands in the table.

use super::between::Between;
use super::peak_axis::Blend;
use super::pool::Pool;
use super::table::{Row, Values};
use super::table_size::LEVELS;
use crate::device::Direction;

/// One future's place in the values after a slot.
#[derive(Clone, Copy)]
pub(super) struct Prospect<'a> {
    pub pool: &'a Pool,
    pub after: &'a Values,
    pub state: Between,
    /// As the slot begins.
    pub level: Between,
    pub is_charging: bool,
}

impl Prospect<'_> {
    /// The value of each level at the peaks of `blend`, once the pool has gone in `direction`.
    #[inline(always)]
    pub fn row(&self, direction: Direction, blend: &Blend) -> Row {
        let mut row = [0.0; LEVELS];
        let upper = self.state.fraction as f32;
        for (state, weight) in [
            (self.state.lower, 1.0 - upper),
            (self.state.lower + 1, upper),
        ] {
            let first = self.after.index(direction, state, 0);
            self.after.add_blended(&mut row, weight, first, blend);
        }
        row
    }

    /// The pool's wear potential where it stands. Going down costs the fall from it.
    #[inline(always)]
    pub fn potential(&self) -> f64 {
        self.level.read(|node| self.pool.potential[node])
    }

    /// What it costs to charge at all.
    #[inline(always)]
    pub fn start_cost(&self) -> f64 {
        match &self.pool.start_cost {
            Some(start_cost) if !self.is_charging => self.level.read(|node| start_cost[node]),
            Some(_) | None => 0.0,
        }
    }

    /// The wear of going in `direction` to the level `end`, and the value there.
    #[inline(always)]
    pub fn cost_of_going(&self, direction: Direction, end: Between, blend: &Blend) -> f64 {
        let row = self.row(direction, blend);
        let wear = match direction {
            Direction::Charging => self.start_cost(),
            Direction::Discharging => self.potential() - end.read(|node| self.pool.potential[node]),
        };
        wear + end.read(|node| f64::from(row[node]))
    }
}
