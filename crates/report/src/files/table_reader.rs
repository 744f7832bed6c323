//! Reads result tables back, from CSV or Parquet.

use std::fs::File;
use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use wattfront_data::{DataError, Error, unguard_cell};
use wattfront_simulator::tables::{
    Column, ColumnName, ForecastErrorColumn, Key, NamedColumn, PlanColumn, Table,
};

use super::parquet_table;
use super::table_writer::TableFormat;

/// Which rows to read.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    All,
    /// Those of these points, which are in rising order.
    Points(&'a [usize]),
}

impl Wanted<'_> {
    fn has(self, point: usize) -> bool {
        match self {
            Self::All => true,
            Self::Points(points) => points.binary_search(&point).is_ok(),
        }
    }
}

/// The wanted rows of the table in a file.
pub fn read(path: &Path, format: TableFormat, wanted: Wanted) -> Result<Table, Error> {
    let table = match format {
        TableFormat::Csv => csv::Reader::from_path(path)
            .and_then(|reader| read_csv(reader, wanted))
            .map_err(|error| error.to_string()),
        // The reader panics on some damaged files.
        TableFormat::Parquet => {
            match catch_unwind(AssertUnwindSafe(|| read_parquet(path, wanted))) {
                Ok(table) => table.map_err(|error| error.to_string()),
                Err(_) => Err("it is damaged".to_owned()),
            }
        }
    };
    table.map_err(|reason| {
        let problem = format!("cannot read the table: {reason}");
        let fault = DataError::new(problem, "restore it, or run the study again");
        fault.in_file(path.display()).into()
    })
}

/// The wanted rows of a CSV table. A table of points has their numbers in its first column.
pub fn read_csv(mut reader: csv::Reader<impl Read>, wanted: Wanted) -> csv::Result<Table> {
    let headers = reader.headers()?.clone();
    let mut records = Vec::new();
    let mut record = csv::StringRecord::new();
    while reader.read_record(&mut record)? {
        if wanted.has(record[0].parse().unwrap_or(0)) {
            records.push(record.clone());
        }
    }
    let mut columns = Vec::new();
    for (position, header) in headers.iter().enumerate() {
        let header = unguard_cell(header).to_owned();
        let texts = records.iter().map(|record| &record[position]);
        let cells = match as_numbers(texts.clone()) {
            Some(numbers) if !holds_names(&header) => Column::Float(numbers),
            _ => Column::text(texts.map(unguard_cell)),
        };
        columns.push(NamedColumn { header, cells });
    }
    Ok(Table { columns })
}

/// Names stay text even when they look like numbers.
fn holds_names(header: &str) -> bool {
    let columns: [&dyn ColumnName; 4] = [
        &Key::Case,
        &Key::Policy,
        &ForecastErrorColumn::Label,
        &PlanColumn::Item,
    ];
    columns.iter().any(|column| column.header() == header)
}

/// `None` unless every cell is a number or empty.
fn as_numbers<'a>(texts: impl Iterator<Item = &'a str>) -> Option<Vec<f64>> {
    let number = |text: &str| match text {
        "" => Some(f64::NAN),
        _ => text.parse().ok(),
    };
    texts.map(number).collect()
}

fn read_parquet(path: &Path, wanted: Wanted) -> parquet::errors::Result<Table> {
    parquet_table::read(File::open(path)?, |point| wanted.has(point))
}

#[cfg(test)]
mod tests {
    use wattfront_simulator::tables::Metric;

    use super::*;

    #[test]
    fn the_wanted_points_are_read_and_their_names_stay_as_written() {
        let text = "point,case,policy,bill\n1,007,a,1.50\n2,008,b,2\n3,009,'=c,\n";
        let reader = csv::Reader::from_reader(text.as_bytes());
        let table = read_csv(reader, Wanted::Points(&[1, 3])).unwrap();
        let cases: [(&dyn ColumnName, [&str; 2]); 3] = [
            (&Key::Case, ["007", "009"]),
            (&Key::Policy, ["a", "=c"]),
            (&Metric::Bill, ["1.5", ""]),
        ];
        assert_eq!(table.height(), 2);
        for (name, expected) in cases {
            let column = table.column(name).unwrap();
            assert_eq!([column.shown(0), column.shown(1)], expected);
        }
    }
}
