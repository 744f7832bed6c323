//! How good the forecasts were, beside last week's values.

use std::borrow::Cow;

use rayon::prelude::*;

use super::case::Point;
use crate::Table;
use crate::forecast::Curves;
use crate::inputs::{Flow, World};
use crate::market::MarketDay;
use crate::statistics::{deviation, mean, quantile, sorted};
use crate::study::spec::{Centre, ForecastMethod};
use crate::table::{Rows, TableName};
use crate::tariff::traced_days;

pub(super) const BOX_COLUMNS: [&str; 5] = ["p05", "p25", "p50", "p75", "p95"];
/// Errors by hour and season are kept for this many sites.
const DETAILED_SITES: usize = 4;
const HISTOGRAM_BINS: usize = 40;

pub(super) fn box_of(values: Vec<f64>) -> [f64; 5] {
    let values = sorted(values);
    [0.05, 0.25, 0.5, 0.75, 0.95].map(|level| quantile(&values, level))
}

/// Sums over slots: of the method's own losses, then of last week's.
#[derive(Clone, Copy, Default)]
struct Losses {
    slots: f64,
    measured: f64,
    absolute: [f64; 2],
    squared: [f64; 2],
    pinball: [f64; 2],
}

impl Losses {
    /// NaN marks a loss that cannot be had.
    fn of_day(
        world: &World,
        flow: Flow,
        site: usize,
        day: usize,
        curves: Option<&Curves>,
    ) -> Option<Self> {
        let real = &world.flow(flow, site)?[world.slots(day)];
        let centre = curves
            .map(|curves| curves.centre(Centre::Median))
            .or_else(|| world.centre(flow, site, day, Centre::Median));
        let points = [centre, world.last_week(flow, site, day)];
        let total = |power: i32| {
            points.each_ref().map(|point| {
                point.as_ref().map_or(f64::NAN, |point| {
                    point
                        .iter()
                        .zip(real)
                        .map(|(a, b)| (a - b).abs().powi(power))
                        .sum()
                })
            })
        };
        let yardstick = curves.and_then(|_| world.last_week_curves(flow, site, day));
        let pinball = [curves, yardstick.as_ref()].map(|curves| {
            curves.map_or(f64::NAN, |curves| {
                real.iter()
                    .enumerate()
                    .map(|(t, &kw)| curves.pinball(t, kw))
                    .sum()
            })
        });
        Some(Self {
            slots: real.len() as f64,
            measured: real.iter().sum(),
            absolute: total(1),
            squared: total(2),
            pinball,
        })
    }

    fn plus(self, other: Self) -> Self {
        let add = |a: [f64; 2], b: [f64; 2]| [a[0] + b[0], a[1] + b[1]];
        let (absolute, squared, pinball) = (
            add(self.absolute, other.absolute),
            add(self.squared, other.squared),
            add(self.pinball, other.pinball),
        );
        Self {
            slots: self.slots + other.slots,
            measured: self.measured + other.measured,
            absolute,
            squared,
            pinball,
        }
    }

    fn means(&self) -> [f64; 7] {
        let mean = |sum: f64| sum / self.slots;
        let [own, yardstick] = [0, 1].map(|i| {
            [
                mean(self.absolute[i]),
                mean(self.squared[i]).sqrt(),
                mean(self.pinball[i]),
            ]
        });
        [
            mean(self.measured),
            own[0],
            yardstick[0],
            own[1],
            yardstick[1],
            own[2],
            yardstick[2],
        ]
    }
}

/// A case's forecast tables. `known` are a market day's forecasts, if they are at hand.
pub(super) fn tables(
    case: &str,
    points: &[Point],
    mut known: Option<MarketDay>,
) -> Vec<(TableName, Table)> {
    let Some(first) = points
        .first()
        .map(|point| point.job)
        .filter(|job| job.world.needs.forecasts)
    else {
        return Vec::new();
    };
    let (mut tables, mut scores, mut methods) = (Vec::new(), Vec::new(), Vec::new());
    for job in points.iter().map(|point| point.job) {
        let (world, method) = (job.world, job.world.forecaster.method());
        if methods.contains(&method) {
            continue;
        }
        methods.push(method);
        let reused = known.take().filter(|day| std::ptr::eq(day.world, world));
        let market = job
            .rates
            .is_none()
            .then(|| reused.unwrap_or_else(|| MarketDay::new(world, job.case)));
        let has_curves = world.needs.quantiles
            || matches!(
                method,
                ForecastMethod::QuantileRegression | ForecastMethod::File
            );
        for flow in Flow::ALL {
            let of_day = |&day: &usize| {
                Losses::of_day(
                    world,
                    flow,
                    job.case,
                    day,
                    has_curves
                        .then(|| world.curves(flow, job.case, day))
                        .flatten()
                        .as_deref(),
                )
            };
            let parts: Vec<Losses> = match &market {
                Some(day) => day
                    .curves
                    .par_iter()
                    .enumerate()
                    .filter_map(|(site, curves)| {
                        Losses::of_day(
                            world,
                            flow,
                            site,
                            job.case,
                            curves[flow as usize].as_deref(),
                        )
                    })
                    .collect(),
                None => world.scored_days().par_iter().filter_map(of_day).collect(),
            };
            let name =
                ["quantile-regression", "holt-winters", "last-week", "file"][method as usize];
            scores.extend(
                parts
                    .into_iter()
                    .reduce(Losses::plus)
                    .map(|losses| (name, flow, losses.means())),
            );
        }
        if let Some(day) = market.filter(|_| methods.len() == 1) {
            tables.extend(market_tables(case, &day));
        }
    }
    let names = [
        "mean_kw",
        "mae_kw",
        "mae_last_week_kw",
        "rmse_kw",
        "rmse_last_week_kw",
        "pinball_kw",
        "pinball_last_week_kw",
    ];
    let rows = Rows::new(&scores)
        .text("case", |_| case)
        .text("method", |row| row.0)
        .text("series", |row| row.1.name());
    tables.push((
        TableName::ForecastScores,
        rows.floats_by_position(names, |row, i| row.2[i]).table,
    ));
    if first.rates.is_some() && first.case < DETAILED_SITES {
        tables.extend(site_tables(case, first.world, first.case));
    }
    tables
}

fn market_tables(case: &str, day: &MarketDay) -> Vec<(TableName, Table)> {
    let world = day.world;
    let measured = |flow: Flow| {
        (0..day.slots())
            .map(|t| {
                (0..world.sites.len())
                    .filter_map(|site| world.flow(flow, site))
                    .fold(0.0, |sum, kw| sum + kw[world.slots(day.day).start + t])
            })
            .collect::<Vec<f64>>()
    };
    let (load, pv) = (measured(Flow::Load), measured(Flow::Pv));
    let net = load.iter().zip(&pv).map(|(load, pv)| load - pv).collect();
    let bands = |flow: Flow| [0.1, 0.5, 0.9].map(|level| day.total(flow, level));
    let series = [
        ("load", bands(Flow::Load), load),
        ("pv", bands(Flow::Pv), pv),
        ("net", [0.1, 0.5, 0.9].map(|level| day.net_kw(level)), net),
    ];
    let rows: Vec<_> = series
        .iter()
        .flat_map(|(name, band, real)| {
            (0..day.slots()).map(move |t| (*name, t, [band[0][t], band[1][t], band[2][t], real[t]]))
        })
        .collect();
    let forecasts = Rows::new(&rows)
        .text("case", |_| case)
        .text("series", |row| row.0)
        .text("time", |row| {
            world.calendar.iso(world.slots(day.day).start + row.1)
        });
    let mut tables = vec![(
        TableName::Forecasts,
        forecasts
            .floats_by_position(
                ["low_kw", "median_kw", "high_kw", "measured_kw"],
                |row, i| row.2[i],
            )
            .table,
    )];
    if !world.candidates.is_empty() && world.days.first() == Some(&day.day) {
        let mut days = world.candidates.clone();
        days.sort_by_key(|candidate| candidate.1);
        let rows = Rows::new(&days)
            .text("day", |row| world.calendar.days[row.1].date.to_string())
            .float("interval_index", |row| row.0);
        tables.push((
            TableName::IntervalIndex,
            rows.flag("picked", |row| world.days.contains(&row.1)).table,
        ));
    }
    tables
}

/// The load's forecast on the traced days, and its errors (forecast − real)/real by hour and season.
fn site_tables(case: &str, world: &World, site: usize) -> Vec<(TableName, Table)> {
    let load = world.flow(Flow::Load, site).unwrap_or(&[]);
    let forecast = |day: usize| {
        world.slots(day).zip(
            world
                .centre(Flow::Load, site, day, Centre::Median)
                .unwrap_or_default(),
        )
    };
    let traced: Vec<(&str, usize, f64)> = traced_days(world, site)
        .into_iter()
        .flat_map(|(window, day)| forecast(day).map(move |(slot, kw)| (window, slot, kw)))
        .collect();
    let forecasts = Rows::new(&traced)
        .text("case", |_| case)
        .text("window", |row| row.0)
        .text("time", |row| world.calendar.iso(row.1));
    let forecasts = forecasts
        .float("median_kw", |row| row.2)
        .float("measured_kw", |row| load[row.1])
        .table;

    // A relative error says nothing where the load is next to nothing.
    let least = 0.02
        * mean(
            &world
                .scored_days()
                .iter()
                .map(|&day| mean(&load[world.slots(day)]))
                .collect::<Vec<_>>(),
        )
        .abs();
    let (mut hours, mut seasons) = (vec![Vec::new(); 24], vec![Vec::new(); 4]);
    for &day in world.scored_days() {
        for (slot, kw) in forecast(day).filter(|(slot, _)| load[*slot] > least) {
            hours[usize::from(world.calendar.clock[slot] / 60)]
                .push((kw - load[slot]) / load[slot]);
            seasons[world.calendar.days[day].date.month() as usize % 12 / 3]
                .push((kw - load[slot]) / load[slot]);
        }
    }
    let all = seasons.concat();
    let by_hour = hours
        .into_iter()
        .enumerate()
        .map(|(hour, errors)| ("hour", Cow::from(hour.to_string()), errors));
    let by_season = ["Dec–Feb", "Mar–May", "Jun–Aug", "Sep–Nov"]
        .into_iter()
        .zip(seasons)
        .map(|(name, errors)| ("season", name.into(), errors));
    let groups = by_hour
        .chain(by_season)
        .chain([("all", "all".into(), all.clone())])
        .filter(|group| !group.2.is_empty());
    let groups: Vec<_> = groups
        .map(|(group, label, errors)| {
            (
                group,
                label,
                errors.len(),
                [mean(&errors), deviation(&errors)],
                box_of(errors),
            )
        })
        .collect();
    let rows = Rows::new(&groups)
        .text("case", |_| case)
        .text("group", |row| row.0)
        .text("label", |row| &row.1)
        .int("count", |row| row.2);
    let errors = rows
        .floats_by_position(["mean", "sd"], |row, i| row.3[i])
        .floats_by_position(BOX_COLUMNS, |row, i| row.4[i])
        .table;

    let (low, high) = groups.last().map_or((0.0, 0.0), |all| (all.4[0], all.4[4]));
    let (from, width) = (
        (low - 0.6 * (high - low)).max(-1.0),
        (2.2 * (high - low)).max(1e-6) / HISTOGRAM_BINS as f64,
    );
    let mut bins: Vec<(f64, f64)> = (0..HISTOGRAM_BINS)
        .map(|bin| (from + (bin as f64 + 0.5) * width, 0.0))
        .collect();
    for error in all.iter().filter(|&&error| error >= from) {
        bins.get_mut(((error - from) / width) as usize)
            .into_iter()
            .for_each(|bin| bin.1 += 1.0 / (width * all.len() as f64));
    }
    let histogram = Rows::new(&bins)
        .text("case", |_| case)
        .float("error", |bin| bin.0)
        .float("density", |bin| bin.1)
        .table;
    vec![
        (TableName::Forecasts, forecasts),
        (TableName::ForecastErrors, errors),
        (TableName::ErrorHistogram, histogram),
    ]
}
