//! Text, lines and the legend on a plotters drawing area, and the layout of a whole figure.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef};
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Figure, INK, Shape, Style, panel};

pub(super) type Pixel = (i32, i32);
pub(super) type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// Drawn at twice the size shown, since plotters places things on whole pixels.
const WIDTH: i32 = 1800;
const MARGIN: i32 = 30;
pub(super) const TEXT: f64 = 24.0;
pub(super) const LINE: i32 = 32;
const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";

static FONT: LazyLock<Option<FontRef>> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).ok());

/// The characters of `text` that the embedded font cannot draw.
pub(crate) fn missing_glyphs(text: &str) -> impl Iterator<Item = char> {
    text.chars()
        .filter(|&c| !c.is_ascii() && FONT.as_ref().is_some_and(|font| font.glyph_id(c).0 == 0))
}

pub(super) fn width_of(text: &str, size: f64) -> i32 {
    // A viewer draws a missing character from a font of its own, usually a full em wide.
    let ems = |c: char| {
        FONT.as_ref()
            .filter(|font| font.glyph_id(c).0 != 0)
            .map_or(1.0, |font| {
                font.h_advance_unscaled(font.glyph_id(c)) / font.units_per_em().unwrap_or(2048.0)
            })
    };
    (text.chars().map(|c| f64::from(ems(c))).sum::<f64>() * size).ceil() as i32
}

/// Cut in the middle to fit, since names often differ at their ends.
pub(super) fn fitted(text: &str, size: f64, room: i32) -> String {
    let all: Vec<char> = text
        .chars()
        .map(|c| {
            if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') {
                ' '
            } else {
                c
            }
        })
        .collect();
    let keeping = |kept: usize| {
        if kept >= all.len() {
            all.iter().collect::<String>()
        } else {
            all[..kept.div_ceil(2)]
                .iter()
                .chain(&['…'])
                .chain(&all[all.len() - kept / 2..])
                .collect()
        }
    };
    (1..=all.len().min(300))
        .rev()
        .map(keeping)
        .find(|text| width_of(text, size) <= room)
        .unwrap_or_default()
}

pub(super) struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

impl Canvas<'_> {
    pub fn text(&self, text: &str, at: Pixel, size: f64, anchor: HPos, colour: RGBColor) -> Drawn {
        self.0.draw(&Text::new(
            text,
            at,
            self.font(size)
                .color(&colour)
                .pos(Pos::new(anchor, VPos::Center)),
        ))
    }

    /// Reading upwards, centred on `at` or ending there.
    pub fn upright_text(&self, text: &str, at: Pixel, size: f64, anchor: HPos) -> Drawn {
        self.0.draw(&Text::new(
            text,
            at,
            self.font(size)
                .transform(FontTransform::Rotate270)
                .color(&INK)
                .pos(Pos::new(anchor, VPos::Center)),
        ))
    }

    /// The SVG backend divides sizes by 1.24.
    fn font(&self, size: f64) -> FontDesc<'static> {
        (FAMILY, size * 1.24).into_font()
    }

    pub fn line(&self, mut points: Vec<Pixel>, colour: RGBColor, width: u32, dash: usize) -> Drawn {
        points.dedup();
        match dash % 4 {
            _ if points.len() < 2 => Ok(()),
            0 => self
                .0
                .draw(&PathElement::new(points, colour.stroke_width(width))),
            kind => self.0.draw(&DashedPathElement::new(
                points,
                [16, 5, 30][kind - 1],
                [10, 8, 12][kind - 1],
                colour.stroke_width(width),
            )),
        }
    }

    pub fn rectangle(&self, corners: [Pixel; 2], style: ShapeStyle) -> Drawn {
        let [(x0, y0), (x1, y1)] = corners;
        self.0.draw(&Rectangle::new(
            [(x0.min(x1), y0.min(y1)), (x0.max(x1), y0.max(y1))],
            style,
        ))
    }

    pub fn circle(&self, at: Pixel, radius: i32, style: ShapeStyle) -> Drawn {
        self.0.draw(&Circle::new(at, radius, style))
    }

    pub fn polygon(&self, points: Vec<Pixel>, style: ShapeStyle) -> Drawn {
        self.0.draw(&Polygon::new(points, style))
    }

    fn swatch(&self, shape: &Shape, style: &Style, (x, y): Pixel) -> Drawn {
        match shape {
            Shape::Dots(_) => self.circle((x + 26, y), 7, style.colour.filled()),
            Shape::Rings(_) => self.circle((x + 26, y), 12, style.colour.stroke_width(2)),
            Shape::Band(_) => self.rectangle(
                [(x + 8, y - 11), (x + 46, y + 11)],
                style.colour.mix(0.25).filled(),
            ),
            Shape::Bars(..) | Shape::Boxes(..) => {
                self.rectangle([(x + 8, y - 11), (x + 46, y + 11)], style.colour.filled())
            }
            _ => self.line(vec![(x, y), (x + 52, y)], style.colour, 4, style.dash),
        }
    }
}

/// Breaks text into lines that fit.
fn wrapped(text: &str, size: f64, room: i32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines
            .last_mut()
            .filter(|line| width_of(&format!("{line} {word}"), size) <= room)
        {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    lines
        .iter()
        .take(5)
        .map(|line| fitted(line, size, room))
        .collect()
}

impl Figure {
    /// Each entry of the legend and its place, row by row; and the rows taken.
    fn legend(&self) -> (Vec<(&Shape, &Style, String, Pixel)>, i32) {
        let (mut entries, mut at) = (Vec::<(&Shape, &Style, String, Pixel)>::new(), (MARGIN, 0));
        for (shape, style) in self
            .panels
            .iter()
            .flat_map(|panel| &panel.marks)
            .filter(|mark| !mark.1.label.is_empty())
        {
            if entries.iter().all(|entry| entry.1 != style) {
                let label = fitted(&style.label, TEXT, WIDTH - 2 * MARGIN - 70);
                let width = 64 + width_of(&label, TEXT);
                at = if at.0 + width > WIDTH - MARGIN {
                    (MARGIN, at.1 + 1)
                } else {
                    at
                };
                entries.push((shape, style, label, at));
                at.0 += width + 36;
            }
        }
        let rows = entries.last().map_or(0, |entry| entry.3.1 + 1);
        (entries, rows)
    }

    pub fn svg(&self) -> Result<String, String> {
        const TITLE: f64 = 32.0;
        const CAPTION: f64 = 22.0;
        let ((legend, legend_rows), caption) = (
            self.legend(),
            wrapped(&self.caption, CAPTION, WIDTH - 2 * MARGIN),
        );
        let width = (WIDTH - 2 * MARGIN) / self.columns as i32;
        let plot_height = match (self.columns, self.panels.len()) {
            (1, 1) => 700,
            (1, _) => 330,
            _ => 440,
        };
        let heights: Vec<i32> = self
            .panels
            .chunks(self.columns)
            .map(|row| {
                plot_height
                    + row
                        .iter()
                        .map(|panel| panel::furniture(panel, width))
                        .max()
                        .unwrap_or(0)
            })
            .collect();
        let top = 92 + legend_rows * (LINE + 6);
        let bottom = top + heights.iter().sum::<i32>();
        let height = (bottom + caption.len() as i32 * 30 + 24) / 2 * 2;
        let mut svg = String::new();
        let mut draw = || -> Drawn {
            let canvas = Canvas(
                SVGBackend::with_string(&mut svg, (WIDTH as u32, height as u32))
                    .into_drawing_area(),
            );
            canvas.0.fill(&WHITE)?;
            canvas.text(
                &fitted(&self.title, TITLE, WIDTH - 2 * MARGIN),
                (MARGIN, 42),
                TITLE,
                HPos::Left,
                INK,
            )?;
            for (shape, style, label, (x, row)) in &legend {
                canvas.swatch(shape, style, (*x, 98 + row * (LINE + 6)))?;
                canvas.text(
                    label,
                    (x + 62, 98 + row * (LINE + 6)),
                    TEXT,
                    HPos::Left,
                    INK,
                )?;
            }
            for (index, one) in self.panels.iter().enumerate() {
                let corner = (
                    MARGIN + (index % self.columns) as i32 * width,
                    top + heights[..index / self.columns].iter().sum::<i32>(),
                );
                panel::draw(&canvas, one, corner, width, plot_height)?;
            }
            for (line, row) in caption.iter().zip(0..) {
                canvas.text(
                    line,
                    (MARGIN, bottom + 14 + 30 * row),
                    CAPTION,
                    HPos::Left,
                    RGBColor(85, 85, 85),
                )?;
            }
            canvas.0.present()
        };
        draw().map_err(|error| error.to_string())?;
        Ok(svg.replacen(
            &format!("width=\"{WIDTH}\" height=\"{height}\""),
            &format!(
                "width=\"{}\" height=\"{}\" stroke-linejoin=\"round\"",
                WIDTH / 2,
                height / 2
            ),
            1,
        ))
    }
}
