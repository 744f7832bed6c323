//! Whether a tank can give the heat that is asked of it.
//!
//! No schedule keeps a tank fuller than one with the heater always on. So it is enough to find
//! the level at which such a day is cyclic, and to follow that day.

use crate::device::Tank;
use crate::failure::{Failure, Limit, Shortfall};
use crate::tolerance::FEASIBLE;

/// Names the first tank that runs out, and the slot in which it does.
pub(crate) fn check_tanks(tanks: &[Tank], hours: f64) -> Result<(), Failure> {
    for (index, tank) in tanks.iter().enumerate() {
        if let Some(shortfall) = shortfall(tank, Limit::Tank(index), hours) {
            return Err(Failure::Infeasible(shortfall));
        }
    }
    Ok(())
}

/// The level after a slot at full power, before it is held to the capacity.
fn heated(tank: &Tank, level: f64, heat_kw: f64, hours: f64) -> f64 {
    tank.keep * level + hours * (tank.power_kw - heat_kw)
}

/// A day at full power that starts at the level s ends at min(`ceiling`, `kept`·s + `offset`).
struct FullPowerDay {
    ceiling: f64,
    kept: f64,
    offset: f64,
}

impl FullPowerDay {
    fn of(tank: &Tank, hours: f64) -> Self {
        let mut ceiling = tank.capacity_kwh;
        let mut offset = 0.0;
        for &heat_kw in &tank.draw_kw {
            ceiling = heated(tank, ceiling, heat_kw, hours).min(tank.capacity_kwh);
            offset = heated(tank, offset, heat_kw, hours);
        }
        Self {
            ceiling,
            kept: tank.keep.powi(tank.draw_kw.len() as i32),
            offset,
        }
    }

    /// The level at which the day ends as it began. It is negative if every day ends lower.
    fn cyclic_level(&self) -> f64 {
        let lost = 1.0 - self.kept;
        let steady = if lost > 0.0 {
            self.offset / lost
        } else {
            f64::INFINITY.copysign(self.offset + FEASIBLE)
        };
        self.ceiling.min(steady)
    }
}

fn shortfall(tank: &Tank, limit: Limit, hours: f64) -> Option<Shortfall> {
    let day = FullPowerDay::of(tank, hours);
    let cyclic_level = day.cyclic_level();
    let mut level = cyclic_level.max(0.0);
    let mut lowest_level = f64::INFINITY;
    let mut lowest_slot = 0;
    for (slot, &heat_kw) in tank.draw_kw.iter().enumerate() {
        let next = heated(tank, level, heat_kw, hours);
        if next < -FEASIBLE {
            let needed = heat_kw * hours;
            return Some(Shortfall {
                limit,
                slot,
                needed,
                available: next + needed,
            });
        }
        if next < lowest_level {
            lowest_level = next;
            lowest_slot = slot;
        }
        level = next.min(tank.capacity_kwh);
    }
    if cyclic_level < -FEASIBLE {
        // No one slot runs out, but the day as a whole does: its tightest slot is named.
        let needed = tank.draw_kw[lowest_slot] * hours;
        return Some(Shortfall {
            limit,
            slot: lowest_slot,
            needed,
            available: (needed + day.offset.min(day.ceiling)).max(0.0),
        });
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::tank;

    fn short(slot: usize, needed: f64, available: f64) -> Result<(), Failure> {
        Err(Failure::Infeasible(Shortfall {
            limit: Limit::Tank(1),
            slot,
            needed,
            available,
        }))
    }

    #[test]
    fn a_tank_gives_its_level_and_its_heater_and_no_more() {
        for (keep, heat_kw, expected) in [
            (1.0, vec![0.0, 0.0, 5.0], Ok(())),
            (1.0, vec![5.0, 0.0, 0.0], Ok(())),
            (1.0, vec![2.0, 2.0], Ok(())),
            (1.0, vec![0.0, 0.0, 0.0, 6.0], short(3, 6.0, 5.0)),
            (1.0, vec![2.0, 3.0], short(1, 3.0, 2.0)),
            (0.5, vec![0.0, 0.0, 5.0], short(2, 5.0, 3.5)),
        ] {
            let tanks = [
                tank(&[0.0]),
                Tank {
                    keep,
                    ..tank(&heat_kw)
                },
            ];
            assert_eq!(check_tanks(&tanks, 1.0), expected, "{heat_kw:?}");
        }
    }
}
