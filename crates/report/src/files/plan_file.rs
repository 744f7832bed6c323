//! The CSV file that one day's plan is written to.

use std::path::{Path, PathBuf};

use wattfront_data::limits::FILE_BYTES;
use wattfront_data::{Error, create_whole, read_bytes, replace_whole};
use wattfront_simulator::tables::{ColumnName, DayPlanColumn, Key, PlanColumn, Table};

use super::table_writer::csv;

/// A place where a plan may go: it is free, or holds an earlier plan that is no input.
pub struct PlanFile {
    path: PathBuf,
    inputs: Vec<PathBuf>,
}

impl PlanFile {
    /// Refuses a `path` that is taken by anything else.
    pub fn at(path: &Path, inputs: impl Iterator<Item = PathBuf>) -> Result<Self, Error> {
        let file = Self {
            path: path.to_owned(),
            inputs: inputs
                .filter_map(|input| input.canonicalize().ok())
                .collect(),
        };
        file.earlier_plan()?;
        Ok(file)
    }

    /// Writes the plan, whole or not at all.
    pub fn write(&self, plan: &Table) -> Result<(), Error> {
        let text = csv(plan);
        // The place may have been taken while the plan was being made.
        match self.earlier_plan()? {
            Some(earlier) => replace_whole(&earlier, text.as_bytes()),
            None => create_whole(&self.path, text.as_bytes()),
        }
    }

    /// Where the file that is to be replaced really is, if there is one.
    fn earlier_plan(&self) -> Result<Option<PathBuf>, Error> {
        let refuse = |problem: &str| {
            Err(Error::input(
                format!("{} {problem}", self.path.display()),
                "give --to another name",
            ))
        };
        if self.path.symlink_metadata().is_err() {
            let folder = self.path.parent().unwrap_or(Path::new("")).join(".");
            return if folder.is_dir() {
                Ok(None)
            } else {
                refuse("is in a folder that does not exist")
            };
        }
        match self.path.canonicalize() {
            Ok(real) if self.inputs.contains(&real) => refuse("is an input of the study"),
            Ok(real)
                if real.is_file()
                    && read_bytes(&real, FILE_BYTES).is_ok_and(|bytes| is_a_plan(&bytes)) =>
            {
                Ok(Some(real))
            }
            Ok(_) | Err(_) => refuse("exists, and is not a plan as wattfront wrote it"),
        }
    }
}

/// Whether this is a plan's columns and no others, over a whole day, with only times and numbers.
fn is_a_plan(bytes: &[u8]) -> bool {
    let mut reader = csv::Reader::from_reader(bytes);
    let header: Vec<String> = reader
        .headers()
        .into_iter()
        .flatten()
        .map(String::from)
        .collect();
    let first = [
        Key::Time.header(),
        DayPlanColumn::Price.header(),
        DayPlanColumn::Grid.header(),
    ];
    let is_of_a_device = |name: &String| {
        let columns = [PlanColumn::Draw, PlanColumn::Stored];
        name.contains('@')
            && columns
                .iter()
                .any(|column| name.ends_with(&format!(" {}", column.header())))
    };
    let Ok(rows) = reader.records().collect::<Result<Vec<_>, _>>() else {
        return false;
    };
    let date_of = |row: &csv::StringRecord| row[0].split_once('T').map(|(date, _)| date.to_owned());
    let is_a_slot = |row: &csv::StringRecord| {
        let mut values = row.iter().skip(1);
        date_of(row).is_some()
            && date_of(row) == date_of(&rows[0])
            && values.all(|cell| cell.is_empty() || cell.parse::<f64>().is_ok())
    };
    // The shortest day has 23 hours.
    header.iter().take(first.len()).eq(&first)
        && header[first.len()..].iter().all(is_of_a_device)
        && rows.len() >= 23
        && rows.iter().all(is_a_slot)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plan_is_known_by_its_columns_and_its_one_day() {
        let rows = (0..24).map(|hour| format!("2025-03-22T{hour:02}:00:00+00:00,0.1,2.0,-1.0,\n"));
        let plan = "time,price,grid_kw,appliance.a@h kw,appliance.a@h stored_kwh\n".to_owned()
            + &String::from_iter(rows);
        assert!(is_a_plan(plan.as_bytes()));
        for (from, to) in [
            ("appliance.a@h kw", "my notes"),
            ("grid_kw", "paid"),
            ("-1.0,\n", "-1.0,sent\n"),
            ("22T05", "23T05"),
            (",0.1,", ",0.1,3,"),
        ] {
            assert!(!is_a_plan(plan.replacen(from, to, 1).as_bytes()), "{to}");
        }
        assert!(!is_a_plan(b"") && !is_a_plan(b"time,price,grid_kw\n"));
    }
}
