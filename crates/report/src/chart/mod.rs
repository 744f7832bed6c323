//! A figure as data, and its drawing as SVG and PNG.

mod canvas;
mod panel;
mod scale;

use std::sync::Arc;

use plotters::style::RGBColor;
use resvg::{tiny_skia, usvg};

pub(crate) use canvas::missing_glyphs;

pub(crate) type Xy = (f64, f64);

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub(crate) const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
pub(crate) const GREY: RGBColor = RGBColor(120, 120, 120);
pub(crate) const INK: RGBColor = RGBColor(30, 30, 30);

/// Viridis, from dark at 0 to light at 1.
pub(crate) fn shade(share: f64) -> RGBColor {
    const STOPS: [[f64; 3]; 5] = [
        [68.0, 1.0, 84.0],
        [59.0, 82.0, 139.0],
        [33.0, 145.0, 140.0],
        [94.0, 201.0, 98.0],
        [253.0, 231.0, 37.0],
    ];
    let position = share.clamp(0.0, 1.0) * 4.0;
    let stop = (position as usize).min(3);
    let [red, green, blue] = [0, 1, 2].map(|i| {
        (STOPS[stop][i] + (position - stop as f64) * (STOPS[stop + 1][i] - STOPS[stop][i])) as u8
    });
    RGBColor(red, green, blue)
}

#[derive(Clone, PartialEq)]
pub(crate) struct Style {
    /// Its entry in the legend, if not empty.
    pub label: String,
    pub colour: RGBColor,
    /// 0 is solid; others are kinds of dashes.
    pub dash: usize,
}

impl Style {
    pub fn new(label: impl Into<String>, colour: RGBColor) -> Self {
        Self {
            label: label.into(),
            colour,
            dash: 0,
        }
    }

    /// For the `index`th of `count` ordered values.
    pub fn ordered(label: impl Into<String>, index: usize, count: usize) -> Self {
        Self::new(
            label,
            shade(0.88 * index as f64 / (count - 1).max(1) as f64),
        )
    }

    pub fn dashed(self, dash: usize) -> Self {
        Self { dash, ..self }
    }

    pub fn labelled(self, label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            ..self
        }
    }
}

/// A NaN leaves its point out, and breaks a line there.
pub(crate) enum Shape {
    Line(Vec<Xy>),
    /// A line with a dot at each point.
    Joined(Vec<Xy>),
    Dots(Vec<Xy>),
    Rings(Vec<Xy>),
    /// Each point, and how far its bars reach either way.
    Errors(Vec<(Xy, Xy)>),
    /// (x, low, high)
    Band(Vec<(f64, f64, f64)>),
    /// (x, from, to), and their width.
    Bars(Vec<(f64, f64, f64)>, f64),
    /// (x, five quantiles), and their width.
    Boxes(Vec<(f64, [f64; 5])>, f64),
    /// A horizontal line across the panel.
    Level(f64),
    /// (column, row, value), and the cell to mark.
    Cells(Vec<(usize, usize, f64)>, Option<(usize, usize)>),
}

#[derive(Clone, Default)]
pub(crate) struct Axis {
    pub label: String,
    /// Names at 0, 1, 2, …, in place of numbers.
    pub categories: Vec<String>,
    /// Ticks at multiples of this.
    pub every: Option<f64>,
    /// Values above this are not shown.
    pub ceiling: Option<f64>,
}

impl<S: Into<String>> From<S> for Axis {
    fn from(label: S) -> Self {
        Self {
            label: label.into(),
            ..Self::default()
        }
    }
}

impl Axis {
    pub fn categories(label: impl Into<String>, categories: Vec<String>) -> Self {
        Self {
            categories,
            ..Self::from(label)
        }
    }

    pub fn hours() -> Self {
        Self {
            every: Some(3.0),
            .."Hours after midnight (h)".into()
        }
    }
}

pub(crate) struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub marks: Vec<(Shape, Style)>,
}

impl Panel {
    pub fn new(
        title: impl Into<String>,
        x: impl Into<Axis>,
        y: impl Into<Axis>,
        marks: impl IntoIterator<Item = (Shape, Style)>,
    ) -> Self {
        Self {
            title: title.into(),
            x: x.into(),
            y: y.into(),
            marks: marks.into_iter().collect(),
        }
    }
}

pub(crate) struct Figure {
    /// Its files' name: never the user's text.
    pub name: String,
    pub title: String,
    pub caption: String,
    pub panels: Vec<Panel>,
    pub columns: usize,
}

impl Figure {
    /// `None` if no panel has anything to show.
    pub fn new(
        name: impl Into<String>,
        title: impl Into<String>,
        caption: impl Into<String>,
        panels: impl IntoIterator<Item = Panel>,
    ) -> Option<Self> {
        let panels: Vec<Panel> = panels.into_iter().filter(scale::has_data).collect();
        let columns = if panels.len() > 1 { 2 } else { 1 };
        (!panels.is_empty()).then(|| Self {
            name: name.into(),
            title: title.into(),
            caption: caption.into(),
            panels,
            columns,
        })
    }

    pub fn stacked(self) -> Self {
        Self { columns: 1, ..self }
    }
}

/// Values that hold through their slots, as a staircase. `x` are the slots' starts.
pub(crate) fn steps(points: impl IntoIterator<Item = Xy>, width: f64) -> Shape {
    Shape::Line(
        points
            .into_iter()
            .flat_map(|(x, y)| [(x, y), (x + width, y)])
            .collect(),
    )
}

/// Only the embedded font is used, so a picture is the same on every machine.
struct EmbeddedFont;

impl usvg::FontResolver for EmbeddedFont {
    fn select_font(&self, _: &usvg::Font) -> Option<usvg::FontKey> {
        Some(usvg::FontKey(0))
    }

    fn select_fallback(
        &self,
        _: char,
        _: &usvg::Font,
        _: &[usvg::FontKey],
    ) -> Option<usvg::FontKey> {
        None
    }

    fn load(&self, _: usvg::FontKey) -> Option<usvg::FontData> {
        Some(usvg::FontData {
            data: Arc::new(dejavu::sans::regular()),
            index: 0,
        })
    }
}

/// At twice the SVG's size.
pub(crate) fn png(svg: &str) -> Result<Vec<u8>, String> {
    let resolvers = usvg::Resolvers {
        font: &EmbeddedFont,
        ..usvg::Resolvers::default()
    };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers)
        .map_err(|error| error.to_string())?;
    let size = tree.size().to_int_size();
    let mut pixels = tiny_skia::Pixmap::new(2 * size.width(), 2 * size.height())
        .ok_or("the picture is too large")?;
    resvg::render(
        &tree,
        tiny_skia::Transform::from_scale(2.0, 2.0),
        &mut pixels.as_mut(),
    );
    pixels.encode_png().map_err(|error| error.to_string())
}
