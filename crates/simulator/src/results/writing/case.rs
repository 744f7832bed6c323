//! Which tables each case adds rows to.

use wattfront_data::Error;
use wattfront_study::spec::Pricing;

use super::{
    bills, cash_flows, forecast_errors, forecast_scores, forecasts, plans, points, samples, traces,
};
use crate::known::KnownFleet;
use crate::results::scoring::{ImbalanceRow, ScoredCase};
use crate::results::sink::{Part, Sink};
use crate::runs::{Case, Job};
use crate::tables::TableName;
use crate::work::Work;

/// Forecast errors by hour and season are kept for this many sites.
const DETAILED_SITES: usize = 4;

/// Writes the tables that are about a case's points.
pub(crate) fn write_case(work: &Work, case: &ScoredCase, sink: &mut dyn Sink) -> Result<(), Error> {
    let spec = work.study.common();
    sink.append(TableName::Points, points::points(work, case))?;
    sink.append(TableName::Front, points::front(work, case))?;
    sink.append(TableName::Timings, points::timings(work, case))?;
    if spec.economics.is_some() {
        sink.append(TableName::CashFlows, cash_flows::of_points(case))?;
    }
    if spec.replays() {
        sink.append(TableName::Cdfs, samples::cdfs(work, case))?;
        if spec.output.samples {
            samples::write_samples(spec, case, sink)?;
        }
    }
    if spec.output.plans {
        plans::write_plans(case, sink)?;
    }
    match spec.pricing() {
        Pricing::Market(_) => sink.append(TableName::Traces, traces::of_bids(case))?,
        Pricing::Tariff(_) => {
            sink.append(TableName::Traces, traces::of_site(case))?;
            sink.append(TableName::Bills, bills::bills(work, case))?;
            if spec.output.plans {
                sink.append(TableName::Days, bills::days(case))?;
            }
        }
    }
    Ok(())
}

/// A market case's rows about the holdout's imbalances.
pub(crate) fn imbalance_part(rows: &[ImbalanceRow]) -> Part {
    Part {
        name: TableName::Imbalance,
        rows: samples::imbalances(rows),
    }
}

/// A case's rows about its forecasts. They take work, and need no outcome. `known` is used if it is
/// of the right data.
pub(crate) fn forecast_parts(work: &Work, index: usize, known: Option<KnownFleet>) -> Vec<Part> {
    let mut parts = Vec::new();
    let mut add = |name, rows| parts.push(Part { name, rows });
    let name = &work.cases[index].name;
    let jobs: Vec<Job> = (0..work.study.settings.len())
        .filter_map(|setting| work.job(index, setting))
        .collect();
    let Some(&job) = jobs.first() else {
        return parts;
    };
    match job.case {
        Case::Market(market) => {
            let known = known.filter(|known| known.is_of(job.world));
            let known = known.unwrap_or_else(|| KnownFleet::new(job.world, market.day));
            if job.world.is_measured(market.day) {
                add(
                    TableName::ForecastScores,
                    forecast_scores::scores(name, &jobs, Some(&known)),
                );
            }
            add(
                TableName::Forecasts,
                forecasts::of_fleet(name, job.world, &known),
            );
            if let Some(candidates) = &job.world.candidates
                && job.world.days[0] == market.day
            {
                add(
                    TableName::IntervalIndex,
                    forecasts::interval_indexes(job.world, candidates),
                );
            }
        }
        Case::Tariff(tariff)
            if job.world.needs.forecasts.is_some() && job.world.unmeasured_days().is_empty() =>
        {
            add(
                TableName::ForecastScores,
                forecast_scores::scores(name, &jobs, None),
            );
            if tariff.site < DETAILED_SITES {
                add(
                    TableName::Forecasts,
                    forecasts::of_site(name, job.world, tariff.site),
                );
                let errors = forecast_errors::Errors::of_site(job.world, tariff.site);
                add(TableName::ForecastErrors, errors.by_group(name));
                add(TableName::ErrorHistogram, errors.histogram(name));
            }
        }
        Case::Tariff(_) => {}
    }
    parts
}
