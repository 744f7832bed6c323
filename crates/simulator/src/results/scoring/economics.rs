//! Whether a point's investment pays, and that of a setting over all cases.

use wattfront_billing::{Appraisal, Asset, CashFlows, DAYS_A_YEAR, Holding, Project};
use wattfront_data::statistics::add_scaled;
use wattfront_study::spec::{Economics, Pricing};

use super::point::Point;
use crate::runs::{Case, Run};
use crate::tables::{Metric, Scores};

/// A point's investment, before it is spread over the years.
#[derive(Clone)]
pub(crate) struct Investment {
    project: Project,
    /// For each sampled future, by how much its yearly saving is above the measured one.
    surprises: Vec<f64>,
}

/// The investments of one setting in the cases so far.
#[derive(Clone)]
pub(super) struct Pooled {
    cases: usize,
    /// Of the sites together under a tariff, since each has its own batteries and their own life.
    sites: Option<CashFlows>,
    /// The mean of the cases. In a market they are days of the same batteries.
    mean: Project,
    surprise_sums: Vec<f64>,
    least_life_years: f64,
}

impl Investment {
    /// That of `point`, against the economic `baseline` if that has a plan. `None` if it has none
    /// itself.
    pub fn of(point: &Point, baseline: Option<&Point>) -> Option<Self> {
        let run = point.run().filter(|run| run.is_measured())?;
        let lacking = Holding {
            batteries: Vec::new(),
            pv_price: 0.0,
            annual_bill: f64::NAN,
            battery_saving: 0.0,
        };
        let mut project = Project {
            own: holding(point)?,
            baseline: baseline.and_then(holding).unwrap_or(lacking),
            // What the batteries use themselves is a cost, and no load that they serve.
            annual_load_kwh: per_year(point) * point.scores[Metric::Load]
                - 24.0 * wattfront_billing::DAYS_A_YEAR * point.job.gear().standby_kw,
        };
        // Where nothing else can save, or nothing works without them, all is the batteries' doing.
        if project.own.battery_saving.is_nan() && project.baseline.batteries.is_empty() {
            project.own.battery_saving = project.annual_saving();
        }
        let theirs = baseline
            .and_then(Point::run)
            .and_then(|run| run.samples.as_ref());
        let mut surprises = Vec::new();
        if let (Some(ours), Some(theirs)) = (&run.samples, theirs) {
            let pairs = theirs.yearly().into_iter().zip(ours.yearly());
            surprises.extend(pairs.map(|(theirs, ours)| theirs - ours - project.annual_saving()));
        }
        Some(Self { project, surprises })
    }

    /// Year by year.
    pub fn cash_flows(&self, economics: &Economics) -> CashFlows {
        CashFlows::new(economics, &self.project)
    }

    /// Adds all its figures to `scores`.
    pub fn score(&self, economics: &Economics, scores: &mut Scores) {
        score_project(economics, &self.project, scores);
        score_flows(&self.cash_flows(economics), &self.surprises, 1.0, scores);
    }
}

impl Pooled {
    /// Of the first case.
    pub fn new(first: &Investment, economics: &Economics, pricing: Pricing) -> Self {
        Self {
            cases: 1,
            sites: match pricing {
                Pricing::Market(_) => None,
                Pricing::Tariff(_) => Some(first.cash_flows(economics)),
            },
            mean: first.project.clone(),
            least_life_years: first.project.own.life_years(),
            surprise_sums: first.surprises.clone(),
        }
    }

    /// Adds a further case.
    pub fn add(&mut self, next: &Investment, economics: &Economics) {
        self.cases += 1;
        self.least_life_years = self.least_life_years.min(next.project.own.life_years());
        self.mean
            .move_towards(&next.project, 1.0 / self.cases as f64);
        if let Some(sites) = &mut self.sites {
            sites.add(&next.cash_flows(economics));
        }
        add_scaled(&mut self.surprise_sums, 1.0, &next.surprises);
    }

    /// Puts what follows from the totals in place of the `means` of each case's figures, and gives
    /// the cash flows of the whole district or fleet.
    pub fn score(&self, economics: &Economics, means: &mut Scores) -> CashFlows {
        let cases = self.cases as f64;
        let surprises: Vec<f64> = self.surprise_sums.iter().map(|sum| sum / cases).collect();
        let (flows, projects) = match &self.sites {
            Some(sites) => {
                means[Metric::Life] = self.least_life_years;
                (sites.clone(), cases)
            }
            None => {
                score_project(economics, &self.mean, means);
                (CashFlows::new(economics, &self.mean), 1.0)
            }
        };
        score_flows(&flows, &surprises, projects, means);
        flows
    }
}

/// How many of its periods make a year.
fn per_year(point: &Point) -> f64 {
    match point.job.case {
        Case::Market(_) => DAYS_A_YEAR,
        Case::Tariff(_) => DAYS_A_YEAR / point.job.world.scored_days().len() as f64,
    }
}

/// Its `battery_saving` is NaN unless it has no batteries, or was run without them too.
fn holding(point: &Point) -> Option<Holding> {
    let run = point.run()?;
    let mut batteries = Vec::new();
    for (table, keys) in point.spec.battery.tables().enumerate() {
        let units = point
            .job
            .devices()
            .batteries
            .iter()
            .filter(|unit| unit.table == table);
        let share: f64 = units.clone().map(|unit| unit.share).sum();
        if share > 0.0 {
            batteries.push(Asset {
                price: share * point.investments[table],
                capacity_kwh: units.clone().map(|unit| unit.battery.capacity_kwh).sum(),
                power_kw: units.map(|unit| unit.battery.power_kw).sum(),
                calendar_years: keys.life_years.unwrap_or(f64::INFINITY),
                wear_per_year: per_year(point) * run.life.used(table) / share,
                fade_per_year: keys.fade_per_year,
            });
        }
    }
    let bare: Option<&Run> = point
        .without_batteries
        .as_ref()
        .and_then(|bare| bare.run.as_ref().ok());
    Some(Holding {
        battery_saving: match bare {
            _ if batteries.is_empty() => 0.0,
            Some(bare) => bare.yearly_cost - run.yearly_cost,
            None => f64::NAN,
        },
        batteries,
        pv_price: point.pv_price,
        annual_bill: run.yearly_cost,
    })
}

fn score_project(economics: &Economics, project: &Project, scores: &mut Scores) {
    let own = &project.own;
    let without_batteries = Project {
        baseline: Holding {
            batteries: Vec::new(),
            pv_price: own.pv_price,
            annual_bill: own.annual_bill + own.battery_saving,
            battery_saving: 0.0,
        },
        ..project.clone()
    };
    let has_baseline = !project.baseline.annual_bill.is_nan();
    scores.set([
        (Metric::AnnualBill, own.annual_bill),
        (Metric::AnnualLoad, project.annual_load_kwh),
        (Metric::AnnualSaving, project.annual_saving()),
        (
            Metric::ExtraInvestment,
            if has_baseline {
                project.extra_investment()
            } else {
                f64::NAN
            },
        ),
        (Metric::Life, own.life_years()),
        (
            Metric::Replacements,
            own.total(|battery| battery.replacements(economics.years)),
        ),
        (Metric::BatterySaving, own.battery_saving),
        (
            Metric::BatteryNpv,
            CashFlows::new(economics, &without_batteries).npv(),
        ),
    ]);
}

/// `flows` are those of this many `projects` together, and amounts are given for one.
fn score_flows(flows: &CashFlows, surprises: &[f64], projects: f64, scores: &mut Scores) {
    let Appraisal {
        lcoe,
        payback_years,
        npv,
        irr,
        break_even_per_kwh,
        payback_years_p05,
        payback_years_p95,
        npv_p05,
        npv_p95,
    } = flows.appraise(surprises);
    scores.set([
        (Metric::Lcoe, lcoe),
        (Metric::Payback, payback_years),
        (Metric::Npv, npv / projects),
        (Metric::Irr, irr),
        (Metric::BreakEven, break_even_per_kwh),
        (Metric::PaybackP05, payback_years_p05),
        (Metric::PaybackP95, payback_years_p95),
        (Metric::NpvP05, npv_p05 / projects),
        (Metric::NpvP95, npv_p95 / projects),
    ]);
}
