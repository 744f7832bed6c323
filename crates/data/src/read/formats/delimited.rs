//! Text with any common separator between its cells. Any text is taken for this in the end.

use std::ops::Range;

use crate::read::cells::stamp;
use crate::read::grid::{Grid, Point};
use crate::read::guards::check_cells;
use crate::{DataError, Decimal};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Separator {
    Tab,
    Semicolon,
    Bar,
    Comma,
}

impl Separator {
    /// Commas come last: beside any other separator they are decimal marks.
    const BY_PREFERENCE: [Self; 4] = [Self::Tab, Self::Semicolon, Self::Bar, Self::Comma];

    fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Bar => b'|',
            Self::Comma => b',',
        }
    }

    fn plural(self) -> &'static str {
        match self {
            Self::Tab => "tabs",
            Self::Semicolon => "semicolons",
            Self::Bar => "bars",
            Self::Comma => "commas",
        }
    }

    /// Semicolons are usual where points group thousands.
    fn point(self) -> Point {
        match self {
            Self::Semicolon => Point::MayGroupThousands,
            Self::Tab | Self::Bar | Self::Comma => Point::IsDecimal,
        }
    }
}

/// Finds the separator, and cuts the text into cells.
pub(super) fn grid(text: String, decimal: Option<Decimal>) -> Result<Grid, DataError> {
    let sample = first_lines(&text);
    let separator = if is_bare_pairs(sample) {
        separator_of_bare_pairs(decimal)?
    } else {
        likeliest_separator(sample)?
    };
    split(text, separator)
}

fn first_lines(text: &str) -> &str {
    const LINES: usize = 200;
    const BYTES: usize = 4 << 20;
    let line_end = text.match_indices('\n').nth(LINES);
    let end = line_end.map_or(text.len(), |(position, _)| position);
    &text[..text.floor_char_boundary(end.min(BYTES))]
}

/// Whether there is nothing but rows such as `1,5`.
fn is_bare_pairs(sample: &str) -> bool {
    let is_whole = |cell: &str| cell.parse::<i64>().is_ok();
    let is_pair = |line: &str| line.splitn(2, ',').all(is_whole);
    sample.contains(',') && sample.split_whitespace().all(is_pair)
}

fn separator_of_bare_pairs(decimal: Option<Decimal>) -> Result<Separator, DataError> {
    match decimal {
        Some(Decimal::Comma) => Ok(Separator::Semicolon),
        Some(Decimal::Point) => Ok(Separator::Comma),
        None => {
            let problem = "with no header, a row such as 1,5 could be one number or two";
            let fix = r#"set decimal = "," for one series, or decimal = "." for two"#;
            Err(DataError::new(problem, fix).on_line(1))
        }
    }
}

/// The first separator that cuts most rows and lays a date bare; else the first that cuts them.
fn likeliest_separator(sample: &str) -> Result<Separator, DataError> {
    let mut with_dates = Vec::new();
    let mut without_dates = Vec::new();
    for separator in Separator::BY_PREFERENCE {
        let trial = split(sample.to_owned(), separator)?;
        // The first half may be a preamble.
        let mut rows = trial.height() / 2..trial.height();
        let cut_rows = rows.clone().filter(|&row| trial.width(row) > 1).count();
        if cut_rows * 2 <= rows.len() {
            continue;
        }
        if rows.any(|row| trial.row(row).take(50).any(stamp::has_date)) {
            with_dates.push(separator);
        } else if separator == Separator::Comma && is_one_column_cut_in_two(&trial) {
            without_dates.push(Separator::Semicolon);
        } else {
            without_dates.push(separator);
        }
    }
    let likeliest = with_dates.first().or(without_dates.first());
    Ok(likeliest.copied().unwrap_or(Separator::Comma))
}

/// A lone column with decimal commas has a header of one cell.
fn is_one_column_cut_in_two(trial: &Grid) -> bool {
    trial.width(0) == 1 && (1..trial.height()).all(|row| trial.width(row) <= 2)
}

fn split(text: String, separator: Separator) -> Result<Grid, DataError> {
    let container = format!("text with {}", separator.plural());
    let mut grid = Grid::new(container, separator.point());
    let separator = separator.byte();
    let mut position = 0;
    let mut line = 1;
    let mut row_line = line;
    while position <= text.len() {
        position = push_plain_cells(&mut grid, text.as_bytes(), position, separator)?;
        let field = field_at(text.as_bytes(), position, separator);
        grid.push_range(trimmed(&text, field.content));
        check_cells(grid.cell_count())?;
        line += field.line_breaks;
        if text.as_bytes().get(field.end) != Some(&separator) {
            grid.end_row(row_line)?;
            line += 1;
            row_line = line;
        }
        position = field.end + 1;
    }
    Ok(grid.with_text(text))
}

/// Adds cells for as long as they have no space or quote and a separator follows. Returns where the next begins.
#[inline]
fn push_plain_cells(
    grid: &mut Grid,
    bytes: &[u8],
    first: usize,
    separator: u8,
) -> Result<usize, DataError> {
    let mut start = first;
    for position in first..bytes.len() {
        if bytes[position] == separator {
            grid.push_range(start..position);
            check_cells(grid.cell_count())?;
            start = position + 1;
        } else if !(b'#'..=b'~').contains(&bytes[position]) {
            break;
        }
    }
    Ok(start)
}

/// A cell as it stands in the text. Positions are in bytes.
struct Field {
    /// What is inside its quotes, or all of it if it has none.
    content: Range<usize>,
    /// Where the separator or the line break after it is, or the text ends.
    end: usize,
    /// Those inside its quotes.
    line_breaks: usize,
}

#[inline]
fn field_at(bytes: &[u8], start: usize, separator: u8) -> Field {
    let end_from = |from: usize| {
        let is_end = |&byte: &u8| byte == separator || byte == b'\n';
        let length = bytes[from..].iter().position(is_end);
        length.map_or(bytes.len(), |length| from + length)
    };
    if let Some(opening) = opening_quote(bytes, start)
        && let Some(closing) = closing_quote(bytes, opening + 1, separator)
    {
        let inside = bytes[opening..closing].iter();
        return Field {
            content: opening + 1..closing,
            end: end_from(closing),
            line_breaks: inside.filter(|&&byte| byte == b'\n').count(),
        };
    }
    let end = end_from(start);
    Field {
        content: start..end,
        end,
        line_breaks: 0,
    }
}

/// The quote that begins a cell. Spaces may come before it, and so may the `=` with which a
/// spreadsheet is told to keep `="007"` as text.
#[inline]
fn opening_quote(bytes: &[u8], start: usize) -> Option<usize> {
    let spaces = bytes[start..].iter().take_while(|&&byte| byte == b' ');
    let first = start + spaces.count();
    match bytes[first..] {
        [b'"', ..] => Some(first),
        [b'=', b'"', ..] => Some(first + 1),
        _ => None,
    }
}

/// The quote that ends a cell. A stray quote must not swallow the file, so the search is short.
fn closing_quote(bytes: &[u8], from: usize, separator: u8) -> Option<usize> {
    let search_end = bytes.len().min(from + 4096);
    let mut position = from;
    while position < search_end {
        if bytes[position] != b'"' {
            position += 1;
        } else if bytes.get(position + 1) == Some(&b'"') {
            // Two quotes stand for one.
            position += 2;
        } else {
            let mut after = bytes[position + 1..].iter().take(64);
            let next = after.find(|&&byte| byte != b' ');
            let ends_cell = next.is_none_or(|&byte| byte == separator || byte == b'\n');
            return ends_cell.then_some(position);
        }
    }
    None
}

/// A part of the text without the space around it, or the byte-order mark that joining files
/// leaves before it.
#[inline]
fn trimmed(text: &str, part: Range<usize>) -> Range<usize> {
    let is_visible = |position: usize| text.as_bytes()[position].is_ascii_graphic();
    if part.is_empty() || is_visible(part.start) && is_visible(part.end - 1) {
        return part;
    }
    let is_blank = |c: char| c.is_whitespace() || c == '\u{feff}';
    let rest = text[part.clone()].trim_start_matches(is_blank);
    let start = part.end - rest.len();
    start..start + rest.trim_end().len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_separator_is_the_one_that_makes_a_table() {
        for (sample, expected) in [
            ("time;kW\n2024-05-14;1,5", Separator::Semicolon),
            ("time\tkW\n2024-05-14\t1,5", Separator::Tab),
            ("time,note\n2024-05-14,a|b", Separator::Comma),
            ("kW\n1,5\n2,25", Separator::Semicolon),
            ("a,b\n1,5\n2,25", Separator::Comma),
        ] {
            assert_eq!(likeliest_separator(sample), Ok(expected), "{sample}");
        }
    }

    #[test]
    fn quotes_hold_a_cell_together_only_if_they_end_it() {
        for (row, cells, next_line) in [
            (r#""a,b" , c"#, ["a,b", "c"], 2),
            (r#"="007","a""b""#, ["007", r#"a""b"#], 2),
            ("\"a\nb\",c", ["a\nb", "c"], 3),
            (r#""5 inch,c"#, [r#""5 inch"#, "c"], 2),
        ] {
            let grid = split(format!("{row}\nnext"), Separator::Comma).unwrap();
            assert_eq!(grid.row(0).collect::<Vec<_>>(), cells);
            assert_eq!(grid.line(1), next_line, "{row}");
        }
    }
}
