//! `inspect`: how a data file is read.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde_json::{Map, Value, json};
use wattfront_data::{
    Quantity, Recording, RowKey, Series, guard_cell, iso_time, parse_zone, read_file,
};
use wattfront_simulator::{Error, Source};

use crate::args::Inspect;
use crate::bundled::create;
use crate::console::say;

/// The flags as a source's keys.
fn source_keys(arguments: &Inspect) -> Result<Map<String, Value>, Error> {
    let mut filters = Map::new();
    for filter in &arguments.filters {
        let bare = |text: &str| text.trim().trim_matches(['"', '\'']).to_owned();
        let (column, value) = filter
            .trim_matches(['{', '}'])
            .split_once('=')
            .ok_or_else(|| {
                Error::input(
                    format!("--where {filter:?} has no ="),
                    "write --where COLUMN=VALUE",
                )
            })?;
        let values = filters.entry(bare(column)).or_insert(json!([]));
        values
            .as_array_mut()
            .into_iter()
            .for_each(|values| values.push(bare(value).into()));
    }
    filters
        .values_mut()
        .filter(|values| values[1].is_null())
        .for_each(|values| *values = values[0].take());
    if arguments.scale.is_some_and(|scale| !scale.is_finite()) {
        return Err(Error::input("`scale` is NaN or infinite", "write a number"));
    }
    let keys = json!({
        "file": arguments.file.to_string_lossy(), "unit": arguments.unit, "column": arguments.column, "scale": arguments.scale,
        "timezone": arguments.timezone, "stamps": arguments.stamps, "date_format": arguments.date_format, "where": (!filters.is_empty()).then_some(filters),
        "cumulative": arguments.cumulative, "sheet": arguments.sheet, "start": arguments.start, "step_minutes": arguments.step_minutes,
        "gaps": arguments.gaps, "decimal": arguments.decimal, "encoding": arguments.encoding, "blank": arguments.blank,
    });
    Ok(keys
        .as_object()
        .into_iter()
        .flatten()
        .filter(|entry| !entry.1.is_null())
        .map(|(key, value)| (key.clone(), value.clone()))
        .collect())
}

/// JSON's strings, numbers and lists are TOML's too.
fn inline_table(keys: &Map<String, Value>) -> String {
    let entry = |(key, value): (&String, &Value)| {
        let key = if key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') && !key.is_empty() {
            key.clone()
        } else {
            json!(key).to_string()
        };
        format!(
            "{key} = {}",
            value
                .as_object()
                .map_or_else(|| value.to_string(), inline_table)
        )
    };
    format!(
        "{{ {} }}",
        keys.iter().map(entry).collect::<Vec<_>>().join(", ")
    )
}

/// The line for a study, and what is left for the user to settle in it.
fn source_line(mut keys: Map<String, Value>, recording: &Recording) -> (String, Vec<String>) {
    let (all, mut advice) = (&recording.series, Vec::new());
    let rank = |series: &&Series| {
        (
            series.unit.map(|unit| unit.quantity == Quantity::Price),
            series.present().count(),
        )
    };
    let likeliest = all.iter().rev().max_by_key(rank).unwrap_or(&all[0]);
    let is_price = likeliest
        .unit
        .map_or(likeliest.name.to_lowercase().contains("price"), |unit| {
            unit.quantity == Quantity::Price
        });
    if all.len() > 1
        && (is_price
            || recording.registers
            || all.iter().any(|series| series.unit != likeliest.unit))
    {
        match likeliest.keys.last().filter(|_| {
            all.iter().all(|series| series.column == likeliest.column)
                && !keys.contains_key("where")
        }) {
            Some(RowKey { column, value }) => {
                drop(keys.insert("where".into(), json!({ column: value })))
            }
            None => drop(keys.insert("column".into(), likeliest.name.clone().into())),
        }
        advice.push(format!(
            "The file has several series. The line picks {:?}; change its `column` or `where` for another.",
            likeliest.name
        ));
    }
    if likeliest.unit.is_none() {
        keys.insert("unit".into(), "?".into());
        let units = if is_price {
            "\"per MWh\" or \"per kWh\""
        } else {
            "\"kW\" for power, \"kWh\" for each slot's energy (or W, Wh, MW, MWh), \"per MWh\" or \"per kWh\" for prices"
        };
        advice.push(format!("The file states no unit. Set `unit` to {units}."));
    }
    if !likeliest.gaps().is_empty() && !keys.contains_key("gaps") {
        advice.push(
            "A study that meets a gap needs gaps = \"interpolate\" or gaps = \"skip-days\".".into(),
        );
    }
    if recording.zoneless {
        advice.push(
            "The stamps state no zone. A study reads them in its own `timezone`, unless the source sets another."
                .into(),
        );
    }
    (
        format!(
            "{} = {}",
            if is_price { "price" } else { "load" },
            inline_table(&keys)
        ),
        advice,
    )
}

pub fn inspect(arguments: &Inspect) -> Result<(), Error> {
    let keys = source_keys(arguments)?;
    let mut recording = read_file(
        &arguments.file,
        &Source::from_keys(keys.clone().into())?.read_options(None)?,
    )?;
    let zone = parse_zone(
        arguments
            .timezone
            .as_deref()
            .filter(|_| !recording.typical_year)
            .unwrap_or("UTC"),
    )?;
    let is_plain = recording.zoneless || recording.typical_year;
    let time = |seconds: i64| {
        Some(iso_time(seconds, &zone))
            .map(|text| {
                if is_plain {
                    text[..19].to_owned()
                } else {
                    text
                }
            })
            .unwrap_or_default()
    };
    if recording.typical_year {
        recording
            .notes
            .push("the file has no year; a study repeats it each year, in standard time".into());
    }
    let mut columns = Vec::new();
    for series in &mut recording.series {
        let gaps: Vec<Value> = series
            .gaps()
            .into_iter()
            .map(|gap| json!({ "from": time(gap.start), "to": time(gap.end) }))
            .collect();
        let mended = match arguments.gaps.as_deref().map(str::to_lowercase).as_deref() {
            Some("interpolate") => format!("{} slots are interpolated", series.interpolate()?),
            Some("skip-days") => format!(
                "{} slots on days with gaps are skipped",
                series.skip_days(&zone)
            ),
            _ => String::new(),
        };
        recording.notes.extend(
            (!gaps.is_empty() && !mended.is_empty())
                .then(|| format!("in {:?}, {mended}", series.name)),
        );
        series
            .values
            .iter_mut()
            .for_each(|value| *value *= arguments.scale.unwrap_or(1.0));
        let (count, span) = (series.present().count(), series.span().unwrap_or_default());
        let values = || series.present().map(|entry| entry.1);
        let mut column = json!({
            "name": series.name, "unit": series.unit.map(|unit| unit.name), "count": count, "mean": values().sum::<f64>() / count as f64,
            "min": values().reduce(f64::min), "max": values().reduce(f64::max), "step_minutes": series.step_seconds() as f64 / 60.0,
            "from": time(span.start), "to": time(span.end), "gaps": gaps,
        });
        series
            .total_kwh()
            .into_iter()
            .for_each(|total| column["total_kwh"] = total.into());
        columns.push(column);
    }
    if let Some(path) = &arguments.to {
        if path.symlink_metadata().is_ok() {
            return Err(Error::input(
                format!("{} exists already, so nothing is written", path.display()),
                "name a new file with --to",
            ));
        }
        create(path, &clean_csv(&recording, &time))?;
    }
    let (line, advice) = source_line(keys, &recording);
    if arguments.json {
        say(format_args!(
            "{:#}",
            json!({ "file": arguments.file.to_string_lossy(), "layout": recording.layout, "columns": columns, "warnings": recording.notes, "advice": advice, "source": line })
        ));
        return Ok(());
    }
    say(format_args!(
        "{}: {}",
        arguments.file.display(),
        recording.layout
    ));
    columns.iter().for_each(|column| say(describe(column)));
    recording
        .notes
        .iter()
        .for_each(|note| say(format_args!("Note: {note}")));
    advice.iter().for_each(say);
    say(format_args!(
        "\nThe source line for a study (a path there is relative to the study file):\n{line}"
    ));
    Ok(())
}

fn describe(column: &Value) -> String {
    let (text, number) = (
        |key: &str| column[key].as_str().unwrap_or("no unit"),
        |key: &str| column[key].as_f64().unwrap_or(f64::NAN),
    );
    let mut lines = format!(
        "  {} [{}]\n    {} values of {} minutes, from {} to {}",
        text("name"),
        text("unit"),
        column["count"],
        number("step_minutes"),
        text("from"),
        text("to")
    );
    let _ = write!(
        lines,
        "\n    mean {:.4}, from {:.4} to {:.4}",
        number("mean"),
        number("min"),
        number("max")
    );
    column["total_kwh"]
        .as_f64()
        .into_iter()
        .for_each(|total| _ = write!(lines, "; total {total:.3} kWh"));
    let gaps = column["gaps"].as_array().map_or(&[][..], Vec::as_slice);
    let spans = gaps
        .iter()
        .take(3)
        .map(|gap| format!("{} to {}", gap["from"], gap["to"]).replace('"', ""));
    lines
        + &if gaps.is_empty() {
            "; no gaps".into()
        } else {
            format!(
                "\n    {} gaps: {}{}",
                gaps.len(),
                spans.collect::<Vec<_>>().join(", "),
                if gaps.len() > 3 { ", …" } else { "" }
            )
        }
}

/// Slots' starts, and a column per series with its unit in the header.
fn clean_csv(recording: &Recording, time: &dyn Fn(i64) -> String) -> String {
    let mut rows: BTreeMap<i64, Vec<(usize, f64)>> = BTreeMap::new();
    let mut csv = String::new();
    for (index, series) in recording.series.iter().enumerate() {
        let header = series.header();
        let header = guard_cell(&header);
        csv += &if header.contains([',', '"', '\n', ';']) {
            format!(",\"{}\"", header.replace('"', "\"\""))
        } else {
            format!(",{header}")
        };
        let step = series.step_seconds();
        for (position, (interval, value)) in series.present().enumerate() {
            // A meter's first reading may fall inside a slot.
            let is_part =
                position == 0 && interval.end - interval.start < step && interval.end % step == 0;
            rows.entry(if is_part {
                interval.end - step
            } else {
                interval.start
            })
            .or_default()
            .push((index, value));
        }
    }
    // A file that begins one slot after midnight would otherwise look stamped at its slots' ends.
    csv.insert_str(
        0,
        if rows
            .keys()
            .next()
            .is_none_or(|&first| time(first).contains("T00:00"))
        {
            "time"
        } else {
            "start"
        },
    );
    for (start, values) in rows {
        csv.push('\n');
        csv += &time(start);
        let mut values = values.into_iter().peekable();
        for index in 0..recording.series.len() {
            csv.push(',');
            values
                .next_if(|entry| entry.0 == index)
                .into_iter()
                .for_each(|entry| _ = write!(csv, "{}", entry.1));
        }
    }
    csv + "\n"
}
