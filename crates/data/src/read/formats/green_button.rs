//! Green Button (ESPI) XML feeds.
//!
//! A feed is a list of entries. An interval block holds readings; its link puts it under a meter
//! reading, whose own links lead to the reading type that says what the numbers are.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use crate::read::selection;
use crate::text::quoted;
use crate::{DataError, Interval, ReadOptions, Recording, RowKey, Series, Unit, limits};

// The standard's codes for units and for flow directions.
const WATT_HOURS: f64 = 72.0;
const WATTS: f64 = 38.0;
const RECEIVED: f64 = 19.0;

/// Whether the text is XML. No other kind of XML is read.
pub(super) fn recognises(text: &str) -> bool {
    text.trim_start().starts_with('<') && text.trim_end().ends_with('>')
}

/// A series for each meter reading and type that `where` keeps.
pub(super) fn read(text: &str, options: &ReadOptions) -> Result<Recording, DataError> {
    let streams = streams(&entries(text)?);
    if streams.is_empty() {
        return Err(DataError::new(
            "this XML file has no Green Button interval readings",
            "download interval data, or use CSV",
        ));
    }
    let mut all: Vec<Series> = Vec::new();
    for stream in streams {
        let mut series = stream.into_series()?;
        let namesakes = all.iter().filter(|other| other.column == series.column);
        if let earlier @ 1.. = namesakes.count() {
            series.name = format!("{} #{}", series.name, earlier + 1);
        }
        all.push(series);
    }
    selection::keep_matching(&mut all, &options.filters)?;
    Ok(Recording {
        layout: "Green Button XML".into(),
        series: all,
        registers: true,
        ..Recording::default()
    })
}

/// What the numbers of a stream are. Whatever the feed leaves out is 0.
#[derive(Clone, Copy, Default, PartialEq)]
struct ReadingType {
    unit_code: f64,
    power_of_ten: f64,
    flow_code: f64,
    /// The length of a reading that states none.
    interval_seconds: f64,
}

impl ReadingType {
    fn field(&mut self, element: &str) -> Option<&mut f64> {
        match element {
            "uom" => Some(&mut self.unit_code),
            "powerOfTenMultiplier" => Some(&mut self.power_of_ten),
            "flowDirection" => Some(&mut self.flow_code),
            "intervalLength" => Some(&mut self.interval_seconds),
            _ => None,
        }
    }

    fn unit(self) -> Option<Unit> {
        match self.unit_code {
            WATT_HOURS => Unit::named("Wh"),
            WATTS => Unit::named("W"),
            _ => None,
        }
    }

    fn flow(self) -> &'static str {
        match self.flow_code {
            RECEIVED => "received",
            _ => "delivered",
        }
    }
}

#[derive(Clone, Copy)]
struct Reading {
    interval: Interval,
    value: f64,
}

impl Reading {
    fn repeats(&self, other: &Self) -> bool {
        self.interval.start == other.interval.start
            && self.interval.end == other.interval.end
            && self.value == other.value
    }
}

/// What one `<entry>` of the feed holds.
#[derive(Default)]
struct Entry {
    own_link: String,
    related_links: Vec<String>,
    is_meter_reading: bool,
    reading_type: Option<ReadingType>,
    readings: Vec<Reading>,
}

impl Entry {
    fn is_under(&self, parent: &Self) -> bool {
        let rest = self.own_link.strip_prefix(&parent.own_link);
        !parent.own_link.is_empty() && rest.is_some_and(|rest| rest.starts_with('/'))
    }
}

/// The readings of all the blocks that share a meter reading and a type.
struct Stream {
    /// Its position among the feed's meter readings.
    meter: Option<usize>,
    reading_type: Option<ReadingType>,
    readings: Vec<Reading>,
}

fn streams(entries: &[Entry]) -> Vec<Stream> {
    let those = |test: fn(&&Entry) -> bool| entries.iter().filter(test).collect::<Vec<_>>();
    let meters = those(|entry| entry.is_meter_reading);
    let types = those(|entry| entry.reading_type.is_some());
    let linked_type = |meter: usize| {
        let links = &meters[meter].related_links;
        let linked = types.iter().find(|entry| links.contains(&entry.own_link))?;
        linked.reading_type
    };
    // A block without links takes the type before it, or else the feed's first.
    let mut nearest_type = types.first().and_then(|entry| entry.reading_type);
    let mut streams: Vec<Stream> = Vec::new();
    for entry in entries {
        nearest_type = entry.reading_type.or(nearest_type);
        if entry.readings.is_empty() {
            continue;
        }
        let meter = meters.iter().position(|meter| entry.is_under(meter));
        let reading_type = meter.and_then(linked_type).or(nearest_type);
        let known = streams
            .iter_mut()
            .find(|stream| stream.meter == meter && stream.reading_type == reading_type);
        match known {
            Some(stream) => stream.readings.extend(&entry.readings),
            None => streams.push(Stream {
                meter,
                reading_type,
                readings: entry.readings.clone(),
            }),
        }
    }
    streams
}

impl Stream {
    fn into_series(self) -> Result<Series, DataError> {
        let reading_type = self.reading_type.unwrap_or_default();
        let mut readings = self.readings;
        for Reading { interval, .. } in &mut readings {
            if interval.seconds() == 0 {
                interval.end += whole_seconds(reading_type.interval_seconds);
            }
        }
        readings.sort_by_key(|reading| reading.interval.start);
        readings.dedup_by(|later, earlier| later.repeats(earlier));
        let intervals: Vec<Interval> = readings.iter().map(|reading| reading.interval).collect();
        check_intervals(&intervals)?;
        let factor = 10f64.powf(reading_type.power_of_ten.clamp(-12.0, 12.0));
        let values = readings.iter().map(|reading| reading.value * factor);
        let flow = reading_type.flow();
        Ok(Series {
            name: flow.into(),
            column: flow.into(),
            keys: vec![RowKey::new("flow", flow)],
            unit: reading_type.unit(),
            intervals: intervals.into(),
            values: values.collect(),
        })
    }
}

fn check_intervals(intervals: &[Interval]) -> Result<(), DataError> {
    let overlapping = intervals
        .array_windows()
        .find_map(|[earlier, later]| (later.start < earlier.end).then_some(later));
    let empty = intervals.iter().find(|interval| interval.seconds() <= 0);
    match overlapping.or(empty) {
        Some(interval) => {
            let error = broken("this reading overlaps another, or has no duration");
            Err(error.on_line(interval.line as usize))
        }
        None => Ok(()),
    }
}

/// A duration, kept within what can safely be added to a time.
fn whole_seconds(duration: f64) -> i64 {
    duration.clamp(0.0, 1e8) as i64
}

fn entries(text: &str) -> Result<Vec<Entry>, DataError> {
    let mut reader = Reader::from_str(text);
    let mut parser = Parser::default();
    let mut line = 1;
    let mut counted_bytes = 0;
    loop {
        let event = reader.read_event();
        let position = (reader.buffer_position() as usize).clamp(counted_bytes, text.len());
        let passed = &text.as_bytes()[counted_bytes..position];
        line += passed.iter().filter(|&&byte| byte == b'\n').count();
        counted_bytes = position;
        let result = match event {
            Ok(Event::Start(tag)) => parser.open(&tag),
            Ok(Event::Empty(tag)) => {
                parser.note(&tag);
                Ok(())
            }
            Ok(Event::Text(content)) => parser.read_content(content.trim()),
            Ok(Event::End(_)) => parser.close(line),
            Ok(Event::Eof) if parser.path.is_empty() => break,
            Ok(Event::Eof) => Err(broken("the XML ends early")),
            Ok(_) => Ok(()),
            Err(error) => Err(broken(format!("the XML is broken: {error}"))),
        };
        result.map_err(|error| error.on_line(line))?;
    }
    // Some files have their readings outside any entry.
    parser.entries.push(parser.entry);
    Ok(parser.entries)
}

/// As much of an `<IntervalReading>` as has been read.
#[derive(Default)]
struct PartialReading {
    start: Option<f64>,
    duration: Option<f64>,
    value: Option<f64>,
}

impl PartialReading {
    fn field(&mut self, element: &str) -> Option<&mut Option<f64>> {
        match element {
            "start" => Some(&mut self.start),
            "duration" => Some(&mut self.duration),
            "value" => Some(&mut self.value),
            _ => None,
        }
    }
}

#[derive(Default)]
struct Parser {
    entries: Vec<Entry>,
    entry: Entry,
    reading: PartialReading,
    /// The names of the open elements, outermost first.
    path: Vec<String>,
}

impl Parser {
    fn open(&mut self, tag: &BytesStart) -> Result<(), DataError> {
        self.note(tag);
        self.path.push(tag.local_name().as_ref().to_string());
        if self.path.len() > limits::NESTING {
            let limit = limits::NESTING;
            let problem = format!("elements nest deeper than {limit}, the limit");
            return Err(broken(problem));
        }
        Ok(())
    }

    /// Takes what a tag says by its name and its attributes.
    fn note(&mut self, tag: &BytesStart) {
        match tag.local_name().as_ref() {
            "link" => match attribute(tag, "rel").as_str() {
                "self" => self.entry.own_link = attribute(tag, "href"),
                "related" => self.entry.related_links.push(attribute(tag, "href")),
                _ => {}
            },
            "MeterReading" => self.entry.is_meter_reading = true,
            "ReadingType" => self.entry.reading_type = Some(ReadingType::default()),
            "IntervalReading" => self.reading = PartialReading::default(),
            _ => {}
        }
    }

    fn read_content(&mut self, content: &str) -> Result<(), DataError> {
        if content.is_empty() {
            return Ok(());
        }
        let Some(element) = self.path.last() else {
            return Ok(());
        };
        let is_within = |parent: &str| self.path.iter().any(|name| name == parent);
        if let Some(field) = self.reading.field(element)
            && is_within("IntervalReading")
        {
            *field = Some(number(content)?);
        } else if let Some(reading_type) = &mut self.entry.reading_type
            && let Some(field) = reading_type.field(element)
            && is_within("ReadingType")
        {
            *field = number(content)?;
        }
        Ok(())
    }

    fn close(&mut self, line: usize) -> Result<(), DataError> {
        match self.path.pop().as_deref() {
            Some("entry") => self.entries.push(std::mem::take(&mut self.entry)),
            Some("IntervalReading") => self.add_reading(line as u32)?,
            _ => {}
        }
        Ok(())
    }

    /// A reading without a start follows the one before it.
    fn add_reading(&mut self, line: u32) -> Result<(), DataError> {
        let stated = self.reading.start.map(|start| start as i64);
        let previous_end = self.entry.readings.last().map(|last| last.interval.end);
        let Some(start @ 0..7_000_000_000) = stated.or(previous_end) else {
            return Err(broken("this reading has no valid start"));
        };
        let end = start + self.reading.duration.map_or(0, whole_seconds);
        self.entry.readings.push(Reading {
            interval: Interval { start, end, line },
            value: self.reading.value.unwrap_or(f64::NAN),
        });
        Ok(())
    }
}

/// Empty if the tag lacks it.
fn attribute(tag: &BytesStart, name: &str) -> String {
    match tag.try_get_attribute(name) {
        Ok(Some(found)) => found.value.to_string(),
        Ok(None) | Err(_) => String::new(),
    }
}

fn number(content: &str) -> Result<f64, DataError> {
    match content.parse::<f64>() {
        Ok(number) if number.abs() <= limits::MAGNITUDE => Ok(number),
        _ => Err(broken(format!(
            "{} is not a number in range",
            quoted(content)
        ))),
    }
}

fn broken(problem: impl Into<String>) -> DataError {
    DataError::new(problem, "download the file again")
}
