//! The load and the prices that each kind of plan bids on.

use wattfront_forecast::{Curves, Flow};
use wattfront_study::spec::{Centre, Market, Plan, Policy};

use crate::known::{KnownFleet, Reason};
use crate::settlements::MarketPrices;

const NO_BID: &str = "a market study refuses the plans that make no bid";

/// A draw of hot water to plan a tank for.
#[derive(Clone, Copy)]
pub(super) enum HeatDraw {
    /// This multiple of the mean.
    Mean(f64),
    /// q50 + budget·(q90 − q10)/2
    Budget(f64),
}

impl HeatDraw {
    /// In each slot of the forecast `curves`.
    pub fn kw(self, curves: &Curves) -> Vec<f64> {
        let in_slot = |slot: usize| match self {
            Self::Mean(factor) => factor * curves.mean(slot),
            Self::Budget(budget) => {
                let interval = curves.quantile(slot, 0.9) - curves.quantile(slot, 0.1);
                curves.quantile(slot, 0.5) + budget * interval / 2.0
            }
        };
        (0..curves.slots()).map(in_slot).collect()
    }
}

/// What `policy` takes one of a site's flows to be; zero if the site does not have it.
pub(super) fn expected_kw(
    known: &KnownFleet,
    policy: &Policy,
    flow: Flow,
    site: usize,
) -> Vec<f64> {
    let curves = known.curves(flow, site);
    let expected = match policy.plan {
        Plan::Perfect => {
            let actual_kw = known.foresee(Reason::PerfectPlan).actual_kw(flow, site);
            actual_kw.map(<[f64]>::to_vec)
        }
        Plan::Stochastic => curves.map(|curves| curves.centre(Centre::Mean)),
        Plan::Robust if flow == Flow::HotWater => {
            curves.map(|curves| HeatDraw::Budget(policy.heat_budget).kw(curves))
        }
        Plan::None | Plan::Forecast | Plan::Robust => {
            curves.map(|curves| curves.centre(policy.centre))
        }
        Plan::SelfConsumption | Plan::Adaptive | Plan::Schedule => unreachable!("{NO_BID}"),
    };
    expected.unwrap_or_else(|| vec![0.0; known.slots()])
}

/// What `policy` takes the prices to be.
pub(super) fn expected_prices(
    known: &KnownFleet,
    policy: &Policy,
    market: &Market,
) -> MarketPrices {
    match policy.plan {
        Plan::Perfect => known.foresee(Reason::PerfectPlan).prices(market),
        Plan::None | Plan::Forecast | Plan::Robust | Plan::Stochastic => {
            known.expected_prices(market)
        }
        Plan::SelfConsumption | Plan::Adaptive | Plan::Schedule => unreachable!("{NO_BID}"),
    }
}
