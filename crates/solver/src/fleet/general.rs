//! The general path: the whole fleet as one MILP on HiGHS.
//!
//! The relaxation comes first, with one set of columns for each kind of battery. Its levels give
//! a real plan, and its optimum a bound. Only if those are too far apart does each battery get
//! columns and binaries of its own.
//!
//! The premium is the least, over a cutoff z, of budget·z + Σ max(0, exposure − z), which is
//! linear (Bertsimas and Sim).

use super::devices::Fleet;
use super::market::Market;
use super::plan::{FleetPlan, SharedSchedule};
use crate::failure::Failure;
use crate::formulation::{ApplianceColumns, BatteryColumns, Ends, Fidelity, TankColumns};
use crate::optimiser;
use crate::program::{Column, INF, Program, Solution, Term};

/// Whether branch and bound is likely to finish in about a second.
pub(super) fn is_quick(fleet: &Fleet, slots: usize) -> bool {
    let batteries: usize = fleet.batteries.iter().map(|kind| kind.count).sum();
    let binaries = (batteries + fleet.appliances.len()) * slots;
    let mut kinds = fleet.batteries.iter();
    let has_cycle_starts = kinds.any(|kind| kind.battery.plans_cycle_starts());
    let most_binaries = if has_cycle_starts { 25 } else { 200 };
    binaries <= most_binaries && fleet.tanks.len() <= 50
}

/// The relaxation's optimum, solved from cold: a bound, and the yardstick of the benchmarks.
/// `None` if it is infeasible.
pub fn relaxed_bound(fleet: &Fleet, market: &Market) -> Result<Option<f64>, Failure> {
    let relaxation = FleetProgram::new(fleet, market, Fidelity::Relaxed, Connection::Firm);
    Ok(optimiser::solve(&relaxation.program)?.map(|optimum| optimum.bound))
}

/// The best plan that HiGHS finds, with its bound.
pub(super) fn plan(fleet: &Fleet, market: &Market) -> Result<FleetPlan, Failure> {
    let relaxation = FleetProgram::new(fleet, market, Fidelity::Relaxed, Connection::Firm);
    let Some(relaxed) = optimiser::solve(&relaxation.program)? else {
        return Err(worst_overload(fleet, market, Fidelity::Relaxed));
    };
    let rounded = relaxation.plan(&relaxed.solution);
    if rounded.fits(market) && rounded.is_near(relaxed.bound, market) {
        return Ok(rounded.with_bound(relaxed.bound));
    }
    let exact = FleetProgram::new(fleet, market, Fidelity::Exact, Connection::Firm);
    let gap = 0.5 * market.gap * rounded.turnover;
    let optimum = match optimiser::solve_within(&exact.program, gap) {
        Ok(Some(optimum)) => optimum,
        Ok(None) => return Err(worst_overload(fleet, market, Fidelity::Exact)),
        Err(_) if rounded.fits(market) => return Ok(rounded.with_bound(relaxed.bound)),
        Err(failure) => return Err(failure),
    };
    let found = exact.plan(&optimum.solution);
    let bound = optimum.bound.max(relaxed.bound);
    if rounded.fits(market) && rounded.objective < found.objective {
        Ok(rounded.with_bound(bound))
    } else {
        Ok(found.with_bound(bound))
    }
}

/// Solves again for the least overload, to name the slot where the connection falls shortest.
fn worst_overload(fleet: &Fleet, market: &Market, fidelity: Fidelity) -> Failure {
    let elastic = FleetProgram::new(fleet, market, fidelity, Connection::Elastic);
    let solution = match optimiser::solve(&elastic.program) {
        Ok(Some(optimum)) => optimum.solution,
        Ok(None) => return Failure::Solver("the devices have no schedule".into()),
        Err(failure) => return failure,
    };
    let (slot, beyond_kw) = elastic
        .overloads
        .iter()
        .map(|overload| solution.value(overload.import) + solution.value(overload.export))
        .enumerate()
        .max_by(|(_, a), (_, b)| a.total_cmp(b))
        .unwrap_or_default();
    Failure::overload(slot, market.connection_kw + beyond_kw, market.connection_kw)
}

#[derive(Clone, Copy, PartialEq)]
enum Connection {
    Firm,
    /// It may be passed, and the objective is to pass it as little as can be.
    Elastic,
}

/// Columns that `count` batteries of the fleet's `kind` share.
struct SharedColumns {
    kind: usize,
    count: usize,
    columns: BatteryColumns,
}

/// The kW past the connection in one slot.
struct Overload {
    import: Column,
    export: Column,
}

/// The program, and what its columns stand for.
struct FleetProgram<'a> {
    fleet: &'a Fleet,
    market: &'a Market,
    program: Program,
    batteries: Vec<SharedColumns>,
    tanks: Vec<TankColumns>,
    appliances: Vec<ApplianceColumns>,
    /// For each slot, if the connection is elastic.
    overloads: Vec<Overload>,
}

impl<'a> FleetProgram<'a> {
    fn new(
        fleet: &'a Fleet,
        market: &'a Market,
        fidelity: Fidelity,
        connection: Connection,
    ) -> Self {
        let mut built = Self {
            fleet,
            market,
            program: Program::default(),
            batteries: Vec::new(),
            tanks: Vec::new(),
            appliances: Vec::new(),
            overloads: Vec::new(),
        };
        built.add_devices(fidelity);
        let cutoff = built.program.column(0.0, INF, market.budget());
        for t in 0..market.slots() {
            let bid = built.add_bid(t, cutoff);
            built.add_balance(t, bid, connection);
        }
        if connection == Connection::Elastic {
            built.program.clear_costs();
            for Overload { import, export } in &built.overloads {
                built
                    .program
                    .add_cost(&[import.times(1.0), export.times(1.0)], 1.0);
            }
        }
        built
    }

    fn add_devices(&mut self, fidelity: Fidelity) {
        let fleet = self.fleet;
        for (index, kind) in fleet.batteries.iter().enumerate() {
            match fidelity {
                Fidelity::Relaxed => self.add_batteries(index, kind.count, fidelity),
                Fidelity::Exact => {
                    for _ in 0..kind.count {
                        self.add_batteries(index, 1, fidelity);
                    }
                }
            }
        }
        for tank in &fleet.tanks {
            let columns = TankColumns::add(&mut self.program, tank, fleet.hours);
            self.tanks.push(columns);
        }
        for set in &fleet.appliances {
            let columns = ApplianceColumns::add(&mut self.program, set, fleet.hours, None);
            self.appliances.push(columns);
        }
    }

    fn add_batteries(&mut self, kind: usize, count: usize, fidelity: Fidelity) {
        let battery = &self.fleet.batteries[kind].battery;
        let slots = self.market.slots();
        let hours = self.fleet.hours;
        let program = &mut self.program;
        let columns = BatteryColumns::add(program, battery, count, slots, hours, Ends::Cyclic);
        if fidelity == Fidelity::Exact {
            columns.make_exact(program, battery);
        }
        self.batteries.push(SharedColumns {
            kind,
            count,
            columns,
        });
    }

    /// The bid of the slot `t`, with its price and its part in the premium.
    fn add_bid(&mut self, t: usize, cutoff: Column) -> Column {
        let market = self.market;
        let hours = self.fleet.hours;
        let limit_kw = market.connection_kw;
        let bid = self
            .program
            .column(-limit_kw, limit_kw, market.price[t] * hours);
        let excess = self.program.column(0.0, INF, 1.0);
        for sign in [1.0, -1.0] {
            let exposure = bid.times(sign * market.swing(t) * hours);
            self.program
                .at_least([cutoff.times(1.0), excess.times(1.0), exposure], 0.0);
        }
        bid
    }

    /// bid = net load + the devices' draw
    fn add_balance(&mut self, t: usize, bid: Column, connection: Connection) {
        let mut balance: Vec<Term> = vec![bid.times(-1.0)];
        for shared in &self.batteries {
            balance.extend(shared.columns.draw(t, shared.count as f64));
        }
        balance.extend(self.tanks.iter().map(|tank| tank.draw(t)));
        balance.extend(self.appliances.iter().flat_map(|set| set.draw(t)));
        if connection == Connection::Elastic {
            let import = self.program.column(0.0, INF, 0.0);
            let export = self.program.column(0.0, INF, 0.0);
            balance.extend([import.times(-1.0), export.times(1.0)]);
            self.overloads.push(Overload { import, export });
        }
        self.program.equal(balance, -self.market.net_kw[t]);
    }

    /// The real plan through the levels of `solution`.
    fn plan(&self, solution: &Solution) -> FleetPlan {
        let fleet = self.fleet;
        let mut batteries = vec![Vec::new(); fleet.batteries.len()];
        for shared in &self.batteries {
            let battery = &fleet.batteries[shared.kind].battery;
            batteries[shared.kind].push(SharedSchedule {
                schedule: shared.columns.schedule(battery, solution, fleet.hours),
                count: shared.count,
            });
        }
        let tanks = self
            .tanks
            .iter()
            .zip(&fleet.tanks)
            .map(|(columns, tank)| columns.schedule(tank, solution))
            .collect();
        let sets = self.appliances.iter();
        let appliances = sets.map(|set| set.schedules(solution)).collect();
        FleetPlan::priced(fleet, self.market, batteries, tanks, appliances)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::WearModel;
    use crate::fixtures::{assert_near, battery, worn_battery};
    use crate::fleet::fixtures::{battery_fleet, market, robust_market};

    #[test]
    fn the_premium_can_outweigh_a_spread() {
        let fleet = battery_fleet(battery(), 3);
        for (budget, objective) in [(0.0, -6.0), (0.5, -3.0), (2.0, 0.0)] {
            let plan = plan(&fleet, &robust_market(&[1.0, 2.0], &[0.0; 2], budget)).unwrap();
            assert_near(plan.objective, objective);
            assert_near(plan.proven_bound, objective);
        }
    }

    #[test]
    fn a_battery_with_the_power_but_not_the_energy_leaves_an_overload() {
        let mut fleet = battery_fleet(battery(), 1);
        fleet.batteries[0].battery.max_kwh = 1.0;
        let mut market = market(&[0.1; 3], &[0.0, 7.0, 0.0]);
        market.connection_kw = 5.0;
        assert_eq!(relaxed_bound(&fleet, &market), Ok(None));
        assert_eq!(
            plan(&fleet, &market).unwrap_err(),
            Failure::overload(1, 6.0, 5.0)
        );
    }

    #[test]
    fn cycle_starts_make_far_fewer_batteries_quick() {
        for (model, count, expected) in [
            (WearModel::Rainflow, 8, true),
            (WearModel::Rainflow, 9, false),
            (WearModel::CycleStart, 1, true),
            (WearModel::CycleStart, 2, false),
        ] {
            assert_eq!(
                is_quick(&battery_fleet(worn_battery(model), count), 24),
                expected
            );
        }
    }
}
