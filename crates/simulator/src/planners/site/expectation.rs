//! The load and the prices that each kind of plan is made on.

use wattfront_study::spec::Plan;

use crate::known::{Conditions, KnownSite, Reason};
use crate::planners::Brief;

/// What the policy takes today to be.
pub(super) fn today<'a>(known: &KnownSite<'a>, brief: Brief) -> Conditions<'a> {
    match reason_to_foresee(known, brief) {
        Some(reason) => known.foresee(reason).actual(known.day()),
        None => known.forecast(),
    }
}

/// What it takes each of this month's days to be.
pub(super) fn this_month<'a>(known: &KnownSite<'a>, brief: Brief) -> Vec<Conditions<'a>> {
    let of_day = |day: usize| match reason_to_foresee(known, brief) {
        Some(reason) => known.foresee(reason).actual(day),
        None => known.foresee(Reason::MonthAhead).forecast(day),
    };
    known.days_of_month().into_iter().map(of_day).collect()
}

/// `None` for a policy that goes by the forecast. The baseline's appliances know as much as those
/// of the policies beside it, or the difference would be counted as the battery's.
fn reason_to_foresee(known: &KnownSite, brief: Brief) -> Option<Reason> {
    match brief.policy.plan {
        Plan::None | Plan::SelfConsumption | Plan::Schedule => {
            let forecasts = known.is_beside_forecasts() && !brief.devices.is_empty();
            (!forecasts).then_some(Reason::BaselineAppliances)
        }
        Plan::Perfect => Some(Reason::PerfectPlan),
        Plan::Forecast | Plan::Robust | Plan::Stochastic | Plan::Adaptive => None,
    }
}
