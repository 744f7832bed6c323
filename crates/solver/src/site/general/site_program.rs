//! A site's days as one program.
//!
//! The devices have one schedule, whatever the outlook. Each outlook has its own peaks and its own
//! cost, and the objective blends the mean of those costs with the mean of their worst 5%.

use super::devices::DeviceColumns;
use super::metering::{Cost, Metering, PeakRow};
use super::model::Model;
use super::squares::{Square, by_tangents};
use crate::optimiser;
use crate::program::{Column, Program, Solution, Term};
use crate::site::day::SiteDay;
use crate::site::plan::SitePlan;
use crate::site::terms::SiteTerms;

/// The share of the outlooks that CVaR₉₅ averages.
const TAIL: f64 = 0.05;

/// When flattening, the batteries' kW² weigh this much beside the meter's: enough to break ties.
const FLOW_WEIGHT_WHEN_FLATTENING: f64 = 1e-6;

/// The interior-point method may leave this share of a battery's power in a flow that should be zero.
const TRACE: f64 = 1e-5;

/// The program, and what its columns stand for.
pub(super) struct SiteProgram<'a> {
    terms: &'a SiteTerms,
    days: &'a [SiteDay<'a>],
    /// Without the `peak_rows`.
    pub program: Program,
    /// Those that have not been added to the program. HiGHS is given all.
    pub peak_rows: Vec<PeakRow>,
    /// What the program's objective leaves out.
    pub constant: f64,
    /// Whether the price of some slot's energy is not convex.
    pub has_bent_prices: bool,
    /// For each day.
    devices: Vec<DeviceColumns>,
    /// For each outlook, each charge's peak.
    peaks: Vec<Vec<Column>>,
    /// When flattening, the square of each metered kW.
    metered_squares: Vec<Square>,
    /// When flattening in the hull, what the meter reads either way, with the weight of its square.
    registers: Vec<Term>,
}

impl<'a> SiteProgram<'a> {
    /// The program for `days`, which all have the same number of outlooks.
    pub fn new(terms: &'a SiteTerms, days: &'a [SiteDay], model: Model) -> Self {
        let mut program = Program::default();
        let mut devices = Vec::new();
        for day in days {
            devices.push(DeviceColumns::add(&mut program, terms, day, model));
        }
        if terms.flatten {
            // Wear is money, and money does not count.
            program.clear_costs();
        }
        let mut site = Self {
            terms,
            days,
            program,
            devices,
            peak_rows: Vec::new(),
            constant: 0.0,
            has_bent_prices: false,
            peaks: Vec::new(),
            metered_squares: Vec::new(),
            registers: Vec::new(),
        };
        let costs = site.add_meters(model);
        site.add_objective(costs);
        if let Model::Mixed(_) = model {
            site.program
                .rows
                .extend(site.peak_rows.drain(..).map(|held| held.row));
        }
        site
    }

    /// Of each day.
    pub fn outlook_count(&self) -> usize {
        self.days[0].outlooks.len()
    }

    /// CVaR₉₅ is the least, over v, of v + mean(max(0, cost − v))/0.05; v is the value at risk.
    fn add_objective(&mut self, costs: Vec<Cost>) {
        let count = self.outlook_count() as f64;
        let has_risk = count > 1.0 && !self.terms.flatten;
        let risk_weight = if has_risk {
            self.terms.risk_weight
        } else {
            0.0
        };
        for cost in &costs {
            self.program
                .add_cost(&cost.terms, (1.0 - risk_weight) / count);
            self.constant += cost.constant * (1.0 - risk_weight) / count;
        }
        if risk_weight == 0.0 {
            return;
        }
        let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
        for cost in &costs {
            let range = self.program.range_of(&cost.terms);
            (least, most) = (
                least.min(range.low + cost.constant),
                most.max(range.high + cost.constant),
            );
        }
        let value_at_risk = self.program.column(least, most, risk_weight);
        for Cost {
            mut terms,
            constant,
        } in costs
        {
            let excess = self
                .program
                .column(0.0, most - least, risk_weight / (TAIL * count));
            terms.extend([value_at_risk.times(-1.0), excess.times(-1.0)]);
            self.program.at_most(terms, -constant);
        }
    }

    /// Meters every day. Returns what each outlook costs.
    fn add_meters(&mut self, model: Model) -> Vec<Cost> {
        let count = self.outlook_count();
        let mut costs: Vec<Cost> = (0..count).map(|outlook| self.add_peaks(outlook)).collect();
        for (day, devices) in self.days.iter().zip(&self.devices) {
            let metering = Metering {
                terms: self.terms,
                day,
                devices,
                model,
            };
            for t in 0..day.slots() {
                if !self.terms.flatten {
                    self.has_bent_prices |= metering.add_energy(&mut self.program, t, &mut costs);
                    continue;
                }
                for outlook in &day.outlooks {
                    if let Model::Hull = model {
                        let registers = metering.add_registers(&mut self.program, outlook, t);
                        self.registers
                            .extend(registers.map(|column| column.times(1.0 / count as f64)));
                        continue;
                    }
                    self.metered_squares.push(metering.add_square(
                        &mut self.program,
                        outlook,
                        t,
                        1.0 / count as f64,
                    ));
                }
            }
            for (outlook, peaks) in day.outlooks.iter().zip(&self.peaks) {
                self.peak_rows
                    .extend(metering.peak_rows(&mut self.program, outlook, peaks));
            }
        }
        costs
    }

    /// Adds each charge's peak in one outlook. Returns what those cost.
    fn add_peaks(&mut self, outlook: usize) -> Cost {
        let most_kw = self.most_kw(outlook);
        let mut cost = Cost::default();
        let mut peaks = Vec::new();
        for charge in &self.terms.charges {
            let is_open = self.terms.is_worth_shaving(charge) && most_kw > charge.threshold_kw;
            let peak = self.program.column(
                charge.threshold_kw,
                if is_open {
                    most_kw
                } else {
                    charge.threshold_kw
                },
                0.0,
            );
            peaks.push(peak);
            if !is_open {
                continue;
            }
            cost.terms.push(peak.times(charge.price));
            cost.constant -= charge.price * charge.threshold_kw;
            for rise in charge.rises.iter().filter(|rise| rise.above_kw < most_kw) {
                let above = self.program.column(0.0, most_kw - rise.above_kw, 0.0);
                self.program
                    .at_most([peak.times(1.0), above.times(-1.0)], rise.above_kw);
                cost.terms.push(above.times(rise.price));
            }
        }
        self.peaks.push(peaks);
        cost
    }

    /// More than the meter can read either way in an outlook.
    fn most_kw(&self, outlook: usize) -> f64 {
        let mut most_kw: f64 = 0.0;
        for (day, devices) in self.days.iter().zip(&self.devices) {
            let outlook = &day.outlooks[outlook];
            for (t, draw_kw) in devices.draw_kw.iter().enumerate() {
                most_kw = most_kw
                    .max(outlook.high_kw[t] + draw_kw.high)
                    .max(-outlook.low_kw[t] - draw_kw.low);
            }
        }
        1.01 * most_kw
    }

    /// The size of its costs: what energy could come to, with the peaks.
    pub fn money(&self) -> f64 {
        let widths = self
            .program
            .variables
            .iter()
            .map(|variable| variable.cost.abs() * (variable.range.high - variable.range.low));
        widths.sum::<f64>().max(1e-9)
    }

    /// Whether `solution` does something that only the relaxation allows.
    pub fn cheats(&self, solution: &Solution) -> bool {
        let mut days = self.days.iter().zip(&self.devices);
        days.any(|(day, devices)| devices.cheats(self.terms, day, solution))
    }

    /// Whether a battery loses more than a trace of energy by flowing both ways.
    pub fn wastes(&self, solution: &Solution) -> bool {
        let mut days = self.days.iter().zip(&self.devices);
        days.any(|(day, devices)| {
            let mut batteries = day.batteries.iter().zip(&devices.batteries);
            batteries.any(|(day, columns)| {
                !day.battery.is_lossless()
                    && columns.flows_both_ways_above(TRACE * day.battery.power_kw, solution)
            })
        })
    }

    /// The first day's plan in `solution`.
    pub fn first_plan(&self, solution: &Solution) -> SitePlan {
        self.devices[0].plan(&self.days[0], solution, self.terms.hours)
    }

    /// Each charge's peak in `solution`, as the mean over the outlooks.
    pub fn mean_peaks_kw(&self, solution: &Solution) -> Vec<f64> {
        let mean_kw = |charge: usize| {
            let each = self.peaks.iter().map(|peaks| solution.value(peaks[charge]));
            each.sum::<f64>() / self.peaks.len() as f64
        };
        (0..self.terms.charges.len()).map(mean_kw).collect()
    }

    /// With the binaries as in `optimum`, the least Σ kW² among the best solutions; `None` if
    /// HiGHS fails to find it. This uses the program up.
    pub fn break_ties(&mut self, optimum: &Solution) -> Option<Solution> {
        self.program.fix_integers(optimum);
        if self.terms.flatten {
            return self.flattest();
        }
        let Ok(Some(vertex)) = optimiser::keep_only_optima(&mut self.program) else {
            return None;
        };
        let squares = self.flow_squares(1.0);
        if squares.is_empty() {
            return Some(vertex.solution);
        }
        Some(optimiser::least_squares(&self.program, &squares).unwrap_or(vertex.solution))
    }

    /// By HiGHS's QP, in which the true squares take the place of their tangents. That stalls where
    /// batteries can stand in for each other, and then the tangents are refined instead.
    fn flattest(&mut self) -> Option<Solution> {
        let mut squares = self.flow_squares(FLOW_WEIGHT_WHEN_FLATTENING);
        squares.extend(self.metered_squares.iter().map(|square| square.of));
        let mut quadratic = self.program.clone();
        quadratic.clear_costs();
        if let Some(solution) = optimiser::least_squares(&quadratic, &squares) {
            return Some(solution);
        }
        let flat = by_tangents(&mut self.program, &self.metered_squares)?;
        // With the meter held there, no battery should feed another.
        for square in &self.metered_squares {
            quadratic.fix(square.of.column, flat.value(square.of.column));
        }
        quadratic.add_cost(&self.flow_squares(1.0), 1.0);
        let least_flow = optimiser::solve(&quadratic).ok().flatten();
        Some(least_flow.map_or(flat, |optimum| optimum.solution))
    }

    /// The squares that a hull which flattens makes least.
    pub fn flattening_squares(&self) -> Vec<Term> {
        let mut squares = self.flow_squares(FLOW_WEIGHT_WHEN_FLATTENING);
        squares.extend(&self.registers);
        squares
    }

    /// Every flow of every battery, each with `weight`.
    pub fn flow_squares(&self, weight: f64) -> Vec<Term> {
        let batteries = self.devices.iter().flat_map(|day| &day.batteries);
        batteries
            .flat_map(|battery| battery.charge.iter().chain(&battery.discharge))
            .map(|flow| flow.times(weight))
            .collect()
    }
}
