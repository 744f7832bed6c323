//! The entries of a Green Button (ESPI) feed, as its XML has them.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use crate::text::quoted;
use crate::{DataError, limits};

/// What the numbers of a stream are, in the standard's codes. Whatever the feed leaves out is 0.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct ReadingType {
    pub unit_code: i64,
    pub power_of_ten: i64,
    pub flow_code: i64,
    pub commodity_code: i64,
    pub accumulation_code: i64,
    /// The length of a reading that states none.
    pub interval_seconds: i64,
}

impl ReadingType {
    fn field(&mut self, element: &str) -> Option<&mut i64> {
        match element {
            "uom" => Some(&mut self.unit_code),
            "powerOfTenMultiplier" => Some(&mut self.power_of_ten),
            "flowDirection" => Some(&mut self.flow_code),
            "commodity" => Some(&mut self.commodity_code),
            "accumulationBehaviour" => Some(&mut self.accumulation_code),
            "intervalLength" => Some(&mut self.interval_seconds),
            _ => None,
        }
    }
}

/// One `<IntervalReading>`.
#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    pub line: u32,
    /// That of its block, if it is the first there and has none of its own.
    pub start: Option<f64>,
    pub duration: Option<f64>,
    pub value: Option<f64>,
    pub quality_code: Option<f64>,
}

impl Reading {
    fn field(&mut self, element: &str) -> Option<&mut Option<f64>> {
        match element {
            "start" => Some(&mut self.start),
            "duration" => Some(&mut self.duration),
            "value" => Some(&mut self.value),
            "quality" => Some(&mut self.quality_code),
            _ => None,
        }
    }
}

/// What one `<entry>` of the feed holds.
#[derive(Default)]
pub(super) struct Entry {
    pub own_link: String,
    pub up_link: String,
    pub related_links: Vec<String>,
    /// In Unix seconds.
    pub updated: Option<i64>,
    pub is_meter_reading: bool,
    /// Of a usage point: 0 for electricity.
    pub service_code: Option<i64>,
    pub reading_type: Option<ReadingType>,
    pub readings: Vec<Reading>,
}

/// In the feed's order.
pub(super) fn entries(text: &str) -> Result<Vec<Entry>, DataError> {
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
            Ok(Event::End(_)) => {
                parser.close(line);
                Ok(())
            }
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

#[derive(Default)]
struct Parser {
    entries: Vec<Entry>,
    entry: Entry,
    reading: Reading,
    /// Of the open block, until its first reading takes it.
    block_start: Option<f64>,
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
                "up" => self.entry.up_link = attribute(tag, "href"),
                "related" => self.entry.related_links.push(attribute(tag, "href")),
                _ => {}
            },
            "MeterReading" => self.entry.is_meter_reading = true,
            "ReadingType" => self.entry.reading_type = Some(ReadingType::default()),
            "IntervalReading" => self.reading = Reading::default(),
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
            // Some utilities write the quality in words.
            *field = if element == "quality" {
                number(content).ok()
            } else {
                Some(number(content)?)
            };
        } else if let Some(reading_type) = &mut self.entry.reading_type
            && let Some(field) = reading_type.field(element)
            && is_within("ReadingType")
        {
            *field = number(content)? as i64;
        } else if element == "start" && is_within("IntervalBlock") {
            self.block_start = number(content).ok();
        } else if element == "kind" && is_within("ServiceCategory") {
            self.entry.service_code = content.parse().ok();
        } else if element == "updated" && is_within("entry") {
            self.entry.updated = content.parse().ok().map(jiff::Timestamp::as_second);
        }
        Ok(())
    }

    fn close(&mut self, line: usize) {
        match self.path.pop().as_deref() {
            Some("entry") => self.entries.push(std::mem::take(&mut self.entry)),
            Some("IntervalReading") => self.entry.readings.push(Reading {
                line: line as u32,
                start: self.reading.start.or(self.block_start.take()),
                ..self.reading
            }),
            _ => {}
        }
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

/// A fault of the feed.
pub(super) fn broken(problem: impl Into<String>) -> DataError {
    DataError::new(problem, "download the file again")
}
