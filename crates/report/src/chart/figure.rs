//! A figure, its panels and their axes, as data.

use std::collections::HashMap;

use super::shape::{Mark, Point};

/// Where an axis has its ticks.
#[derive(Clone)]
pub enum Ticks {
    /// At round numbers.
    Round,
    /// At multiples of this, unless that makes too many.
    Every(f64),
    /// Names at 0, 1, 2, …, in place of numbers.
    Categories(Vec<String>),
}

/// One side of a panel.
#[derive(Clone)]
pub struct Axis {
    pub label: String,
    pub ticks: Ticks,
    /// Values above this are not shown.
    pub ceiling: Option<f64>,
    /// Nor are those below this.
    pub floor: Option<f64>,
    /// It reaches these values, whatever its own panel shows.
    pub reaches: Vec<f64>,
}

/// A label alone makes an axis of numbers.
impl<S: Into<String>> From<S> for Axis {
    fn from(label: S) -> Self {
        Self {
            label: label.into(),
            ticks: Ticks::Round,
            ceiling: None,
            floor: None,
            reaches: Vec::new(),
        }
    }
}

impl Axis {
    /// With names at 0, 1, 2, ….
    pub fn categories<S: Into<String>>(
        label: impl Into<String>,
        names: impl IntoIterator<Item = S>,
    ) -> Self {
        Self {
            ticks: Ticks::Categories(names.into_iter().map(Into::into).collect()),
            ..Self::from(label)
        }
    }

    /// The hours of one day.
    pub fn hours() -> Self {
        Self {
            ticks: Ticks::Every(3.0),
            ..Self::from("Time of day (h)")
        }
    }

    /// The days that follow a date.
    pub fn days_from(date: &str) -> Self {
        Self {
            ticks: Ticks::Every(1.0),
            ..Self::from(format!("Days from {date}"))
        }
    }

    /// Whether it has names in place of numbers.
    pub fn has_categories(&self) -> bool {
        matches!(self.ticks, Ticks::Categories(_))
    }
}

/// One pair of axes, and what is drawn between them.
pub struct Panel {
    pub title: Option<String>,
    pub x: Axis,
    pub y: Axis,
    /// Later ones are drawn on top.
    pub marks: Vec<Mark>,
}

impl Panel {
    /// Without a title.
    pub fn new(
        x: impl Into<Axis>,
        y: impl Into<Axis>,
        marks: impl IntoIterator<Item = Mark>,
    ) -> Self {
        Self {
            title: None,
            x: x.into(),
            y: y.into(),
            marks: marks.into_iter().collect(),
        }
    }

    /// With a title. An empty name gives none.
    pub fn titled(self, title: impl Into<String>) -> Self {
        let title = Some(title.into()).filter(|title| !title.is_empty());
        Self { title, ..self }
    }

    /// The points that its marks need room for.
    pub fn extent(&self) -> impl Iterator<Item = Point> {
        self.marks.iter().flat_map(|mark| mark.shape.extent())
    }

    /// A level alone is nothing to show.
    fn has_data(&self) -> bool {
        self.extent().any(|point| point.x.is_finite())
    }
}

/// Panels under one title and one legend.
pub struct Figure {
    /// Its files' name: never the user's text.
    pub name: String,
    /// What it shows to be so.
    pub title: String,
    pub caption: String,
    pub panels: Vec<Panel>,
    /// How many panels stand side by side.
    pub columns: usize,
}

impl Figure {
    /// Leaves out the panels that have nothing to show; `None` if that is all of them. Axes with the
    /// same label get the same scale.
    pub fn new(
        name: impl Into<String>,
        title: impl Into<String>,
        caption: impl Into<String>,
        panels: impl IntoIterator<Item = Panel>,
    ) -> Option<Self> {
        let mut panels: Vec<Panel> = panels.into_iter().filter(Panel::has_data).collect();
        share_scales(&mut panels, |panel| &mut panel.x, |point| point.x);
        share_scales(&mut panels, |panel| &mut panel.y, |point| point.y);
        if panels.is_empty() {
            return None;
        }
        Some(Self {
            name: name.into(),
            title: title.into(),
            caption: caption.into(),
            columns: panels.len().min(2),
            panels,
        })
    }

    /// With its panels below each other.
    pub fn stacked(self) -> Self {
        Self { columns: 1, ..self }
    }
}

/// For one of the two axes, on which each point has its `value`.
fn share_scales(panels: &mut [Panel], axis: fn(&mut Panel) -> &mut Axis, value: fn(Point) -> f64) {
    let mut ends: HashMap<String, Vec<f64>> = HashMap::new();
    for panel in panels.iter_mut() {
        let values = || panel.extent().map(value);
        let own = [
            values().fold(f64::NAN, f64::min),
            values().fold(f64::NAN, f64::max),
        ];
        ends.entry(axis(panel).label.clone())
            .or_default()
            .extend(own);
    }
    for axis in panels.iter_mut().map(axis) {
        axis.reaches.extend(&ends[&axis.label]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chart::shape::Shape;
    use crate::chart::style::{INK, Style};

    #[test]
    fn a_figure_needs_a_finite_point() {
        let cases = [
            (Shape::Dots(vec![Point::new(1.0, 2.0)]), true),
            (Shape::Dots(vec![Point::new(1.0, f64::NAN)]), false),
            (Shape::Line(Vec::new()), false),
            (Shape::Level(1.0), false),
        ];
        for (shape, expected) in cases {
            let panel = Panel::new("x", "y", [shape.styled(Style::plain(INK))]);
            assert_eq!(Figure::new("", "", "", [panel]).is_some(), expected);
        }
    }

    #[test]
    fn axes_with_one_label_share_their_scale() {
        let panel = |label: &str, y: f64| {
            Panel::new(
                "x",
                label,
                [Shape::Dots(vec![Point::new(0.0, y)]).styled(Style::plain(INK))],
            )
        };
        let panels = [panel("kW", 1.0), panel("kW", 9.0), panel("kWh", 50.0)];
        let figure = Figure::new("", "", "", panels).unwrap();
        let highest = figure
            .panels
            .iter()
            .map(|panel| panel.y.reaches.iter().copied().fold(0.0, f64::max));
        assert_eq!(highest.collect::<Vec<_>>(), [9.0, 9.0, 50.0]);
    }
}
