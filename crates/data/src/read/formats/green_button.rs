//! Green Button (ESPI) XML feeds.
//!
//! A feed is a list of entries. An interval block holds readings; its links put it under a meter
//! reading, whose own links lead to its usage point, and to the type that says what the numbers are.

use super::green_button_feed::{Entry, ReadingType, broken, entries};
use crate::read::selection;
use crate::read::table::{Sample, energy_per_slot};
use crate::series::TimedValues;
use crate::time::{HOUR, commonest_length};
use crate::{DataError, Interval, Origin, ReadOptions, Recording, RowKey, Series, Unit};

// The standard's codes.
const WATT_HOURS: i64 = 72;
const WATTS: i64 = 38;
/// The commodities that are electricity, or may be.
const ELECTRICITY: [i64; 3] = [0, 1, 2];
/// The ways to accumulate that make a running total.
const RUNNING_TOTALS: [i64; 4] = [1, 2, 3, 9];
/// The qualities of an estimate, a forecast or a questionable value.
const ESTIMATES: [f64; 4] = [8.0, 9.0, 10.0, 12.0];

/// Whether the text is XML. No other kind of XML is read.
pub(super) fn recognises(text: &str) -> bool {
    text.trim_start().starts_with('<') && text.trim_end().ends_with('>')
}

/// A series for each usage point and type that `where` keeps.
pub(super) fn read(text: &str, options: &ReadOptions) -> Result<Recording, DataError> {
    let entries = entries(text)?;
    let mut streams = streams(&entries)?;
    let mut recording = Recording {
        layout: "Green Button XML".into(),
        registers: true,
        ..Recording::default()
    };
    let all = streams.len();
    streams.retain(|stream| stream.is_electricity);
    if streams.is_empty() {
        return Err(DataError::new(
            "this XML file has no Green Button interval readings of electricity",
            "download interval data, or use CSV",
        ));
    }
    if streams.len() < all {
        recording
            .notes
            .push("readings of gas, water or heat are left out".into());
    }
    for stream in streams {
        let mut series = stream.into_series(options, &mut recording.notes)?;
        let namesakes = || {
            recording
                .series
                .iter()
                .filter(|other| other.column == series.column)
        };
        let at_its_site = namesakes()
            .filter(|other| other.origin.site == series.origin.site)
            .count();
        if let earlier @ 1.. = namesakes().count() {
            series.name = format!("{} #{}", series.name, earlier + 1);
        }
        if at_its_site > 0 {
            series.origin.register = series.name.clone();
        }
        recording.series.push(series);
    }
    selection::keep_matching(&mut recording.series, &options.filters)?;
    recording.overrules_zone = true;
    Ok(recording.ignoring(&[
        "timezone",
        "stamps",
        "date_format",
        "start",
        "step_minutes",
        "decimal",
        "blank",
    ]))
}

/// A reading whose time is known.
#[derive(Clone, Copy)]
struct Placed {
    interval: Interval,
    value: f64,
    is_estimate: bool,
    /// When its entry was.
    updated: Option<i64>,
}

/// The readings of all the blocks that share a usage point and a type.
struct Stream<'a> {
    /// The link of its usage point; or else of its meter reading, if it has one.
    place: &'a str,
    reading_type: ReadingType,
    is_electricity: bool,
    readings: Vec<Placed>,
}

fn streams(entries: &[Entry]) -> Result<Vec<Stream<'_>>, DataError> {
    let those = |test: fn(&&Entry) -> bool| entries.iter().filter(test).collect::<Vec<_>>();
    let meters = those(|entry| entry.is_meter_reading);
    let types = those(|entry| entry.reading_type.is_some());
    let points = those(|entry| entry.service_code.is_some());
    let linked_type = |meter: &Entry| {
        types
            .iter()
            .find(|entry| meter.related_links.contains(&entry.own_link))?
            .reading_type
    };
    // A block without links takes the type before it, or else the feed's first.
    let mut nearest_type = types.first().and_then(|entry| entry.reading_type);
    let mut streams: Vec<Stream> = Vec::new();
    for entry in entries {
        nearest_type = entry.reading_type.or(nearest_type);
        if entry.readings.is_empty() {
            continue;
        }
        let meter = meters.iter().copied().find(|meter| is_under(entry, meter));
        let reading_type = meter
            .and_then(linked_type)
            .or(nearest_type)
            .unwrap_or_default();
        let point = meter.and_then(|meter| points.iter().find(|point| is_under(meter, point)));
        let link = meter.map_or("", |meter| meter.own_link.as_str());
        let place = match (point, link.split_once("/MeterReading")) {
            (Some(point), _) => point.own_link.as_str(),
            (None, Some((point, _))) if point.contains("UsagePoint") => point,
            (None, _) => link,
        };
        let readings = placed(entry, reading_type)?;
        match streams
            .iter_mut()
            .find(|stream| stream.place == place && stream.reading_type == reading_type)
        {
            Some(stream) => stream.readings.extend(readings),
            None => streams.push(Stream {
                place,
                reading_type,
                is_electricity: ELECTRICITY.contains(&reading_type.commodity_code)
                    && point.is_none_or(|point| point.service_code == Some(0)),
                readings,
            }),
        }
    }
    Ok(streams)
}

/// By the path of its links, or since the parent names the collection that it is in.
fn is_under(entry: &Entry, parent: &Entry) -> bool {
    let extends = |link: &str| {
        !parent.own_link.is_empty()
            && link
                .strip_prefix(&parent.own_link)
                .is_some_and(|rest| rest.starts_with('/'))
    };
    extends(&entry.own_link)
        || extends(&entry.up_link)
        || parent.related_links.contains(&entry.up_link)
}

/// A reading without a start follows the one before it.
fn placed(block: &Entry, reading_type: ReadingType) -> Result<Vec<Placed>, DataError> {
    let factor = 10f64.powi(reading_type.power_of_ten.clamp(-12, 12) as i32);
    let mut all: Vec<Placed> = Vec::new();
    for reading in &block.readings {
        let stated = reading.start.map(|start| start as i64);
        let Some(start @ 0..7_000_000_000) = stated.or(all.last().map(|last| last.interval.end))
        else {
            return Err(broken("this reading has no valid start").on_line(reading.line as usize));
        };
        let stated = reading
            .duration
            .map(|seconds| seconds as i64)
            .filter(|&seconds| seconds > 0);
        let end = start
            + stated
                .unwrap_or(reading_type.interval_seconds)
                .clamp(0, 100_000_000);
        all.push(Placed {
            interval: Interval {
                start,
                end,
                line: reading.line,
            },
            value: reading.value.map_or(f64::NAN, |value| value * factor),
            is_estimate: reading
                .quality_code
                .is_some_and(|code| ESTIMATES.contains(&code)),
            updated: block.updated,
        });
    }
    Ok(all)
}

impl Stream<'_> {
    fn into_series(
        mut self,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Series, DataError> {
        let ReadingType {
            unit_code,
            flow_code,
            accumulation_code,
            ..
        } = self.reading_type;
        let flow = match flow_code {
            4 => "net",
            19 => "received",
            20 => "total",
            _ => "delivered",
        };
        self.keep_the_latest(notes);
        let lengths = self
            .readings
            .iter()
            .map(|reading| reading.interval.seconds());
        let step = commonest_length(lengths)
            .filter(|&step| step > 0)
            .unwrap_or(HOUR);
        self.note_what_is_not_measured(flow, step, notes);
        // Some feeds give plain readings the code of a running total, so it must also never fall.
        let never_falls = self.readings.is_sorted_by(|a, b| a.value <= b.value);
        let rises = self.readings[0].value < self.readings[self.readings.len() - 1].value;
        let is_dial = RUNNING_TOTALS.contains(&accumulation_code)
            && unit_code == WATT_HOURS
            && never_falls
            && rises;
        let timed = if options.cumulative.unwrap_or(is_dial) {
            self.as_running_total(step, notes)?
        } else {
            self.as_they_are()?
        };
        let site = self.place.rsplit('/').next().unwrap_or("");
        Ok(Series {
            name: flow.into(),
            column: flow.into(),
            keys: vec![RowKey::new("flow", flow), RowKey::new("UsagePoint", site)],
            origin: Origin {
                site: site.into(),
                register: flow.into(),
                about: format!("flow {flow}"),
            },
            unit: match unit_code {
                WATT_HOURS => Unit::named("Wh"),
                WATTS => Unit::named("W"),
                _ => None,
            },
            intervals: timed.intervals.into(),
            values: timed.values,
        })
    }

    /// Sorts the readings, and keeps one of those that repeat or revise each other.
    fn keep_the_latest(&mut self, notes: &mut Vec<String>) {
        self.readings
            .sort_by_key(|reading| (reading.interval.start, std::cmp::Reverse(reading.updated)));
        let mut revised = 0;
        self.readings.dedup_by(|older, kept| {
            let is_same_slot = (older.interval.start, older.interval.end)
                == (kept.interval.start, kept.interval.end);
            let is_revised =
                is_same_slot && older.value != kept.value && older.updated < kept.updated;
            revised += usize::from(is_revised);
            is_revised || is_same_slot && older.value == kept.value
        });
        if revised > 0 {
            notes.push(format!(
                "{revised} readings are replaced by those of entries that were updated later"
            ));
        }
    }

    fn note_what_is_not_measured(&self, flow: &str, step: i64, notes: &mut Vec<String>) {
        let mut note = |what: &str, test: &dyn Fn(&Placed) -> bool| {
            let mut found = self.readings.iter().filter(|reading| test(reading));
            if let Some(first) = found.next() {
                notes.push(format!(
                    "{} readings of {flow:?} {what}, the first on line {}",
                    1 + found.count(),
                    first.interval.line
                ));
            }
        };
        note("are estimated, forecast or questionable", &|reading| {
            reading.is_estimate
        });
        note("span many slots, and are spread evenly", &|reading| {
            reading.interval.seconds() > 2 * step.max(HOUR)
        });
    }

    /// A dial is read as its interval ends.
    fn as_running_total(
        &self,
        step: i64,
        notes: &mut Vec<String>,
    ) -> Result<TimedValues, DataError> {
        let sample = |reading: &Placed| Sample {
            instant: reading.interval.end,
            line: reading.interval.line,
            value: reading.value,
        };
        let mut samples: Vec<Sample> = self
            .readings
            .iter()
            .map(sample)
            .filter(|sample| !sample.value.is_nan())
            .collect();
        samples.sort_by_key(|sample| sample.instant);
        samples.dedup_by_key(|sample| sample.instant);
        notes.push(
            "the readings are a running total, so each slot has its rise (`cumulative`)".into(),
        );
        energy_per_slot(&samples, step, notes)
    }

    fn as_they_are(&self) -> Result<TimedValues, DataError> {
        let mut timed = TimedValues::default();
        for &Placed {
            interval, value, ..
        } in &self.readings
        {
            if interval.seconds() <= 0
                || timed
                    .intervals
                    .last()
                    .is_some_and(|last| interval.start < last.end)
            {
                return Err(broken("this reading overlaps another, or has no duration")
                    .on_line(interval.line as usize));
            }
            timed.push(interval, value);
        }
        Ok(timed)
    }
}
