//! Lays a panel out: the room that its labels take, and where its values fall.

use super::canvas::Pixel;
use super::figure::Panel;
use super::font::{LINE_HEIGHT, TICK_SIZE, width_of};
use super::scale::Scale;
use super::shape::{Point, Shape};

/// A tick's label is cut to this many pixels.
pub const LONGEST_TICK: i32 = 260;
/// The room beside a heat map for its key.
pub const COLOUR_BAR_WIDTH: i32 = 150;

/// More categories than this are thinned out, not set upright.
const MOST_UPRIGHT_LABELS: usize = 12;

/// A panel's place on the canvas, and that of its plot: the part between the axes.
pub struct Frame {
    pub x: Scale,
    pub y: Scale,
    /// The panel's top left corner.
    pub corner: Pixel,
    /// The panel's, with its labels.
    pub outer_width: i32,
    /// This and the next three are the plot's.
    pub left: i32,
    pub top: i32,
    pub width: i32,
    pub height: i32,
    pub x_labels: TickLabels,
}

/// How the labels below the plot are kept from touching.
pub struct TickLabels {
    pub are_upright: bool,
    /// One in this many is written.
    pub stride: usize,
    pub height: i32,
}

impl Frame {
    /// For a panel at `corner` that is `outer_width` wide in all, and whose plot is `height` high.
    pub fn new(panel: &Panel, corner: Pixel, outer_width: i32, height: i32) -> Self {
        let points: Vec<Point> = panel.extent().collect();
        let x = Scale::new(&panel.x, points.iter().map(|point| point.x), 0.025);
        let y = Scale::new(&panel.y, points.iter().map(|point| point.y), 0.05);
        let mut shapes = panel.marks.iter().map(|mark| &mark.shape);
        let is_heat_map = shapes.any(|shape| matches!(shape, Shape::HeatMap { .. }));

        let left_margin = 62 + widest_label(&y).max(64);
        let right_margin = if is_heat_map {
            40 + COLOUR_BAR_WIDTH
        } else {
            40
        };
        let top_margin = match panel.title {
            Some(_) => LINE_HEIGHT + 18,
            None => 16,
        };
        let width = outer_width - left_margin - right_margin;
        Self {
            x_labels: TickLabels::new(panel, &x, width),
            x,
            y,
            corner,
            outer_width,
            left: corner.x + left_margin,
            top: corner.y + top_margin,
            width,
            height,
        }
    }

    /// Of the plot.
    pub fn right(&self) -> i32 {
        self.left + self.width
    }

    /// Of the plot.
    pub fn bottom(&self) -> i32 {
        self.top + self.height
    }

    /// Where the panel ends, below the label of its x axis.
    pub fn outer_bottom(&self) -> i32 {
        self.bottom() + self.x_labels.height + LINE_HEIGHT + 34
    }

    /// Where a point falls. One that is outside the plot falls on its edge.
    pub fn pixel(&self, point: Point) -> Pixel {
        let along = |scale: &Scale, value: f64, length: i32| {
            (scale.share(value).clamp(0.0, 1.0) * f64::from(length)).round() as i32
        };
        Pixel::new(
            self.left + along(&self.x, point.x, self.width),
            self.bottom() - along(&self.y, point.y, self.height),
        )
    }

    /// Whether a point is a number, and neither above nor below the plot.
    pub fn shows(&self, point: Point) -> bool {
        point.x.is_finite() && (self.y.low..=self.y.high).contains(&point.y)
    }
}

impl TickLabels {
    fn new(panel: &Panel, scale: &Scale, plot_width: i32) -> Self {
        let pitch = match &scale.ticks[..] {
            [first, second, ..] => {
                f64::from(plot_width) * (scale.share(second.value) - scale.share(first.value))
            }
            _ => f64::from(plot_width),
        };
        let stride_for = |room: i32| (f64::from(room) / pitch).ceil().max(1.0) as usize;
        let widest = widest_label(scale);
        let are_crowded = f64::from(widest + 14) > pitch;
        if are_crowded && panel.x.has_categories() && scale.ticks.len() <= MOST_UPRIGHT_LABELS {
            Self {
                are_upright: true,
                stride: stride_for(LINE_HEIGHT),
                height: widest + 14,
            }
        } else {
            Self {
                are_upright: false,
                stride: if are_crowded {
                    stride_for(widest + 20)
                } else {
                    1
                },
                height: LINE_HEIGHT + 4,
            }
        }
    }
}

fn widest_label(scale: &Scale) -> i32 {
    let widths = scale
        .ticks
        .iter()
        .map(|tick| width_of(&tick.label, TICK_SIZE));
    widths.max().unwrap_or(0).min(LONGEST_TICK)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chart::figure::Axis;

    #[test]
    fn crowded_names_stand_upright_if_they_are_few_and_are_thinned_if_not() {
        // The plot is about 700 pixels wide, and a date about 130.
        let cases = [(3, false, 1), (10, true, 1), (20, false, 5)];
        for (count, are_upright, stride) in cases {
            let days = Axis::categories("Day", vec!["2025-03-01"; count]);
            let frame = Frame::new(&Panel::new(days, "", []), Pixel::new(0, 0), 870, 440);
            assert_eq!(frame.x_labels.are_upright, are_upright, "{count}");
            assert_eq!(frame.x_labels.stride, stride, "{count}");
        }
    }
}
