//! Writes a study's synthetic series as clean CSV, so that it can be edited like any other.

use std::fmt::Write;

use wattfront_data::Error;
use wattfront_forecast::Flow;
use wattfront_study::Study;
use wattfront_study::spec::SourceKey;

use super::files::Files;
use super::loading::load_world;
use super::needs::Needs;
use super::order::DataOrder;
use super::world::World;

/// A study with files in place of its synthetic sources.
pub struct ExportedStudy {
    /// Of the study file.
    pub text: String,
    pub files: Vec<ExportedFile>,
}

/// A data file that belongs beside an [`ExportedStudy`].
pub struct ExportedFile {
    pub name: String,
    pub content: String,
}

/// One column of such a file.
struct NamedSeries<'a> {
    name: &'a str,
    values: &'a [f64],
}

/// Each source must stand on one line, as it does in the bundled studies.
pub fn export_synthetic(study: &Study) -> Result<ExportedStudy, Error> {
    let sources = study.common().sources().into_iter();
    let keys: Vec<SourceKey> = sources
        .filter(|(_, source)| source.synthetic().is_some())
        .map(|(key, _)| key)
        .collect();
    // The files hold the series before `scale`, which stays in the study for a sweep to change.
    let unscaled: Vec<String> = keys
        .iter()
        .map(|key| format!("{}.scale=1", key.dotted()))
        .collect();
    let plain = Study::parse(&study.text, &study.origin, &study.folder, &unscaled)?;
    let world = load_world(
        &mut Files::new(&plain),
        &DataOrder::new(plain.common(), Some(plain.common().pv.data_kwp.value), &[]),
        Needs::of(study),
    )?;

    let mut exported = ExportedStudy {
        text: study.text.clone(),
        files: Vec::new(),
    };
    for key in keys {
        let (table, name) = key
            .dotted()
            .split_once('.')
            .expect("a source stands in a table");
        let file = format!("synthetic-{}.csv", name.replace('_', "-"));
        let unit = if key.is_price() { "per kWh" } else { "kW" };
        let scale = match study.resolved[table][name].get("scale") {
            Some(scale) => format!(", scale = {scale}"),
            None => String::new(),
        };
        exported.text = replace_line(
            &exported.text,
            &format!("{name} = {{ synthetic"),
            &format!("{name} = {{ file = \"{file}\", unit = \"{unit}\"{scale} }}"),
        );
        exported.files.push(ExportedFile {
            name: file,
            content: csv(&world, &columns(&world, key)),
        });
    }
    Ok(exported)
}

fn columns(world: &World, key: SourceKey) -> Vec<NamedSeries<'_>> {
    let of_sites = |flow: Flow| {
        let named = |(site, name)| {
            Some(NamedSeries {
                name,
                values: world.series(flow, site)?,
            })
        };
        world
            .sites()
            .iter()
            .map(String::as_str)
            .enumerate()
            .filter_map(named)
            .collect()
    };
    match key {
        SourceKey::Load | SourceKey::Import => of_sites(Flow::Load),
        SourceKey::Pv | SourceKey::Export => of_sites(Flow::Pv),
        SourceKey::HotWater => of_sites(Flow::HotWater),
        // No bundled study makes these up.
        SourceKey::Temperature | SourceKey::PeakSignal | SourceKey::Schedule => Vec::new(),
        SourceKey::MarketPrice
        | SourceKey::ShortagePrice
        | SourceKey::SurplusPrice
        | SourceKey::EnergyPrice
        | SourceKey::ExportPrice
        | SourceKey::Fee => vec![NamedSeries {
            name: "price",
            values: &world.prices[&key],
        }],
    }
}

fn csv(world: &World, columns: &[NamedSeries]) -> String {
    let mut csv = "time".to_owned();
    for column in columns {
        csv.push(',');
        csv += column.name;
    }
    csv.push('\n');
    for slot in 0..world.calendar().clock.len() {
        csv += &world.calendar().iso(slot);
        for column in columns {
            write!(csv, ",{}", column.values[slot]).expect("a string takes any text");
        }
        csv.push('\n');
    }
    csv
}

/// `text` with `replacement` for each line that has this `opening`.
fn replace_line(text: &str, opening: &str, replacement: &str) -> String {
    let mut replaced = String::new();
    for line in text.lines() {
        replaced += if line.starts_with(opening) {
            replacement
        } else {
            line
        };
        replaced.push('\n');
    }
    replaced
}
