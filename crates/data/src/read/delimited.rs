//! Text in any common encoding, and tables with any common separator.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::grid::{Grid, check_cells};
use super::{Decimal, stamp};
use crate::DataError;

/// Decodes by the byte-order mark, else as `encoding`, else as UTF-16, UTF-8 or Windows-1252. Lines end in `\n`.
pub fn decode_text(
    bytes: Vec<u8>,
    encoding: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<String, DataError> {
    let unknown = |label: &str| {
        DataError::new(
            format!("{label:?} is not an encoding"),
            "use a name such as \"windows-1250\" or \"utf-8\"",
        )
    };
    let given = encoding
        .map(|label| Encoding::for_label(label.as_bytes()).ok_or_else(|| unknown(label)))
        .transpose()?;
    let zeros = |parity: usize| {
        bytes
            .iter()
            .take(400)
            .skip(parity)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let quarter = bytes.len().min(400) / 4;
    let sniffed = (zeros(1) > quarter)
        .then_some(UTF_16LE)
        .or((zeros(0) > quarter).then_some(UTF_16BE));
    let text = match Encoding::for_bom(&bytes)
        .map(|found| found.0)
        .or(given)
        .or(sniffed)
    {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            notes.push(format!(
                "not {}, so read as Windows-1252; if names look wrong, set `encoding`",
                UTF_8.name()
            ));
            WINDOWS_1252.decode(error.as_bytes()).0.into_owned()
        }),
    };
    let text = if text.contains('\r') {
        text.replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n")
    } else {
        text
    };
    // Old Windows tools end a file with Ctrl-Z, and a crash can pad it with zeros.
    let end = text.trim_end_matches(['\0', '\u{1a}']).len();
    if text[..end].contains('\0') {
        return Err(DataError::new(
            "this is not a text file",
            "save it as CSV, xlsx or Parquet",
        ));
    }
    let mut text = text;
    text.truncate(end);
    Ok(text)
}

pub(super) fn grid(text: String, decimal: Option<Decimal>) -> Result<Grid, DataError> {
    let sample_end = text
        .match_indices('\n')
        .nth(200)
        .map_or(text.len(), |found| found.0);
    let sample = &text[..text.floor_char_boundary(sample_end.min(4 << 20))];
    let is_whole = |cell: &str| cell.parse::<i64>().is_ok();
    if sample.contains(',')
        && sample
            .split_whitespace()
            .all(|line| line.splitn(2, ',').all(is_whole))
    {
        let problem = "with no header, a row such as 1,5 could be one number or two";
        let fix = r#"set decimal = "," for one series, or decimal = "." for two"#;
        let decimal = decimal.ok_or_else(|| DataError::new(problem, fix).on_line(1))?;
        return split(
            text,
            if decimal == Decimal::Comma {
                b';'
            } else {
                b','
            },
        );
    }
    // Commas come last: beside any other separator they are decimal marks.
    let mut candidates = Vec::new();
    for separator in [b'\t', b';', b'|', b','] {
        let trial = split(sample.to_owned(), separator)?;
        let rows = trial.height() / 2..trial.height();
        if rows.clone().filter(|&row| trial.width(row) > 1).count() * 2 > rows.len() {
            let dated = rows
                .clone()
                .any(|row| trial.row(row).take(50).any(stamp::has_date));
            // A lone column with decimal commas has a header of one cell.
            let lone = separator == b','
                && !dated
                && trial.width(0) == 1
                && (1..trial.height()).all(|row| trial.width(row) <= 2);
            candidates.push((!dated, if lone { b';' } else { separator }));
        }
    }
    split(
        text,
        candidates
            .into_iter()
            .min_by_key(|candidate| candidate.0)
            .map_or(b',', |candidate| candidate.1),
    )
}

fn split(text: String, separator: u8) -> Result<Grid, DataError> {
    let name = match separator {
        b'\t' => "tabs",
        b';' => "semicolons",
        b'|' => "bars",
        _ => "commas",
    };
    let mut grid = Grid {
        container: format!("text with {name}"),
        point_is_decimal: separator != b';',
        ..Grid::default()
    };
    let bytes = text.as_bytes();
    let (mut at, mut line, mut row_line) = (0, 1, 1);
    while at <= bytes.len() {
        let (mut start, mut end) = (at, at);
        while bytes.get(start).is_some_and(|&byte| {
            byte == b' ' || byte == b'=' && bytes.get(start + 1) == Some(&b'"')
        }) {
            start += 1;
        }
        let closing = if bytes.get(start) == Some(&b'"') {
            closing_quote(bytes, start + 1, separator)
        } else {
            None
        };
        if let Some(closing) = closing {
            line += bytes[start..closing]
                .iter()
                .filter(|&&byte| byte == b'\n')
                .count();
            end = closing;
        }
        while end < bytes.len() && bytes[end] != separator && bytes[end] != b'\n' {
            end += 1;
        }
        let (from, to) = closing.map_or((at, end), |closing| (start + 1, closing));
        let plain =
            from == to || bytes[from].is_ascii_graphic() && bytes[to - 1].is_ascii_graphic();
        let (from, to) = if plain {
            (from, to)
        } else {
            let rest =
                text[from..to].trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
            (to - rest.len(), to - rest.len() + rest.trim_end().len())
        };
        grid.cells.push((from as u32, to as u32));
        if bytes.get(end) != Some(&separator) {
            check_cells(grid.cells.len())?;
            grid.end_row(row_line)?;
            line += 1;
            row_line = line;
        } else if grid.cells.len().is_multiple_of(4096) {
            check_cells(grid.cells.len())?;
        }
        at = end + 1;
    }
    grid.text = text;
    Ok(grid)
}

/// The quote that ends a cell. A stray quote must not swallow the file, so the search is short.
fn closing_quote(bytes: &[u8], from: usize, separator: u8) -> Option<usize> {
    let mut at = from;
    while at < bytes.len().min(from + 4096) {
        if bytes[at] == b'"' {
            if bytes.get(at + 1) != Some(&b'"') {
                let after = bytes[at + 1..].iter().take(64).find(|&&byte| byte != b' ');
                return after
                    .is_none_or(|&byte| byte == separator || byte == b'\n')
                    .then_some(at);
            }
            at += 1;
        }
        at += 1;
    }
    None
}
