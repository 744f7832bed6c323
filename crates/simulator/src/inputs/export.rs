//! Writes a study's synthetic series as clean CSV, so that it can be edited like any other.

use std::fmt::Write;

use super::{Files, Needs, World};
use crate::{Error, Study};

/// The study's text with files in place of its synthetic sources, and each file as (name, content).
/// Sources must stand on one line each, as they do in the bundled studies.
pub fn export_synthetic(study: &Study) -> Result<(String, Vec<(String, String)>), Error> {
    // The files hold the series before `scale`, which stays in the study, where a sweep may change it.
    let spec = study.common();
    let sources: Vec<_> = spec
        .site_sources()
        .into_iter()
        .chain(spec.price_sources())
        .filter(|source| source.1.synthetic.is_some())
        .collect();
    let unscaled: Vec<String> = sources
        .iter()
        .map(|(key, _)| format!("{key}.scale=1"))
        .collect();
    let plain = Study::parse(&study.text, &study.origin, &study.folder, &unscaled)?;
    let world = World::load(&mut Files::new(&plain), plain.common(), Needs::of(study))?;
    let (mut text, mut files) = (study.text.clone(), Vec::new());
    for (key, _) in sources {
        let name = key.rsplit('.').next().unwrap_or(key);
        let (unit, columns): (&str, Vec<(&str, &[f64])>) = match ["load", "pv", "hot_water"]
            .iter()
            .position(|flow| *flow == name)
        {
            Some(flow) => (
                "kW",
                world
                    .sites
                    .iter()
                    .zip(&world.flows[flow])
                    .filter_map(|(site, values)| Some((&site[..], values.as_deref()?)))
                    .collect(),
            ),
            None => (
                "per kWh",
                world
                    .prices
                    .get(key)
                    .map(|prices| ("price", &prices[..]))
                    .into_iter()
                    .collect(),
            ),
        };
        let mut csv = columns
            .iter()
            .fold("time".to_owned(), |header, column| header + "," + column.0);
        for slot in 0..world.calendar.clock.len() {
            csv.push('\n');
            csv += &world.calendar.iso(slot);
            columns
                .iter()
                .for_each(|column| _ = write!(csv, ",{}", column.1[slot]));
        }
        let file = format!("synthetic-{}.csv", name.replace('_', "-"));
        let scale = key
            .split('.')
            .fold(&study.resolved, |node, part| &node[part])
            .get("scale")
            .map_or(String::new(), |scale| format!(", scale = {scale}"));
        let is_source = |line: &str| line.starts_with(&format!("{name} = {{ synthetic"));
        let replaced = |line: &str| {
            if is_source(line) {
                format!("{name} = {{ file = \"{file}\", unit = \"{unit}\"{scale} }}\n")
            } else {
                format!("{line}\n")
            }
        };
        text = text.lines().map(replaced).collect();
        files.push((file, csv + "\n"));
    }
    Ok((text, files))
}
