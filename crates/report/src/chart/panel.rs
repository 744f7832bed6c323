//! Draws one panel: its axes, then its marks.

use std::collections::HashSet;

use plotters::style::text_anchor::HPos;
use plotters::style::{Color, RGBColor, WHITE};

use super::canvas::{Canvas, Drawn, LINE, Pixel, TEXT, fitted, width_of};
use super::scale::{Scale, scales};
use super::{INK, Panel, Shape, Style, Xy, shade};
use crate::wording::amount;

const TICK: f64 = 22.0;
const GRID: RGBColor = RGBColor(228, 228, 228);
const LONGEST_TICK: i32 = 260;
const COLOUR_BAR: i32 = 150;

struct Frame {
    x: Scale,
    y: Scale,
    left: i32,
    width: i32,
    /// Labels below the plot stand upright when they would touch, and only every `stride`th is written.
    upright: bool,
    stride: usize,
    tick_height: i32,
}

fn cells_of(panel: &Panel) -> Option<&[(usize, usize, f64)]> {
    panel.marks.iter().find_map(|mark| {
        if let Shape::Cells(cells, _) = &mark.0 {
            Some(&cells[..])
        } else {
            None
        }
    })
}

impl Frame {
    fn new(panel: &Panel, room: i32) -> Self {
        let (x, y) = scales(panel);
        let widest = |scale: &Scale| {
            scale
                .ticks
                .iter()
                .map(|tick| width_of(&tick.1, TICK))
                .max()
                .unwrap_or(0)
                .min(LONGEST_TICK)
        };
        let left = 62 + widest(&y).max(64);
        let width = room
            - left
            - 40
            - if cells_of(panel).is_some() {
                COLOUR_BAR
            } else {
                0
            };
        let pitch = if x.ticks.len() > 1 {
            f64::from(width) * (x.share(x.ticks[1].0) - x.share(x.ticks[0].0))
        } else {
            f64::from(width)
        };
        let crowded = f64::from(widest(&x) + 14) > pitch;
        let upright = crowded && !panel.x.categories.is_empty() && x.ticks.len() <= 12;
        let stride = (f64::from(if upright { LINE } else { widest(&x) + 20 }) / pitch)
            .ceil()
            .max(1.0) as usize;
        Self {
            tick_height: if upright { widest(&x) + 14 } else { LINE + 4 },
            stride: if crowded { stride } else { 1 },
            x,
            y,
            left,
            width,
            upright,
        }
    }
}

fn title_height(panel: &Panel) -> i32 {
    if panel.title.is_empty() {
        16
    } else {
        LINE + 18
    }
}

/// The height that a panel needs beside its plot.
pub(super) fn furniture(panel: &Panel, room: i32) -> i32 {
    title_height(panel) + Frame::new(panel, room).tick_height + LINE + 34
}

struct Plot<'a, 'c> {
    canvas: &'a Canvas<'c>,
    frame: &'a Frame,
    corner: Pixel,
    height: i32,
}

pub(super) fn draw(canvas: &Canvas, panel: &Panel, (x, y): Pixel, room: i32, height: i32) -> Drawn {
    let frame = Frame::new(panel, room);
    let plot = Plot {
        canvas,
        frame: &frame,
        corner: (x + frame.left, y + title_height(panel)),
        height,
    };
    let ((left, top), right, bottom) = (
        plot.corner,
        plot.corner.0 + frame.width,
        plot.corner.1 + height,
    );
    canvas.text(
        &fitted(&panel.title, TEXT, room - frame.left - 10),
        (left, y + 24),
        TEXT,
        HPos::Left,
        INK,
    )?;
    let y_stride = (frame.y.ticks.len() as i32 * LINE / height + 1) as usize;
    for (value, label) in frame.y.ticks.iter().step_by(y_stride) {
        let y = plot.pixel((0.0, *value)).1;
        canvas.line(
            vec![(left - 6, y), (right, y)],
            if *value == 0.0 && panel.y.categories.is_empty() {
                RGBColor(170, 170, 170)
            } else {
                GRID
            },
            2,
            0,
        )?;
        canvas.text(
            &fitted(label, TICK, LONGEST_TICK),
            (left - 12, y),
            TICK,
            HPos::Right,
            INK,
        )?;
    }
    for (value, label) in frame.x.ticks.iter().step_by(frame.stride) {
        let (x, label) = (
            plot.pixel((*value, 0.0)).0,
            fitted(label, TICK, LONGEST_TICK),
        );
        canvas.line(vec![(x, bottom), (x, bottom + 7)], INK, 2, 0)?;
        if frame.upright {
            canvas.upright_text(&label, (x, bottom + 12), TICK, HPos::Right)?;
        } else {
            let half = width_of(&label, TICK) / 2;
            canvas.text(
                &label,
                (x.min(right + 36 - half), bottom + 24),
                TICK,
                HPos::Center,
                INK,
            )?;
        }
    }
    canvas.text(
        &fitted(&panel.x.label, TEXT, frame.width + 60),
        ((left + right) / 2, bottom + frame.tick_height + 24),
        TEXT,
        HPos::Center,
        INK,
    )?;
    let label_size = if width_of(&panel.y.label, TEXT) > height + 50 {
        20.0
    } else {
        TEXT
    };
    canvas.upright_text(
        &fitted(&panel.y.label, label_size, height + 50),
        (x + 18, (top + bottom) / 2),
        label_size,
        HPos::Center,
    )?;
    let dots: usize = panel
        .marks
        .iter()
        .map(|mark| {
            if let Shape::Dots(points) = &mark.0 {
                points.len()
            } else {
                0
            }
        })
        .sum();
    panel
        .marks
        .iter()
        .try_for_each(|(shape, style)| plot.mark(shape, style, dots > 60))?;
    canvas.line(
        vec![(left, top), (left, bottom), (right, bottom)],
        INK,
        2,
        0,
    )
}

impl Plot<'_, '_> {
    fn pixel(&self, (x, y): Xy) -> Pixel {
        let along = |scale: &Scale, value: f64, length: i32| {
            (scale.share(value).clamp(0.0, 1.0) * f64::from(length)).round() as i32
        };
        (
            self.corner.0 + along(&self.frame.x, x, self.frame.width),
            self.corner.1 + self.height - along(&self.frame.y, y, self.height),
        )
    }

    fn shows(&self, (x, y): Xy) -> bool {
        x.is_finite() && y <= self.frame.y.high
    }

    /// Points on top of each other are drawn once, which keeps huge sweeps small.
    fn distinct(&self, points: &[Xy]) -> Vec<Pixel> {
        let mut seen = HashSet::new();
        points
            .iter()
            .filter(|&&point| self.shows(point))
            .map(|&point| self.pixel(point))
            .filter(|(x, y)| seen.insert((x / 4, y / 4)))
            .collect()
    }

    fn line(&self, points: &[Xy], style: &Style) -> Drawn {
        let width = if points.len() > 250 { 2 } else { 3 };
        points
            .split(|&point| !self.shows(point))
            .try_for_each(|run| {
                self.canvas.line(
                    run.iter().map(|&point| self.pixel(point)).collect(),
                    style.colour,
                    width,
                    style.dash,
                )
            })
    }

    fn mark(&self, shape: &Shape, style: &Style, crowded: bool) -> Drawn {
        let (canvas, colour) = (self.canvas, style.colour);
        let stroke = |from: Xy, to: Xy, width: u32| {
            canvas.line(vec![self.pixel(from), self.pixel(to)], colour, width, 0)
        };
        match shape {
            Shape::Line(points) => self.line(points, style),
            Shape::Joined(points) => {
                self.line(points, style)?;
                self.distinct(points)
                    .into_iter()
                    .filter(|_| points.len() <= 40)
                    .try_for_each(|at| canvas.circle(at, 5, colour.filled()))
            }
            Shape::Dots(points) => {
                let (radius, opacity) = if crowded && points.len() > 20 {
                    (6, 0.55)
                } else {
                    (8, 1.0)
                };
                self.distinct(points)
                    .into_iter()
                    .try_for_each(|at| canvas.circle(at, radius, colour.mix(opacity).filled()))
            }
            Shape::Rings(points) => self
                .distinct(points)
                .into_iter()
                .try_for_each(|at| canvas.circle(at, 13, colour.stroke_width(2))),
            Shape::Errors(bars) => {
                bars.iter()
                    .filter(|bar| self.shows(bar.0))
                    .try_for_each(|&((x, y), (dx, dy))| {
                        stroke((x - dx, y), (x + dx, y), 2)?;
                        stroke((x, y - dy), (x, y + dy), 2)
                    })
            }
            Shape::Band(band) => {
                let edges = band
                    .iter()
                    .map(|&(x, low, _)| (x, low))
                    .chain(band.iter().rev().map(|&(x, _, high)| (x, high)));
                canvas.polygon(
                    edges
                        .filter(|&point| self.shows(point))
                        .map(|point| self.pixel(point))
                        .collect(),
                    colour.mix(0.25).filled(),
                )
            }
            Shape::Bars(bars, width) => bars
                .iter()
                .filter(|bar| (bar.2 - bar.1).abs() > 0.0)
                .try_for_each(|&(x, from, to)| {
                    canvas.rectangle(
                        [
                            self.pixel((x - width / 2.0, from)),
                            self.pixel((x + width / 2.0, to)),
                        ],
                        colour.filled(),
                    )
                }),
            Shape::Boxes(boxes, width) => boxes
                .iter()
                .filter(|one| one.1[2].is_finite())
                .try_for_each(|&(x, q)| {
                    let corners = [
                        self.pixel((x - width / 2.0, q[1])),
                        self.pixel((x + width / 2.0, q[3])),
                    ];
                    stroke((x, q[0]), (x, q[1]), 2)?;
                    stroke((x, q[3]), (x, q[4]), 2)?;
                    canvas.rectangle(corners, colour.mix(0.35).filled())?;
                    canvas.rectangle(corners, colour.stroke_width(2))?;
                    stroke((x - width / 2.0, q[2]), (x + width / 2.0, q[2]), 4)
                }),
            Shape::Level(y) => self.line(&[(self.frame.x.low, *y), (self.frame.x.high, *y)], style),
            Shape::Cells(cells, best) => self.cells(cells, *best),
        }
    }

    fn cells(&self, cells: &[(usize, usize, f64)], best: Option<(usize, usize)>) -> Drawn {
        let (low, high) = cells
            .iter()
            .fold((f64::MAX, f64::MIN), |(low, high), cell| {
                (low.min(cell.2), high.max(cell.2))
            });
        let corners = |column: usize, row: usize| {
            [
                self.pixel((column as f64 - 0.5, row as f64 + 0.5)),
                self.pixel((column as f64 + 0.5, row as f64 - 0.5)),
            ]
        };
        for &(column, row, value) in cells.iter().filter(|cell| cell.2.is_finite()) {
            self.canvas.rectangle(
                corners(column, row),
                shade(if high > low {
                    (value - low) / (high - low)
                } else {
                    0.5
                })
                .filled(),
            )?;
        }
        if let Some((column, row)) = best {
            let centre = self.pixel((column as f64, row as f64));
            self.canvas.circle(centre, 12, INK.filled())?;
            self.canvas.circle(centre, 9, WHITE.filled())?;
        }
        let (x, top) = (self.corner.0 + self.frame.width + 20, self.corner.1);
        const STRIPS: i32 = 40;
        for strip in 0..STRIPS {
            let corners = [
                (x, top + strip * self.height / STRIPS),
                (
                    x + 26,
                    (top + (strip + 1) * self.height / STRIPS + 1).min(top + self.height),
                ),
            ];
            self.canvas.rectangle(
                corners,
                shade(1.0 - f64::from(strip) / f64::from(STRIPS - 1)).filled(),
            )?;
        }
        [0.0, 0.5, 1.0].into_iter().try_for_each(|share| {
            let y = top + 10 + ((1.0 - share) * f64::from(self.height - 20)) as i32;
            self.canvas.text(
                &fitted(&amount(low + share * (high - low)), TICK, COLOUR_BAR - 16),
                (x + 34, y),
                TICK,
                HPos::Left,
                INK,
            )
        })
    }
}
