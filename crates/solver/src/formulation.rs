//! Each device as columns and rows of a [`Program`].

use crate::appliance::{ApplianceSet, Duty};
use crate::device::{Battery, Schedule, Tank};
use crate::program::{INF, Program, Terms, evaluate};
use crate::tolerance::IDLE_KW;
use crate::wear::WearModel;

/// Where a battery's day begins and ends.
#[derive(Clone, Copy)]
pub(crate) enum Ends {
    Cyclic,
    Open { start: f64, low: f64, high: f64 },
}

pub(crate) struct BatteryColumns {
    pub charge: Vec<usize>,
    pub discharge: Vec<usize>,
    level: Vec<usize>,
    /// The rainflow cost, which bounds cycle-start wear from below.
    rainflow: Terms,
}

impl BatteryColumns {
    /// The linear relaxation: a slot may both charge and discharge, and wear is counted by rainflow.
    /// `count` identical units share the columns of one.
    pub fn add(
        program: &mut Program,
        battery: &Battery,
        count: f64,
        slots: usize,
        hours: f64,
        ends: Ends,
    ) -> Self {
        let (up, down) = (battery.gain(1.0, hours), -battery.gain(-1.0, hours));
        let mut level: Vec<usize> = (0..slots)
            .map(|_| program.variable(battery.min_kwh, battery.max_kwh, 0.0))
            .collect();
        let (start, end) = match ends {
            Ends::Cyclic => (battery.start_kwh, level[0]),
            Ends::Open { start, low, high } => (Some(start), program.variable(low, high, 0.0)),
        };
        level.push(end);
        if let Some(start) = start {
            program.fix(level[0], start);
        }
        let mut flows = || {
            (0..slots)
                .map(|_| program.variable(0.0, battery.power_kw, 0.0))
                .collect::<Vec<_>>()
        };
        let (charge, discharge) = (flows(), flows());
        for t in 0..slots {
            program.equal(
                [
                    (level[t + 1], 1.0),
                    (level[t], -1.0),
                    (charge[t], -up),
                    (discharge[t], down),
                ],
                0.0,
            );
            program.row(
                [(charge[t], 1.0), (discharge[t], 1.0)],
                -INF,
                battery.power_kw,
            );
        }

        // One sub-store per wear segment; each kWh taken from it costs the segment's slope.
        let mut rainflow = Terms::new();
        let mut sums: Vec<Terms> = (0..slots)
            .map(|t| vec![(level[t + 1], -1.0), (level[t], 1.0)])
            .collect();
        for segment in battery.wear_curve().1 {
            let mut part: Vec<usize> = (0..slots)
                .map(|_| program.variable(0.0, segment.length, 0.0))
                .collect();
            part.push(match ends {
                Ends::Cyclic => part[0],
                Ends::Open { start, low, .. } => {
                    let last = program.variable(0.0, segment.length, 0.0);
                    let (least, most) = if start >= low {
                        (-INF, 0.0)
                    } else {
                        (0.0, INF)
                    };
                    program.row([(last, 1.0), (part[0], -1.0)], least, most);
                    last
                }
            });
            for t in 0..slots {
                let taken = program.variable(0.0, INF, count * segment.slope);
                program.row(
                    [(taken, 1.0), (part[t + 1], 1.0), (part[t], -1.0)],
                    0.0,
                    INF,
                );
                rainflow.push((taken, segment.slope));
                sums[t].extend([(part[t + 1], 1.0), (part[t], -1.0)]);
            }
        }
        if !rainflow.is_empty() {
            sums.into_iter().for_each(|sum| program.equal(sum, 0.0));
        }
        Self {
            charge,
            discharge,
            level,
            rainflow,
        }
    }

    pub fn draw(&self, slot: usize, count: f64) -> [(usize, f64); 2] {
        [(self.charge[slot], count), (self.discharge[slot], -count)]
    }

    /// Lets `slot` flow one way only. The binary returned is 1 when charging.
    pub fn one_way(&self, program: &mut Program, battery: &Battery, slot: usize) -> usize {
        let charging = program.binary();
        program.row(
            [(self.charge[slot], 1.0), (charging, -battery.power_kw)],
            -INF,
            0.0,
        );
        program.row(
            [(self.discharge[slot], 1.0), (charging, battery.power_kw)],
            -INF,
            battery.power_kw,
        );
        charging
    }

    /// Adds the binaries that turn the relaxation of one unit into the real thing.
    pub fn make_exact(&self, program: &mut Program, battery: &Battery) {
        let slots = self.charge.len();
        let charging: Vec<usize> = (0..slots)
            .map(|t| self.one_way(program, battery, t))
            .collect();
        if battery.planned_wear() != Some(WearModel::CycleStart) {
            return;
        }
        let (least, segments) = battery.wear_curve();
        let usable = battery.max_kwh - battery.min_kwh;
        let mut wear = Terms::new();
        for t in 0..slots {
            // turn ≥ uₜ − uₜ₋₁;  Σ parts ≥ depth − usable·(1 − turn)
            let turn = program.variable(0.0, 1.0, 0.0);
            program.row(
                [
                    (turn, 1.0),
                    (charging[t], -1.0),
                    (charging[(t + slots - 1) % slots], 1.0),
                ],
                0.0,
                INF,
            );
            let mut depth = vec![(self.level[t], 1.0), (turn, -usable)];
            wear.push((turn, least));
            for segment in &segments {
                let part = program.variable(0.0, segment.length, 0.0);
                program.row([(part, 1.0), (turn, -segment.length)], -INF, 0.0);
                depth.push((part, 1.0));
                wear.push((part, segment.slope));
            }
            program.row(depth, battery.min_kwh, INF);
        }
        // The rainflow cost is already paid; only what cycle-start wear adds to it is charged here.
        let extra = program.variable(0.0, INF, 1.0);
        let paid = self.rainflow.iter().copied().chain([(extra, 1.0)]);
        program.row(
            paid.chain(wear.iter().map(|&(column, weight)| (column, -weight))),
            0.0,
            INF,
        );
    }

    pub fn flows_both_ways(&self, columns: &[f64]) -> bool {
        self.charge
            .iter()
            .zip(&self.discharge)
            .any(|(&c, &d)| columns[c].min(columns[d]) > 0.1 * IDLE_KW)
    }

    /// What `columns` pay for wear in the relaxation.
    pub fn relaxed_wear(&self, columns: &[f64]) -> f64 {
        evaluate(&self.rainflow, columns)
    }

    pub fn schedule(&self, battery: &Battery, columns: &[f64], hours: f64) -> Schedule {
        battery.schedule(
            self.level.iter().map(|&column| columns[column]).collect(),
            hours,
        )
    }
}

pub(crate) struct TankColumns {
    pub heater: Vec<usize>,
    level: Vec<usize>,
}

impl TankColumns {
    pub fn add(program: &mut Program, tank: &Tank, hours: f64) -> Self {
        let slots = tank.draw_kw.len();
        let heater: Vec<usize> = (0..slots)
            .map(|_| program.variable(0.0, tank.power_kw, 0.0))
            .collect();
        let mut level: Vec<usize> = (0..slots)
            .map(|_| program.variable(0.0, tank.capacity_kwh, 0.0))
            .collect();
        level.push(level[0]);
        for t in 0..slots {
            program.equal(
                [
                    (level[t + 1], 1.0),
                    (level[t], -tank.keep),
                    (heater[t], -hours),
                ],
                -hours * tank.draw_kw[t],
            );
        }
        Self { heater, level }
    }

    pub fn schedule(&self, tank: &Tank, columns: &[f64]) -> Schedule {
        let read = |list: &[usize]| list.iter().map(|&column| columns[column]).collect();
        tank.schedule(read(&self.heater), read(&self.level))
    }
}

/// Each appliance's draw in each slot. With `pinned`, each runs only where those draws show it running.
pub(crate) fn add_appliances(
    program: &mut Program,
    set: &ApplianceSet,
    hours: f64,
    pinned: Option<&[f64]>,
) -> Vec<Vec<Terms>> {
    let mut draws = Vec::new();
    for (index, appliance) in set.appliances.iter().enumerate() {
        let slots = appliance.window.len();
        let was_on = |t: usize| pinned.map(|kw| kw[index * slots + t] > IDLE_KW);
        let mut draw = vec![Terms::new(); slots];
        match &appliance.duty {
            Duty::Block { kw } => {
                let mut picks = Terms::new();
                for start in appliance
                    .starts(kw.len())
                    .filter(|&s| (s..s + kw.len()).all(|t| was_on(t) != Some(false)))
                {
                    let pick = program.binary();
                    picks.push((pick, 1.0));
                    kw.iter()
                        .enumerate()
                        .for_each(|(i, &kw)| draw[start + i].push((pick, kw)));
                }
                program.equal(picks, 1.0);
            }
            &Duty::Variable {
                energy_kwh,
                min_kw,
                max_kw,
                min_run_slots,
            } => {
                let on: Vec<usize> = (0..slots).map(|_| program.binary()).collect();
                for t in 0..slots {
                    let kw = program.variable(0.0, max_kw, 0.0);
                    draw[t].push((kw, 1.0));
                    program.row([(kw, 1.0), (on[t], -max_kw)], -INF, 0.0);
                    program.row([(kw, 1.0), (on[t], -min_kw)], 0.0, INF);
                    if !appliance.window[t] {
                        program.fix(on[t], 0.0);
                    } else if let Some(running) = was_on(t).filter(|_| min_kw > 0.0) {
                        program.fix(on[t], f64::from(running));
                    }
                    // on[later] ≥ on[t] − on[t − 1], and nothing runs past midnight.
                    for later in t + 1..(t + min_run_slots).min(slots + 1) {
                        let before = t.checked_sub(1).map(|t| (on[t], 1.0));
                        let still_on = on.get(later).map(|&column| (column, 1.0));
                        program.row(
                            [(on[t], -1.0)].into_iter().chain(before).chain(still_on),
                            0.0,
                            INF,
                        );
                    }
                }
                program.equal(draw.iter().map(|terms| (terms[0].0, hours)), energy_kwh);
            }
        }
        draws.push(draw);
    }
    for t in 0..set.headroom_kw.as_ref().map_or(0, Vec::len) {
        program.row(
            draws.iter().flat_map(|draw| draw[t].iter().copied()),
            -INF,
            set.room(t),
        );
    }
    draws
}

pub(crate) fn appliance_schedule(draw: &[Terms], columns: &[f64]) -> Schedule {
    let kw = draw
        .iter()
        .map(|terms| evaluate(terms, columns))
        .map(|kw| if kw < IDLE_KW { 0.0 } else { kw });
    Schedule {
        kw: kw.collect(),
        stored: Vec::new(),
    }
}
