//! The load and the prices that each kind of plan is made on.

use wattfront_study::spec::Plan;

use crate::known::{Conditions, KnownSite, Reason};

/// What `plan` takes today to be.
pub(super) fn today<'a>(known: &KnownSite<'a>, plan: Plan) -> Conditions<'a> {
    match plan {
        Plan::None | Plan::SelfConsumption => known
            .foresee(Reason::BaselineAppliances)
            .actual(known.day()),
        Plan::Perfect => known.foresee(Reason::PerfectPlan).actual(known.day()),
        Plan::Forecast | Plan::Robust | Plan::Stochastic | Plan::Adaptive => known.forecast(),
    }
}

/// What `plan` takes each of this month's days to be.
pub(super) fn this_month<'a>(known: &KnownSite<'a>, plan: Plan) -> Vec<Conditions<'a>> {
    let of_day = |day: usize| match plan {
        Plan::None | Plan::SelfConsumption => known.foresee(Reason::BaselineAppliances).actual(day),
        Plan::Perfect => known.foresee(Reason::PerfectPlan).actual(day),
        Plan::Forecast | Plan::Robust | Plan::Stochastic | Plan::Adaptive => {
            known.foresee(Reason::MonthAhead).forecast(day)
        }
    };
    known.days_of_month().into_iter().map(of_day).collect()
}
