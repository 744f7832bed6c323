//! Tells a file's format from its content, and hands it to that format's reader.

use super::{archive, delimited, green_button, html, json, nem12, parquet, workbook};
use crate::read::encoding::decode_text;
use crate::read::grid::Grid;
use crate::read::{joining, table};
use crate::{DataError, ReadOptions, Recording};

/// The series of a file in any format, with `where` applied.
pub(crate) fn read(bytes: Vec<u8>, options: &ReadOptions) -> Result<Recording, DataError> {
    if archive::is_gzip(&bytes) {
        return read_unpacked(archive::gunzip(&bytes)?, options);
    }
    if !archive::is_zip(&bytes) || workbook::recognises(&bytes) {
        return read_unpacked(bytes, options);
    }
    let (members, is_chosen) = archive::members(&bytes, options.sheet.as_deref())?;
    let options = &ReadOptions {
        sheet: options.sheet.clone().filter(|_| !is_chosen),
        ..options.clone()
    };
    let parts = members
        .into_iter()
        .map(|member| (member.name, read_unpacked(member.bytes, options)));
    let mut recording = joining::join_parts("file", parts.collect(), options)?;
    recording
        .unused_keys
        .retain(|&key| key != "sheet" || !is_chosen);
    Ok(recording)
}

fn read_unpacked(bytes: Vec<u8>, options: &ReadOptions) -> Result<Recording, DataError> {
    if workbook::recognises(&bytes) {
        let sheets = workbook::sheets(&bytes, options.sheet.as_deref())?;
        let parts = sheets.into_iter().map(|sheet| {
            let recording = read_cells(sheet.grid, options);
            (
                sheet.name,
                workbook::with_doubt(recording, sheet.uncalculated),
            )
        });
        return Ok(joining::join_parts("sheet", parts.collect(), options)?.ignoring(&["encoding"]));
    }
    if archive::is_zip(&bytes) || archive::is_gzip(&bytes) {
        return Err(DataError::new(
            "this is an archive within an archive",
            "unpack the outer one",
        ));
    }
    if bytes.starts_with(b"%PDF") {
        return Err(DataError::new(
            "this is a PDF file",
            "download the data as CSV or xlsx",
        ));
    }
    let mut notes = Vec::new();
    let recording = if parquet::recognises(&bytes) {
        table::read(parquet::grid(bytes, &mut notes)?, options)?.ignoring(&["encoding"])
    } else {
        read_text(
            decode_text(bytes, options.encoding.as_deref(), &mut notes)?,
            options,
        )?
    };
    Ok(recording.after_notes(notes).ignoring(&["sheet"]))
}

fn read_text(text: String, options: &ReadOptions) -> Result<Recording, DataError> {
    if html::recognises(&text) {
        return table::read(html::grid(&text)?, options);
    }
    if green_button::recognises(&text) {
        return green_button::read(&text, options);
    }
    if json::recognises(&text) {
        return table::read(json::grid(&text)?, options);
    }
    read_cells(delimited::grid(text, options.decimal)?, options)
}

fn read_cells(grid: Grid, options: &ReadOptions) -> Result<Recording, DataError> {
    nem12::refuse_nem13(&grid)?;
    if nem12::recognises(&grid) {
        return nem12::read(&grid, options);
    }
    table::read(grid, options)
}
