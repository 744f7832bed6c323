//! One day's devices in a program, summed into a draw for each slot.

use crate::formulation::{
    ApplianceColumns, BatteryColumns, BatteryFlows, Ends, Fidelity, Switching, TankColumns,
    WiredSlot,
};
use crate::interval::Interval;
use crate::program::{Column, INF, Program, Solution, Term};
use crate::site::day::{BatteryDay, DayDevices, SiteDay};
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
    pub draw_kw: Interval,
}

impl DeviceColumns {
    /// Adds the devices, with their draw held to the connection and to the limit on delivery.
    pub fn add(
        program: &mut Program,
        terms: &SiteTerms,
        day: &SiteDay,
        fidelity: Fidelity,
    ) -> Self {
        let mut batteries = Vec::new();
        for battery_day in &day.batteries {
            let battery = battery_day.battery;
            let ends = Ends::Open {
                start_kwh: battery_day.start_kwh,
                end_kwh: battery_day.end_levels(),
            };
            let columns = BatteryColumns::add(program, battery, 1, day.slots(), terms.hours, ends);
            if fidelity == Fidelity::Exact {
                columns.make_exact(program, battery);
            }
            batteries.push(columns);
        }
        let mut tanks = Vec::new();
        for tank in &day.tanks {
            tanks.push(TankColumns::add(program, tank, terms.hours));
        }
        let mut devices = Self {
            batteries,
            tanks,
            appliances: ApplianceColumns::add(program, &day.appliances, terms.hours, None),
            draw: Vec::new(),
            draw_kw: draw_range(day),
        };
        for t in 0..day.slots() {
            let loss = devices.add_wiring(program, terms, day, t);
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
    ) -> Option<Column> {
        let mut batteries = Vec::new();
        for (day, columns) in day.batteries.iter().zip(&self.batteries) {
            batteries.push(BatteryFlows {
                battery: day.battery,
                charge: vec![columns.charge[t].times(1.0)],
                discharge: vec![columns.discharge[t].times(1.0)],
            });
        }
        let charges_exports = terms
            .charges
            .iter()
            .any(|charge| terms.counts_export(charge));
        let slot = WiredSlot {
            limits: day.limits_in(terms, t),
            net_kw: day.mean_net_kw(t),
            batteries: &batteries,
            loads: &self.loads(t),
            most_loads_kw: day.most_loads_kw(t),
            rewards_waste: day.buy[t].min(day.sell[t]) < 0.0 || terms.flatten || charges_exports,
            switching: Switching::Binary,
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
        let draw = program.column(-INF, most_kw, 0.0);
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

fn draw_range(day: &SiteDay) -> Interval {
    let DayDevices {
        batteries: _,
        tanks,
        appliances,
    } = day.devices();
    let heaters = tanks.iter().map(|tank| tank.power_kw);
    let appliances = appliances.appliances.iter();
    let loads_kw: f64 = heaters
        .chain(appliances.map(|appliance| appliance.most_kw()))
        .sum();
    let battery_kw = day.battery_power_kw();
    let most_kw = day
        .limits
        .iter()
        .fold(battery_kw, |kw, slot| kw.max(slot.clipped_kw));
    Interval::new(-battery_kw, most_kw + loads_kw)
}
