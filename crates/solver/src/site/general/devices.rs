//! One day's devices in a program, summed into a draw for each slot.

use super::model::Model;
use crate::device::{Battery, Direction, Schedule};
use crate::formulation::{
    ApplianceColumns, BatteryColumns, BatteryFlows, Ends, Fidelity, TankColumns, WiredSlot,
};
use crate::interval::Interval;
use crate::program::{Column, Program, Solution, Term};
use crate::site::day::{BatteryDay, SiteDay};
use crate::site::plan::SitePlan;
use crate::site::terms::SiteTerms;

/// The columns of one day's devices.
pub(super) struct DeviceColumns {
    /// In the day's order.
    pub batteries: Vec<BatteryColumns>,
    tanks: Vec<TankColumns>,
    appliances: ApplianceColumns,
    /// The devices' total draw in each slot, with what the inverter loses.
    pub draw: Vec<Column>,
    /// The least and the most that this can be.
    pub draw_kw: Vec<Interval>,
}

impl DeviceColumns {
    /// Adds the devices, with their draw held to the connection and to the limit on delivery.
    pub fn add(program: &mut Program, terms: &SiteTerms, day: &SiteDay, model: Model) -> Self {
        let mut batteries = Vec::new();
        for (unit, battery_day) in day.batteries.iter().enumerate() {
            let battery = battery_day.battery;
            let ends = Ends::Open {
                start_kwh: battery_day.start_kwh,
                end_kwh: battery_day.end_levels(),
            };
            // Around a plan the cycles' starts are known, so their wear needs no relaxation.
            // When flattening, wear does not count at all.
            let knows_starts = matches!(model, Model::Around(_)) && battery.plans_cycle_starts();
            let relaxed = Battery {
                wear: battery
                    .wear
                    .clone()
                    .filter(|_| !knows_starts && !terms.flatten),
                ..battery.clone()
            };
            let columns = BatteryColumns::add(program, &relaxed, 1, day.slots(), terms.hours, ends);
            match model {
                Model::Mixed(Fidelity::Exact) => drop(columns.make_exact(program, &relaxed)),
                Model::Mixed(Fidelity::Relaxed) | Model::Hull => {}
                Model::Around(plan) => {
                    keep_directions(program, &columns, battery, &plan.batteries[unit], |t| {
                        rewards_waste(terms, day, t)
                    })
                }
            }
            batteries.push(columns);
        }
        let mut tanks = Vec::new();
        for tank in &day.tanks {
            tanks.push(TankColumns::add(program, tank, terms.hours));
        }
        let pinned_kw: Option<Vec<f64>> = match model {
            Model::Around(plan) => Some(
                plan.appliances
                    .iter()
                    .flat_map(|run| &run.kw)
                    .copied()
                    .collect(),
            ),
            Model::Mixed(_) | Model::Hull => None,
        };
        let mut devices = Self {
            batteries,
            tanks,
            appliances: ApplianceColumns::add(
                program,
                &day.appliances,
                terms.hours,
                pinned_kw.as_deref(),
            ),
            draw: Vec::new(),
            draw_kw: (0..day.slots())
                .map(|t| draw_range(terms, day, t))
                .collect(),
        };
        for t in 0..day.slots() {
            let loss = devices.add_wiring(program, terms, day, t, model);
            devices.add_draw(program, t, loss, terms.import_kw - day.mean_high_kw(t));
            if let Some(limit_kw) = &day.delivery_kw
                && limit_kw[t] < day.battery_power_kw()
            {
                devices.limit_delivery(program, t, limit_kw[t].max(0.0));
            }
        }
        devices
    }

    /// Returns what the inverter loses in the slot `t`.
    fn add_wiring(
        &self,
        program: &mut Program,
        terms: &SiteTerms,
        day: &SiteDay,
        t: usize,
        model: Model,
    ) -> Option<Column> {
        let mut batteries = Vec::new();
        for (day, columns) in day.batteries.iter().zip(&self.batteries) {
            batteries.push(BatteryFlows {
                battery: day.battery,
                charge: vec![columns.charge[t].times(1.0)],
                discharge: vec![columns.discharge[t].times(1.0)],
            });
        }
        let slot = WiredSlot {
            limits: day.limits_in(terms, t),
            net_kw: day.mean_net_kw(t),
            batteries: &batteries,
            loads: &self.loads(t),
            most_loads_kw: day.most_loads_kw(t),
            rewards_waste: rewards_waste(terms, day, t),
            switching: model.switching(t),
        };
        slot.add(program)
    }

    /// What the tanks and the appliances draw in the slot `t`.
    fn loads(&self, t: usize) -> Vec<Term> {
        self.tanks
            .iter()
            .map(|tank| tank.draw(t))
            .chain(self.appliances.draw(t))
            .collect()
    }

    fn add_draw(&mut self, program: &mut Program, t: usize, loss: Option<Column>, most_kw: f64) {
        let Interval { low, high } = self.draw_kw[t];
        let draw = program.column(low, high, 0.0);
        program.limit(&[draw.times(1.0)], most_kw);
        let mut balance = vec![draw.times(-1.0)];
        balance.extend(loss.map(|loss| loss.times(1.0)));
        balance.extend(
            self.batteries
                .iter()
                .flat_map(|battery| battery.draw(t, 1.0)),
        );
        balance.extend(self.loads(t));
        program.equal(balance, 0.0);
        self.draw.push(draw);
    }

    fn limit_delivery(&self, program: &mut Program, t: usize, most_kw: f64) {
        let batteries = self.batteries.iter();
        let mut delivered: Vec<Term> = batteries
            .map(|battery| battery.discharge[t].times(1.0))
            .collect();
        let served = self.loads(t).into_iter();
        delivered.extend(served.map(|term| term.column.times(-term.weight)));
        program.at_most(delivered, most_kw);
    }

    /// Whether a battery wastes energy by flowing both ways, or pays less than its real wear.
    pub fn cheats(&self, terms: &SiteTerms, day: &SiteDay, solution: &Solution) -> bool {
        let mut batteries = day.batteries.iter().zip(&self.batteries);
        batteries.any(|(BatteryDay { battery, .. }, columns)| {
            if !battery.is_lossless() && columns.flows_both_ways(solution) {
                return true;
            }
            if terms.flatten || !battery.plans_cycle_starts() {
                return false;
            }
            let schedule = columns.schedule(battery, solution, terms.hours);
            let paid = columns.relaxed_wear_cost(solution);
            battery.planned_wear_cost(&schedule.stored) > paid * (1.0 + 1e-7) + 1e-9
        })
    }

    /// The devices' schedules in `solution`.
    pub fn plan(&self, day: &SiteDay, solution: &Solution, hours: f64) -> SitePlan {
        let batteries = self.batteries.iter().zip(&day.batteries);
        let tanks = self.tanks.iter().zip(&day.tanks);
        SitePlan {
            batteries: batteries
                .map(|(columns, day)| columns.schedule(day.battery, solution, hours))
                .collect(),
            tanks: tanks
                .map(|(columns, tank)| columns.schedule(tank, solution))
                .collect(),
            appliances: self.appliances.schedules(solution),
        }
    }
}

/// Whether a program could gain by taking more power in the slot `t`.
pub(super) fn rewards_waste(terms: &SiteTerms, day: &SiteDay, t: usize) -> bool {
    let is_paid_for =
        day.buy[t] < 0.0 || day.sell[t] < 0.0 && day.limits_in(terms, t).export_kw > 0.0;
    is_paid_for
        || terms.flatten
        || terms
            .charges
            .iter()
            .any(|charge| terms.counts_export(charge))
}

/// Holds a battery to the directions of `schedule` wherever it could cheat. A slot that stands still
/// goes the way of the one before.
fn keep_directions(
    program: &mut Program,
    columns: &BatteryColumns,
    battery: &Battery,
    schedule: &Schedule,
    rewards_waste: impl Fn(usize) -> bool,
) {
    let last_move = schedule.kw.iter().rfind(|&&kw| kw != 0.0);
    let mut direction = last_move.map_or(Direction::Discharging, |&kw| Direction::of(kw));
    for (t, &kw) in schedule.kw.iter().enumerate() {
        let before = direction;
        if kw != 0.0 {
            direction = Direction::of(kw);
        }
        if battery.plans_cycle_starts() || !battery.is_lossless() && rewards_waste(t) {
            columns.hold_direction(program, t, direction);
        }
        if battery.plans_cycle_starts()
            && direction == Direction::Charging
            && before == Direction::Discharging
        {
            columns.add_cycle_start(program, battery, t);
        }
    }
}

fn draw_range(terms: &SiteTerms, day: &SiteDay, t: usize) -> Interval {
    let battery_kw = day.battery_power_kw();
    let delivery_kw = day
        .delivery_kw
        .as_ref()
        .map_or(battery_kw, |kw| kw[t].clamp(0.0, battery_kw));
    Interval::new(
        -delivery_kw,
        battery_kw.max(day.limits_in(terms, t).clipped_kw) + day.most_loads_kw(t),
    )
}
