//! A figure as data, and its drawing as SVG and PNG. Nothing here knows of studies.

mod canvas;
mod figure;
mod font;
mod frame;
mod labels;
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
pub use shape::{BoxPlot, Cell, ErrorBars, HeatCell, Label, Mark, Point, Quantiles, Shape, Span};
pub use style::{Dash, GREY, INK, PALETTE, PURPLE, SAND, Style, WINE, YELLOW, shade};
pub use svg::{Drawing, Format};
