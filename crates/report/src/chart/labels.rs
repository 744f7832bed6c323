//! Puts words beside points, where they hide neither each other nor the data.

use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, Drawn, Pen, Pixel};
use super::font::{LINE_HEIGHT, TICK_SIZE, width_of, wrapped};
use super::frame::Frame;
use super::shape::Label;
use super::style::GREY;

/// How far from its point a label may stand, in pixels.
const DISTANCES: [i32; 5] = [24, 60, 110, 170, 240];

/// To hide another label is as bad as to hide so many points.
const HIDDEN_LABEL: usize = 1000;

/// A label is at most this share of the plot's width, and this many lines.
const WIDEST: f64 = 0.55;
const MOST_LINES: usize = 5;

/// The room that a label takes.
#[derive(Clone, Copy)]
struct Patch {
    left: i32,
    top: i32,
    right: i32,
    bottom: i32,
}

impl Patch {
    fn meets(self, other: Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }

    /// Also one that only just misses it.
    fn hides(self, pixel: Pixel) -> bool {
        let Pixel { x, y } = pixel;
        self.meets(Self {
            left: x - 12,
            top: y - 12,
            right: x + 12,
            bottom: y + 12,
        })
    }

    fn nearest_to(self, pixel: Pixel) -> Pixel {
        Pixel::new(
            pixel.x.clamp(self.left, self.right),
            pixel.y.clamp(self.top, self.bottom),
        )
    }
}

/// Draws each with a line to its point. `data` are the places of all that the panel shows.
pub fn draw(canvas: &Canvas, labels: &[Label], data: &[Pixel], frame: &Frame) -> Drawn {
    let mut taken = Vec::new();
    for label in labels.iter().filter(|label| frame.shows(label.at)) {
        let mut lines = wrapped(
            &label.text,
            TICK_SIZE,
            (WIDEST * f64::from(frame.width)) as i32,
        );
        lines.truncate(MOST_LINES);
        let width = lines
            .iter()
            .map(|line| width_of(line, TICK_SIZE))
            .max()
            .unwrap_or(0)
            + 8;
        let point = frame.pixel(label.at);
        let places = places_around(point, width, lines.len() as i32 * LINE_HEIGHT, frame);
        let Some(patch) = least_hiding(places, &taken, data) else {
            continue;
        };
        taken.push(patch);
        canvas.line([point, patch.nearest_to(point)], Pen::thin(GREY))?;
        for (row, line) in (0..).zip(&lines) {
            let at = Pixel::new(
                patch.left + 4,
                patch.top + LINE_HEIGHT / 2 + row * LINE_HEIGHT,
            );
            canvas.text(line, at, TICK_SIZE, HPos::Left)?;
        }
    }
    Ok(())
}

/// Inside the plot, and the nearest first.
fn places_around(point: Pixel, width: i32, height: i32, frame: &Frame) -> Vec<Patch> {
    let mut places = Vec::new();
    for distance in DISTANCES {
        for (across, down) in [
            (1, -1),
            (1, 0),
            (-1, -1),
            (-1, 0),
            (1, 1),
            (-1, 1),
            (0, -1),
            (0, 1),
        ] {
            let centre = point.moved(
                across * (distance + width / 2),
                down * (distance + height / 2),
            );
            let left = (centre.x - width / 2)
                .min(frame.right() - width)
                .max(frame.left + 4);
            let top = (centre.y - height / 2)
                .min(frame.bottom() - height)
                .max(frame.top);
            places.push(Patch {
                left,
                top,
                right: left + width,
                bottom: top + height,
            });
        }
    }
    places
}

fn least_hiding(places: Vec<Patch>, taken: &[Patch], data: &[Pixel]) -> Option<Patch> {
    places.into_iter().min_by_key(|&patch| {
        let labels = taken.iter().filter(|&&other| patch.meets(other)).count();
        HIDDEN_LABEL * labels + data.iter().filter(|&&pixel| patch.hides(pixel)).count()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chart::figure::Panel;

    #[test]
    fn labels_of_one_point_keep_off_each_other_and_off_the_data() {
        let frame = Frame::new(&Panel::new("", "", []), Pixel::new(0, 0), 900, 500);
        let point = Pixel::new(frame.left + 300, frame.top + 250);
        let data = [point, point.moved(60, -40)];
        let mut taken: Vec<Patch> = Vec::new();
        for _ in 0..4 {
            let patch = least_hiding(places_around(point, 200, 32, &frame), &taken, &data).unwrap();
            assert!(!taken.iter().any(|&other| patch.meets(other)));
            assert!(!data.iter().any(|&pixel| patch.hides(pixel)));
            assert!(patch.left >= frame.left && patch.right <= frame.right());
            taken.push(patch);
        }
    }
}
