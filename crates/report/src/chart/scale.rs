//! An axis's range and ticks.

use super::{Axis, Panel, Shape, Xy};
use crate::wording::with_decimals;

pub(super) struct Scale {
    pub low: f64,
    pub high: f64,
    pub ticks: Vec<(f64, String)>,
}

/// The points that a shape needs room for. A NaN coordinate asks for none on its axis.
fn extent(shape: &Shape) -> Vec<Xy> {
    let finite = |points: Vec<Xy>| {
        points
            .into_iter()
            .filter(|point| point.0.is_finite() && point.1.is_finite())
            .collect()
    };
    match shape {
        Shape::Line(points)
        | Shape::Joined(points)
        | Shape::Dots(points)
        | Shape::Rings(points) => finite(points.clone()),
        Shape::Errors(bars) => finite(
            bars.iter()
                .flat_map(|&((x, y), (dx, dy))| [(x - dx, y - dy), (x + dx, y + dy)])
                .collect(),
        ),
        Shape::Band(band) => finite(
            band.iter()
                .flat_map(|&(x, low, high)| [(x, low), (x, high)])
                .collect(),
        ),
        Shape::Bars(bars, width) => finite(
            bars.iter()
                .flat_map(|&(x, from, to)| [(x - width / 2.0, from), (x + width / 2.0, to)])
                .collect(),
        ),
        Shape::Boxes(boxes, width) => finite(
            boxes
                .iter()
                .flat_map(|&(x, q)| [(x - width / 2.0, q[0]), (x + width / 2.0, q[4])])
                .collect(),
        ),
        Shape::Level(y) => vec![(f64::NAN, *y)],
        Shape::Cells(cells, _) => cells
            .iter()
            .filter(|cell| cell.2.is_finite())
            .map(|cell| (cell.0 as f64, cell.1 as f64))
            .collect(),
    }
}

pub(super) fn has_data(panel: &Panel) -> bool {
    panel
        .marks
        .iter()
        .any(|mark| extent(&mark.0).iter().any(|point| point.0.is_finite()))
}

pub(super) fn scales(panel: &Panel) -> (Scale, Scale) {
    let points: Vec<Xy> = panel
        .marks
        .iter()
        .flat_map(|mark| extent(&mark.0))
        .collect();
    (
        Scale::new(&panel.x, points.iter().map(|point| point.0), 0.025),
        Scale::new(&panel.y, points.iter().map(|point| point.1), 0.05),
    )
}

impl Scale {
    fn new(axis: &Axis, values: impl Iterator<Item = f64>, margin: f64) -> Self {
        if !axis.categories.is_empty() {
            return Self {
                low: -0.5,
                high: axis.categories.len() as f64 - 0.5,
                ticks: axis
                    .categories
                    .iter()
                    .enumerate()
                    .map(|(i, name)| (i as f64, name.clone()))
                    .collect(),
            };
        }
        let (low, high) = values
            .filter(|value| value.is_finite())
            .fold((f64::MAX, f64::MIN), |(low, high), value| {
                (low.min(value), high.max(value))
            });
        let (low, high) = if low > high {
            (0.0, 1.0)
        } else {
            (
                low,
                axis.ceiling
                    .filter(|&ceiling| ceiling > low)
                    .map_or(high, |ceiling| high.min(ceiling)),
            )
        };
        let size = low.abs().max(high.abs());
        let pad = if high - low > 1e-6 * size.max(1e-3) {
            margin * (high - low)
        } else {
            (0.05 * size).max(0.05)
        };
        let (low, high) = (low - pad, high + pad);
        let rough = (high - low) / 6.5;
        let power = 10f64.powf(rough.log10().floor());
        let step = axis
            .every
            .filter(|every| (high - low) / every < 40.0)
            .unwrap_or_else(|| {
                power
                    * [1.0, 2.0, 5.0]
                        .into_iter()
                        .find(|factor| factor * power >= rough)
                        .unwrap_or(10.0)
            });
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let ticks = ((low / step).ceil() as i64..=(high / step).floor() as i64)
            .map(|i| (i as f64 * step, with_decimals(i as f64 * step, decimals)));
        Self {
            low,
            high,
            ticks: ticks.collect(),
        }
    }

    /// From 0 at the low end to 1 at the high.
    pub fn share(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }
}
