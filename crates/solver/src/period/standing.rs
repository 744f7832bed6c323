//! Where a search stands: what it aims for, its best plan and its best bound.

use super::peaks::Setting;
use super::run::Run;
use super::surcharge::{Plane, highest, planes_below};
use crate::device::Schedule;
use crate::method::Method;
use crate::site::SitePlan;

/// A plan within this share of its turnover of the bound is the optimum, but for rounding.
const EXACT: f64 = 1e-7;

/// What is asked of the search.
#[derive(Clone, Copy, Debug)]
pub struct Aim {
    /// `Highs` gives the whole period to HiGHS as one program, however long that takes.
    pub method: Method,
    /// Where the problem is not convex, slow methods are not tried on a plan within this gap.
    pub gap: f64,
    /// Whether only the plan is wanted. No time is then spent on the bound for its own sake, and a
    /// period that must overload the connection gets the plan that does so least.
    pub is_sample: bool,
}

/// The best plan that was found, and how good it is.
#[derive(Clone, Debug)]
pub struct PeriodPlan {
    /// By day.
    pub days: Vec<SitePlan>,
    /// The bills, the wear and the energy owed at the end.
    pub cost: f64,
    /// The wear alone.
    pub wear: f64,
    /// What `gap` is a share of.
    pub turnover: f64,
    /// Proven: no plan costs less. It equals `cost` where that is the optimum.
    pub bound: f64,
    /// `cost` − `bound`, as a share of the money that the plan moves: each slot's energy charge
    /// without its sign, the demand charges and the wear. It is at most 1.
    pub gap: f64,
    /// Whether a program of the whole period was needed.
    pub took_general_path: bool,
}

/// The best plan and the best bound so far.
pub(super) struct Search<'a> {
    pub setting: &'a Setting<'a>,
    pub aim: Aim,
    /// By month: those below its surcharge.
    pub planes: Vec<Vec<Plane>>,
    pub best: Option<Run>,
    pub bound: f64,
    /// Whether even a relaxation passes the connection's limit.
    pub must_overload: bool,
    pub took_general_path: bool,
}

impl<'a> Search<'a> {
    /// Before any plan.
    pub fn new(setting: &'a Setting<'a>, aim: Aim) -> Self {
        Self {
            setting,
            aim,
            planes: planes_below(setting),
            best: None,
            bound: f64::NEG_INFINITY,
            must_overload: false,
            took_general_path: false,
        }
    }

    /// For each month, the plane that is highest at the usage of `run`.
    pub fn highest_planes(&self, run: &Run) -> Vec<Option<Plane>> {
        let months = self.planes.iter().zip(&run.usage);
        months
            .map(|(planes, usage)| highest(planes, usage).cloned())
            .collect()
    }

    /// Keeps `run` if it is the best so far.
    pub fn offer(&mut self, run: Run) {
        let best = self.best.as_ref();
        if best.is_none_or(|best| run.is_better_than(best)) {
            self.best = Some(run);
        }
    }

    /// Keeps `bound` if it is the highest so far.
    pub fn prove(&mut self, bound: f64) {
        self.bound = self.bound.max(bound);
    }

    /// The best plan so far.
    pub fn best(&self) -> &Run {
        self.best.as_ref().expect("each path begins with a plan")
    }

    /// By how much the best plan may be dearer than the optimum. Bounds price any overload.
    pub fn excess(&self) -> f64 {
        let best = self.best();
        best.cost + best.overload_kw * self.setting.overload_price - self.bound
    }

    /// Whether the best plan is the optimum, but for rounding.
    pub fn is_exact(&self) -> bool {
        self.excess() <= EXACT * self.best().turnover + 1e-9 * self.setting.money
    }

    /// Whether it is within the gap that was asked for.
    pub fn is_close(&self) -> bool {
        self.is_exact() || self.excess() <= self.aim.gap * self.best().turnover
    }

    /// Whether the connection's limit cannot be kept, so that a finer plan is of no use.
    pub fn is_hopeless(&self) -> bool {
        self.must_overload && self.best().overload_kw > 0.0
    }

    /// The best plan, cut into days.
    pub fn into_plan(self) -> PeriodPlan {
        let best = self.best();
        let excess = if self.is_exact() { 0.0 } else { self.excess() };
        let mut days = Vec::new();
        for (day, loads) in self.setting.period.days.iter().zip(&best.loads) {
            let of_day = |whole: &Schedule| Schedule {
                kw: whole.kw[day.slots.clone()].to_vec(),
                stored: whole.stored[day.slots.start..=day.slots.end].to_vec(),
            };
            days.push(SitePlan {
                batteries: best.batteries.iter().map(of_day).collect(),
                tanks: loads.tanks.clone(),
                appliances: loads.appliances.clone(),
            });
        }
        PeriodPlan {
            days,
            cost: best.cost,
            wear: best.wear,
            turnover: best.turnover,
            bound: best.cost - excess,
            gap: if excess < best.turnover {
                excess / best.turnover
            } else {
                f64::from(excess > 0.0)
            },
            took_general_path: self.took_general_path,
        }
    }
}
