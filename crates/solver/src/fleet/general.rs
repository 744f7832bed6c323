//! The whole fleet as one MILP on HiGHS: the fallback, and the oracle of the property tests.

use super::{BatteryKind, Fleet, FleetPlan, Market, SharedSchedule};
use crate::formulation::{BatteryColumns, Ends, TankColumns, add_appliances, appliance_schedule};
use crate::program::{INF, Program, Terms};
use crate::{Failure, Limit, WearModel};

struct Model {
    program: Program,
    /// The kind of battery, and how many units share the columns.
    batteries: Vec<(usize, usize, BatteryColumns)>,
    tanks: Vec<TankColumns>,
    appliances: Vec<Vec<Vec<Terms>>>,
    /// Per slot, the kW past the connection limit, where that is allowed.
    overloads: Vec<[usize; 2]>,
}

/// Whether branch and bound is likely to finish in about a second.
pub(super) fn is_quick(fleet: &Fleet, slots: usize) -> bool {
    let units: usize = fleet.batteries.iter().map(|kind| kind.count).sum();
    let cycle_start = fleet
        .batteries
        .iter()
        .any(|kind| kind.battery.planned_wear() == Some(WearModel::CycleStart));
    (units + fleet.appliances.len()) * slots <= if cycle_start { 25 } else { 200 }
        && fleet.tanks.len() <= 50
}

/// The rainflow relaxation, solved from cold: a lower bound, and the yardstick of the benchmarks.
pub fn relaxed_bound(fleet: &Fleet, market: &Market) -> Result<Option<f64>, Failure> {
    Ok(Model::new(fleet, market, false, false)
        .program
        .solve(0.0)?
        .map(|optimum| optimum.bound))
}

pub(super) fn plan(fleet: &Fleet, market: &Market) -> Result<FleetPlan, Failure> {
    let relaxation = Model::new(fleet, market, false, false);
    let Some(relaxed) = relaxation.program.solve(0.0)? else {
        return Err(overload(fleet, market, false)?);
    };
    let rounded = relaxation.plan(fleet, market, &relaxed.columns);
    if rounded.fits(market) && rounded.closes(relaxed.bound, market) {
        return Ok(rounded.with_bound(relaxed.bound));
    }
    let exact = Model::new(fleet, market, true, false);
    let optimum = match exact.program.solve(0.5 * market.gap * rounded.turnover) {
        Ok(Some(optimum)) => optimum,
        Ok(None) => return Err(overload(fleet, market, true)?),
        Err(_) if rounded.fits(market) => return Ok(rounded.with_bound(relaxed.bound)),
        Err(failure) => return Err(failure),
    };
    let found = exact.plan(fleet, market, &optimum.columns);
    let best = if rounded.fits(market) && rounded.objective < found.objective {
        rounded
    } else {
        found
    };
    Ok(best.with_bound(optimum.bound.max(relaxed.bound)))
}

/// Solves again with slacks, to name the slot where the connection falls short.
fn overload(fleet: &Fleet, market: &Market, exact: bool) -> Result<Failure, Failure> {
    let model = Model::new(fleet, market, exact, true);
    let optimum = model
        .program
        .solve(0.0)?
        .ok_or_else(|| Failure::Solver("the devices have no schedule".into()))?;
    let beyond = model
        .overloads
        .iter()
        .map(|[over, under]| optimum.columns[*over] + optimum.columns[*under]);
    let (slot, kw) = beyond
        .enumerate()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap_or_default();
    Ok(Failure::short(
        Limit::Connection,
        slot,
        market.connection_kw + kw,
        market.connection_kw,
    ))
}

impl Model {
    fn new(fleet: &Fleet, market: &Market, exact: bool, elastic: bool) -> Self {
        let (slots, hours) = (market.price.len(), fleet.hours);
        let mut program = Program::default();
        let mut batteries = Vec::new();
        for (
            kind,
            BatteryKind {
                battery,
                count: units,
            },
        ) in fleet.batteries.iter().enumerate()
        {
            let (copies, count) = if exact { (*units, 1) } else { (1, *units) };
            for _ in 0..copies {
                let columns = BatteryColumns::add(
                    &mut program,
                    battery,
                    count as f64,
                    slots,
                    hours,
                    Ends::Cyclic,
                );
                if exact {
                    columns.make_exact(&mut program, battery);
                }
                batteries.push((kind, count, columns));
            }
        }
        let tanks: Vec<_> = fleet
            .tanks
            .iter()
            .map(|tank| TankColumns::add(&mut program, tank, hours))
            .collect();
        let appliances: Vec<_> = fleet
            .appliances
            .iter()
            .map(|set| add_appliances(&mut program, set, hours, None))
            .collect();
        let threshold = program.variable(0.0, INF, market.budget());
        let mut overloads = Vec::new();
        for t in 0..slots {
            let grid = program.variable(
                -market.connection_kw,
                market.connection_kw,
                market.price[t] * hours,
            );
            let excess = program.variable(0.0, INF, 1.0);
            for sign in [1.0, -1.0] {
                program.row(
                    [
                        (threshold, 1.0),
                        (excess, 1.0),
                        (grid, sign * market.swing(t) * hours),
                    ],
                    0.0,
                    INF,
                );
            }
            let mut balance = vec![(grid, -1.0)];
            balance.extend(
                batteries
                    .iter()
                    .flat_map(|(_, count, columns)| columns.draw(t, *count as f64)),
            );
            balance.extend(tanks.iter().map(|tank| (tank.heater[t], 1.0)));
            balance.extend(
                appliances
                    .iter()
                    .flatten()
                    .flat_map(|draw| draw[t].iter().copied()),
            );
            if elastic {
                overloads.push([
                    program.variable(0.0, INF, 0.0),
                    program.variable(0.0, INF, 0.0),
                ]);
                balance.extend([(overloads[t][0], -1.0), (overloads[t][1], 1.0)]);
            }
            program.equal(balance, -market.net_kw[t]);
        }
        if elastic {
            program.clear_costs();
            overloads
                .iter()
                .flatten()
                .for_each(|&column| program.add_cost(&[(column, 1.0)], 1.0));
        }
        Self {
            program,
            batteries,
            tanks,
            appliances,
            overloads,
        }
    }

    fn plan(&self, fleet: &Fleet, market: &Market, x: &[f64]) -> FleetPlan {
        let mut batteries = vec![Vec::new(); fleet.batteries.len()];
        for (kind, count, columns) in &self.batteries {
            batteries[*kind].push(SharedSchedule {
                schedule: columns.schedule(&fleet.batteries[*kind].battery, x, fleet.hours),
                count: *count,
            });
        }
        let tanks = self
            .tanks
            .iter()
            .zip(&fleet.tanks)
            .map(|(columns, tank)| columns.schedule(tank, x))
            .collect();
        let appliances = self
            .appliances
            .iter()
            .map(|set| set.iter().map(|draw| appliance_schedule(draw, x)).collect())
            .collect();
        FleetPlan::priced(fleet, market, batteries, tanks, appliances)
    }
}
