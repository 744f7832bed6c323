//! A figure as data, and its drawing as SVG and PNG. Nothing here knows of studies.

mod canvas;
mod figure;
mod font;
mod frame;
mod legend;
mod marks;
mod panel;
mod png;
mod scale;
mod shape;
mod style;
mod svg;

pub use figure::{Axis, Figure, Panel};
pub use font::missing_glyphs;
pub use png::png;
pub use shape::{BoxPlot, Cell, ErrorBars, HeatCell, Mark, Point, Quantiles, Shape, Span};
pub use style::{Dash, GREY, INK, ORANGE, PALETTE, Style, shade};
pub use svg::Drawing;
