//! The draws that are tried in a step back, and the values on which they land.
//!
//! A slot's cost is linear between a few *moves*: those to each tabulated level in reach, and those
//! at which a price changes or a limit binds. A move shifts a whole row of levels alike, so trying it
//! is a few vector instructions.

use super::problem::{Exposure, Problem, Slot};
use super::table::Row;
use super::table_size::LEVELS;
use crate::device::Direction;
use crate::interval::Interval;

/// The value of leaving the pool's range. Infinity would make NaN when weighted by 0.
pub(super) const OUT_OF_RANGE: f32 = 1e30;

/// A draw, from every level at once.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub meter_kw: f64,
    /// The way in which the pool has then last gone.
    pub direction: Direction,
    pub energy_cost: f32,
    /// The place in a [`Landing`] at or below the one that the lowest level comes to.
    offset: u8,
    /// The share of the way to the next.
    fraction: f32,
}

/// One net load in one slot, for a pool that last went in one direction.
#[derive(Clone, Copy)]
pub(super) struct Outcome<'a> {
    pub problem: &'a Problem<'a>,
    pub slot: &'a Slot<'a>,
    pub direction: Direction,
    pub exposure: Exposure,
    /// Those that the pool and the site allow.
    pub draws_kw: Interval,
}

/// What each level is worth to a move that ends there.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Landing {
    /// Below empty; on the way down; on the way up; above full.
    rows: [Row; 4],
}

impl Outcome<'_> {
    /// The moves that do not depend on the peaks, from the lowest draw up.
    #[inline(always)]
    pub fn list_moves(self, moves: &mut Vec<Move>) {
        let Interval { low, high } = self.draws_kw;
        moves.clear();
        if low != 0.0 {
            moves.push(self.drawing(low));
        }
        // Both casts round towards rest.
        for steps in self.steps_moved(low) as i32..0 {
            moves.push(self.by_whole_steps(steps, Direction::Discharging));
        }
        moves.push(self.by_whole_steps(0, self.direction));
        for steps in 1..self.steps_moved(high) as i32 + 1 {
            moves.push(self.by_whole_steps(steps, Direction::Charging));
        }
        if high != 0.0 {
            moves.push(self.drawing(high));
        }
        for meter_kw in [0.0, self.problem.wiring.import_kw, self.exposure.floor_kw] {
            if let Some(made) = self.holding_at(meter_kw) {
                moves.push(made);
                let mut place = moves.len() - 1;
                while place > 0 && moves[place - 1].meter_kw > made.meter_kw {
                    moves[place] = moves[place - 1];
                    place -= 1;
                }
                moves[place] = made;
            }
        }
    }

    /// The move that holds the meter at `meter_kw`, if that lies between the limits.
    #[inline(always)]
    pub fn holding_at(self, meter_kw: f64) -> Option<Move> {
        let kw = meter_kw - self.exposure.net_kw;
        let is_in_reach = self.draws_kw.low < kw && kw < self.draws_kw.high;
        (is_in_reach && meter_kw >= self.exposure.floor_kw).then(|| self.drawing(kw))
    }

    #[inline(always)]
    fn by_whole_steps(self, steps: i32, direction: Direction) -> Move {
        let kw_per_step = self.problem.pool.kw_per_step;
        let kw = f64::from(steps)
            * match direction {
                Direction::Discharging => kw_per_step.discharging,
                Direction::Charging => kw_per_step.charging,
            };
        let offset = i32::from(Landing::start_of(direction)) + steps;
        self.new_move(kw, direction, offset as u8, 0.0)
    }

    #[inline(always)]
    fn drawing(self, kw: f64) -> Move {
        // A move that misses a level only by rounding must not count as leaving the range.
        const ROUNDING: f64 = 1e-6;
        let direction = if kw == 0.0 {
            self.direction
        } else {
            Direction::of(kw)
        };
        let place = f64::from(Landing::start_of(direction)) + self.steps_moved(kw);
        let offset = (place + ROUNDING) as u8;
        let fraction = place - f64::from(offset);
        let fraction = if fraction < ROUNDING { 0.0 } else { fraction };
        self.new_move(kw, direction, offset, fraction as f32)
    }

    #[inline(always)]
    fn new_move(self, kw: f64, direction: Direction, offset: u8, fraction: f32) -> Move {
        let meter_kw = self.exposure.meter_kw(kw);
        Move {
            meter_kw,
            direction,
            energy_cost: self.problem.energy_cost(self.slot, meter_kw) as f32,
            offset,
            fraction,
        }
    }

    /// By how many tabulated levels a draw moves the pool, as far as it has them.
    #[inline(always)]
    fn steps_moved(self, kw: f64) -> f64 {
        let most = (LEVELS - 1) as f64;
        self.problem.pool.steps.gain(kw).clamp(-most, most)
    }
}

impl Landing {
    /// Nowhere to land yet.
    pub const EMPTY: Self = Self {
        rows: [[OUT_OF_RANGE; LEVELS]; 4],
    };

    /// The place of the lowest level, for moves in `direction`.
    #[inline(always)]
    fn start_of(direction: Direction) -> u8 {
        match direction {
            Direction::Discharging => LEVELS as u8,
            Direction::Charging => 2 * LEVELS as u8,
        }
    }

    /// Going down costs the fall in the wear `potential`. Its lower end is taken off here, and
    /// whoever tries a move adds the upper end.
    #[inline(always)]
    pub fn fill(&mut self, going_down: &Row, going_up: &Row, potential: &Row) {
        self.rows[1] = std::array::from_fn(|node| going_down[node] - potential[node]);
        self.rows[2] = *going_up;
    }

    /// The value that each level comes to.
    #[inline(always)]
    pub fn after(&self, made: &Move) -> Row {
        let offset = usize::from(made.offset).min(3 * LEVELS - 1);
        let from = &self.rows.as_flattened()[offset..][..=LEVELS];
        let mut row = [0.0; LEVELS];
        if made.fraction == 0.0 {
            row.copy_from_slice(&from[..LEVELS]);
            return row;
        }
        for node in 0..LEVELS {
            row[node] = (1.0 - made.fraction) * from[node] + made.fraction * from[node + 1];
        }
        row
    }
}
