//! Puts the devices, the meter and the bills of a period into one program.

use super::bands::{Band, Filled, add_bands};
use super::bank::BankColumns;
use super::battery::{BatteryColumns, Room};
use super::demands::DemandColumns;
use super::model::Model;
use crate::device::Direction;
use crate::formulation::{ApplianceColumns, BatteryFlows, TankColumns, WiredSlot};
use crate::interval::Interval;
use crate::period::peaks::Setting;
use crate::period::problem::PeriodMonth;
use crate::period::run::{DayLoads, OVERLOAD_KW, Run};
use crate::period::surcharge::{Plane, highest};
use crate::program::{Column, INF, Program, Solution, Term};
use crate::wiring::Taken;

/// The program, and what its columns stand for.
pub(in crate::period) struct PeriodProgram<'a> {
    pub program: Program,
    setting: &'a Setting<'a>,
    model: Model<'a>,
    /// Fixed at 1, so that a sum of terms can hold a constant.
    one: Column,
    batteries: Vec<BatteryColumns<'a>>,
    days: Vec<DayColumns>,
    /// The kW beyond the connection's limit, in each slot that can pass it.
    overload: Vec<Term>,
}

struct DayColumns {
    tanks: Vec<TankColumns>,
    appliances: ApplianceColumns,
}

/// The two registers of the meter in one slot, in kW.
struct Metered {
    import: Vec<Term>,
    export: Vec<Term>,
}

/// What a month's terms can add to the price of a kWh, beyond that of its slot.
#[derive(Clone, Copy, Default)]
struct Rises {
    least_import: f64,
    least_export: f64,
}

impl<'a> PeriodProgram<'a> {
    /// `planes` are below each month's surcharge.
    pub fn new(setting: &'a Setting<'a>, planes: &[Vec<Plane>], model: Model<'a>) -> Self {
        let period = setting.period;
        let mut program = Program::default();
        let one = program.column(1.0, 1.0, 0.0);
        let demands = DemandColumns::add(&mut program, setting, one, model);
        let batteries = (0..period.batteries.len())
            .map(|unit| BatteryColumns::new(&mut program, period, unit, model))
            .collect();
        let mut whole = Self {
            program,
            setting,
            model,
            one,
            batteries,
            days: Vec::new(),
            overload: Vec::new(),
        };
        let mut bank = BankColumns::new(period, model, one);
        for (index, month) in period.months.iter().enumerate() {
            let metered = whole.add_month(index);
            whole.hold_peaks(index, &metered, &demands);
            let billed = &metered[period.billed_slots(month).start - month.slots.start..];
            let mut bill = whole.energy_charge(month, billed);
            let counted = match (&month.bank, &month.energy_steps) {
                (Some(terms), _) => {
                    let net = by_period(
                        billed,
                        &terms.period_of_slot,
                        terms.prices.len(),
                        true,
                        period.hours,
                    );
                    let net_kwh = whole.summed(net);
                    let offset = bank.add_month(&mut whole.program, index, terms, &net_kwh);
                    bill.extend(offset.correction);
                    offset.paid_kwh
                }
                (None, Some(steps)) => by_period(
                    billed,
                    &steps.period_of_slot,
                    steps.by_period.len(),
                    steps.nets_exports,
                    period.hours,
                ),
                (None, None) => Vec::new(),
            };
            bill.extend(whole.surcharge(index, counted, &planes[index], demands.sizing[index]));
            bill.extend(&demands.charges[index]);
            bill.push(one.times(month.fixed));
            whole.pay(bill, month.minimum);
        }
        for battery in &mut whole.batteries {
            battery.close(&mut whole.program);
        }
        whole
            .program
            .add_cost(&whole.overload, setting.overload_price);
        whole
    }

    fn add_month(&mut self, index: usize) -> Vec<Metered> {
        let period = self.setting.period;
        let month = &period.months[index];
        let mut export_worth = vec![0.0; month.slots.len()];
        for paid in self.setting.paid_demands() {
            if paid.month == index && paid.demand.export {
                for t in paid.demand.windows.iter().cloned().flatten() {
                    export_worth[t - month.slots.start] += paid.worth;
                }
            }
        }
        let mut rises = Rises::default();
        if let Some(steps) = &month.energy_steps {
            let least = steps.rises().fold(0.0, f64::min);
            rises.least_import = least;
            rises.least_export = if steps.nets_exports { least } else { 0.0 };
        }

        let mut metered = Vec::with_capacity(month.slots.len());
        let days = period.days.iter();
        for day in days.filter(|day| month.slots.contains(&day.slots.start)) {
            let pinned_kw: Option<Vec<f64>> = match self.model {
                Model::Around(run) => {
                    let schedules = run.loads[self.days.len()].appliances.iter();
                    Some(schedules.flat_map(|each| &each.kw).copied().collect())
                }
                Model::Relaxed | Model::Exact => None,
            };
            let program = &mut self.program;
            let tanks = day.tanks.iter();
            let columns = DayColumns {
                tanks: tanks
                    .map(|tank| TankColumns::add(program, tank, period.hours))
                    .collect(),
                appliances: ApplianceColumns::add(
                    program,
                    &day.appliances,
                    period.hours,
                    pinned_kw.as_deref(),
                ),
            };
            for (slot, t) in day.slots.clone().enumerate() {
                let mut loads = columns.appliances.draw(slot);
                loads.extend(columns.tanks.iter().map(|tank| tank.draw(slot)));
                let rises = match month.bank {
                    // A kWh that is only banked may be worth nothing.
                    Some(_) => Rises {
                        least_import: -period.buy[t].max(0.0),
                        least_export: -period.buy[t].max(0.0),
                    },
                    None => rises,
                };
                let bands = self.bands(t, rises, export_worth[t - month.slots.start]);
                let draws = self.add_batteries(t, loads, day.most_loads_kw(t), &bands);
                metered.push(self.add_meter(t, draws, &bands));
            }
            self.days.push(columns);
        }
        metered
    }

    /// What the site takes is curtailed, exported, imported, or more than the connection allows.
    fn bands(&self, t: usize, rises: Rises, export_worth: f64) -> [Band; 4] {
        let period = self.setting.period;
        let (buy, sell) = (period.buy[t], period.sell[t]);
        let band = |from_kw: f64, to_kw: f64, price: f64, least_rise: f64| Band {
            range: Interval::new(from_kw, to_kw),
            most_price: price,
            least_price: price + least_rise,
        };
        let export_kw = period.limits_in(t).export_kw;
        let mut exported = band(-export_kw, 0.0, sell, rises.least_export);
        exported.least_price -= export_worth / period.hours;
        // Where exports net the total, its rise is the same on both sides of the meter's zero.
        if export_kw > 0.0 {
            exported.most_price += rises.least_export;
        }
        [
            band(-INF, -export_kw, 0.0, 0.0),
            exported,
            band(0.0, period.import_kw, buy, rises.least_import),
            band(period.import_kw, INF, INF, 0.0),
        ]
    }

    /// Adds the batteries' slot `t`. Returns all devices' draws, with the `loads` and the inverter's loss.
    fn add_batteries(
        &mut self,
        t: usize,
        loads: Vec<Term>,
        most_loads_kw: f64,
        bands: &[Band],
    ) -> Vec<Term> {
        let period = self.setting.period;
        let reach = self.setting.reach_kw[t];
        let is_reached = |band: &&Band| reach.hold(band.range.high) > reach.hold(band.range.low);
        let mut reached = bands.iter().filter(is_reached);
        let rewards_waste = reached.any(|band| band.least_price < 0.0);
        let delivery_kw = period.delivery_kw(t, period.load_kw[t]);
        let mut all_flows = Vec::new();

        let mut draws = loads.clone();
        let mut delivered: Vec<Term> = loads.iter().map(|term| negated(*term)).collect();
        let mut room_kw = period.import_kw - period.net_kw[t];
        let count = self.batteries.len();
        for (unit, battery) in self.batteries.iter_mut().enumerate() {
            let own_kw =
                |loads_kw| period.room_kw(t, period.batteries[unit], loads_kw, Taken::default());
            let room = Room {
                charge_kw: room_kw.clamp(0.0, own_kw(0.0).high),
                discharge_kw: -own_kw(most_loads_kw).low,
                rewards_waste,
                if_still: match self.model {
                    Model::Around(run) if run.net_kw[t] >= period.import_kw - 1e-6 => {
                        Direction::Discharging
                    }
                    Model::Around(_) | Model::Relaxed | Model::Exact => {
                        Direction::of(f64::from(period.net_kw[t] < 0.0 || period.buy[t] < 0.0))
                    }
                },
            };
            let flows = battery.add_slot(&mut self.program, room);
            draws.extend(&flows.charge);
            draws.extend(flows.discharge.iter().map(|term| negated(*term)));
            delivered.extend(&flows.discharge);
            // A battery cannot charge from what a later one is yet to deliver.
            let headroom_kw = period.import_kw - period.net_kw[t];
            if flows.direction == Some(Direction::Charging) && unit + 1 < count {
                self.program.limit(&draws, headroom_kw.max(0.0));
            }
            room_kw += period.batteries[unit].power_kw;
            all_flows.push(BatteryFlows {
                battery: period.batteries[unit],
                charge: flows.charge,
                discharge: flows.discharge,
            });
        }
        self.program.limit(&delivered, delivery_kw);
        let wired = WiredSlot {
            limits: period.limits_in(t),
            net_kw: period.net_kw[t],
            batteries: &all_flows,
            loads: &loads,
            most_loads_kw,
            rewards_waste,
            switching: self.model.switching(t),
        };
        draws.extend(wired.add(&mut self.program).map(|loss| loss.times(1.0)));
        draws
    }

    fn add_meter(&mut self, t: usize, draws: Vec<Term>, bands: &[Band]) -> Metered {
        let period = self.setting.period;
        let reach = self.setting.reach_kw[t];
        let Filled { used, switches } =
            add_bands(&mut self.program, bands, reach, self.model, |run| {
                run.net_kw[t]
            });
        let mut balance = draws.clone();
        balance.extend(used.iter().flatten().map(|column| column.times(-1.0)));
        self.program.equal(balance, reach.low - period.net_kw[t]);

        let [_, exported, imported, overload] = used[..] else {
            unreachable!("a meter has four bands");
        };
        let lowest_kw = period.meter_kw(t, reach.low);
        let mut metered = Metered {
            import: vec![self.one.times(lowest_kw.max(0.0))],
            export: vec![self.one.times(-lowest_kw.min(0.0))],
        };
        metered.export.extend(exported.map(|kw| kw.times(-1.0)));
        metered.import.extend(imported.map(|kw| kw.times(1.0)));
        metered.import.extend(overload.map(|kw| kw.times(1.0)));
        self.overload.extend(overload.map(|kw| kw.times(1.0)));
        if let Some(importing) = switches.iter().find(|switch| switch.from == 0.0) {
            // Otherwise a relaxation could import and export at once without any device's help.
            let taken = draws.iter().filter(|term| term.weight > 0.0);
            let mut unused: Vec<Term> = taken.map(|term| negated(*term)).collect();
            unused.push(importing.is_reached.times(-period.net_kw[t]));
            unused.extend(&metered.import);
            self.program.limit(&unused, 0.0);
        }
        if lowest_kw > period.import_kw {
            self.overload
                .push(self.one.times(lowest_kw - period.import_kw));
        }
        metered
    }

    fn hold_peaks(&mut self, month: usize, metered: &[Metered], demands: &DemandColumns) {
        let setting = self.setting;
        let first = setting.period.months[month].slots.start;
        for paid in setting.paid_demands().filter(|paid| paid.month == month) {
            let peak = demands.peaks[month][paid.charge];
            for (window, both_kw) in paid.demand.metered_windows() {
                let slots = &metered[window.start - first..window.end - first];
                let mut hold = |register: fn(&Metered) -> &[Term]| {
                    let mut sum: Vec<Term> = slots.iter().flat_map(register).copied().collect();
                    sum.push(peak.times(-(window.len() as f64)));
                    self.program.limit(&sum, -both_kw * window.len() as f64);
                };
                if paid.demand.import {
                    hold(|slot| &slot.import);
                }
                if paid.demand.export {
                    hold(|slot| &slot.export);
                }
            }
        }
    }

    fn energy_charge(&self, month: &PeriodMonth, billed: &[Metered]) -> Vec<Term> {
        let period = self.setting.period;
        let mut charge = Vec::new();
        for (t, metered) in period.billed_slots(month).zip(billed) {
            charge.extend(scaled(&metered.import, period.hours * period.buy[t]));
            charge.extend(scaled(&metered.export, -period.hours * period.sell[t]));
        }
        charge
    }

    /// A column for each of `sums`, so that its many terms stand in one row only.
    fn summed(&mut self, sums: Vec<Vec<Term>>) -> Vec<Column> {
        let mut columns = Vec::new();
        for mut terms in sums {
            let range = self.program.range_of(&terms);
            let sum = self.program.column(range.low, range.high, 0.0);
            terms.push(sum.times(-1.0));
            self.program.equal(terms, 0.0);
            columns.push(sum);
        }
        columns
    }

    /// What the steps of energy add to the bill of `month`, whose periods climb them by the kWh `counted`.
    fn surcharge(
        &mut self,
        month: usize,
        counted: Vec<Vec<Term>>,
        below: &[Plane],
        sizing: Column,
    ) -> Option<Term> {
        let period = self.setting.period;
        let steps = period.months[month].energy_steps.as_ref()?;
        let mut planes = below.to_vec();
        if let Model::Around(run) = self.model {
            let usage = &run.usage[month];
            let missed = steps.surcharge(usage) - highest(below, usage)?.at(usage);
            if missed > 1e-9 * self.setting.money {
                planes = vec![Plane::touching(steps, usage)];
            }
        }

        let period_kwh = self.summed(counted);
        let mut sums = Vec::new();
        let mut range = Interval::point(-INF);
        for plane in &planes {
            let mut sum = vec![self.one.times(plane.constant), sizing.times(plane.per_kw)];
            let each = period_kwh.iter().zip(&plane.per_kwh);
            sum.extend(each.map(|(kwh, &price)| kwh.times(price)));
            let own = self.program.range_of(&sum);
            range = Interval::new(range.low.max(own.low), range.high.max(own.high));
            sums.push(sum);
        }
        let surcharge = self.program.column(range.low, range.high, 0.0);
        for mut sum in sums {
            sum.push(surcharge.times(-1.0));
            self.program.limit(&sum, 0.0);
        }
        Some(surcharge.times(1.0))
    }

    fn pay(&mut self, mut bill: Vec<Term>, minimum: Option<f64>) {
        self.program.add_cost(&bill, 1.0);
        let Some(minimum) = minimum else { return };
        let most_short = minimum - self.program.range_of(&bill).low;
        if most_short > 0.0 {
            bill.push(self.program.column(0.0, most_short, 1.0).times(1.0));
            self.program.at_least(bill, minimum);
        }
    }

    /// The plan of `solution`, whose appliances must have runs that they can make.
    pub fn run(&self, solution: &Solution) -> Run {
        Run::new(
            self.setting.period,
            &self.levels_kwh(solution),
            self.loads(solution),
        )
    }

    /// Whether `solution` passes the connection's limit by more than rounding.
    pub fn overloads(&self, solution: &Solution) -> bool {
        let mut slots = self.overload.iter();
        slots.any(|&kw| solution.sum(&[kw]) > OVERLOAD_KW)
    }

    /// Each battery's levels in `solution`.
    pub fn levels_kwh(&self, solution: &Solution) -> Vec<Vec<f64>> {
        let batteries = self.batteries.iter();
        batteries.map(|each| each.levels_kwh(solution)).collect()
    }

    /// Each day's tanks and appliances in `solution`.
    pub fn loads(&self, solution: &Solution) -> Vec<DayLoads> {
        let mut loads = Vec::new();
        for (columns, day) in self.days.iter().zip(&self.setting.period.days) {
            let tanks = columns.tanks.iter().zip(&day.tanks);
            loads.push(DayLoads {
                tanks: tanks
                    .map(|(columns, tank)| columns.schedule(tank, solution))
                    .collect(),
                appliances: columns.appliances.schedules(solution),
            });
        }
        loads
    }
}

/// The kWh of each of so many `periods`.
fn by_period(
    billed: &[Metered],
    period_of_slot: &[usize],
    periods: usize,
    nets_exports: bool,
    hours: f64,
) -> Vec<Vec<Term>> {
    let mut counted = vec![Vec::new(); periods];
    for (metered, &place) in billed.iter().zip(period_of_slot) {
        counted[place].extend(scaled(&metered.import, hours));
        if nets_exports {
            counted[place].extend(scaled(&metered.export, -hours));
        }
    }
    counted
}

fn negated(term: Term) -> Term {
    term.column.times(-term.weight)
}

fn scaled(terms: &[Term], factor: f64) -> impl Iterator<Item = Term> {
    let terms = terms.iter();
    terms.map(move |term| term.column.times(factor * term.weight))
}
