//! Time zones that a file states outside its stamps: in a header, a preamble or a column.

use jiff::tz::{Offset, TimeZone};

use super::clock::Clock;
use super::grid::Grid;
use super::layout::{Layout, mentions};
use super::stamp;
use crate::{DataError, parse_zone};

const ZONE_WORDS: [&str; 6] = ["timezone", "zone", "tz", "offset", "zeitzone", "fuseau"];

pub(super) fn in_header(header: &str) -> Option<TimeZone> {
    let header = &header.to_uppercase();
    let named = [
        ("CET/CEST", "Europe/Brussels"),
        ("MEZ/MESZ", "Europe/Berlin"),
        ("EET/EEST", "Europe/Helsinki"),
        ("WET/WEST", "Europe/Lisbon"),
    ];
    if let Some((_, zone)) = named.iter().find(|(mark, _)| header.contains(mark)) {
        return TimeZone::get(zone).ok();
    }
    // Australia's market keeps UTC+10 all year.
    if header.contains("SETTLEMENTDATE") {
        return Some(TimeZone::fixed(Offset::constant(10)));
    }
    let (_, after) = header
        .split_once("UTC")
        .or_else(|| header.split_once("GMT"))
        .filter(|_| mentions(header, &["utc", "gmt"]))?;
    let offset: String = after
        .chars()
        .filter(|c| *c != ' ')
        .take_while(|c| c.is_ascii_digit() || "+-:".contains(*c))
        .collect();
    if offset.is_empty() {
        (!after.starts_with('/')).then_some(TimeZone::UTC)
    } else {
        crate::parse_zone(&offset).ok()
    }
}

/// A name, an abbreviation, an offset, or whole hours.
fn named(cell: &str) -> Option<TimeZone> {
    let signed = if cell.starts_with(|c: char| c.is_ascii_digit()) {
        format!("+{cell}")
    } else {
        cell.to_owned()
    };
    let offset = stamp::parse(&format!("00:00 {signed}"))
        .and_then(|stamp| Offset::from_seconds(stamp.offset?).ok());
    offset
        .map(TimeZone::fixed)
        .or_else(|| cell.contains('/').then(|| parse_zone(cell).ok())?)
}

pub(super) fn read_stated(
    grid: &Grid,
    layout: &Layout,
    clock: &mut Clock,
) -> Result<(), DataError> {
    let first = layout.rows[0];
    let is_zones = |column: &usize| {
        let (header, cell) = (&layout.names[*column], grid.cell(first, *column));
        let is_clear =
            !cell.starts_with(|c: char| c.is_ascii_digit()) || mentions(header, &["utc", "gmt"]);
        mentions(header, &ZONE_WORDS)
            && !layout.time_columns.contains(column)
            && is_clear
            && named(cell).is_some()
    };
    if let Some(column) = (0..layout.names.len().min(64)).find(is_zones) {
        for reading in clock
            .readings
            .iter_mut()
            .filter(|reading| reading.offset.is_none())
        {
            let unknown = || {
                DataError::new(
                    "this row's time zone is not known",
                    "write an IANA name or an offset",
                )
                .on_line(reading.line as usize)
            };
            let zone = named(grid.cell(reading.row, column)).ok_or_else(unknown)?;
            reading.offset = zone.to_fixed_offset().ok().map(|offset| offset.seconds());
            clock.zone = if reading.offset.is_none() {
                Some(zone)
            } else {
                clock.zone.take()
            };
        }
    }
    // An abbreviation such as CET for a whole file often means summer time too, so only UTC and names are believed.
    let in_preamble = |row: usize| {
        let line = grid.row(row).take(8).collect::<Vec<_>>().join(" ");
        let value = line.rsplit([' ', '=']).next().filter(|value| {
            mentions(&line, &ZONE_WORDS) && (value.contains('/') || value.starts_with("UTC"))
        })?;
        named(value)
    };
    let in_headers = || {
        layout
            .time_columns
            .iter()
            .take(8)
            .filter(|_| !matches!(layout.time, super::layout::TimeColumns::Text { .. }))
            .find_map(|&column| in_header(&layout.names[column]))
    };
    clock.zone = clock
        .zone
        .take()
        .or_else(in_headers)
        .or_else(|| (0..layout.preamble).find_map(in_preamble));
    Ok(())
}
