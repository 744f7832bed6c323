//! Any site as a MILP on HiGHS, followed by a QP that breaks its ties.

use super::{DayFailure, Outlook, SiteDay, SitePlan, SiteTerms};
use crate::formulation::{BatteryColumns, Ends, TankColumns, add_appliances, appliance_schedule};
use crate::program::{INF, Optimum, Program, Terms};
use crate::{Failure, Limit, WearModel};

/// Tangents that stand in for meter² while the binaries are chosen.
const TANGENTS: usize = 24;

struct DayColumns {
    batteries: Vec<BatteryColumns>,
    tanks: Vec<TankColumns>,
    appliances: Vec<Vec<Terms>>,
    /// The devices' total draw in each slot, and its range.
    draw: Vec<usize>,
    range: (f64, f64),
}

struct Model<'a> {
    meter: &'a SiteTerms,
    program: Program,
    days: Vec<DayColumns>,
    /// For each outlook, each charge's peak.
    peaks: Vec<Vec<usize>>,
    /// When flattening, each meter and its weight.
    meters: Terms,
}

/// `proven` is cleared where the search for the best plan stops at its limit.
pub(super) fn plan(
    meter: &SiteTerms,
    day: &SiteDay,
    proven: &mut bool,
) -> Result<SitePlan, Failure> {
    let days = std::slice::from_ref(day);
    let mut attempt = |exact: bool| {
        let (mut model, optimum) = solve(meter, days, exact).map_err(|failed| failed.failure)?;
        *proven &= optimum.is_proven;
        let smooth = model.break_ties(&optimum.columns);
        // When flattening, the vertex only approximates the squares.
        let vertex = (smooth.is_none() || !meter.flatten).then_some(optimum.columns);
        let real = smooth
            .into_iter()
            .chain(vertex)
            .find(|x| exact || model.is_real(days, x));
        Ok::<_, Failure>(real.map(|x| (model, x)))
    };
    // The batteries' binaries are added only if their relaxation cheats.
    let found = match attempt(false)? {
        None => attempt(true)?,
        found => found,
    };
    let (model, x) = found.ok_or_else(|| Failure::Solver("HiGHS gave no plan".into()))?;
    let columns = &model.days[0];
    Ok(SitePlan {
        batteries: columns
            .batteries
            .iter()
            .zip(&day.batteries)
            .map(|(c, store)| c.schedule(store.battery, &x, meter.hours))
            .collect(),
        tanks: columns
            .tanks
            .iter()
            .zip(&day.tanks)
            .map(|(columns, tank)| columns.schedule(tank, &x))
            .collect(),
        appliances: columns
            .appliances
            .iter()
            .map(|draw| appliance_schedule(draw, &x))
            .collect(),
    })
}

pub(super) fn best_peaks(
    meter: &SiteTerms,
    days: &[SiteDay],
    proven: &mut bool,
) -> Result<Vec<f64>, DayFailure> {
    let (mut model, mut optimum) = solve(meter, days, false)?;
    if !model.is_real(days, &optimum.columns) {
        // A month of cycle-start binaries is beyond branch and bound, and the relaxation's peaks are the better guess.
        let starts_cycles = days[0]
            .batteries
            .iter()
            .any(|store| store.battery.planned_wear() == Some(WearModel::CycleStart));
        if starts_cycles {
            optimum.is_proven = false
        } else {
            (model, optimum) = solve(meter, days, true)?
        }
    }
    *proven &= optimum.is_proven;
    let x = optimum.columns;
    let mean = |charge: usize| {
        model
            .peaks
            .iter()
            .map(|peaks| x[peaks[charge]])
            .sum::<f64>()
            / model.peaks.len() as f64
    };
    Ok((0..meter.charges.len()).map(mean).collect())
}

fn solve<'a>(
    meter: &'a SiteTerms,
    days: &[SiteDay],
    exact: bool,
) -> Result<(Model<'a>, Optimum), DayFailure> {
    let model = Model::new(meter, days, exact);
    if let Some(optimum) = model
        .program
        .solve(0.0)
        .map_err(|failure| DayFailure { day: 0, failure })?
    {
        return Ok((model, optimum));
    }
    // Each device has a schedule of its own, so the connection is what fails.
    let mut worst = (0, 0, f64::NEG_INFINITY);
    for (index, day) in days.iter().enumerate() {
        let appliances: f64 = day
            .appliances
            .appliances
            .iter()
            .map(|unit| unit.most_kw())
            .sum();
        for slot in 0..day.slots() {
            let heat: f64 = day.tanks.iter().map(|tank| tank.draw_kw[slot]).sum();
            let load = typical_high(day, slot) + heat;
            let shaved = load
                - day
                    .batteries
                    .iter()
                    .map(|store| store.battery.power_kw)
                    .sum::<f64>();
            let needed = [shaved, load]
                .into_iter()
                .find(|&kw| kw > meter.import_kw)
                .unwrap_or(load + appliances);
            if needed > worst.2 {
                worst = (index, slot, needed);
            }
        }
    }
    Err(DayFailure {
        day: worst.0,
        failure: Failure::short(Limit::Connection, worst.1, worst.2, meter.import_kw),
    })
}

/// The load that the connection must carry: the mean over the outlooks.
fn typical_high(day: &SiteDay, slot: usize) -> f64 {
    day.outlooks
        .iter()
        .map(|outlook| outlook.high_kw[slot])
        .sum::<f64>()
        / day.outlooks.len() as f64
}

impl<'a> Model<'a> {
    fn new(meter: &'a SiteTerms, days: &[SiteDay], exact: bool) -> Self {
        let mut model = Self {
            meter,
            program: Program::default(),
            days: Vec::new(),
            peaks: Vec::new(),
            meters: Vec::new(),
        };
        days.iter().for_each(|day| model.add_devices(day, exact));
        if meter.flatten {
            model.program.clear_costs();
        }
        let count = days[0].outlooks.len();
        let risk = if count > 1 && !meter.flatten {
            meter.risk_weight
        } else {
            0.0
        };
        let value_at_risk = (risk > 0.0).then(|| model.program.variable(-INF, INF, risk));
        for outlook in 0..count {
            let peaks: Vec<usize> = meter
                .charges
                .iter()
                .map(|charge| model.program.variable(charge.threshold_kw, INF, 0.0))
                .collect();
            let mut cost: Terms = peaks
                .iter()
                .zip(&meter.charges)
                .map(|(&peak, charge)| (peak, charge.price))
                .collect();
            let mut constant = 0.0;
            for (index, day) in days.iter().enumerate() {
                for t in 0..day.slots() {
                    let net = day.outlooks[outlook].net_kw[t];
                    if meter.flatten {
                        model.add_square(index, t, net, 1.0 / count as f64);
                    } else {
                        constant +=
                            model.add_energy(index, t, net, (day.buy[t], day.sell[t]), &mut cost);
                    }
                }
                model.add_peaks(index, day, &day.outlooks[outlook], &peaks);
            }
            model.program.add_cost(&cost, (1.0 - risk) / count as f64);
            if let Some(level) = value_at_risk {
                // CVaR₉₅ = min over v of v + mean(max(0, cost − v))/0.05
                let excess = model
                    .program
                    .variable(0.0, INF, risk / (0.05 * count as f64));
                model.program.row(
                    cost.into_iter().chain([(level, -1.0), (excess, -1.0)]),
                    -INF,
                    -constant,
                );
            }
            model.peaks.push(peaks);
        }
        model
    }

    fn add_devices(&mut self, day: &SiteDay, exact: bool) {
        let (program, slots, hours) = (&mut self.program, day.slots(), self.meter.hours);
        let mut batteries = Vec::new();
        for store in &day.batteries {
            let ends = Ends::Open {
                start: store.start_kwh,
                low: *store.end_kwh.start(),
                high: *store.end_kwh.end(),
            };
            let columns = BatteryColumns::add(program, store.battery, 1.0, slots, hours, ends);
            if exact {
                columns.make_exact(program, store.battery);
            }
            batteries.push(columns);
        }
        let tanks: Vec<_> = day
            .tanks
            .iter()
            .map(|tank| TankColumns::add(program, tank, hours))
            .collect();
        let appliances = add_appliances(program, &day.appliances, hours, None);
        let power: f64 = day
            .batteries
            .iter()
            .map(|store| store.battery.power_kw)
            .sum();
        let loads = day
            .tanks
            .iter()
            .map(|tank| tank.power_kw)
            .chain(day.appliances.appliances.iter().map(|unit| unit.most_kw()));
        let range = (-power, power + loads.sum::<f64>());
        let mut draw = Vec::new();
        for t in 0..slots {
            draw.push(program.variable(-INF, self.meter.import_kw - typical_high(day, t), 0.0));
            let mut terms = vec![(draw[t], -1.0)];
            terms.extend(batteries.iter().flat_map(|columns| columns.draw(t, 1.0)));
            terms.extend(tanks.iter().map(|tank| (tank.heater[t], 1.0)));
            terms.extend(appliances.iter().flat_map(|draw| draw[t].iter().copied()));
            program.equal(terms, 0.0);
            if let Some(limit) = day.delivery_kw.as_ref().filter(|limit| limit[t] < power) {
                program.row(
                    batteries.iter().map(|columns| (columns.discharge[t], 1.0)),
                    -INF,
                    limit[t].max(0.0),
                );
            }
        }
        self.days.push(DayColumns {
            batteries,
            tanks,
            appliances,
            draw,
            range,
        });
    }

    /// Adds a slot's energy charge to `cost`, and returns its constant part.
    fn add_energy(
        &mut self,
        day: usize,
        t: usize,
        net: f64,
        (buy, sell): (f64, f64),
        cost: &mut Terms,
    ) -> f64 {
        let (draw, range, hours, limit) = (
            self.days[day].draw[t],
            self.days[day].range,
            self.meter.hours,
            self.meter.export_kw,
        );
        let (low, high) = (net + range.0, net + range.1);
        let mut pieces: Vec<(f64, f64)> = Vec::new();
        for (from, to, price) in [(-INF, -limit, 0.0), (-limit, 0.0, sell), (0.0, INF, buy)] {
            let length = high.min(to) - low.max(from);
            match pieces.last_mut() {
                Some(last) if length > 0.0 && last.1 == price => last.0 += length,
                _ if length > 0.0 => pieces.push((length, price)),
                _ => {}
            }
        }
        let at_low = hours * low.max(-limit) * if low > 0.0 { buy } else { sell };
        if let [(_, price)] = pieces[..] {
            cost.push((draw, hours * price));
            return at_low - hours * price * range.0;
        }
        let parts: Vec<usize> = pieces
            .iter()
            .map(|piece| self.program.variable(0.0, piece.0, 0.0))
            .collect();
        self.program.equal(
            parts.iter().map(|&part| (part, -1.0)).chain([(draw, 1.0)]),
            range.0,
        );
        cost.extend(
            parts
                .iter()
                .zip(&pieces)
                .map(|(&part, piece)| (part, hours * piece.1)),
        );
        if pieces.windows(2).any(|pair| pair[1].1 < pair[0].1) {
            // A cheaper piece may be used only once the one before it is full.
            for i in 1..pieces.len() {
                let reached = self.program.binary();
                self.program
                    .row([(parts[i - 1], 1.0), (reached, -pieces[i - 1].0)], 0.0, INF);
                self.program
                    .row([(parts[i], 1.0), (reached, -pieces[i].0)], -INF, 0.0);
            }
        }
        at_low
    }

    fn add_square(&mut self, day: usize, t: usize, net: f64, weight: f64) {
        let (draw, range, curtailed) = (
            self.days[day].draw[t],
            self.days[day].range,
            self.meter.export_kw == 0.0,
        );
        let meter = self
            .program
            .variable(if curtailed { 0.0 } else { -INF }, INF, 0.0);
        self.program.row(
            [(meter, 1.0), (draw, -1.0)],
            net,
            if curtailed { INF } else { net },
        );
        self.meters.push((meter, weight));
        let square = self.program.variable(0.0, INF, weight);
        for i in 0..=TANGENTS {
            let at = net + range.0 + (range.1 - range.0) * i as f64 / TANGENTS as f64;
            self.program
                .row([(square, 1.0), (meter, -2.0 * at)], -at * at, INF);
        }
    }

    fn add_peaks(&mut self, index: usize, day: &SiteDay, outlook: &Outlook, peaks: &[usize]) {
        let DayColumns { draw, range, .. } = &self.days[index];
        for ((charge, windows), &peak) in self.meter.charges.iter().zip(&day.windows).zip(peaks) {
            let sides = [
                (charge.import, 1.0, &outlook.high_kw, range.1),
                (
                    charge.export && self.meter.export_kw > 0.0,
                    -1.0,
                    &outlook.low_kw,
                    -range.0,
                ),
            ];
            for (_, sign, base, reach) in sides
                .into_iter()
                .filter(|side| side.0 && charge.price > 0.0 && !self.meter.flatten)
            {
                for window in windows.iter().filter(|&window| {
                    window
                        .clone()
                        .any(|t| sign * base[t] + reach > charge.threshold_kw)
                }) {
                    if window.len() == 1 {
                        self.program.row(
                            [(peak, 1.0), (draw[window.start], -sign)],
                            sign * base[window.start],
                            INF,
                        );
                        continue;
                    }
                    // Import and export have separate registers, so they do not cancel within a window.
                    let mut terms = vec![(peak, window.len() as f64)];
                    for t in window.clone() {
                        let part = self.program.variable(0.0, INF, 0.0);
                        self.program
                            .row([(part, 1.0), (draw[t], -sign)], sign * base[t], INF);
                        terms.push((part, -1.0));
                    }
                    self.program.row(terms, 0.0, INF);
                }
            }
        }
    }

    /// Whether no battery wastes energy by flowing both ways, or pays less than its real wear.
    fn is_real(&self, days: &[SiteDay], x: &[f64]) -> bool {
        let mut batteries = days
            .iter()
            .zip(&self.days)
            .flat_map(|(day, columns)| day.batteries.iter().zip(&columns.batteries));
        batteries.all(|(store, columns)| {
            let battery = store.battery;
            let cheats =
                battery.planned_wear() == Some(WearModel::CycleStart) && !self.meter.flatten && {
                    let wear = battery
                        .planned_wear_cost(&columns.schedule(battery, x, self.meter.hours).stored);
                    wear > columns.relaxed_wear(x) * (1.0 + 1e-7) + 1e-9
                };
            !cheats && (battery.is_lossless() || !columns.flows_both_ways(x))
        })
    }

    /// With the binaries as in `x`, the least Σ kW² among the best solutions.
    fn break_ties(&mut self, x: &[f64]) -> Option<Vec<f64>> {
        self.program.fix_integers(x);
        let flows = self
            .days
            .iter()
            .flat_map(|day| &day.batteries)
            .flat_map(|columns| columns.charge.iter().chain(&columns.discharge));
        let weight = if self.meter.flatten { 1e-6 } else { 1.0 };
        let squares: Terms = flows
            .map(|&column| (column, weight))
            .chain(self.meters.iter().copied())
            .collect();
        if self.meter.flatten {
            self.program.clear_costs();
            return self.program.solve_squares(&squares);
        }
        let vertex = self.program.keep_optimal_face().ok()??.columns;
        if squares.is_empty() {
            Some(vertex)
        } else {
            self.program.solve_squares(&squares).or(Some(vertex))
        }
    }
}
