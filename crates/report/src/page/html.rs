//! Fills in the templates: the page's, and that of the excerpt which a notebook shows.

use std::fmt::Display;

use minijinja::{Environment, Value, context};
use serde::Serialize;
use wattfront_data::Error;

use super::explorer::Explorer;
use super::study_keys;
use crate::answer::{Answer, explained_policies};
use crate::chart::{Drawing, Figure, Format};
use crate::results::Results;

/// Inline figures may take this much of the page.
const FIGURE_BYTES: usize = 4_000_000;
/// At most this many of the study's keys are listed.
const KEYS_SHOWN: usize = 2000;

/// A figure that is laid out twice, so that its text can be read on any screen.
#[derive(Serialize)]
struct InlineFigure<'a> {
    name: &'a str,
    title: &'a str,
    /// This and the next are empty if there is no room for them.
    svg: String,
    phone_svg: String,
}

impl<'a> InlineFigure<'a> {
    fn new(figure: &'a Figure, format: Format) -> Result<Self, Error> {
        let svg = |format| {
            Drawing::of(figure, format)
                .map(|drawing| drawing.svg)
                .map_err(failed)
        };
        Ok(Self {
            name: &figure.name,
            title: &figure.title,
            svg: svg(format)?,
            phone_svg: svg(Format::Phone)?,
        })
    }
}

/// The whole page. `main` is the one of its `figures` that supports the advice.
pub fn html(results: &Results, main: Option<&Figure>, figures: &[Figure]) -> Result<String, Error> {
    let mut study = study_keys::entries(&results.run["study"]);
    let omitted = study.len().saturating_sub(KEYS_SHOWN);
    study.truncate(KEYS_SHOWN);
    let explorer = serde_json::to_string(&Explorer::new(results)?).map_err(failed)?;
    let others = figures
        .iter()
        .filter(|figure| main.is_none_or(|main| main.name != figure.name));
    let mut others = others
        .map(|figure| InlineFigure::new(figure, Format::Wide))
        .collect::<Result<Vec<_>, _>>()?;
    keep_within_room(&mut others);
    let values = context! {
        title => results.title,
        outline => results.outline,
        answer => Answer::new(results)?,
        policies => explained_policies(results),
        main => main.map(|figure| InlineFigure::new(figure, Format::Beside)).transpose()?,
        figures => others,
        // The data stand inside a script element, which only `<` could end.
        data => explorer.replace('<', "\\u003c"),
        study,
        omitted,
        run => results.run,
        script => include_str!("report.js"),
        style => include_str!("report.css"),
    };
    render(include_str!("report.html"), values)
}

/// The decision, its `main` figure, and the rest of the answer as text. It has no script.
pub fn excerpt(results: &Results, main: Option<&Figure>) -> Result<String, Error> {
    let answer = Answer::new(results)?;
    let drawing = main
        .map(|figure| Drawing::of(figure, Format::Beside))
        .transpose()
        .map_err(failed)?;
    let values = context! {
        title => results.title,
        text => answer.text(&results.title),
        answer,
        svg => drawing.map(|drawing| drawing.svg),
    };
    render(include_str!("excerpt.html"), values)
}

fn render(template: &str, values: Value) -> Result<String, Error> {
    // The name's ending has every value escaped.
    Environment::new()
        .render_named_str("page.html", template, values)
        .map_err(failed)
}

fn keep_within_room(figures: &mut [InlineFigure]) {
    let mut room = FIGURE_BYTES;
    for figure in figures {
        match room.checked_sub(figure.svg.len() + figure.phone_svg.len()) {
            Some(left) => room = left,
            None => (figure.svg, figure.phone_svg) = Default::default(),
        }
    }
}

fn failed(error: impl Display) -> Error {
    Error::Failed(format!("cannot make the report: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_without_room_leaves_the_room_to_later_ones() {
        let mut figures = [3_000_000, 2_000_000, 1_000_000, 2].map(|bytes| InlineFigure {
            name: "",
            title: "",
            svg: " ".repeat(bytes / 2),
            phone_svg: " ".repeat(bytes / 2),
        });
        keep_within_room(&mut figures);
        assert_eq!(
            figures.map(|figure| !figure.svg.is_empty()),
            [true, false, true, false]
        );
    }
}
