//! What can be drawn in a panel, in the units of its axes.

use super::style::Style;

/// A place in a panel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    /// Across, then up.
    pub fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }
}

/// An upright stretch: a bar, or a slice of a band.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub x: f64,
    pub from: f64,
    pub to: f64,
}

impl Span {
    /// From zero to a point.
    pub fn up_to(Point { x, y }: Point) -> Self {
        Self {
            x,
            from: 0.0,
            to: y,
        }
    }
}

/// A cross that shows how unsure a point is.
#[derive(Clone, Copy)]
pub struct ErrorBars {
    pub centre: Point,
    /// How far the bar reaches to the left and to the right.
    pub x_reach: f64,
    /// How far the bar reaches up and down.
    pub y_reach: f64,
}

impl ErrorBars {
    /// The ends of the bar across, and of the upright one.
    pub fn arms(&self) -> [[Point; 2]; 2] {
        let Point { x, y } = self.centre;
        [
            [x - self.x_reach, x + self.x_reach].map(|x| Point::new(x, y)),
            [y - self.y_reach, y + self.y_reach].map(|y| Point::new(x, y)),
        ]
    }
}

/// The percentiles that a box plot shows.
#[derive(Clone, Copy)]
pub struct Quantiles {
    pub p05: f64,
    pub p25: f64,
    pub p50: f64,
    pub p75: f64,
    pub p95: f64,
}

/// A box with its whiskers.
#[derive(Clone, Copy)]
pub struct BoxPlot {
    pub x: f64,
    pub quantiles: Quantiles,
}

/// A place in a heat map, counted from the bottom left.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cell {
    pub column: usize,
    pub row: usize,
}

impl Cell {
    /// Its middle, on axes of categories.
    pub fn centre(self) -> Point {
        Point::new(self.column as f64, self.row as f64)
    }
}

/// A cell with the value that shades it.
#[derive(Clone, Copy)]
pub struct HeatCell {
    pub cell: Cell,
    pub value: f64,
}

/// Words beside a point.
pub struct Label {
    pub at: Point,
    pub text: String,
}

/// A NaN leaves its point out, and breaks a line there.
pub enum Shape {
    Line(Vec<Point>),
    /// A line with a dot at each point.
    Joined(Vec<Point>),
    Dots(Vec<Point>),
    Rings(Vec<Point>),
    Errors(Vec<ErrorBars>),
    Band(Vec<Span>),
    Bars {
        bars: Vec<Span>,
        width: f64,
    },
    Boxes {
        boxes: Vec<BoxPlot>,
        width: f64,
    },
    /// A horizontal line across the panel.
    Level(f64),
    /// A dot marks the best cell.
    HeatMap {
        cells: Vec<HeatCell>,
        best: Option<Cell>,
        /// Whether gains and losses get colours of their own.
        diverges_at_zero: bool,
    },
    /// Each is put where it hides the least. The first have the first choice.
    Labels(Vec<Label>),
}

/// A shape, and how it looks.
pub struct Mark {
    pub shape: Shape,
    pub style: Style,
}

impl Shape {
    /// Values that hold through their slots, as a staircase. Each point is a slot's start.
    pub fn steps(starts: Vec<Point>, width: f64) -> Self {
        let ends = |start: Point| [start, Point::new(start.x + width, start.y)];
        Self::Line(starts.into_iter().flat_map(ends).collect())
    }

    /// Ready to go into a panel.
    pub fn styled(self, style: Style) -> Mark {
        Mark { shape: self, style }
    }

    /// The points that it needs room for. A level needs none across, so its x is NaN.
    pub fn extent(&self) -> Vec<Point> {
        match self {
            Self::Line(points)
            | Self::Joined(points)
            | Self::Dots(points)
            | Self::Rings(points) => finite(points.iter().copied()),
            Self::Errors(crosses) => finite(crosses.iter().flat_map(ErrorBars::arms).flatten()),
            Self::Band(slices) => finite(slices.iter().flat_map(|&slice| corners(slice, 0.0))),
            Self::Bars { bars, width } => finite(bars.iter().flat_map(|&bar| corners(bar, *width))),
            Self::Boxes { boxes, width } => {
                finite(boxes.iter().flat_map(|&BoxPlot { x, quantiles }| {
                    let (from, to) = (quantiles.p05, quantiles.p95);
                    corners(Span { x, from, to }, *width)
                }))
            }
            Self::Labels(labels) => finite(labels.iter().map(|label| label.at)),
            Self::Level(y) => vec![Point::new(f64::NAN, *y)],
            Self::HeatMap { cells, .. } => cells
                .iter()
                .filter(|shaded| shaded.value.is_finite())
                .map(|shaded| shaded.cell.centre())
                .collect(),
        }
    }
}

/// Two opposite corners of a span that is drawn this wide.
pub fn corners(span: Span, width: f64) -> [Point; 2] {
    [
        Point::new(span.x - width / 2.0, span.from),
        Point::new(span.x + width / 2.0, span.to),
    ]
}

fn finite(points: impl Iterator<Item = Point>) -> Vec<Point> {
    points
        .filter(|point| point.x.is_finite() && point.y.is_finite())
        .collect()
}
