//! Time zones that a file states outside its stamps: in a header, a preamble or a column.

use jiff::tz::{Offset, TimeZone};

use super::row_time::TableTimes;
use crate::read::cells::header::{self, mentions};
use crate::read::cells::number::begins_with_digit;
use crate::read::cells::stamp;
use crate::read::grid::Grid;
use crate::read::layout::{Layout, SEARCHED_COLUMNS, TimeColumns};
use crate::{DataError, parse_zone};

/// Pairs of winter and summer time, each with a zone that keeps them.
const SEASONAL: [(&str, &str); 4] = [
    ("CET/CEST", "Europe/Brussels"),
    ("MEZ/MESZ", "Europe/Berlin"),
    ("EET/EEST", "Europe/Helsinki"),
    ("WET/WEST", "Europe/Lisbon"),
];

/// Gives the rows the offsets, and the clock the zone, that the file states.
pub(super) fn apply_stated(
    grid: &Grid,
    layout: &Layout,
    times: &mut TableTimes,
) -> Result<(), DataError> {
    let mut columns = 0..layout.names.len().min(SEARCHED_COLUMNS);
    if let Some(column) = columns.find(|&column| holds_zones(grid, layout, column)) {
        apply_column(grid, column, times)?;
    }
    if times.clock.zone.is_none() {
        let in_preamble = || (0..layout.preamble).find_map(|row| in_remark(grid, row));
        times.clock.zone = in_time_headers(layout).or_else(in_preamble);
    }
    Ok(())
}

fn holds_zones(grid: &Grid, layout: &Layout, column: usize) -> bool {
    let name = &layout.names[column];
    let cell = grid.cell(layout.rows[0], column);
    // Under `Zone`, a bare number is more likely a price zone than hours.
    let is_clear = !begins_with_digit(cell) || mentions(name, header::UTC);
    mentions(name, header::ZONE)
        && !layout.time_columns.contains(&column)
        && is_clear
        && in_cell(cell).is_some()
}

/// A fixed offset holds for its own row, and a named zone for the file.
fn apply_column(grid: &Grid, column: usize, times: &mut TableTimes) -> Result<(), DataError> {
    for time in times.rows.iter_mut().filter(|time| time.offset.is_none()) {
        let Some(zone) = in_cell(grid.cell(time.row, column)) else {
            let problem = "this row's time zone is not known";
            return Err(time.error(problem, "write an IANA name or an offset"));
        };
        match zone.to_fixed_offset() {
            Ok(offset) => time.offset = Some(offset.seconds()),
            Err(_) => times.clock.zone = Some(zone),
        }
    }
    Ok(())
}

/// A name, an abbreviation, an offset, or whole hours.
fn in_cell(cell: &str) -> Option<TimeZone> {
    let sign = if begins_with_digit(cell) { "+" } else { "" };
    let offset = stamp::parse(&format!("00:00 {sign}{cell}"))
        .and_then(|stamp| Offset::from_seconds(stamp.offset?).ok());
    match offset {
        Some(offset) => Some(TimeZone::fixed(offset)),
        None if cell.contains('/') => parse_zone(cell).ok(),
        None => None,
    }
}

fn in_time_headers(layout: &Layout) -> Option<TimeZone> {
    // Of several written stamps, only the header of the one in use counts, and it has been read.
    if matches!(layout.time, TimeColumns::Written { .. }) {
        return None;
    }
    let mut columns = layout.time_columns.iter();
    columns.find_map(|&column| in_header(&layout.names[column]))
}

/// The zone in a header such as `MTU (CET/CEST)` or `Time (UTC+1)`.
pub(super) fn in_header(header: &str) -> Option<TimeZone> {
    let in_brackets = header
        .split(['(', ')', '[', ']'])
        .filter(|part| part.contains('/'));
    if let Some(zone) = in_brackets
        .filter_map(|name| TimeZone::get(name).ok())
        .next()
    {
        return Some(zone);
    }
    let says_utc = mentions(header, header::UTC);
    let header = header.to_uppercase();
    if let Some((_, zone)) = SEASONAL.iter().find(|(pair, _)| header.contains(pair)) {
        return TimeZone::get(zone).ok();
    }
    // Australia's market keeps UTC+10 all year.
    if header.contains("SETTLEMENTDATE") {
        return Some(TimeZone::fixed(Offset::constant(10)));
    }
    if !says_utc {
        return None;
    }
    let (_, after) = header
        .split_once("UTC")
        .or_else(|| header.split_once("GMT"))?;
    // `GMT/BST` is local time.
    if after.starts_with('/') {
        return None;
    }
    let offset: String = after
        .chars()
        .filter(|&c| c != ' ')
        .take_while(|&c| c.is_ascii_digit() || "+-:".contains(c))
        .collect();
    if offset.is_empty() {
        Some(TimeZone::UTC)
    } else {
        parse_zone(&offset).ok()
    }
}

/// The zone in a row such as `Time zone: UTC`. An abbreviation such as CET for a whole file often
/// means summer time too, so only UTC and names are believed.
fn in_remark(grid: &Grid, row: usize) -> Option<TimeZone> {
    let remark = grid.row(row).take(8).collect::<Vec<_>>().join(" ");
    let says_in_utc = [
        "time in UTC",
        "times in UTC",
        "times are in UTC",
        "stamps in UTC",
        "stamps are in UTC",
    ];
    if says_in_utc
        .iter()
        .any(|words| remark.to_lowercase().contains(&words.to_lowercase()))
    {
        return Some(TimeZone::UTC);
    }
    let last_word = remark.rsplit([' ', '=']).next()?;
    let is_believed = last_word.contains('/') || last_word.starts_with("UTC");
    if is_believed && mentions(&remark, header::ZONE) {
        in_cell(last_word)
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::HOUR;
    use crate::zone::offset_at;

    #[test]
    fn a_header_states_a_zone_only_where_it_is_plain() {
        const JULY_2024: i64 = 1_719_792_000;
        for (header, summer_hours) in [
            ("MTU (CET/CEST)", Some(2)),
            ("SETTLEMENTDATE", Some(10)),
            ("Time (UTC - 5)", Some(-5)),
            ("time_gmt", Some(0)),
            ("Time (GMT/BST)", None),
            ("Outcome", None),
        ] {
            let hours = in_header(header).map(|zone| offset_at(&zone, JULY_2024) / HOUR);
            assert_eq!(hours, summer_hours, "{header}");
        }
    }
}
