//! A tank in a program: a heat balance for each slot of a cyclic day.

use crate::device::{Schedule, Tank};
use crate::program::{Column, Program, Solution, Term};

/// The columns of one tank's day.
pub(crate) struct TankColumns {
    heater: Vec<Column>,
    level: Vec<Column>,
}

impl TankColumns {
    /// Adds the tank's columns and rows.
    pub fn add(program: &mut Program, tank: &Tank, hours: f64) -> Self {
        let slots = tank.draw_kw.len();
        let heater = program.columns(slots, 0.0, tank.power_kw);
        let mut level = program.columns(slots, 0.0, tank.capacity_kwh);
        level.push(level[0]);
        for t in 0..slots {
            let balance = [
                level[t + 1].times(1.0),
                level[t].times(-tank.keep),
                heater[t].times(-hours),
            ];
            program.equal(balance, -hours * tank.draw_kw[t]);
        }
        Self { heater, level }
    }

    /// The heater's draw in `slot`.
    pub fn draw(&self, slot: usize) -> Term {
        self.heater[slot].times(1.0)
    }

    /// The tank's day in `solution`.
    pub fn schedule(&self, tank: &Tank, solution: &Solution) -> Schedule {
        tank.schedule(solution.values(&self.heater), solution.values(&self.level))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_all_near, tank};
    use crate::optimiser::solve;

    #[test]
    fn heat_bought_early_must_cover_its_leak() {
        let tank = Tank {
            keep: 0.5,
            ..tank(&[0.0, 0.5])
        };
        let mut program = Program::default();
        let columns = TankColumns::add(&mut program, &tank, 2.0);
        program.add_cost(&[columns.draw(0)], 1.0);
        program.add_cost(&[columns.draw(1)], 3.0);
        let schedule = columns.schedule(&tank, &solve(&program).unwrap().unwrap().solution);
        assert_all_near(&schedule.kw, &[1.0, 0.0]);
        assert_all_near(&schedule.stored, &[0.0, 2.0, 0.0]);
    }
}
