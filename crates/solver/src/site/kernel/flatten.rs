//! The flattest meter: the schedule with the least Σ (metered kW)².
//!
//! With losses, the square of a slot that exports is not convex in the gain. Such slots are held
//! to one direction, and the idle ones are turned round for as long as that helps. The result is
//! then a local optimum; in every other case it is exact.

use super::day_cost::DayCost;
use super::ramps::{Ramp, RampSolver, Smoothed};
use super::slot_cost::{GainPiece, SlotCost};
use crate::device::{Direction, GainRate};
use crate::site::terms::SiteTerms;
use crate::tolerance::LENGTH;

/// What becomes of power that the site does not use.
#[derive(Clone, Copy)]
enum Surplus {
    /// It is metered, and counts as import does.
    Exported,
    /// It costs nothing, so within it only the battery's own kW² counts. Metered kW come first:
    /// their ramps are raised by `metered_offset`, which is above the λ of any free kW.
    Curtailed { metered_offset: f64 },
}

impl Surplus {
    fn of(terms: &SiteTerms, day: &DayCost) -> Self {
        if !terms.curtails_all_surplus() {
            return Self::Exported;
        }
        let most_gains = day.slots.iter().map(|slot| slot.gains().high.abs());
        Self::Curtailed {
            metered_offset: 2.0 * most_gains.fold(0.0, f64::max) / day.rate.charging,
        }
    }

    /// The direction to which `slot` is held at first; `None` if its square is convex.
    fn first_direction(self, slot: &SlotCost, rate: GainRate) -> Option<Direction> {
        let exports = matches!(self, Self::Exported) && slot.net_kw < 0.0;
        (exports && rate.charging != rate.discharging).then_some(Direction::Charging)
    }

    fn metered_kw(self, kw: f64) -> f64 {
        match self {
            Self::Exported => kw,
            Self::Curtailed { .. } => kw.max(0.0),
        }
    }

    /// The λ of a gain is the slope of the square there, scaled to be the kW when charging.
    fn ramp(self, piece: GainPiece, net_kw: f64, rate: GainRate) -> Ramp {
        let per_kw = rate.towards(piece.from + piece.to);
        let ramp = |offset: f64, base_kw: f64| {
            let marginal = |gain: f64| offset + (base_kw + gain / per_kw) * rate.charging / per_kw;
            Ramp {
                from: marginal(piece.from),
                to: marginal(piece.to),
                rate: per_kw * per_kw / rate.charging,
            }
        };
        let middle_kw = net_kw + 0.5 * (piece.from + piece.to) / per_kw;
        match self {
            Self::Exported => ramp(0.0, net_kw),
            Self::Curtailed { .. } if middle_kw < 0.0 => ramp(0.0, 0.0),
            Self::Curtailed { metered_offset } => ramp(metered_offset, net_kw),
        }
    }
}

/// The flattening's buffers, kept between calls.
#[derive(Default)]
pub(super) struct Flattener {
    solver: RampSolver,
}

impl Flattener {
    /// The flattest schedule found, and its Σ (metered kW)².
    pub fn flattest(&mut self, terms: &SiteTerms, day: &DayCost) -> Smoothed<'_> {
        let surplus = Surplus::of(terms, day);
        let slots = day.slots.iter();
        let mut held: Vec<Option<Direction>> = slots
            .map(|slot| surplus.first_direction(slot, day.rate))
            .collect();
        let mut best_squares = f64::INFINITY;
        let mut best_gains = None;
        loop {
            let squares = self.solve(day, surplus, &held);
            if squares >= best_squares * (1.0 - 1e-12) || squares.is_nan() {
                if let Some(gains) = best_gains {
                    self.solver.gains = gains;
                }
                break;
            }
            best_squares = squares;
            if turn_idle_slots(&mut held, &self.solver.gains) == 0 {
                break;
            }
            best_gains = Some(self.solver.gains.clone());
        }
        Smoothed {
            gains: &self.solver.gains,
            squares: best_squares,
        }
    }

    /// Finds the best gains in the directions `held`. Returns their Σ (metered kW)².
    fn solve(&mut self, day: &DayCost, surplus: Surplus, held: &[Option<Direction>]) -> f64 {
        self.solver.clear();
        for (slot, direction) in day.slots.iter().zip(held) {
            let mut gains = slot.gains();
            match direction {
                Some(Direction::Charging) => gains.low = 0.0f64.clamp(gains.low, gains.high),
                Some(Direction::Discharging) => gains.high = 0.0f64.clamp(gains.low, gains.high),
                None => {}
            }
            for piece in slot.pieces() {
                let piece = piece.within(gains);
                if piece.length() > LENGTH {
                    self.solver
                        .add_ramp(surplus.ramp(piece, slot.net_kw, day.rate));
                }
            }
            self.solver.end_slot(gains.low, false);
        }
        self.solver.solve(day, 0.0);
        let mut squares = 0.0;
        for (slot, &gain) in day.slots.iter().zip(&self.solver.gains) {
            squares += surplus
                .metered_kw(slot.net_kw + day.rate.draw(gain))
                .powi(2);
        }
        squares
    }
}

/// Reverses each held slot that makes no use of its direction. Returns how many there were.
fn turn_idle_slots(held: &mut [Option<Direction>], gains: &[f64]) -> usize {
    let mut turned = 0;
    for (direction, gain) in held.iter_mut().zip(gains) {
        if let Some(direction) = direction
            && gain.abs() < 100.0 * LENGTH
        {
            *direction = direction.opposite();
            turned += 1;
        }
    }
    turned
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_all_near, assert_near, battery, lossy_battery};
    use crate::site::fixtures::{day, terms};

    #[test]
    fn the_meter_is_as_flat_as_the_battery_allows() {
        let exported = f64::INFINITY;
        let battery = battery();
        for (export_kw, net_kw, gains, squares) in [
            (exported, [1.0, 3.0], [1.0, -1.0], 8.0),
            (exported, [0.0, 8.0], [2.0, -2.0], 40.0),
            (exported, [-3.0, 1.0], [2.0, -2.0], 2.0),
            (0.0, [-3.0, 1.0], [1.0, -1.0], 0.0),
        ] {
            let terms = SiteTerms {
                export_kw,
                flatten: true,
                ..terms()
            };
            let day = DayCost::of(&terms, &day(&battery, &net_kw, &[0.1; 2]));
            let mut flattener = Flattener::default();
            let flattest = flattener.flattest(&terms, &day);
            assert_all_near(flattest.gains, &gains);
            assert_near(flattest.squares, squares);
        }
    }

    #[test]
    fn an_idle_slot_is_turned_round_to_share_the_discharge() {
        // The first slot stores 1.6 kWh, which come back as 0.8. The others then export alike.
        let battery = lossy_battery();
        let terms = SiteTerms {
            flatten: true,
            ..terms()
        };
        let day = DayCost::of(&terms, &day(&battery, &[-9.0, -0.1, 0.0], &[0.1; 3]));
        let mut flattener = Flattener::default();
        let flattest = flattener.flattest(&terms, &day);
        assert_all_near(flattest.gains, &[1.6, -0.7, -0.9]);
        assert_near(flattest.squares, 7.0 * 7.0 + 2.0 * 0.45 * 0.45);
    }
}
