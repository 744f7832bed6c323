//! What the commands make of results: the answer, the figures with the page, and a comparison.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use rayon::prelude::*;
use wattfront_data::Error;

use crate::answer::Answer;
use crate::chart::{self, Drawing, Figure, Format};
use crate::compare::{Comparison, Pair};
use crate::files::run_file;
use crate::results::{Results, Role};
use crate::selection::{Group, groups, winner};
use crate::wording::policy_with_choices;
use crate::{figures, page};

const FIGURES: &str = "figures";
const PAGE: &str = "report.html";
/// A warning shows at most this many of the characters that the font lacks.
const GLYPHS_SHOWN: usize = 20;

/// What comparing two points or policies gives.
pub struct Compared {
    /// The comparison in words.
    pub text: String,
    /// The path of its figure, within the results folder.
    pub picture: String,
    figure: Option<Figure>,
}

/// The point whose plan is to be followed under one set of conditions.
pub struct Chosen {
    pub point: usize,
    /// Its policy and choices, in words.
    pub name: String,
}

impl Results {
    /// The answer, for the terminal.
    pub fn answer(&self) -> Result<String, Error> {
        Ok(Answer::new(self)?.text(&self.title))
    }

    /// The answer and its main figure, as a piece of HTML.
    pub fn answer_with_figure(&self) -> Result<String, Error> {
        page::excerpt(self, self.main_figure().as_ref())
    }

    fn main_figure(&self) -> Option<Figure> {
        figures::main(self).map(|figure| self.with_its_source(figure))
    }

    fn with_its_source(&self, mut figure: Figure) -> Figure {
        if self.outline.synthetic {
            figure.caption += " Synthetic data.";
        }
        figure
    }

    /// Of results with a single case: the advised point, or the best of `policy`, under each set of
    /// conditions that has a feasible one.
    pub fn chosen(&self, policy: Option<&str>) -> Vec<Chosen> {
        let of_group = |mut group: Group| {
            group
                .rows
                .retain(|row| policy.is_none_or(|name| row.policy() == name));
            let row = winner::advised(self, &group.rows)?;
            Some(Chosen {
                point: row.point(),
                name: policy_with_choices(self, row),
            })
        };
        groups(self, self.points.rows())
            .into_iter()
            .filter_map(of_group)
            .collect()
    }

    /// The swept keys that are given, and not chosen.
    pub fn swept_conditions(&self) -> Vec<&str> {
        let conditions = self.swept_keys_where(|key| key.role == Role::Condition);
        conditions.into_iter().map(|key| key.key.as_str()).collect()
    }

    /// Writes every figure and `report.html` into `folder`, and lists them in `run`. Returns
    /// warnings.
    pub fn draw(&mut self, folder: &Path) -> Result<Vec<String>, Error> {
        let figures = figures::all(self)?.into_iter();
        let figures: Vec<Figure> = figures.map(|figure| self.with_its_source(figure)).collect();
        let drawings = self.save(&figures, folder)?;
        let warnings = Vec::from_iter(font_warning(&drawings));
        for warning in &warnings {
            run_file::add_warning(&mut self.run, warning);
        }
        write(
            &folder.join(PAGE),
            page::html(self, self.main_figure().as_ref(), &figures)?.as_bytes(),
        )?;
        run_file::add_file(&mut self.run, PAGE);
        Ok(warnings)
    }

    /// How two points or policies differ, in one case or in all.
    pub fn comparison(&self, [a, b]: [&str; 2], case: Option<&str>) -> Result<Compared, Error> {
        let comparison = Comparison::new(self, Pair { a, b }, case)?;
        Ok(Compared {
            text: comparison.text(),
            picture: figure_file(&comparison.figure_name(), "png"),
            figure: comparison.figure(),
        })
    }

    /// Writes a comparison's figure into `folder`, and lists it in `run`.
    pub fn draw_comparison(&mut self, compared: Compared, folder: &Path) -> Result<(), Error> {
        let figure = compared.figure.map(|figure| self.with_its_source(figure));
        self.save(figure.as_slice(), folder)?;
        Ok(())
    }

    /// Writes each figure as SVG and PNG, and lists the files in `run`.
    fn save(&mut self, figures: &[Figure], folder: &Path) -> Result<Vec<Drawing>, Error> {
        let place = folder.join(FIGURES);
        fs::create_dir_all(&place).map_err(|error| Error::io("create", &place, error))?;
        for figure in figures {
            for extension in ["svg", "png"] {
                run_file::add_file(&mut self.run, &figure_file(&figure.name, extension));
            }
        }
        figures
            .par_iter()
            .map(|figure| save_figure(figure, folder))
            .collect()
    }
}

/// A figure's path within a results folder.
fn figure_file(name: &str, extension: &str) -> String {
    format!("{FIGURES}/{name}.{extension}")
}

fn save_figure(figure: &Figure, folder: &Path) -> Result<Drawing, Error> {
    let svg_path = folder.join(figure_file(&figure.name, "svg"));
    let png_path = folder.join(figure_file(&figure.name, "png"));
    let drawing =
        Drawing::of(figure, Format::Wide).map_err(|error| Error::io("draw", &svg_path, error))?;
    let png = chart::png(&drawing.svg).map_err(|error| Error::io("draw", &png_path, error))?;
    write(&svg_path, drawing.svg.as_bytes())?;
    write(&png_path, &png)?;
    Ok(drawing)
}

fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    fs::write(path, bytes).map_err(|error| Error::io("write", path, error))
}

fn font_warning(drawings: &[Drawing]) -> Option<String> {
    let missing: BTreeSet<char> = drawings
        .iter()
        .flat_map(|drawing| chart::missing_glyphs(&drawing.svg))
        .collect();
    if missing.is_empty() {
        return None;
    }
    let shown: String = missing.into_iter().take(GLYPHS_SHOWN).collect();
    Some(format!(
        "the PNG figures' font cannot draw {shown}; \
         the SVG figures and the report use your viewer's fonts for them"
    ))
}
