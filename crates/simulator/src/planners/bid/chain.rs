//! Plans the bids of policies that differ only in how cautious they are.

use std::time::Instant;

use wattfront_solver::Failure;
use wattfront_solver::fleet::{FleetPlanner, relaxed_bound};
use wattfront_study::spec::{Market, Policy};

use super::problem::{Bid, BidProblem};
use super::stochastic::StochasticPlanner;
use crate::known::KnownFleet;
use crate::planners::Brief;

/// Plans each of `policies` from what the ones before it found, and reports each bid in turn.
///
/// They may differ from the policy of the `brief` in their budgets on price and load and their
/// weight on risk, since none of those changes a device.
pub(crate) fn plan_bids(
    known: &KnownFleet,
    brief: Brief,
    market: &Market,
    policies: &[&Policy],
    mut report: impl FnMut(Result<Bid, Failure>),
) {
    if brief.policy.plan.uses_scenarios() {
        let planner = StochasticPlanner::new(known, brief, market);
        for policy in policies {
            report(match &planner {
                Ok(planner) => planner.plan(policy),
                Err(failure) => Err(failure.clone()),
            });
        }
    } else {
        let problem = BidProblem::new(known, brief, market, None);
        let mut planner = FleetPlanner::new(&problem.fleet, brief.method);
        for policy in policies {
            report(problem.solve(&mut planner, &problem.market(policy)));
        }
    }
}

/// The seconds that HiGHS takes for a bid's bare relaxation, from cold: the benchmarks' yardstick.
pub(crate) fn cold_relaxation_seconds(known: &KnownFleet, brief: Brief, market: &Market) -> f64 {
    let problem = BidProblem::new(known, brief, market, None);
    let market = problem.market(brief.policy);
    let clock = Instant::now();
    // Only the time matters, and a day without a plan takes time too.
    let _ = relaxed_bound(&problem.fleet, &market);
    clock.elapsed().as_secs_f64()
}
