//! The tables of an HTML page, which is what many a download called `.xls` is.

use crate::DataError;
use crate::read::grid::{Grid, Point};

/// Whether the text begins with markup, and has a table near its top.
pub(super) fn recognises(text: &str) -> bool {
    let top = &text[..text.floor_char_boundary(1 << 16)];
    top.trim_start().starts_with('<') && ["<td", "<TD"].iter().any(|cell| top.contains(cell))
}

/// The rows of all its tables.
pub(super) fn grid(text: &str) -> Result<Grid, DataError> {
    let mut grid = Grid::new("HTML".into(), Point::MayGroupThousands);
    let mut open_cell: Option<String> = None;
    let mut line = 1;
    for piece in text.split('<') {
        let (tag, content) = piece.split_once('>').unwrap_or(("", piece));
        let name = tag.split_whitespace().next().unwrap_or("").to_lowercase();
        if ["td", "th", "/td", "/th", "tr", "/tr", "/table"].contains(&name.as_str())
            && let Some(cell) = open_cell.take()
        {
            grid.push_cell(&unescaped(&cell))?;
        }
        match name.as_str() {
            "td" | "th" => open_cell = Some(String::new()),
            "tr" | "/tr" | "/table" => grid.end_row(line)?,
            _ => {}
        }
        if let Some(cell) = &mut open_cell {
            cell.push(' ');
            cell.push_str(content);
        }
        line += piece.matches('\n').count();
    }
    grid.end_row(line)?;
    Ok(grid)
}

/// With single spaces. An entity that is not known stays as it is.
fn unescaped(text: &str) -> String {
    let text = text.replace("&nbsp;", " ").replace("&euro;", "€");
    let plain = quick_xml::escape::unescape(&text).unwrap_or(text.as_str().into());
    plain.split_whitespace().collect::<Vec<_>>().join(" ")
}
