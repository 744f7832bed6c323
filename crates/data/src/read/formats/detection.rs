//! Tells a file's format from its content, and hands it to that format's reader.

use super::{delimited, green_button, nem12, parquet, workbook};
use crate::read::encoding::decode_text;
use crate::read::grid::Grid;
use crate::read::table;
use crate::{DataError, ReadOptions, Recording};

/// How the files begin that are known, but not read: xls, gzip and PDF.
const UNREAD: [&[u8]; 3] = [b"\xD0\xCF\x11\xE0", b"\x1F\x8B", b"%PDF"];

/// The series of a file in any format, with `where` applied.
pub(crate) fn read(bytes: Vec<u8>, options: &ReadOptions) -> Result<Recording, DataError> {
    if workbook::recognises(&bytes) {
        return workbook::read(&bytes, options);
    }
    if parquet::recognises(&bytes) {
        return table::read(parquet::grid(&bytes)?, options);
    }
    if UNREAD.iter().any(|opening| bytes.starts_with(opening)) {
        return Err(DataError::new(
            "this is an old Excel, gzip or PDF file",
            "save or unpack it as CSV or xlsx",
        ));
    }
    let mut notes = Vec::new();
    let text = decode_text(bytes, options.encoding.as_deref(), &mut notes)?;
    Ok(read_text(text, options)?.after_notes(notes))
}

fn read_text(text: String, options: &ReadOptions) -> Result<Recording, DataError> {
    if green_button::recognises(&text) {
        return green_button::read(&text, options);
    }
    read_cells(delimited::grid(text, options.decimal)?, options)
}

fn read_cells(grid: Grid, options: &ReadOptions) -> Result<Recording, DataError> {
    if nem12::recognises(&grid) {
        return nem12::read(&grid, options);
    }
    table::read(grid, options)
}
