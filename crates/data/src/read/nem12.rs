//! AEMO's NEM12 interval meter data, which keeps UTC+10 all year.

use std::collections::BTreeMap;

use super::grid::Grid;
use super::number::{self, Decimal};
use super::stamp::{self, Order};
use crate::{DataError, Interval, Recording, RowKey, Series, Unit};

const MARKET_OFFSET: i64 = 10 * 3600;

struct Stream<'a> {
    nmi: &'a str,
    suffix: &'a str,
    unit: &'a str,
    /// By midnight: the line and the day's values.
    days: BTreeMap<i64, (u32, Vec<f64>)>,
}

pub(super) fn is_nem12(grid: &Grid) -> bool {
    (0..grid.height().min(20)).any(|row| {
        let headed = grid.cell(row, 0) == "100" && grid.cell(row, 1).eq_ignore_ascii_case("NEM12");
        headed
            || grid.cell(row, 0) == "200"
                && row + 1 < grid.height()
                && grid.cell(row + 1, 0) == "300"
                && stamp::has_date(grid.cell(row + 1, 1))
    })
}

pub(super) fn read(grid: &Grid) -> Result<Recording, DataError> {
    let mut streams: Vec<Stream> = Vec::new();
    let mut notes = Vec::new();
    // The stream and its values a day; then the day that quality records refer to.
    let (mut current, mut latest_day) = (None, None);
    for row in 0..grid.height() {
        let line = grid.line(row);
        let broken = |problem: &str| {
            DataError::new(
                format!("this NEM12 record {problem}"),
                "download the file again",
            )
            .on_line(line)
        };
        let cell = |column: usize| grid.cell(row, column);
        match cell(0) {
            "200" => {
                let minutes = cell(8)
                    .parse::<usize>()
                    .ok()
                    .filter(|&m| m > 0 && 1440 % m == 0)
                    .ok_or_else(|| broken("has no valid interval length"))?;
                let index = streams
                    .iter()
                    .rposition(|stream| (stream.nmi, stream.suffix) == (cell(1), cell(4)))
                    .unwrap_or_else(|| {
                        streams.push(Stream {
                            nmi: cell(1),
                            suffix: cell(4),
                            unit: cell(7),
                            days: BTreeMap::new(),
                        });
                        streams.len() - 1
                    });
                if !streams[index].unit.eq_ignore_ascii_case(cell(7)) {
                    return Err(broken("changes its stream's unit"));
                }
                (current, latest_day) = (Some((index, 1440 / minutes)), None);
            }
            "300" => {
                let (index, count) =
                    current.ok_or_else(|| broken("comes before any 200 record"))?;
                let midnight = stamp::parse(cell(1))
                    .and_then(|stamp| stamp.date?.midnight(Order::Ymd))
                    .ok_or_else(|| broken("has no valid date"))?;
                if (2..2 + count)
                    .any(|column| !number::is_number(cell(column)) && !cell(column).is_empty())
                    || grid.width(row) < 2 + count
                    || number::is_number(cell(2 + count))
                {
                    return Err(broken(&format!(
                        "does not have the {count} values that its interval length needs"
                    )));
                }
                let decimal = if (2..2 + count).any(|column| cell(column).contains(',')) {
                    Decimal::Comma
                } else {
                    Decimal::Point
                };
                let mut values = (2..2 + count)
                    .map(|column| number::value(cell(column), decimal))
                    .collect::<Result<Vec<_>, _>>()
                    .map_err(|e| e.on_line(line))?;
                if cell(2 + count).eq_ignore_ascii_case("N") {
                    values.fill(f64::NAN);
                }
                if streams[index]
                    .days
                    .insert(midnight, (line as u32, values))
                    .is_some()
                {
                    notes.push(format!(
                        "line {line} revises an earlier record of the same day, and replaces it"
                    ));
                }
                latest_day = Some(midnight);
            }
            "400" if cell(3).eq_ignore_ascii_case("N") => {
                let day = current
                    .zip(latest_day)
                    .and_then(|((index, _), midnight)| streams[index].days.get_mut(&midnight));
                let range = cell(1)
                    .parse::<usize>()
                    .ok()
                    .and_then(|from| Some(from.checked_sub(1)?..cell(2).parse().ok()?));
                day.zip(range)
                    .and_then(|(day, range)| day.1.get_mut(range))
                    .ok_or_else(|| broken("names intervals that its day lacks"))?
                    .fill(f64::NAN);
            }
            other
                if current.is_some()
                    && !["100", "400", "500", "900"].contains(&other)
                    && grid.width(row) > 3 =>
            {
                return Err(broken("has no known type"));
            }
            _ => {}
        }
    }
    let several_meters = streams.iter().any(|stream| stream.nmi != streams[0].nmi);
    let registers = streams
        .iter()
        .any(|stream| stream.suffix != streams[0].suffix);
    let series = streams.into_iter().map(|stream| {
        let (mut intervals, mut values) = (Vec::new(), Vec::new());
        for (midnight, (line, day)) in stream.days {
            let step = 86_400 / day.len() as i64;
            let starts = (0..day.len() as i64).map(|i| midnight - MARKET_OFFSET + i * step);
            intervals.extend(starts.map(|start| Interval {
                start,
                end: start + step,
                line,
            }));
            values.extend(day);
        }
        let name = if several_meters {
            format!("{} {}", stream.nmi, stream.suffix)
        } else {
            stream.suffix.to_owned()
        };
        let keys = vec![
            RowKey {
                column: "NMI".into(),
                value: stream.nmi.into(),
            },
            RowKey {
                column: "suffix".into(),
                value: stream.suffix.into(),
            },
        ];
        Series {
            name,
            column: stream.suffix.into(),
            keys,
            unit: Unit::named(stream.unit),
            intervals: intervals.into(),
            values,
        }
    });
    Ok(Recording {
        layout: "NEM12".into(),
        series: series.collect(),
        notes,
        registers,
        ..Recording::default()
    })
}
