//! Fills in the page's template.

use std::fmt::Display;

use minijinja::{Environment, context};
use serde::Serialize;
use wattfront_data::Error;

use super::explorer::Explorer;
use super::study_keys;
use crate::answer::Answer;
use crate::chart::Drawing;
use crate::results::Results;

/// Inline figures may take this much of the page.
const FIGURE_BYTES: usize = 4_000_000;
/// At most this many of the study's keys are listed.
const KEYS_SHOWN: usize = 2000;

#[derive(Serialize)]
struct InlineFigure<'a> {
    title: &'a str,
    /// `None` if there is no room for it.
    svg: Option<&'a str>,
}

/// The whole page.
pub fn html(results: &Results, drawings: &[Drawing]) -> Result<String, Error> {
    let mut study = study_keys::entries(&results.run["study"]);
    let omitted = study.len().saturating_sub(KEYS_SHOWN);
    study.truncate(KEYS_SHOWN);
    let explorer = serde_json::to_string(&Explorer::new(results)?).map_err(failed)?;
    let values = context! {
        title => results.title,
        outline => results.outline,
        answer => Answer::new(results)?,
        figures => inline_figures(drawings),
        // The data stand inside a script element, which only `<` could end.
        data => explorer.replace('<', "\\u003c"),
        study,
        omitted,
        run => results.run,
        script => include_str!("report.js"),
        style => include_str!("report.css"),
    };
    Environment::new()
        .render_named_str("report.html", include_str!("report.html"), values)
        .map_err(failed)
}

fn inline_figures(drawings: &[Drawing]) -> Vec<InlineFigure<'_>> {
    let mut room = FIGURE_BYTES;
    let mut figures = Vec::new();
    for Drawing { title, svg } in drawings {
        if svg.len() <= room {
            room -= svg.len();
            figures.push(InlineFigure {
                title,
                svg: Some(svg),
            });
        } else {
            figures.push(InlineFigure { title, svg: None });
        }
    }
    figures
}

fn failed(error: impl Display) -> Error {
    Error::Failed(format!("cannot make the report: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_without_room_leaves_the_room_to_later_ones() {
        let drawings = [3_000_000, 2_000_000, 1_000_000, 1].map(|bytes| Drawing {
            title: String::new(),
            svg: " ".repeat(bytes),
        });
        let figures = inline_figures(&drawings);
        let is_inline: Vec<bool> = figures.iter().map(|figure| figure.svg.is_some()).collect();
        assert_eq!(is_inline, [true, false, true, false]);
    }
}
