//! `run.json` as a file: who wrote it, in which format, and which files it lists.
//!
//! These few keys are read from plain JSON, since the file may be another version's or another
//! program's.

use std::path::{Component, Path};

use serde_json::Value;
use wattfront_data::{DataError, Error};

/// The version of the results folder's format.
pub const FORMAT: u64 = 1;

/// The file's name.
pub const NAME: &str = "run.json";

/// The folder's `run.json`, if wattfront wrote it, in any format.
fn read_any_format(folder: &Path) -> Option<Value> {
    let bytes = std::fs::read(folder.join(NAME)).ok()?;
    let run: Value = serde_json::from_slice(&bytes).ok()?;
    (run["program"] == "wattfront").then_some(run)
}

/// Whether a later wattfront wrote the folder, in a format that this one cannot read.
pub fn is_newer(folder: &Path) -> bool {
    let format = read_any_format(folder).and_then(|run| run["format"].as_u64());
    format.is_some_and(|format| format > FORMAT)
}

/// The folder's `run.json`, which must be wattfront's and of this format.
pub fn read(folder: &Path) -> Result<Value, Error> {
    let fault = match read_any_format(folder) {
        Some(run) if run["format"] == FORMAT => return Ok(run),
        Some(run) => DataError::new(
            format!(
                "these results have format {}, written by wattfront {}; \
                 this version reads format {FORMAT}",
                run["format"],
                run["version"].as_str().unwrap_or("?")
            ),
            "install a newer wattfront",
        ),
        None => DataError::new(
            "this is not a folder of results: it has no readable run.json",
            "name the folder that `wattfront run` wrote; shards need `wattfront merge` first",
        ),
    };
    Err(fault.in_file(folder.display()).into())
}

/// The files that the folder's `run.json` lists. They may be replaced or removed, so a name that
/// leads out of the folder is left out.
pub fn listed_files(folder: &Path) -> Vec<String> {
    let run = read(folder).unwrap_or_default();
    let names = run["files"].as_array().into_iter().flatten();
    names
        .filter_map(Value::as_str)
        .filter(|name| stays_inside(Path::new(name)))
        .map(str::to_owned)
        .collect()
}

/// Whether a path, joined to a folder, names something in it.
pub(super) fn stays_inside(path: &Path) -> bool {
    let mut parts = path.components();
    !path.as_os_str().is_empty() && parts.all(|part| matches!(part, Component::Normal(_)))
}

/// Lists a file among the results, unless it is there.
pub fn add_file(run: &mut Value, file: &str) {
    add_once(&mut run["files"], file);
}

/// Lists a warning, unless it is there.
pub fn add_warning(run: &mut Value, warning: &str) {
    add_once(&mut run["warnings"], warning);
}

fn add_once(list: &mut Value, entry: &str) {
    if let Value::Array(entries) = list
        && !entries.iter().any(|known| known == entry)
    {
        entries.push(entry.into());
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn only_names_inside_the_folder_count_as_its_files() {
        let cases = [
            ("points.csv", true),
            ("figures/cdf.svg", true),
            ("../points.csv", false),
            ("figures/../../x", false),
            ("/points.csv", false),
        ];
        for (name, expected) in cases {
            assert_eq!(stays_inside(Path::new(name)), expected, "{name}");
        }
    }

    #[test]
    fn a_file_is_listed_once() {
        let mut run = json!({ "files": ["points.csv"] });
        for file in ["report.html", "points.csv", "report.html"] {
            add_file(&mut run, file);
        }
        assert_eq!(run, json!({ "files": ["points.csv", "report.html"] }));
    }
}
