//! A battery in a program.
//!
//! The relaxation is linear, and can cheat in two ways. A slot may both charge and discharge,
//! which wastes energy on purpose; and wear is counted by rainflow, which is never more than
//! cycle-start wear. A binary for each slot's direction removes both.
//!
//! Rainflow wear is linear because the battery is cut into one layer for each segment of its wear
//! curve, and each kWh taken from a layer costs that segment's slope. The cheapest way to share a
//! day among the layers costs what rainflow counting gives.

use crate::device::{Battery, Direction, Schedule};
use crate::interval::Interval;
use crate::program::{Column, Program, Solution, Term};
use crate::tolerance::IDLE_KW;

/// Where a battery's day begins and ends.
#[derive(Clone, Copy)]
pub(crate) enum Ends {
    /// It ends as it began: at the battery's own starting level, or else wherever is best.
    Cyclic,
    /// It begins at one level and ends within a range.
    Open { start_kwh: f64, end_kwh: Interval },
}

/// Whether a program has the batteries' binaries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fidelity {
    Relaxed,
    Exact,
}

/// The columns of one battery's day.
pub(crate) struct BatteryColumns {
    /// The kW taken in each slot.
    pub charge: Vec<Column>,
    /// The kW delivered in each slot.
    pub discharge: Vec<Column>,
    level: Vec<Column>,
    /// One battery's wear cost by rainflow.
    rainflow_cost: Vec<Term>,
}

impl BatteryColumns {
    /// Adds the relaxation, for `count` identical batteries that share one schedule.
    pub fn add(
        program: &mut Program,
        battery: &Battery,
        count: usize,
        slots: usize,
        hours: f64,
        ends: Ends,
    ) -> Self {
        let level = add_levels(program, battery, slots, ends);
        let charge = program.columns(slots, 0.0, battery.power_kw);
        let discharge = program.columns(slots, 0.0, battery.power_kw);
        let rate = battery.gain_rate(hours);
        for t in 0..slots {
            let balance = [
                level[t + 1].times(1.0),
                level[t].times(-1.0),
                charge[t].times(-rate.charging),
                discharge[t].times(rate.discharging),
            ];
            program.equal(balance, 0.0);
            let both_ways = [charge[t].times(1.0), discharge[t].times(1.0)];
            program.at_most(both_ways, battery.power_kw);
        }
        let rainflow_cost = add_rainflow_wear(program, battery, &level, ends);
        program.add_cost(&rainflow_cost, count as f64);
        Self {
            charge,
            discharge,
            level,
            rainflow_cost,
        }
    }

    /// The draw in `slot`, times `weight`.
    pub fn draw(&self, slot: usize, weight: f64) -> [Term; 2] {
        [
            self.charge[slot].times(weight),
            self.discharge[slot].times(-weight),
        ]
    }

    /// Lets `slot` flow only in `direction`.
    pub fn hold_direction(&self, program: &mut Program, slot: usize, direction: Direction) {
        let barred = match direction {
            Direction::Charging => self.discharge[slot],
            Direction::Discharging => self.charge[slot],
        };
        program.fix(barred, 0.0);
    }

    /// Lets `slot` flow either way, but not both. The binary returned is 1 when charging.
    pub fn add_direction(&self, program: &mut Program, battery: &Battery, slot: usize) -> Column {
        let power_kw = battery.power_kw;
        let charging = program.binary();
        let charge = self.charge[slot].times(1.0);
        program.at_most([charge, charging.times(-power_kw)], 0.0);
        let discharge = self.discharge[slot].times(1.0);
        program.at_most([discharge, charging.times(power_kw)], power_kw);
        charging
    }

    /// Adds the binaries that turn the relaxation of one battery into the real thing.
    /// Returns them: each is 1 where its slot charges.
    pub fn make_exact(&self, program: &mut Program, battery: &Battery) -> Vec<Column> {
        let mut charging = Vec::new();
        for t in 0..self.charge.len() {
            charging.push(self.add_direction(program, battery, t));
        }
        if battery.plans_cycle_starts() {
            let cycle_start_cost = self.add_cycle_starts(program, battery, &charging);
            // The rainflow cost is already paid, so only the rest is charged:
            // rainflow + rest ≥ cycle-start.
            let rest = program.column(0.0, program.range_of(&cycle_start_cost).high, 1.0);
            let mut terms = self.rainflow_cost.clone();
            terms.push(rest.times(1.0));
            for term in cycle_start_cost {
                terms.push(term.column.times(-term.weight));
            }
            program.at_least(terms, 0.0);
        }
        charging
    }

    /// Pays for a cycle that starts as `slot` begins. For a battery that was added without its wear.
    pub fn add_cycle_start(&self, program: &mut Program, battery: &Battery, slot: usize) {
        let curve = battery.wear_curve();
        program.column(1.0, 1.0, curve.shallowest_cost);
        let mut covered = vec![self.level[slot].times(1.0)];
        for segment in &curve.segments {
            covered.push(
                program
                    .column(0.0, segment.length, segment.slope)
                    .times(1.0),
            );
        }
        program.at_least(covered, battery.max_kwh);
    }

    /// Measures the depth wherever charging begins. Returns what those cycles cost.
    fn add_cycle_starts(
        &self,
        program: &mut Program,
        battery: &Battery,
        charging: &[Column],
    ) -> Vec<Term> {
        let slots = charging.len();
        let curve = battery.wear_curve();
        let usable_kwh = battery.max_kwh - battery.min_kwh;
        let mut cost = Vec::new();
        for t in 0..slots {
            // begins ≥ charging[t] − charging[t − 1]
            let begins = program.column(0.0, 1.0, 0.0);
            let before = charging[(t + slots - 1) % slots];
            program.at_least(
                [
                    begins.times(1.0),
                    charging[t].times(-1.0),
                    before.times(1.0),
                ],
                0.0,
            );
            cost.push(begins.times(curve.shallowest_cost));
            // Σ segment depths ≥ max − level − usable·(1 − begins)
            let mut covered = vec![self.level[t].times(1.0), begins.times(-usable_kwh)];
            for segment in &curve.segments {
                let depth = program.column(0.0, segment.length, 0.0);
                program.at_most([depth.times(1.0), begins.times(-segment.length)], 0.0);
                covered.push(depth.times(1.0));
                cost.push(depth.times(segment.slope));
            }
            program.at_least(covered, battery.min_kwh);
        }
        cost
    }

    /// Whether some slot of `solution` both charges and discharges.
    pub fn flows_both_ways(&self, solution: &Solution) -> bool {
        self.flows_both_ways_above(0.1 * IDLE_KW, solution)
    }

    /// The same, where flows up to `trace_kw` are taken for none.
    pub fn flows_both_ways_above(&self, trace_kw: f64, solution: &Solution) -> bool {
        (0..self.charge.len()).any(|t| {
            let charge_kw = solution.value(self.charge[t]);
            charge_kw.min(solution.value(self.discharge[t])) > trace_kw
        })
    }

    /// What `solution` pays for wear in the relaxation.
    pub fn relaxed_wear_cost(&self, solution: &Solution) -> f64 {
        solution.sum(&self.rainflow_cost)
    }

    /// The real schedule through the levels of `solution`.
    pub fn schedule(&self, battery: &Battery, solution: &Solution, hours: f64) -> Schedule {
        let mut stored = solution.values(&self.level);
        for t in 0..self.charge.len() {
            if solution.value(self.charge[t]) == 0.0 && solution.value(self.discharge[t]) == 0.0 {
                stored[t + 1] = stored[t];
            }
        }
        battery.schedule(stored, hours)
    }
}

/// The T + 1 levels. On a cyclic day the last is the first's own column.
fn add_levels(program: &mut Program, battery: &Battery, slots: usize, ends: Ends) -> Vec<Column> {
    let mut level = program.columns(slots, battery.min_kwh, battery.max_kwh);
    match ends {
        Ends::Cyclic => {
            level.push(level[0]);
            if let Some(start_kwh) = battery.start_kwh {
                program.fix(level[0], start_kwh);
            }
        }
        Ends::Open { start_kwh, end_kwh } => {
            level.push(program.column(end_kwh.low, end_kwh.high, 0.0));
            program.fix(level[0], start_kwh);
        }
    }
    level
}

/// Shares each slot's gain among the layers. Returns what is paid for the kWh taken from them.
fn add_rainflow_wear(
    program: &mut Program,
    battery: &Battery,
    level: &[Column],
    ends: Ends,
) -> Vec<Term> {
    let slots = level.len() - 1;
    let mut cost = Vec::new();
    let mut layers = Vec::new();
    for segment in battery.wear_curve().segments {
        let layer = add_layer(program, segment.length, slots, ends);
        for t in 0..slots {
            let taken = program.column(0.0, segment.length, 0.0);
            program.at_least(
                [
                    taken.times(1.0),
                    layer[t + 1].times(1.0),
                    layer[t].times(-1.0),
                ],
                0.0,
            );
            cost.push(taken.times(segment.slope));
        }
        layers.push(layer);
    }
    if layers.is_empty() {
        return cost;
    }
    for t in 0..slots {
        let mut gains = vec![level[t + 1].times(-1.0), level[t].times(1.0)];
        for layer in &layers {
            gains.extend([layer[t + 1].times(1.0), layer[t].times(-1.0)]);
        }
        program.equal(gains, 0.0);
    }
    cost
}

/// The T + 1 levels of one layer.
fn add_layer(program: &mut Program, size_kwh: f64, slots: usize, ends: Ends) -> Vec<Column> {
    let mut layer = program.columns(slots, 0.0, size_kwh);
    match ends {
        Ends::Cyclic => layer.push(layer[0]),
        Ends::Open { start_kwh, end_kwh } => {
            // Every layer moves over the day as the battery does. Otherwise energy could be left
            // in a dear layer and taken from a cheap one, which tomorrow would pay for.
            let last = program.column(0.0, size_kwh, 0.0);
            let rise = [last.times(1.0), layer[0].times(-1.0)];
            if start_kwh >= end_kwh.low {
                program.at_most(rise, 0.0);
            } else {
                program.at_least(rise, 0.0);
            }
            layer.push(last);
        }
    }
    layer
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::WearModel;
    use crate::fixtures::{assert_near, lossy_battery, worn_battery};
    use crate::optimiser::solve;

    #[test]
    fn a_fixed_day_pays_rainflow_wear_when_relaxed_and_its_own_when_exact() {
        let stored = [1.0, 0.0, 2.0, 1.0, 3.0, 1.0];
        let rainflow = worn_battery(WearModel::Rainflow);
        let cycle_start = worn_battery(WearModel::CycleStart);
        for (battery, fidelity, cost) in [
            (&rainflow, Fidelity::Relaxed, 0.75),
            (&rainflow, Fidelity::Exact, 0.75),
            (&cycle_start, Fidelity::Relaxed, 0.75),
            (&cycle_start, Fidelity::Exact, 1.625),
        ] {
            let mut program = Program::default();
            let columns = BatteryColumns::add(&mut program, battery, 1, 5, 1.0, Ends::Cyclic);
            if fidelity == Fidelity::Exact {
                columns.make_exact(&mut program, battery);
                assert_near(battery.planned_wear_cost(&stored), cost);
            }
            for (&column, level) in columns.level.iter().zip(stored) {
                program.fix(column, level);
            }
            assert_near(solve(&program).unwrap().unwrap().bound, cost);
        }
    }

    #[test]
    fn only_the_relaxation_wastes_energy_at_a_negative_price() {
        let battery = lossy_battery();
        let mut program = Program::default();
        let columns = BatteryColumns::add(&mut program, &battery, 1, 1, 1.0, Ends::Cyclic);
        program.add_cost(&columns.draw(0, 1.0), -1.0);
        assert!(columns.flows_both_ways(&solve(&program).unwrap().unwrap().solution));
        columns.make_exact(&mut program, &battery);
        assert!(!columns.flows_both_ways(&solve(&program).unwrap().unwrap().solution));
    }
}
