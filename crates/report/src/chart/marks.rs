//! Draws each kind of shape between a panel's axes.

use std::collections::HashSet;

use plotters::style::text_anchor::HPos;
use plotters::style::{Color, RGBColor, ShapeStyle, WHITE};

use super::canvas::{Canvas, Drawn, Pen, Pixel};
use super::font::{TICK_SIZE, fitted};
use super::frame::{COLOUR_BAR_WIDTH, Frame};
use super::labels;
use super::scale::Bounds;
use super::shape::{BoxPlot, Cell, ErrorBars, HeatCell, Mark, Point, Shape, Span, corners};
use super::style::{INK, Style, diverging_shade, shade};
use crate::wording::rounded;

/// With more dots than this in a panel, its clouds are drawn small and faint.
const CROWDED_PANEL: usize = 60;
/// More dots than this in one mark are a cloud.
const CLOUD: usize = 20;
/// A line through more points than this is drawn thin.
const LONG_LINE: usize = 250;
/// A joined line through more points than this gets no dots.
const MOST_JOINTS: usize = 40;
/// A heat map's key is made of this many shades.
const COLOUR_STRIPS: i32 = 40;

/// Draws a panel's marks, the first at the bottom.
pub fn draw(canvas: &Canvas, marks: &[Mark], frame: &Frame) -> Drawn {
    let mut dots = 0;
    for mark in marks {
        if let Shape::Dots(points) = &mark.shape {
            dots += points.len();
        }
    }
    let plot = Plot {
        canvas,
        frame,
        marks,
        is_crowded: dots > CROWDED_PANEL,
    };
    for mark in marks {
        plot.mark(mark)?;
    }
    Ok(())
}

struct Plot<'a, 'svg> {
    canvas: &'a Canvas<'svg>,
    frame: &'a Frame,
    marks: &'a [Mark],
    is_crowded: bool,
}

impl Plot<'_, '_> {
    fn mark(&self, Mark { shape, style }: &Mark) -> Drawn {
        let colour = style.colour;
        match shape {
            Shape::Line(points) => self.line(points, style),
            Shape::Joined(points) => self.joined(points, style),
            Shape::Dots(points) if self.is_crowded && points.len() > CLOUD => {
                self.circles(points, 6, colour.mix(0.55).filled())
            }
            Shape::Dots(points) => self.circles(points, 8, colour.filled()),
            Shape::Rings(points) => self.circles(points, 13, colour.stroke_width(2)),
            Shape::Errors(crosses) => self.error_bars(crosses, colour),
            Shape::Band(slices) => self.band(slices, colour),
            Shape::Bars { bars, width } => self.bars(bars, *width, colour),
            Shape::Boxes { boxes, width } => self.boxes(boxes, *width, colour),
            Shape::Level(y) => self.line(&self.level(*y), style),
            Shape::HeatMap {
                cells,
                best,
                diverges_at_zero,
            } => self.heat_map(cells, *best, *diverges_at_zero),
            Shape::Labels(all) => labels::draw(self.canvas, all, &self.data(), self.frame),
        }
    }

    /// Where the panel has something to show: at its points, and along its lines.
    fn data(&self) -> Vec<Pixel> {
        const STEPS: i32 = 24;
        let mut pixels = Vec::new();
        for Mark { shape, .. } in self.marks {
            let places = |points: Vec<Point>| -> Vec<Pixel> {
                let shown = points.into_iter().filter(|&point| self.frame.shows(point));
                shown.map(|point| self.frame.pixel(point)).collect()
            };
            let lines = match shape {
                Shape::Line(points) | Shape::Joined(points) => vec![points.clone()],
                Shape::Level(y) => vec![self.level(*y).to_vec()],
                Shape::Errors(crosses) => crosses
                    .iter()
                    .flat_map(ErrorBars::arms)
                    .map(Vec::from)
                    .collect(),
                _ => Vec::new(),
            };
            for line in lines.into_iter().map(places) {
                for [from, to] in line.array_windows() {
                    let between = |step| {
                        from.moved(
                            (to.x - from.x) * step / STEPS,
                            (to.y - from.y) * step / STEPS,
                        )
                    };
                    pixels.extend((1..STEPS).map(between));
                }
            }
            pixels.extend(places(shape.extent()));
        }
        pixels
    }

    /// The ends of a line across the panel.
    fn level(&self, y: f64) -> [Point; 2] {
        [self.frame.x.low, self.frame.x.high].map(|x| Point::new(x, y))
    }

    fn stroke(&self, points: &[Point], pen: Pen) -> Drawn {
        let pixels = points.iter().map(|&point| self.frame.pixel(point));
        self.canvas.line(pixels, pen)
    }

    fn rectangle(&self, corners: [Point; 2], style: ShapeStyle) -> Drawn {
        let corners = corners.map(|corner| self.frame.pixel(corner));
        self.canvas.rectangle(corners, style)
    }

    fn line(&self, points: &[Point], style: &Style) -> Drawn {
        let pen = Pen {
            colour: style.colour,
            width: if points.len() > LONG_LINE { 2 } else { 3 },
            dash: style.dash,
        };
        for unbroken in points.split(|&point| !self.frame.shows(point)) {
            self.stroke(unbroken, pen)?;
        }
        Ok(())
    }

    fn joined(&self, points: &[Point], style: &Style) -> Drawn {
        self.line(points, style)?;
        if points.len() <= MOST_JOINTS {
            self.circles(points, 5, style.colour.filled())?;
        }
        Ok(())
    }

    /// Points in one square of four pixels are drawn once, which keeps huge sweeps small.
    fn circles(&self, points: &[Point], radius: i32, style: ShapeStyle) -> Drawn {
        let mut squares = HashSet::new();
        for &point in points {
            let centre = self.frame.pixel(point);
            if self.frame.shows(point) && squares.insert(Pixel::new(centre.x / 4, centre.y / 4)) {
                self.canvas.circle(centre, radius, style)?;
            }
        }
        Ok(())
    }

    fn error_bars(&self, crosses: &[ErrorBars], colour: RGBColor) -> Drawn {
        let pen = Pen::thin(colour);
        for cross in crosses
            .iter()
            .filter(|cross| self.frame.shows(cross.centre))
        {
            for arm in cross.arms() {
                self.stroke(&arm, pen)?;
            }
        }
        Ok(())
    }

    fn band(&self, slices: &[Span], colour: RGBColor) -> Drawn {
        let there = slices.iter().map(|slice| Point::new(slice.x, slice.from));
        let back = slices
            .iter()
            .rev()
            .map(|slice| Point::new(slice.x, slice.to));
        let outline = there
            .chain(back)
            .filter(|&point| self.frame.shows(point))
            .map(|point| self.frame.pixel(point));
        self.canvas.polygon(outline, colour.mix(0.25).filled())
    }

    fn bars(&self, bars: &[Span], width: f64, colour: RGBColor) -> Drawn {
        for &bar in bars {
            if (bar.to - bar.from).abs() > 0.0 {
                self.rectangle(corners(bar, width), colour.filled())?;
            }
        }
        Ok(())
    }

    fn boxes(&self, boxes: &[BoxPlot], width: f64, colour: RGBColor) -> Drawn {
        let thin = Pen::thin(colour);
        for &BoxPlot { x, quantiles } in boxes {
            if !quantiles.p50.is_finite() {
                continue;
            }
            let span = |from, to| Span { x, from, to };
            self.stroke(&corners(span(quantiles.p05, quantiles.p25), 0.0), thin)?;
            self.stroke(&corners(span(quantiles.p75, quantiles.p95), 0.0), thin)?;
            let body = corners(span(quantiles.p25, quantiles.p75), width);
            self.rectangle(body, colour.mix(0.35).filled())?;
            self.rectangle(body, colour.stroke_width(2))?;
            let median = corners(span(quantiles.p50, quantiles.p50), width);
            self.stroke(&median, Pen { width: 4, ..thin })?;
        }
        Ok(())
    }

    fn heat_map(&self, cells: &[HeatCell], best: Option<Cell>, diverges_at_zero: bool) -> Drawn {
        let mut bounds = Bounds::of(cells.iter().map(|shaded| shaded.value));
        let mut shade: fn(f64) -> RGBColor = shade;
        if diverges_at_zero {
            // A few ruinous corners would leave every gain all but white, so the scale is the gains'.
            let reach = if bounds.high > 0.0 {
                bounds.high
            } else {
                -bounds.low
            };
            (bounds, shade) = (
                Bounds {
                    low: -reach,
                    high: reach,
                },
                diverging_shade,
            );
        }
        let goes_lower = cells.iter().any(|shaded| shaded.value < bounds.low);
        for HeatCell { cell, value } in cells.iter().filter(|shaded| shaded.value.is_finite()) {
            let share = if bounds.high > bounds.low {
                (value - bounds.low) / bounds.length()
            } else {
                0.5
            };
            let Point { x, y } = cell.centre();
            let corners = [Point::new(x - 0.5, y + 0.5), Point::new(x + 0.5, y - 0.5)];
            self.rectangle(corners, shade(share).filled())?;
        }
        if let Some(cell) = best {
            let centre = self.frame.pixel(cell.centre());
            self.canvas.circle(centre, 12, INK.filled())?;
            self.canvas.circle(centre, 9, WHITE.filled())?;
        }
        self.colour_bar(bounds, shade, goes_lower)
    }

    /// The key to a heat map's shades, on its right.
    fn colour_bar(&self, bounds: Bounds, shade: fn(f64) -> RGBColor, goes_lower: bool) -> Drawn {
        let corner = Pixel::new(self.frame.right() + 20, self.frame.top);
        let height = self.frame.height;
        for strip in 0..COLOUR_STRIPS {
            // Strips overlap by a pixel, so that no seam shows.
            let top = strip * height / COLOUR_STRIPS;
            let bottom = ((strip + 1) * height / COLOUR_STRIPS + 1).min(height);
            let colour = shade(1.0 - f64::from(strip) / f64::from(COLOUR_STRIPS - 1));
            let corners = [corner.moved(0, top), corner.moved(26, bottom)];
            self.canvas.rectangle(corners, colour.filled())?;
        }
        for share in [0.0, 0.5, 1.0] {
            let down = 10 + ((1.0 - share) * f64::from(height - 20)) as i32;
            let sign = if goes_lower && share == 0.0 {
                "≤"
            } else {
                ""
            };
            let value = format!("{sign}{}", rounded(bounds.low + share * bounds.length()));
            let label = fitted(&value, TICK_SIZE, COLOUR_BAR_WIDTH - 10);
            self.canvas
                .text(&label, corner.moved(34, down), TICK_SIZE, HPos::Left)?;
        }
        Ok(())
    }
}
