//! A market's forecasts: the fleet's interval on a few days, and how wide it is on each.

use wattfront_data::Error;
use wattfront_simulator::tables::{
    ForecastColumn, IntervalIndexColumn, Key, Metric, SeriesName, TableName,
};

use super::common::{forecast_style, highest, in_order, numbers, over_time};
use crate::chart::{Axis, Figure, INK, Panel, Point, Shape, Span, Style};
use crate::lists::{grouped, spread};
use crate::results::{Results, Row, Sheet};
use crate::wording::{metric_label, percent, rounded};

/// At most this many days get a panel of their net load.
const DAYS_SHOWN: usize = 3;
/// Fewer days than this are not worth comparing.
const FEWEST_DAYS: usize = 4;

/// The net load's interval on a few days. With PV, the middle day's load and PV come first.
pub fn bands(results: &Results) -> Result<Option<Figure>, Error> {
    let forecasts = results.sheet(TableName::Forecasts)?;
    let days = spread(grouped(forecasts.rows(), |row| row.case()), DAYS_SHOWN);
    let has_pv = forecasts.rows().any(|row| {
        row.holds(Key::Series, SeriesName::Pv) && row.number(ForecastColumn::High) > 0.0
    });
    let mut panels = Vec::new();
    if has_pv {
        let middle = &days[days.len() / 2];
        panels.push(band(results, &middle.items, SeriesName::Load));
        panels.push(band(results, &middle.items, SeriesName::Pv));
    }
    for day in &days {
        panels.push(band(results, &day.items, SeriesName::Net));
    }
    Ok(Figure::new(
        "forecast",
        finding(&forecasts),
        "Each site's quantiles, summed: the interval that a robust bid guards against.",
        panels,
    ))
}

/// Over all days.
fn finding(forecasts: &Sheet) -> String {
    let net = || {
        forecasts
            .rows()
            .filter(|row| row.holds(Key::Series, SeriesName::Net))
    };
    let measured = || net().filter(|row| !row.number(ForecastColumn::Measured).is_nan());
    let is_inside = |row: &Row| {
        let band = row.number(ForecastColumn::Low) - 1e-9..=row.number(ForecastColumn::High) + 1e-9;
        band.contains(&row.number(ForecastColumn::Measured))
    };
    match measured().count() {
        0 => {
            let peak_kw = net()
                .map(|row| row.number(ForecastColumn::Median))
                .fold(f64::NAN, f64::max);
            format!(
                "The net load is forecast to peak at {} kW",
                rounded(peak_kw)
            )
        }
        slots => format!(
            "The measured net load lay inside the forecast's band in {} of the slots",
            percent(measured().filter(is_inside).count() as f64 / slots as f64)
        ),
    }
}

/// One series from the rows of one day.
fn band(results: &Results, day: &[Row], series: SeriesName) -> Panel {
    let hours = results.slot_hours();
    let mut slots = day.to_vec();
    slots.retain(|row| row.holds(Key::Series, series));
    let interval = slots.iter().enumerate().map(|(slot, row)| Span {
        x: slot as f64 * hours,
        from: row.number(ForecastColumn::Low),
        to: row.number(ForecastColumn::High),
    });
    let line = |column: ForecastColumn| Shape::Line(over_time(&slots, column, hours));
    let marks = [
        Shape::Band(interval.collect()).styled(forecast_style().labelled("10% to 90%")),
        line(ForecastColumn::Median).styled(forecast_style().labelled("median")),
        line(ForecastColumn::Measured).styled(Style::new("measured", INK)),
    ];
    let name = match series {
        SeriesName::Load => "Load",
        SeriesName::Pv => "PV",
        SeriesName::HotWater => "Hot water",
        SeriesName::Net => "Net load",
    };
    Panel::new(Axis::hours(), "Power (kW)", marks).titled(format!("{name}, {}", day[0].case()))
}

/// How uncertain a day is.
struct Day {
    date: String,
    interval_index: f64,
    is_picked: bool,
}

/// A bar for each day. Where the study picked its days from a period, those are coloured.
pub fn interval_index(results: &Results) -> Result<Option<Figure>, Error> {
    let days = days(results)?;
    if days.len() < FEWEST_DAYS {
        return Ok(None);
    }
    let (mut picked, mut others) = (Vec::new(), Vec::new());
    for (position, day) in days.iter().enumerate() {
        let bar = Span::up_to(Point::new(position as f64, day.interval_index));
        if day.is_picked {
            picked.push(bar);
        } else {
            others.push(bar);
        }
    }
    let shape = |bars| Shape::Bars { bars, width: 0.7 };
    let mut marks = vec![shape(others).styled(forecast_style())];
    if !picked.is_empty() {
        marks.push(shape(picked).styled(Style::new("picked", INK)));
    }
    let Some(widest) =
        highest(&in_order(days.iter().map(|day| day.interval_index))).filter(|day| day.y > 0.0)
    else {
        return Ok(None);
    };
    let dates = Axis::categories("Day", days.iter().map(|day| &day.date));
    Ok(Figure::new(
        "interval-index",
        format!(
            "The forecast is least sure of {}",
            days[widest.x as usize].date
        ),
        "The net load's interval as a share of its high end, averaged over the day.",
        [Panel::new(
            dates,
            metric_label(results, Metric::IntervalIndex),
            marks,
        )],
    ))
}

/// The days that the study picked among, or else those that it ran.
fn days(results: &Results) -> Result<Vec<Day>, Error> {
    let candidates = results.sheet(TableName::IntervalIndex)?;
    let mut days = Vec::new();
    for row in candidates.rows() {
        days.push(Day {
            date: row.text(Key::Day).into_owned(),
            interval_index: row.number(Metric::IntervalIndex),
            is_picked: row.flag(IntervalIndexColumn::Picked),
        });
    }
    if days.is_empty() {
        for case in results.cases() {
            let indexes = numbers(&case.points, Metric::IntervalIndex);
            days.push(Day {
                date: case.name.into_owned(),
                interval_index: indexes.into_iter().fold(f64::NAN, f64::max),
                is_picked: false,
            });
        }
    }
    Ok(days)
}
