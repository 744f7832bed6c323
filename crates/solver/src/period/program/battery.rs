//! A battery through the whole period, as layers that each have their own price of wear.

use super::model::Model;
use crate::device::{Battery, Direction, WearModel};
use crate::period::problem::{Period, moving_kw, start_kwh, usable_kwh};
use crate::period::wear::{Layer, affordable_layers, fewer_layers, layers, priced_model};
use crate::program::{Column, INF, Program, Solution, Term};

/// One battery's columns, which grow slot by slot.
pub(super) struct BatteryColumns<'a> {
    period: &'a Period<'a>,
    battery: &'a Battery,
    /// Its position among the period's batteries.
    unit: usize,
    model: Model<'a>,
    /// Those of the slot at hand. The warm-up has one, which is free.
    layers: Vec<Layer>,
    /// As each slot so far begins, and as the last ends: what each layer holds.
    held: Vec<Vec<Column>>,
    /// Under cycle-start wear with binaries: its cost by layers, less its real cost.
    cycle_starts: Vec<Term>,
    /// The binary of the latest billed slot.
    was_charging: Option<Column>,
    /// In the run that the program is built around.
    latest: Direction,
}

/// What one slot allows a battery.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub charge_kw: f64,
    pub discharge_kw: f64,
    /// Whether a program could gain by charging and discharging at once, which wastes energy.
    pub rewards_waste: bool,
    /// The way to go if the run that the program is built around stands still.
    pub if_still: Direction,
}

/// A battery's kW in one slot.
pub(super) struct Flows {
    pub charge: Vec<Term>,
    pub discharge: Vec<Term>,
    /// The one way that it may go, if that is settled.
    pub direction: Option<Direction>,
}

impl<'a> BatteryColumns<'a> {
    /// Before the first slot.
    pub fn new(
        program: &mut Program,
        period: &'a Period<'a>,
        unit: usize,
        model: Model<'a>,
    ) -> Self {
        let battery = period.batteries[unit];
        let held_kwh = start_kwh(battery) - battery.min_kwh;
        Self {
            period,
            battery,
            unit,
            model,
            layers: vec![Layer {
                size_kwh: usable_kwh(battery),
                rise_price: 0.0,
                fall_price: 0.0,
            }],
            held: vec![vec![program.column(held_kwh, held_kwh, 0.0)]],
            cycle_starts: Vec::new(),
            was_charging: None,
            latest: Direction::Discharging,
        }
    }

    /// Adds the next slot.
    pub fn add_slot(&mut self, program: &mut Program, room: Room) -> Flows {
        let t = self.held.len() - 1;
        if t == self.period.first_billed {
            self.split_into_layers(program);
        }
        let battery = self.battery;
        let counts_starts =
            t >= self.period.first_billed && priced_model(battery) == Some(WearModel::CycleStart);
        let must_choose = counts_starts || (room.rewards_waste && !battery.is_lossless());
        let direction = self.settled_direction(t, room, counts_starts, must_choose);
        let allowed = |way: Direction, kw: f64| match direction {
            Some(only) if only != way => 0.0,
            Some(_) | None => kw.min(moving_kw(battery)),
        };
        let charge_kw = allowed(Direction::Charging, room.charge_kw);
        let discharge_kw = allowed(Direction::Discharging, room.discharge_kw);

        let rate = battery.gain_rate(self.period.hours);
        let mut flows = Flows {
            charge: Vec::new(),
            discharge: Vec::new(),
            direction,
        };
        let mut held = Vec::with_capacity(self.layers.len());
        for (layer, before) in self.layers.iter().zip(&self.held[t]) {
            let most_rise = layer.size_kwh.min(charge_kw * rate.charging);
            let most_fall = layer.size_kwh.min(discharge_kw * rate.discharging);
            let rise = program.column(0.0, most_rise, layer.rise_price);
            let fall = program.column(0.0, most_fall, layer.fall_price);
            let after = program.column(0.0, layer.size_kwh, 0.0);
            let moved = [rise.times(-1.0), fall.times(1.0)];
            program.equal(
                [[after.times(1.0), before.times(-1.0)], moved].concat(),
                0.0,
            );
            flows.charge.push(rise.times(1.0 / rate.charging));
            flows.discharge.push(fall.times(1.0 / rate.discharging));
            held.push(after);
            if counts_starts && matches!(self.model, Model::Exact) {
                self.cycle_starts.push(rise.times(layer.rise_price));
            }
        }
        self.held.push(held);

        // Each flow as a share of the most that it can be.
        let share = |flow: &[Term], most_kw: f64| -> Vec<Term> {
            let terms = flow.iter().filter(|_| most_kw > 0.0);
            terms
                .map(|term| term.column.times(term.weight / most_kw))
                .collect()
        };
        let charging = share(&flows.charge, charge_kw);
        let discharging = share(&flows.discharge, discharge_kw);
        if must_choose && matches!(self.model, Model::Exact) {
            let is_charging = program.binary();
            program.at_most([&charging[..], &[is_charging.times(-1.0)]].concat(), 0.0);
            program.at_most([&discharging[..], &[is_charging.times(1.0)]].concat(), 1.0);
            if counts_starts {
                self.add_cycle_start(program, t, is_charging);
            }
        } else if must_choose || self.layers.len() > 1 {
            program.at_most([charging, discharging].concat(), 1.0);
        }
        flows
    }

    fn settled_direction(
        &mut self,
        t: usize,
        room: Room,
        counts_starts: bool,
        must_choose: bool,
    ) -> Option<Direction> {
        let Model::Around(run) = self.model else {
            return None;
        };
        let kw = run.batteries[self.unit].kw[t];
        if kw != 0.0 {
            self.latest = Direction::of(kw);
        } else if !counts_starts {
            self.latest = room.if_still;
        }
        // The batteries of a site share its connection in turn, which is not convex either.
        let shares_connection =
            self.period.batteries.len() > 1 && self.period.import_kw.is_finite();
        (must_choose || shares_connection).then_some(self.latest)
    }

    /// As billing begins, the energy may be taken to lie in whichever layers are best.
    fn split_into_layers(&mut self, program: &mut Program) {
        self.layers = match self.model {
            Model::Exact => layers(self.battery),
            Model::Relaxed | Model::Around(_) => {
                fewer_layers(self.battery, affordable_layers(self.period))
            }
        };
        let latest = self.held.len() - 1;
        let mut balance = vec![self.held[latest][0].times(-1.0)];
        let layers = self.layers.iter();
        self.held[latest] = layers
            .map(|layer| program.column(0.0, layer.size_kwh, 0.0))
            .collect();
        balance.extend(self.level(latest, 1.0));
        program.equal(balance, 0.0);
        self.latest = Direction::Discharging;
    }

    /// Measures the depth if charging begins in the slot `t`.
    fn add_cycle_start(&mut self, program: &mut Program, t: usize, is_charging: Column) {
        let curve = self.battery.wear_curve();
        let begins = program.column(0.0, 1.0, 0.0);
        let mut turned = vec![begins.times(1.0), is_charging.times(-1.0)];
        turned.extend(self.was_charging.map(|before| before.times(1.0)));
        program.at_least(turned, 0.0);
        self.was_charging = Some(is_charging);

        self.cycle_starts.push(begins.times(-curve.shallowest_cost));
        let mut covered = self.level(t, 1.0);
        covered.push(begins.times(-usable_kwh(self.battery)));
        for segment in &curve.segments {
            let depth = program.column(0.0, segment.length, 0.0);
            covered.push(depth.times(1.0));
            self.cycle_starts.push(depth.times(-segment.slope));
        }
        program.at_least(covered, 0.0);
    }

    /// After the last slot: adds what is owed, and the wear that the layers have not paid.
    pub fn close(&mut self, program: &mut Program) {
        let price = self.period.owed_per_kwh(self.battery);
        let missing = program.column(0.0, usable_kwh(self.battery), price);
        let mut balance = vec![missing.times(1.0)];
        balance.extend(self.level(self.period.first_billed, -1.0));
        balance.extend(self.level(self.period.slots(), 1.0));
        program.at_least(balance, 0.0);
        if !self.cycle_starts.is_empty() {
            let mut unpaid = std::mem::take(&mut self.cycle_starts);
            unpaid.push(program.column(0.0, INF, 1.0).times(1.0));
            program.at_least(unpaid, 0.0);
        }
    }

    /// The level above the lowest as the slot `t` begins, times `weight`.
    fn level(&self, t: usize, weight: f64) -> Vec<Term> {
        self.held[t].iter().map(|held| held.times(weight)).collect()
    }

    /// The levels in `solution`.
    pub fn levels_kwh(&self, solution: &Solution) -> Vec<f64> {
        let level = |t: usize| self.battery.min_kwh + solution.sum(&self.level(t, 1.0));
        (0..self.held.len()).map(level).collect()
    }
}
