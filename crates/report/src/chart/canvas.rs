//! Text, lines and areas in pixels: the only file that draws with plotters.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::style::{Dash, INK};

const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";

/// The outcome of drawing something.
pub type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// A place on the canvas, counted from the top left.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pixel {
    pub x: i32,
    pub y: i32,
}

impl Pixel {
    /// Across, then down.
    pub fn new(x: i32, y: i32) -> Self {
        Self { x, y }
    }

    /// So far to the right and down.
    pub fn moved(self, right: i32, down: i32) -> Self {
        Self::new(self.x + right, self.y + down)
    }

    fn for_plotters(self) -> (i32, i32) {
        (self.x, self.y)
    }
}

/// How a line is drawn.
#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: RGBColor,
    pub width: u32,
    pub dash: Dash,
}

impl Pen {
    /// Thin and solid, as for axes.
    pub fn thin(colour: RGBColor) -> Self {
        Self {
            colour,
            width: 2,
            dash: Dash::Solid,
        }
    }
}

/// An SVG in the making.
pub struct Canvas<'a> {
    area: DrawingArea<SVGBackend<'a>, Shift>,
}

impl<'a> Canvas<'a> {
    /// One that writes into `svg`.
    pub fn new(svg: &'a mut String, width: i32, height: i32) -> Self {
        let backend = SVGBackend::with_string(svg, (width as u32, height as u32));
        Self {
            area: backend.into_drawing_area(),
        }
    }

    /// Makes the whole canvas white.
    pub fn clear(&self) -> Drawn {
        self.area.fill(&WHITE)
    }

    /// Ends the SVG.
    pub fn finish(self) -> Drawn {
        self.area.present()
    }

    /// In ink. `anchor` says which part of the text stands at `at`.
    pub fn text(&self, text: &str, at: Pixel, size: f64, anchor: HPos) -> Drawn {
        self.write(text, at, font(size).color(&INK), anchor)
    }

    /// In grey, starting at `at`.
    pub fn faint_text(&self, text: &str, at: Pixel, size: f64) -> Drawn {
        self.write(
            text,
            at,
            font(size).color(&RGBColor(85, 85, 85)),
            HPos::Left,
        )
    }

    /// As [`Self::text`], reading upwards.
    pub fn upright_text(&self, text: &str, at: Pixel, size: f64, anchor: HPos) -> Drawn {
        let font = font(size).transform(FontTransform::Rotate270);
        self.write(text, at, font.color(&INK), anchor)
    }

    fn write(&self, text: &str, at: Pixel, style: TextStyle, anchor: HPos) -> Drawn {
        let style = style.pos(Pos::new(anchor, VPos::Center));
        self.area.draw(&Text::new(text, at.for_plotters(), style))
    }

    /// Through the pixels in order. It draws nothing if they are all the same.
    pub fn line(&self, pixels: impl IntoIterator<Item = Pixel>, pen: Pen) -> Drawn {
        let mut points: Vec<_> = pixels.into_iter().map(Pixel::for_plotters).collect();
        points.dedup();
        if points.len() < 2 {
            return Ok(());
        }
        let stroke = pen.colour.stroke_width(pen.width);
        let (dash_length, gap_length) = match pen.dash {
            Dash::Solid => return self.area.draw(&PathElement::new(points, stroke)),
            Dash::Dashed => (16, 10),
            Dash::Dotted => (5, 8),
            Dash::LongDashed => (30, 12),
        };
        let path = DashedPathElement::new(points, dash_length, gap_length, stroke);
        self.area.draw(&path)
    }

    /// Between any two opposite corners.
    pub fn rectangle(&self, [one, other]: [Pixel; 2], style: ShapeStyle) -> Drawn {
        let top_left = (one.x.min(other.x), one.y.min(other.y));
        let bottom_right = (one.x.max(other.x), one.y.max(other.y));
        self.area
            .draw(&Rectangle::new([top_left, bottom_right], style))
    }

    /// A dot or a ring, as `style` says.
    pub fn circle(&self, centre: Pixel, radius: i32, style: ShapeStyle) -> Drawn {
        self.area
            .draw(&Circle::new(centre.for_plotters(), radius, style))
    }

    /// The area inside an outline.
    pub fn polygon(&self, outline: impl Iterator<Item = Pixel>, style: ShapeStyle) -> Drawn {
        let points: Vec<_> = outline.map(Pixel::for_plotters).collect();
        self.area.draw(&Polygon::new(points, style))
    }
}

/// The SVG backend divides sizes by 1.24.
fn font(size: f64) -> FontDesc<'static> {
    (FAMILY, size * 1.24).into_font()
}
