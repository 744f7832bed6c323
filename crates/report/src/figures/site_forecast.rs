//! The first site's load forecast under a tariff: against what happened, and its errors.

use statrs::distribution::{Continuous, Normal};
use wattfront_data::Error;
use wattfront_data::statistics::mean;
use wattfront_simulator::tables::{
    ErrorGroup, ForecastColumn, ForecastErrorColumn, HistogramColumn, Key, Percentile, TableName,
    Window,
};

use super::common::{BOXES, forecast_style, over_time, quantiles};
use crate::chart::{Axis, BoxPlot, Figure, INK, Mark, Panel, Point, Shape, Span, Style};
use crate::lists::grouped;
use crate::results::{Results, Row};
use crate::wording::{percent, rounded};

const ERROR: &str = "Error (share of the real load)";

/// A panel for each traced week.
pub fn weeks(results: &Results) -> Result<Option<Figure>, Error> {
    let forecasts = results.sheet(TableName::Forecasts)?;
    let Some(site) = forecasts.rows().next().map(Row::case) else {
        return Ok(None);
    };
    let in_weeks = forecasts
        .rows()
        .filter(|row| row.case() == site && !row.holds(Key::Window, Window::PeakDay));
    let weeks = grouped(in_weeks, |row| row.text(Key::Window));
    let error_kw = |slot: &Row| {
        (slot.number(ForecastColumn::Median) - slot.number(ForecastColumn::Measured)).abs()
    };
    let errors_kw: Vec<f64> = weeks
        .iter()
        .flat_map(|week| &week.items)
        .map(error_kw)
        .collect();
    let figure = Figure::new(
        "forecast",
        format!(
            "In these weeks the forecast misses the load of {site} by {} kW on average",
            rounded(mean(&errors_kw))
        ),
        "Each day is forecast at the midnight before it.",
        weeks.iter().map(|slots| week(results, &slots.items)),
    );
    Ok(figure.map(Figure::stacked))
}

fn week(results: &Results, slots: &[Row]) -> Panel {
    let slot_days = results.slot_hours() / 24.0;
    let line = |column: ForecastColumn| Shape::Line(over_time(slots, column, slot_days));
    let marks = [
        line(ForecastColumn::Measured).styled(Style::new("measured", INK)),
        line(ForecastColumn::Median).styled(forecast_style().labelled("forecast")),
    ];
    Panel::new(Axis::days_from(&slots[0].date()), "Load (kW)", marks)
}

/// The errors by hour, by season and over all slots.
pub fn errors(results: &Results) -> Result<Option<Figure>, Error> {
    let errors = results.sheet(TableName::ForecastErrors)?;
    let histogram = results.sheet(TableName::ErrorHistogram)?;
    let Some(site) = errors.rows().next().map(Row::case) else {
        return Ok(None);
    };
    let rows_by = |group: ErrorGroup| -> Vec<Row> {
        let is_in = |row: &Row| row.case() == site && row.holds(ForecastErrorColumn::Group, group);
        errors.rows().filter(is_in).collect()
    };
    let mut panels = vec![
        by_hour(&rows_by(ErrorGroup::Hour)),
        by_season(&rows_by(ErrorGroup::Season)),
    ];
    let is_ever_wrong = |all: &Row| all.number(ForecastErrorColumn::Sd) > 0.0;
    let Some(all) = rows_by(ErrorGroup::All).into_iter().find(is_ever_wrong) else {
        return Ok(None);
    };
    let bins: Vec<Row> = histogram.rows().filter(|row| row.case() == site).collect();
    panels.extend(over_all_slots(all, &bins));
    let [low, high] =
        [Percentile::P25, Percentile::P75].map(|quartile| percent(all.number(quartile)));
    Ok(Figure::new(
        "forecast-errors",
        format!("Half of the forecast's errors at {site} lie between {low} and {high} of the load"),
        format!(
            "Above zero the forecast was too high. {BOXES} Slots under 2% of the mean load are left out."
        ),
        panels,
    ))
}

fn by_hour(hours: &[Row]) -> Panel {
    let middles = hours
        .iter()
        .map(|row| row.number(ForecastErrorColumn::Label) + 0.5);
    Panel::new(Axis::hours(), ERROR, [boxes(hours, middles)]).titled("By hour")
}

fn by_season(seasons: &[Row]) -> Panel {
    let names = seasons
        .iter()
        .map(|row| row.text(ForecastErrorColumn::Label));
    let positions = (0..seasons.len()).map(|position| position as f64);
    let marks = [boxes(seasons, positions)];
    Panel::new(Axis::categories("Months", names), ERROR, marks).titled("By season")
}

/// A box for each row, at the matching one of `places`.
fn boxes(rows: &[Row], places: impl Iterator<Item = f64>) -> Mark {
    let boxes = rows.iter().zip(places).map(|(row, x)| BoxPlot {
        x,
        quantiles: quantiles(|percentile| row.number(percentile)),
    });
    Shape::Boxes {
        boxes: boxes.collect(),
        width: 0.6,
    }
    .styled(forecast_style())
}

/// The histogram, under the normal distribution of the same mean and SD.
fn over_all_slots(all: Row, bins: &[Row]) -> Option<Panel> {
    let top = |bin: &Row| {
        Point::new(
            bin.number(HistogramColumn::Error),
            bin.number(HistogramColumn::Density),
        )
    };
    let bars: Vec<Span> = bins.iter().map(top).map(Span::up_to).collect();
    let [first, second, ..] = bars[..] else {
        return None;
    };
    let width = 0.9 * (second.x - first.x);
    let mean = all.number(ForecastErrorColumn::Mean);
    let sd = all.number(ForecastErrorColumn::Sd);
    let normal = Normal::new(mean, sd).ok()?;
    let fitted = bars.iter().map(|bar| Point::new(bar.x, normal.pdf(bar.x)));
    let fitted_style = Style::new(format!("normal, mean {mean:.3} and SD {sd:.3}"), INK);
    let fitted = Shape::Line(fitted.collect()).styled(fitted_style);
    let marks = [Shape::Bars { bars, width }.styled(forecast_style()), fitted];
    Some(Panel::new(ERROR, "Density (per share)", marks).titled("All slots"))
}
