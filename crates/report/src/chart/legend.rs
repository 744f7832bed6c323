//! The legend that a figure's panels share.

use plotters::style::Color;
use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, Drawn, Pen, Pixel};
use super::figure::Panel;
use super::font::{LINE_HEIGHT, TEXT_SIZE, fitted, width_of};
use super::shape::{Mark, Shape};

const ROW_HEIGHT: i32 = LINE_HEIGHT + 6;
/// Between two entries.
const GAP: i32 = 36;

/// An entry for each labelled style, in rows.
pub struct Legend<'a> {
    entries: Vec<Entry<'a>>,
}

struct Entry<'a> {
    /// The first that has the style.
    mark: &'a Mark,
    label: String,
    /// From the legend's left edge.
    indent: i32,
    row: i32,
}

impl<'a> Legend<'a> {
    /// Laid out in rows that are `room` pixels wide.
    pub fn new(panels: &'a [Panel], room: i32) -> Self {
        let mut entries: Vec<Entry> = Vec::new();
        let (mut indent, mut row) = (0, 0);
        for mark in panels.iter().flat_map(|panel| &panel.marks) {
            let Some(label) = &mark.style.label else {
                continue;
            };
            if entries.iter().any(|entry| entry.mark.style == mark.style) {
                continue;
            }
            let label = fitted(label, TEXT_SIZE, room - 70);
            let width = 64 + width_of(&label, TEXT_SIZE);
            if indent + width > room {
                indent = 0;
                row += 1;
            }
            entries.push(Entry {
                mark,
                label,
                indent,
                row,
            });
            indent += width + GAP;
        }
        Self { entries }
    }

    /// In pixels.
    pub fn height(&self) -> i32 {
        let rows = self.entries.last().map_or(0, |entry| entry.row + 1);
        rows * ROW_HEIGHT
    }

    /// `start` is the left end of the first row, at half its height.
    pub fn draw(&self, canvas: &Canvas, start: Pixel) -> Drawn {
        for entry in &self.entries {
            let at = start.moved(entry.indent, entry.row * ROW_HEIGHT);
            swatch(canvas, entry.mark, at)?;
            canvas.text(&entry.label, at.moved(62, 0), TEXT_SIZE, HPos::Left)?;
        }
        Ok(())
    }
}

/// A small sample of the mark, to the right of `at`.
fn swatch(canvas: &Canvas, Mark { shape, style }: &Mark, at: Pixel) -> Drawn {
    let colour = style.colour;
    let centre = at.moved(26, 0);
    let patch = [at.moved(8, -11), at.moved(46, 11)];
    match shape {
        Shape::Dots(_) => canvas.circle(centre, 7, colour.filled()),
        Shape::Rings(_) => canvas.circle(centre, 12, colour.stroke_width(2)),
        Shape::Band(_) => canvas.rectangle(patch, colour.mix(0.25).filled()),
        Shape::Bars { .. } | Shape::Boxes { .. } => canvas.rectangle(patch, colour.filled()),
        Shape::Line(_)
        | Shape::Joined(_)
        | Shape::Errors(_)
        | Shape::Level(_)
        | Shape::Labels(_)
        | Shape::HeatMap { .. } => {
            let pen = Pen {
                colour,
                width: 4,
                dash: style.dash,
            };
            canvas.line([at, at.moved(52, 0)], pen)
        }
    }
}
