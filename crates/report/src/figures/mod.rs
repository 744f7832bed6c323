//! The figures that a study's shape calls for.

pub(crate) mod economics;
mod forecast;
mod fronts;
mod market;
mod sweeps;
mod tariff;

use std::collections::BTreeSet;
use std::path::Path;

use rayon::prelude::*;
use wattfront_simulator::Error;

use crate::chart::{Figure, GREY, PALETTE, Style, Xy, missing_glyphs, png};
use crate::results::{Results, Row, Sheet};

/// A figure's title and its SVG.
pub(crate) type Drawing = (String, String);

impl Results {
    /// A policy has one colour in every figure; doing nothing is grey.
    pub(crate) fn style(&self, policy: &str) -> Style {
        let policies = self.policies();
        let idle = policies
            .iter()
            .copied()
            .find(|policy| self.plan_of(policy) == "none");
        let index = policies
            .iter()
            .filter(|other| Some(**other) != idle)
            .position(|other| *other == policy);
        index.map_or(Style::new(policy, GREY), |index| {
            Style::new(policy, PALETTE[index % PALETTE.len()]).dashed(index / PALETTE.len())
        })
    }

    /// The policy's style, labelled with the row's choices.
    pub(crate) fn style_of(&self, row: Row) -> Style {
        self.style(&row.text("policy")).labelled(self.choice(row))
    }

    /// The length of a slot, in hours.
    fn slot_hours(&self) -> f64 {
        self.outline("step_minutes").as_f64().unwrap_or(60.0) / 60.0
    }

    /// Writes every figure and `report.html` into `folder`, and lists them in `run`. Returns warnings.
    pub fn draw(&mut self, folder: &Path) -> Result<Vec<String>, Error> {
        let mut figures = vec![
            fronts::pareto(self),
            fronts::cdf(self)?,
            fronts::costs(self),
        ];
        figures.extend(economics::all(self));
        figures.extend(sweeps::all(self));
        figures.extend(if self.is_market() {
            market::all(self)?
        } else {
            tariff::all(self)?
        });
        figures.extend(forecast::all(self)?);
        let drawings = self.save(figures.into_iter().flatten().collect(), folder)?;
        let missing: BTreeSet<char> = drawings
            .iter()
            .flat_map(|drawing| missing_glyphs(&drawing.1))
            .collect();
        let mut warnings = Vec::new();
        if !missing.is_empty() {
            warnings.push(format!(
                "the PNG figures' font cannot draw {}; the SVG figures and the report use your viewer's fonts for them",
                missing.into_iter().take(20).collect::<String>()
            ));
            self.list("warnings", warnings[0].clone());
        }
        let page = folder.join("report.html");
        std::fs::write(&page, self.page(&drawings)?)
            .map_err(|error| Error::io("write", &page, error))?;
        self.list("files", "report.html".into());
        Ok(warnings)
    }

    fn list(&mut self, key: &str, entry: String) {
        self.run[key]
            .as_array_mut()
            .filter(|list| !list.iter().any(|known| *known == entry))
            .into_iter()
            .for_each(|list| list.push(entry.clone().into()));
    }

    /// Writes each figure as SVG and PNG, and lists the files in `run`.
    pub(crate) fn save(
        &mut self,
        mut figures: Vec<Figure>,
        folder: &Path,
    ) -> Result<Vec<Drawing>, Error> {
        let dir = folder.join("figures");
        std::fs::create_dir_all(&dir).map_err(|error| Error::io("create", &dir, error))?;
        if self.outline("synthetic") == true {
            figures
                .iter_mut()
                .for_each(|figure| figure.caption += " Synthetic data.");
        }
        let write = |figure: &Figure| {
            let path = |extension: &str| dir.join(format!("{}.{extension}", figure.name));
            let svg = figure
                .svg()
                .map_err(|error| Error::io("draw", &path("svg"), error))?;
            let picture = png(&svg).map_err(|error| Error::io("draw", &path("png"), error))?;
            [("svg", svg.as_bytes()), ("png", &picture)]
                .into_iter()
                .try_for_each(|(extension, bytes)| {
                    std::fs::write(path(extension), bytes)
                        .map_err(|error| Error::io("write", &path(extension), error))
                })?;
            Ok((figure.title.clone(), svg))
        };
        let drawings = figures.par_iter().map(write).collect();
        for (figure, extension) in figures
            .iter()
            .flat_map(|figure| [(figure, "svg"), (figure, "png")])
        {
            self.list("files", format!("figures/{}.{extension}", figure.name));
        }
        drawings
    }
}

/// The rows of one point.
fn of_point<'a>(sheet: &'a Sheet, point: Row) -> Vec<Row<'a>> {
    let id = point.id();
    sheet.rows().filter(|row| row.id() == id).collect()
}

/// Consecutive slots against the time from the first, in units of `per_slot`.
fn over_time(rows: &[Row], column: &str, per_slot: f64) -> Vec<Xy> {
    rows.iter()
        .enumerate()
        .map(|(slot, row)| (slot as f64 * per_slot, row.number(column)))
        .collect()
}

/// The five quantiles of a box, from columns named `p05` … `p95` plus `suffix`.
fn box_in(row: Row, suffix: &str) -> [f64; 5] {
    ["p05", "p25", "p50", "p75", "p95"].map(|name| row.number(&format!("{name}{suffix}")))
}

const BOXES: &str = "Boxes span the quartiles, and whiskers the 5th to the 95th percentile.";

/// `sentence`, with the conditions if there are any.
fn under(sentence: impl Into<String>, conditions: &str) -> String {
    sentence.into()
        + &if conditions.is_empty() {
            String::new()
        } else {
            format!(" With {conditions}.")
        }
}

fn date_of(row: Row) -> String {
    row.text("time").chars().take(10).collect()
}
