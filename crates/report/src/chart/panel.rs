//! Draws one panel: its title and axes, then its marks.

use plotters::style::RGBColor;
use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, Drawn, Pen, Pixel};
use super::figure::Panel;
use super::font::{LINE_HEIGHT, TEXT_SIZE, TICK_SIZE, fitted, width_of};
use super::frame::{Frame, LONGEST_TICK};
use super::marks;
use super::shape::Point;
use super::style::INK;

const GRID_LINE: RGBColor = RGBColor(228, 228, 228);
const ZERO_LINE: RGBColor = RGBColor(170, 170, 170);
/// For a y axis's label that is too long at the usual size.
const SMALL_TEXT_SIZE: f64 = 20.0;

/// Draws a panel in its frame.
pub fn draw(canvas: &Canvas, panel: &Panel, frame: &Frame) -> Drawn {
    title(canvas, panel, frame)?;
    y_ticks(canvas, panel, frame)?;
    x_ticks(canvas, frame)?;
    x_label(canvas, &panel.x.label, frame)?;
    y_label(canvas, &panel.y.label, frame)?;
    marks::draw(canvas, &panel.marks, frame)?;
    let axes = [
        Pixel::new(frame.left, frame.top),
        Pixel::new(frame.left, frame.bottom()),
        Pixel::new(frame.right(), frame.bottom()),
    ];
    canvas.line(axes, Pen::thin(INK))
}

fn title(canvas: &Canvas, panel: &Panel, frame: &Frame) -> Drawn {
    let room = frame.corner.x + frame.outer_width - frame.left - 10;
    let title = fitted(panel.title.as_deref().unwrap_or(""), TEXT_SIZE, room);
    let at = Pixel::new(frame.left, frame.corner.y + 24);
    canvas.text(&title, at, TEXT_SIZE, HPos::Left)
}

/// Each with a line across the plot.
fn y_ticks(canvas: &Canvas, panel: &Panel, frame: &Frame) -> Drawn {
    let stride = frame.y.ticks.len() as i32 * LINE_HEIGHT / frame.height + 1;
    for tick in frame.y.ticks.iter().step_by(stride as usize) {
        let y = frame.pixel(Point::new(0.0, tick.value)).y;
        let is_zero = tick.value == 0.0 && !panel.y.has_categories();
        let pen = Pen::thin(if is_zero { ZERO_LINE } else { GRID_LINE });
        canvas.line(
            [Pixel::new(frame.left - 6, y), Pixel::new(frame.right(), y)],
            pen,
        )?;
        let label = fitted(&tick.label, TICK_SIZE, LONGEST_TICK);
        canvas.text(
            &label,
            Pixel::new(frame.left - 12, y),
            TICK_SIZE,
            HPos::Right,
        )?;
    }
    Ok(())
}

fn x_ticks(canvas: &Canvas, frame: &Frame) -> Drawn {
    for tick in frame.x.ticks.iter().step_by(frame.x_labels.stride) {
        let x = frame.pixel(Point::new(tick.value, 0.0)).x;
        let foot = Pixel::new(x, frame.bottom());
        canvas.line([foot, foot.moved(0, 7)], Pen::thin(INK))?;
        let label = fitted(&tick.label, TICK_SIZE, LONGEST_TICK);
        if frame.x_labels.are_upright {
            canvas.upright_text(&label, foot.moved(0, 12), TICK_SIZE, HPos::Right)?;
        } else {
            // The last label must not run into the next panel.
            let furthest = frame.right() + 36 - width_of(&label, TICK_SIZE) / 2;
            let at = Pixel::new(x.min(furthest), foot.y + 24);
            canvas.text(&label, at, TICK_SIZE, HPos::Center)?;
        }
    }
    Ok(())
}

fn x_label(canvas: &Canvas, label: &str, frame: &Frame) -> Drawn {
    let at = Pixel::new(
        (frame.left + frame.right()) / 2,
        frame.bottom() + frame.x_labels.height + 24,
    );
    let label = fitted(label, TEXT_SIZE, frame.width + 60);
    canvas.text(&label, at, TEXT_SIZE, HPos::Center)
}

fn y_label(canvas: &Canvas, label: &str, frame: &Frame) -> Drawn {
    let room = frame.height + 50;
    let size = if width_of(label, TEXT_SIZE) > room {
        SMALL_TEXT_SIZE
    } else {
        TEXT_SIZE
    };
    let at = Pixel::new(frame.corner.x + 18, (frame.top + frame.bottom()) / 2);
    canvas.upright_text(&fitted(label, size, room), at, size, HPos::Center)
}
