//! Which figures a study gets, and in which order.

use wattfront_data::Error;
use wattfront_simulator::tables::StudyKind;

use super::sweep::Sweep;
use super::{
    backtest, cdf, conditions, costs, economics, fleet_forecast, heat_maps, market, months, npv,
    pareto, site_forecast, site_traces, sites, sweep_lines,
};
use crate::chart::Figure;
use crate::results::Results;

/// Every figure that has something to show.
pub fn all(results: &Results) -> Result<Vec<Figure>, Error> {
    let mut figures = Vec::new();
    figures.extend(conditions::figure(results));
    figures.extend(npv::figure(results));
    figures.extend(pareto::figure(results));
    figures.extend(cdf::figure(results)?);
    figures.extend(costs::figure(results));
    if results.has_economics() {
        figures.extend(economics::benefits(results));
        figures.extend(economics::payback(results));
    }
    let sweeps = Sweep::all(results);
    figures.extend(sweep_lines::figures(results, &sweeps));
    figures.extend(heat_maps::figures(results, &sweeps));
    match results.outline.kind {
        StudyKind::Market => {
            figures.extend(market::figures(results)?);
            figures.extend(fleet_forecast::bands(results)?);
            figures.extend(fleet_forecast::interval_index(results)?);
        }
        StudyKind::Tariff => {
            figures.extend(months::figure(results)?);
            figures.extend(site_traces::figures(results)?);
            figures.extend(sites::figures(results));
            figures.extend(site_forecast::weeks(results)?);
            figures.extend(site_forecast::errors(results)?);
        }
    }
    figures.extend(backtest::figure(results)?);
    Ok(figures)
}

/// With fewer points than this, a front is no trade-off to look at.
const POINTS_OF_A_FRONT: usize = 5;

/// The one that supports the advice.
pub fn main(results: &Results) -> Option<Figure> {
    let shows_a_front =
        results.outline.replayed && results.summary.rows().count() >= POINTS_OF_A_FRONT;
    conditions::figure(results)
        .or_else(|| npv::figure(results))
        .or_else(|| pareto::figure(results).filter(|_| shows_a_front))
        .or_else(|| costs::figure(results))
}
