//! The tables about sampled futures.

use wattfront_data::Error;
use wattfront_study::spec::{Pricing, Spec};

use crate::results::scoring::{CDF_STEPS, ImbalanceRow, Point, ScoredCase};
use crate::results::sink::{PART_ROWS, Sink};
use crate::runs::Run;
use crate::settlements::CostPart;
use crate::tables::{
    CdfColumn, Column, Key, Metric, Percentile, Rows, SampleColumn, Table, TableName,
};
use crate::work::Work;

/// In larger studies only featured points keep a CDF.
const POINTS_WITH_CDF: usize = 20_000;

struct CdfRow {
    point: usize,
    step: usize,
    cost: f64,
}

/// The case's rows of `cdfs`.
pub(super) fn cdfs(work: &Work, case: &ScoredCase) -> Table {
    let mut rows = Vec::new();
    for point in &case.points {
        if point.is_featured || work.points() <= POINTS_WITH_CDF {
            let steps = point.cdf.iter().enumerate();
            rows.extend(steps.map(|(step, &cost)| CdfRow {
                point: point.id,
                step,
                cost,
            }));
        }
    }
    Rows::new(&rows)
        .int(Key::Point, |row| row.point)
        .float(CdfColumn::Probability, |row| {
            row.step as f64 / CDF_STEPS as f64
        })
        .float(CdfColumn::Cost, |row| row.cost)
        .table
}

/// Writes the case's rows of `samples`, a few points at a time.
pub(super) fn write_samples(
    spec: &Spec,
    case: &ScoredCase,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    let parts = match spec.pricing() {
        Pricing::Market(_) => CostPart::OF_BID,
        Pricing::Tariff(_) => CostPart::OF_TARIFF,
    };
    for points in case
        .points
        .chunks((PART_ROWS / spec.futures().samples).max(1))
    {
        sink.append(TableName::Samples, samples(points, parts))?;
    }
    Ok(())
}

/// This is the largest table, so its columns are filled a point at a time and not cell by cell.
fn samples(points: &[Point], parts: &[CostPart]) -> Table {
    let rows: usize = points.iter().map(|point| point.costs.len()).sum();
    let mut ids = Vec::with_capacity(rows);
    let mut numbers = Vec::with_capacity(rows);
    let mut costs = Vec::with_capacity(rows);
    let mut by_part: Vec<Vec<f64>> = parts.iter().map(|_| Vec::with_capacity(rows)).collect();
    let mut wear = Vec::with_capacity(rows);
    for point in points {
        let Some(Run {
            samples: Some(samples),
            life,
            ..
        }) = point.run()
        else {
            continue;
        };
        ids.extend(std::iter::repeat_n(
            Some(point.id as i64),
            samples.futures(),
        ));
        numbers.extend((0..samples.futures()).map(|index| Some(index as i64 + 1)));
        costs.extend(&point.costs);
        for (column, &part) in by_part.iter_mut().zip(parts) {
            column.extend(samples.part(part));
        }
        wear.extend(samples.wear(life, &point.investments));
    }
    let mut table = Table::default();
    table.push(Key::Point, Column::Int(ids));
    table.push(SampleColumn::Sample, Column::Int(numbers));
    table.push(SampleColumn::Cost, Column::Float(costs));
    for (part, column) in parts.iter().zip(by_part) {
        table.push(part, Column::Float(column));
    }
    table.push(Metric::WearCost, Column::Float(wear));
    table
}

/// A market case's rows of `imbalance`.
pub(super) fn imbalances(slots: &[ImbalanceRow]) -> Table {
    let mut rows = Rows::new(slots)
        .int(Key::Point, |row| row.point)
        .text(Key::Time, |row| &row.time);
    for percentile in Percentile::ALL {
        rows = rows.float(percentile.in_kw(), |row| row.kw.at(percentile));
    }
    rows.table
}
