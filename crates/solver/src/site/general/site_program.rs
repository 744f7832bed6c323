//! A site's days as one program.
//!
//! The devices have one schedule, whatever the outlook. Each outlook has its own peaks and its own
//! cost, and the objective blends the mean of those costs with the mean of their worst 5%.

use super::devices::DeviceColumns;
use super::metering::{Cost, Metering};
use super::squares::{Square, by_tangents};
use crate::formulation::Fidelity;
use crate::optimiser;
use crate::program::{Column, INF, Program, Solution, Term};
use crate::site::day::SiteDay;
use crate::site::plan::SitePlan;
use crate::site::terms::SiteTerms;

/// The share of the outlooks that CVaR₉₅ averages.
const TAIL: f64 = 0.05;

/// When flattening, the batteries' kW² weigh this much beside the meter's: enough to break ties.
const FLOW_WEIGHT_WHEN_FLATTENING: f64 = 1e-6;

/// The program, and what its columns stand for.
pub(super) struct SiteProgram<'a> {
    terms: &'a SiteTerms,
    days: &'a [SiteDay<'a>],
    /// What HiGHS is given.
    pub program: Program,
    /// For each day.
    devices: Vec<DeviceColumns>,
    /// For each outlook, each charge's peak.
    peaks: Vec<Vec<Column>>,
    /// When flattening, the square of each metered kW.
    metered_squares: Vec<Square>,
}

impl<'a> SiteProgram<'a> {
    /// The program for `days`, which all have the same number of outlooks.
    pub fn new(terms: &'a SiteTerms, days: &'a [SiteDay], fidelity: Fidelity) -> Self {
        let mut program = Program::default();
        let mut devices = Vec::new();
        for day in days {
            devices.push(DeviceColumns::add(&mut program, terms, day, fidelity));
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
            peaks: Vec::new(),
            metered_squares: Vec::new(),
        };
        site.add_objective();
        site
    }

    fn outlook_count(&self) -> usize {
        self.days[0].outlooks.len()
    }

    /// CVaR₉₅ is the least, over v, of v + mean(max(0, cost − v))/0.05; v is the value at risk.
    fn add_objective(&mut self) {
        let count = self.outlook_count();
        let has_risk = count > 1 && !self.terms.flatten;
        let risk_weight = if has_risk {
            self.terms.risk_weight
        } else {
            0.0
        };
        let value_at_risk = if risk_weight > 0.0 {
            Some(self.program.column(-INF, INF, risk_weight))
        } else {
            None
        };
        for outlook in 0..count {
            let Cost {
                mut terms,
                constant,
            } = self.add_outlook(outlook);
            self.program
                .add_cost(&terms, (1.0 - risk_weight) / count as f64);
            if let Some(value_at_risk) = value_at_risk {
                let excess = self
                    .program
                    .column(0.0, INF, risk_weight / (TAIL * count as f64));
                terms.extend([value_at_risk.times(-1.0), excess.times(-1.0)]);
                self.program.at_most(terms, -constant);
            }
        }
    }

    /// Meters every day in one outlook. Returns what that outlook costs.
    fn add_outlook(&mut self, outlook: usize) -> Cost {
        let weight = 1.0 / self.outlook_count() as f64;
        let mut cost = Cost::default();
        let mut peaks = Vec::new();
        for charge in &self.terms.charges {
            let peak = self.program.column(charge.threshold_kw, INF, 0.0);
            cost.terms.push(peak.times(charge.price));
            for rise in &charge.rises {
                let above = self.program.column(0.0, INF, 0.0);
                self.program
                    .at_most([peak.times(1.0), above.times(-1.0)], rise.above_kw);
                cost.terms.push(above.times(rise.price));
            }
            peaks.push(peak);
        }
        for (day, devices) in self.days.iter().zip(&self.devices) {
            let metering = Metering {
                terms: self.terms,
                day,
                outlook: &day.outlooks[outlook],
                devices,
            };
            for t in 0..day.slots() {
                if self.terms.flatten {
                    let square = metering.add_square(&mut self.program, t, weight);
                    self.metered_squares.push(square);
                } else {
                    metering.add_energy(&mut self.program, t, &mut cost);
                }
            }
            metering.add_peaks(&mut self.program, &peaks);
        }
        self.peaks.push(peaks);
        cost
    }

    /// Whether `solution` does something that only the relaxation allows.
    pub fn cheats(&self, solution: &Solution) -> bool {
        let mut days = self.days.iter().zip(&self.devices);
        days.any(|(day, devices)| devices.cheats(self.terms, day, solution))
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

    /// Every flow of every battery, each with `weight`.
    fn flow_squares(&self, weight: f64) -> Vec<Term> {
        let batteries = self.devices.iter().flat_map(|day| &day.batteries);
        batteries
            .flat_map(|battery| battery.charge.iter().chain(&battery.discharge))
            .map(|flow| flow.times(weight))
            .collect()
    }
}
