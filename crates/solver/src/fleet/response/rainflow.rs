//! A battery's cheapest cyclic day at given prices, under rainflow wear.
//!
//! Rainflow wear depends on the whole day's history, which rules out a dynamic programme, but it
//! is linear. So HiGHS solves the relaxation, each time from its last basis. That cheats only by
//! wasting energy at a negative price, and only such slots then get binaries.

use super::pattern::Pattern;
use crate::device::Battery;
use crate::failure::Failure;
use crate::formulation::{BatteryColumns, Ends};
use crate::optimiser::{self, WarmProgram};
use crate::program::Program;

/// One battery's relaxation, ready for any prices.
pub(in crate::fleet) struct RainflowProgram<'a> {
    battery: &'a Battery,
    hours: f64,
    /// With the cost of wear alone.
    unpriced: Program,
    columns: BatteryColumns,
    warm: WarmProgram,
}

impl<'a> RainflowProgram<'a> {
    /// The program of a day of `slots`, held to `pattern` if there is one.
    pub fn new(
        battery: &'a Battery,
        slots: usize,
        hours: f64,
        pattern: Option<&Pattern>,
    ) -> Result<Self, Failure> {
        let mut unpriced = Program::default();
        let columns = BatteryColumns::add(&mut unpriced, battery, 1, slots, hours, Ends::Cyclic);
        if let Some(pattern) = pattern {
            for (t, &direction) in pattern.directions.iter().enumerate() {
                columns.hold_direction(&mut unpriced, t, direction);
            }
        }
        Ok(Self {
            battery,
            hours,
            warm: WarmProgram::new(&unpriced)?,
            unpriced,
            columns,
        })
    }

    /// Writes the T + 1 levels of the best day. Returns a bound on its energy cost plus wear.
    pub fn respond(&mut self, price: &[f64], stored: &mut [f64]) -> Result<f64, Failure> {
        let mut program = self.unpriced.clone();
        for (t, &price) in price.iter().enumerate() {
            program.add_cost(&self.columns.draw(t, self.hours), price);
        }
        let mut optimum = self
            .warm
            .solve(&program)?
            .ok_or_else(Failure::lost_schedule)?;
        let waste_pays = !self.battery.is_lossless() && price.iter().any(|&price| price < 0.0);
        if waste_pays && self.columns.flows_both_ways(&optimum.solution) {
            for t in 0..price.len() {
                if price[t] < 0.0 {
                    self.columns.add_direction(&mut program, self.battery, t);
                }
            }
            optimum = optimiser::solve(&program)?.ok_or_else(Failure::lost_schedule)?;
        }
        let schedule = self
            .columns
            .schedule(self.battery, &optimum.solution, self.hours);
        stored.copy_from_slice(&schedule.stored);
        Ok(optimum.bound)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::WearModel;
    use crate::fixtures::{assert_near, worn_battery};

    #[test]
    fn a_cycle_goes_as_deep_as_the_spread_pays_for() {
        let battery = worn_battery(WearModel::Rainflow);
        let mut program = RainflowProgram::new(&battery, 4, 1.0, None).unwrap();
        for (spread, cost) in [(0.1, 0.0), (0.25, -0.25), (0.5, -1.0)] {
            let price = [0.0, 0.0, spread, spread];
            assert_near(program.respond(&price, &mut [0.0; 5]).unwrap(), cost);
        }
    }

    #[test]
    fn a_negative_price_is_not_earned_by_flowing_both_ways() {
        let battery = Battery {
            charge_efficiency: 0.5,
            ..worn_battery(WearModel::Rainflow)
        };
        let mut program = RainflowProgram::new(&battery, 1, 1.0, None).unwrap();
        assert_near(program.respond(&[-1.0], &mut [0.0; 2]).unwrap(), 0.0);
    }
}
