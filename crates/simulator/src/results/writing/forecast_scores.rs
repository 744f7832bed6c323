//! How good each forecast method was, beside last week's values.

use rayon::prelude::*;
use wattfront_forecast::{Accuracy, Flow, Form};
use wattfront_study::Word;
use wattfront_study::spec::ForecastMethod;

use crate::inputs::World;
use crate::known::KnownFleet;
use crate::runs::{Case, Job};
use crate::tables::{ForecastScoreColumn, Key, Rows, SeriesName, Table};

struct Row {
    method: ForecastMethod,
    flow: Flow,
    accuracy: Accuracy,
}

/// The case's rows of `forecast_scores`. Each method is scored at the first point that has it.
/// `at_hand` are a market day's forecasts, which are used where they are of that point's data.
pub(super) fn scores(case: &str, jobs: &[Job], at_hand: Option<&KnownFleet>) -> Table {
    let mut methods = Vec::new();
    let mut rows = Vec::new();
    for job in jobs {
        let (world, method) = (job.world, job.world.forecaster.method());
        if methods.contains(&method) {
            continue;
        }
        methods.push(method);
        let by_flow = match (job.case, at_hand) {
            (Case::Market(_), Some(known)) if known.is_of(world) => over_sites(world, known),
            (Case::Market(market), _) => over_sites(world, &KnownFleet::new(world, market.day)),
            (Case::Tariff(tariff), _) => over_days(world, tariff.site),
        };
        for (flow, parts) in Flow::ALL.into_iter().zip(by_flow) {
            if let Some(accuracy) = parts.into_iter().reduce(Accuracy::plus) {
                rows.push(Row {
                    method,
                    flow,
                    accuracy,
                });
            }
        }
    }
    Rows::new(&rows)
        .text(Key::Case, |_| case)
        .text(ForecastScoreColumn::Method, |row| row.method.word())
        .word(Key::Series, |row| match row.flow {
            Flow::Load => SeriesName::Load,
            Flow::Pv => SeriesName::Pv,
            Flow::HotWater => SeriesName::HotWater,
        })
        .float(ForecastScoreColumn::Mean, |row| row.accuracy.mean_kw())
        .float(ForecastScoreColumn::Mae, |row| row.accuracy.own().mae_kw)
        .float(ForecastScoreColumn::MaeLastWeek, |row| {
            row.accuracy.last_week().mae_kw
        })
        .float(ForecastScoreColumn::Rmse, |row| row.accuracy.own().rmse_kw)
        .float(ForecastScoreColumn::RmseLastWeek, |row| {
            row.accuracy.last_week().rmse_kw
        })
        .float(ForecastScoreColumn::Pinball, |row| {
            row.accuracy.own().pinball_kw
        })
        .float(ForecastScoreColumn::PinballLastWeek, |row| {
            row.accuracy.last_week().pinball_kw
        })
        .table
}

/// For each flow, the accuracy at each site that has it, on one day.
fn over_sites(world: &World, known: &KnownFleet) -> [Vec<Accuracy>; 3] {
    Flow::ALL.map(|flow| {
        let at_site = |site| {
            Accuracy::of_day(
                &world.forecaster,
                flow,
                site,
                known.day(),
                known.curves(flow, site),
            )
        };
        (0..known.sites())
            .into_par_iter()
            .filter_map(at_site)
            .collect()
    })
}

/// For each flow, the accuracy on each scored day, at one site.
fn over_days(world: &World, site: usize) -> [Vec<Accuracy>; 3] {
    let forecaster = &world.forecaster;
    let needs_curves = world
        .needs
        .forecasts
        .is_some_and(|needs| needs.form == Form::Quantiles);
    let has_curves = needs_curves || forecaster.has_own_quantiles();
    Flow::ALL.map(|flow| {
        let on_day = |&day: &usize| {
            let curves = if has_curves {
                forecaster.curves(flow, site, day)
            } else {
                None
            };
            Accuracy::of_day(forecaster, flow, site, day, curves.as_deref())
        };
        world.scored_days().par_iter().filter_map(on_day).collect()
    })
}
