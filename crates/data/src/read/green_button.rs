//! Green Button (ESPI) XML feeds.

use quick_xml::Reader;
use quick_xml::events::Event;

use crate::{DataError, Interval, Recording, RowKey, Series, Unit, limits};

/// What one `<entry>` of the feed holds.
#[derive(Default)]
struct Entry {
    own_link: String,
    related: Vec<String>,
    is_meter_reading: bool,
    /// (uom, power of ten, flow direction, interval length), if it is a reading type.
    kind: Option<[f64; 4]>,
    readings: Vec<(Interval, f64)>,
}

const WATT_HOURS: f64 = 72.0;
const WATTS: f64 = 38.0;
const RECEIVED: f64 = 19.0;

pub(super) fn read(text: &str) -> Result<Recording, DataError> {
    let entries = entries(text)?;
    let kinds: Vec<&Entry> = entries
        .iter()
        .filter(|entry| entry.kind.is_some())
        .collect();
    let meters: Vec<&Entry> = entries
        .iter()
        .filter(|entry| entry.is_meter_reading)
        .collect();
    let mut streams: Vec<(Option<usize>, Option<[f64; 4]>, Vec<(Interval, f64)>)> = Vec::new();
    for (position, block) in entries
        .iter()
        .enumerate()
        .filter(|(_, entry)| !entry.readings.is_empty())
    {
        // Links tie a block to its meter reading and that to its type; without them, the type before it applies.
        let meter = meters.iter().position(|meter| {
            !meter.own_link.is_empty()
                && block.own_link.starts_with(&format!("{}/", meter.own_link))
        });
        let linked = meter
            .and_then(|meter| {
                kinds
                    .iter()
                    .find(|kind| meters[meter].related.contains(&kind.own_link))
            })
            .and_then(|entry| entry.kind);
        let kind = linked
            .or_else(|| {
                entries[..=position]
                    .iter()
                    .rev()
                    .find_map(|entry| entry.kind)
            })
            .or_else(|| kinds.first()?.kind);
        match streams
            .iter_mut()
            .find(|stream| (stream.0, stream.1) == (meter, kind))
        {
            Some(stream) => stream.2.extend(&block.readings),
            None => streams.push((meter, kind, block.readings.clone())),
        }
    }
    if streams.is_empty() {
        return Err(DataError::new(
            "this XML file has no Green Button interval readings",
            "download interval data, or use CSV",
        ));
    }
    let mut recording = Recording {
        layout: "Green Button XML".into(),
        registers: true,
        ..Recording::default()
    };
    for (_, kind, mut readings) in streams {
        let [uom, power, flow, length] = kind.unwrap_or_default();
        readings
            .iter_mut()
            .filter(|(interval, _)| interval.end == interval.start)
            .for_each(|(interval, _)| interval.end += length.clamp(0.0, 1e8) as i64);
        readings.sort_by_key(|reading| reading.0.start);
        readings.dedup_by(|a, b| (a.0.start, a.0.end, a.1) == (b.0.start, b.0.end, b.1));
        let overlap = readings
            .windows(2)
            .find(|pair| pair[1].0.start < pair[0].0.end)
            .map(|pair| pair[1]);
        if let Some((interval, _)) = overlap.or_else(|| {
            readings
                .iter()
                .copied()
                .find(|reading| reading.0.end <= reading.0.start)
        }) {
            return Err(DataError::new(
                "this reading overlaps another, or has no duration",
                "download the file again",
            )
            .on_line(interval.line as usize));
        }
        let flow = if flow == RECEIVED {
            "received"
        } else {
            "delivered"
        };
        let repeats = recording
            .series
            .iter()
            .filter(|series| series.column == flow)
            .count();
        let (intervals, values): (Vec<_>, Vec<_>) = readings
            .into_iter()
            .map(|(interval, value)| (interval, value * 10f64.powf(power.clamp(-12.0, 12.0))))
            .unzip();
        recording.series.push(Series {
            name: if repeats == 0 {
                flow.into()
            } else {
                format!("{flow} #{}", repeats + 1)
            },
            column: flow.into(),
            keys: vec![RowKey {
                column: "flow".into(),
                value: flow.into(),
            }],
            unit: Unit::named(if uom == WATT_HOURS {
                "Wh"
            } else if uom == WATTS {
                "W"
            } else {
                ""
            }),
            intervals: intervals.into(),
            values,
        });
    }
    Ok(recording)
}

fn entries(text: &str) -> Result<Vec<Entry>, DataError> {
    let mut reader = Reader::from_str(text);
    let (mut entries, mut entry) = (Vec::new(), Entry::default());
    let mut path: Vec<String> = Vec::new();
    let (mut line, mut counted) = (1, 0);
    // Start, duration and value of the reading being read.
    let mut reading = [None; 3];
    loop {
        let event = reader.read_event();
        let position = (reader.buffer_position() as usize).clamp(counted, text.len());
        line += text.as_bytes()[counted..position]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count();
        counted = position;
        let broken =
            |problem: String| DataError::new(problem, "download the file again").on_line(line);
        let event = event.map_err(|error| broken(format!("the XML is broken: {error}")))?;
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                let name = tag.local_name().as_ref().to_string();
                let attribute = |key: &str| {
                    tag.try_get_attribute(key)
                        .ok()
                        .flatten()
                        .map(|found| found.value.to_string())
                        .unwrap_or_default()
                };
                match name.as_str() {
                    "link" if attribute("rel") == "self" => entry.own_link = attribute("href"),
                    "link" if attribute("rel") == "related" => {
                        entry.related.push(attribute("href"))
                    }
                    "MeterReading" => entry.is_meter_reading = true,
                    "ReadingType" => entry.kind = Some([0.0; 4]),
                    "IntervalReading" => reading = [None; 3],
                    _ => {}
                }
                path.extend(matches!(event, Event::Start(_)).then_some(name));
                if path.len() > limits::NESTING {
                    return Err(broken(format!(
                        "elements nest deeper than {}, the limit",
                        limits::NESTING
                    )));
                }
            }
            Event::Text(content) if !content.trim().is_empty() => {
                let within = |parent: &str| path.iter().any(|name| name == parent);
                let field = |names: &[&str]| {
                    names
                        .iter()
                        .position(|name| path.last().is_some_and(|last| last == name))
                };
                let number = || {
                    content
                        .trim()
                        .parse::<f64>()
                        .ok()
                        .filter(|n| n.abs() <= limits::MAGNITUDE)
                        .ok_or_else(|| {
                            broken(format!(
                                "{} is not a number in range",
                                crate::text::quoted(content.trim())
                            ))
                        })
                };
                if let Some(i) =
                    field(&["start", "duration", "value"]).filter(|_| within("IntervalReading"))
                {
                    reading[i] = Some(number()?);
                } else if let Some((i, kind)) = field(&[
                    "uom",
                    "powerOfTenMultiplier",
                    "flowDirection",
                    "intervalLength",
                ])
                .zip(entry.kind.as_mut())
                .filter(|_| within("ReadingType"))
                {
                    kind[i] = number()?;
                }
            }
            Event::End(_) => match path.pop().as_deref() {
                Some("entry") => entries.push(std::mem::take(&mut entry)),
                Some("IntervalReading") => {
                    let start = reading[0]
                        .map(|start| start as i64)
                        .or_else(|| entry.readings.last().map(|last| last.0.end));
                    let start = start
                        .filter(|start| (0..7_000_000_000).contains(start))
                        .ok_or_else(|| broken("this reading has no valid start".into()))?;
                    let interval = Interval {
                        start,
                        end: start + reading[1].unwrap_or(0.0).clamp(0.0, 1e8) as i64,
                        line: line as u32,
                    };
                    entry
                        .readings
                        .push((interval, reading[2].unwrap_or(f64::NAN)));
                }
                _ => {}
            },
            Event::Eof if path.is_empty() => break,
            Event::Eof => return Err(broken("the XML ends early".into())),
            _ => {}
        }
    }
    entries.push(entry);
    Ok(entries)
}
