//! The errors of a site's load forecast, (forecast − real)/real, by hour and season.

use wattfront_data::statistics::{deviation, mean};
use wattfront_forecast::Flow;

use super::forecasts::{LoadSlot, load_slots};
use crate::inputs::World;
use crate::results::scoring::BoxPlot;
use crate::tables::{
    CellWord, ErrorGroup, ForecastErrorColumn, HistogramColumn, Key, Percentile, Rows, Season,
    Table,
};

const HISTOGRAM_BINS: usize = 40;

/// The error of each scored slot.
pub(super) struct Errors {
    by_hour: Vec<Vec<f64>>,
    /// In the order of [`Season::ALL`].
    by_season: Vec<Vec<f64>>,
    all: Vec<f64>,
}

struct Group<'a> {
    group: ErrorGroup,
    label: String,
    errors: &'a [f64],
    box_plot: BoxPlot,
}

struct Bin {
    middle: f64,
    density: f64,
}

impl Errors {
    /// Slots with next to no load are left out, since a relative error says nothing there.
    pub fn of_site(world: &World, site: usize) -> Self {
        let daily_kw = |&day: &usize| world.history.on(Flow::Load, site, day).map(mean);
        let least_kw = 0.02
            * mean(
                &world
                    .scored_days()
                    .iter()
                    .filter_map(daily_kw)
                    .collect::<Vec<_>>(),
            )
            .abs();
        let calendar = world.calendar();
        let mut by_hour = vec![Vec::new(); 24];
        let mut by_season = vec![Vec::new(); Season::ALL.len()];
        for &day in world.scored_days() {
            let season = calendar.days[day].date.month() as usize % 12 / 3;
            for LoadSlot {
                slot,
                median_kw,
                measured_kw,
            } in load_slots(world, site, day)
            {
                if measured_kw > least_kw {
                    let error = (median_kw - measured_kw) / measured_kw;
                    by_hour[usize::from(calendar.clock[slot] / 60)].push(error);
                    by_season[season].push(error);
                }
            }
        }
        Self {
            all: by_season.concat(),
            by_hour,
            by_season,
        }
    }

    /// The case's rows of `forecast_errors`.
    pub fn by_group<'a>(&'a self, case: &str) -> Table {
        let mut groups = Vec::new();
        let mut add = |group: ErrorGroup, label: &str, errors: &'a [f64]| {
            if !errors.is_empty() {
                groups.push(Group {
                    group,
                    label: label.to_owned(),
                    errors,
                    box_plot: BoxPlot::of(errors.to_vec()),
                });
            }
        };
        for (hour, errors) in self.by_hour.iter().enumerate() {
            add(ErrorGroup::Hour, &hour.to_string(), errors);
        }
        for (season, errors) in Season::ALL.iter().zip(&self.by_season) {
            add(ErrorGroup::Season, season.word(), errors);
        }
        add(ErrorGroup::All, ErrorGroup::All.word(), &self.all);
        Rows::new(&groups)
            .text(Key::Case, |_| case)
            .word(ForecastErrorColumn::Group, |row| row.group)
            .text(ForecastErrorColumn::Label, |row| &row.label)
            .int(ForecastErrorColumn::Count, |row| row.errors.len())
            .float(ForecastErrorColumn::Mean, |row| mean(row.errors))
            .float(ForecastErrorColumn::Sd, |row| deviation(row.errors))
            .floats(Percentile::ALL, |row, percentile| {
                row.box_plot.at(percentile)
            })
            .table
    }

    /// The case's rows of `error_histogram`. Its bins reach well past the middle 90% of the errors.
    pub fn histogram(&self, case: &str) -> Table {
        let (low, high) = if self.all.is_empty() {
            (0.0, 0.0)
        } else {
            let box_plot = BoxPlot::of(self.all.clone());
            (box_plot.at(Percentile::P05), box_plot.at(Percentile::P95))
        };
        let from = (low - 0.6 * (high - low)).max(-1.0);
        let width = (2.2 * (high - low)).max(1e-6) / HISTOGRAM_BINS as f64;
        let empty = |bin: usize| Bin {
            middle: from + (bin as f64 + 0.5) * width,
            density: 0.0,
        };
        let mut bins: Vec<Bin> = (0..HISTOGRAM_BINS).map(empty).collect();
        for &error in self.all.iter().filter(|&&error| error >= from) {
            if let Some(bin) = bins.get_mut(((error - from) / width) as usize) {
                bin.density += 1.0 / (width * self.all.len() as f64);
            }
        }
        Rows::new(&bins)
            .text(Key::Case, |_| case)
            .float(HistogramColumn::Error, |bin| bin.middle)
            .float(HistogramColumn::Density, |bin| bin.density)
            .table
    }
}
