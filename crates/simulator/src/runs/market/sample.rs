//! Times one chain of bids on a few futures.

use wattfront_forecast::{Flow, Purpose};
use wattfront_study::spec::Replay;

use super::bidder::PlannedJob;
use super::replay::{Imbalances, replay};
use crate::known::KnownFleet;
use crate::planners::plan_bids;
use crate::runs::job::MarketJob;
use crate::runs::timing::{Timing, timed};

const MOST_SAMPLES: usize = 128;

/// The bids are replayed alone and this many times over, to tell their time from the drawing's.
const COPIES: usize = 5;

/// What the whole chain would take.
pub(crate) fn time_sample(chain: &[MarketJob]) -> Timing {
    let first = chain[0];
    let forecast = || {
        let known = KnownFleet::new(first.world, first.case.day);
        known.futures(first.futures);
        for flow in Flow::ALL {
            known.total_kw(flow, 0.5);
        }
        known
    };
    // The first day's forecasts do some work that later days' do not repeat.
    forecast();
    let (known, forecasting) = timed(forecast);
    let policies: Vec<_> = chain.iter().map(|job| job.policy).collect();
    let mut bids = Vec::new();
    let ((), planning) = timed(|| {
        plan_bids(&known, first.brief(), first.case.market, &policies, |bid| {
            bids.extend(bid)
        })
    });

    let futures = Replay {
        samples: first.futures.samples.min(MOST_SAMPLES),
        ..first.futures.clone()
    };
    let job = MarketJob {
        futures: &futures,
        ..first
    };
    // The first replay fits what later ones find fitted.
    let [_, once, repeated] = [1, 1, COPIES].map(|copies| {
        let plans = bids
            .iter()
            .cycle()
            .take(copies * bids.len())
            .map(|bid| &bid.plan);
        let planned: Vec<PlannedJob> = plans.map(|plan| PlannedJob { job, plan }).collect();
        timed(|| replay(&known, &planned, Purpose::Replay, Imbalances::Discard)).1
    });
    let own = (repeated - once).max(0.0) / (COPIES - 1) as f64;
    let to_all = first.futures.samples as f64 / futures.samples as f64;
    Timing {
        forecasting,
        planning,
        drawing: (once - own).max(0.0) * to_all,
        replaying: own * to_all,
    }
}
