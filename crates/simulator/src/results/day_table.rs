//! One point's plan for its day, as a table with a row for each slot.

use wattfront_data::Error;

use super::scoring::{Baselines, Point, ScoredCase};
use crate::runs::Detail;
use crate::store::Store;
use crate::tables::{Column, DayPlanColumn, DeviceColumn, Key, PlanColumn, Table};
use crate::work::Work;

/// The plans of the `points` with these numbers, in work that is for one day and is all in `store`.
pub fn day_tables(work: &Work, store: &Store, points: &[usize]) -> Result<Vec<Table>, Error> {
    let case = ScoredCase::new(work, store, &Baselines::of(&work.study), 0)?;
    let wanted = case
        .points
        .iter()
        .filter(|point| points.contains(&point.id));
    Ok(wanted.filter_map(day_table).collect())
}

/// `None` for a point without a plan.
fn day_table(point: &Point) -> Option<Table> {
    let world = point.job.world;
    let (calendar, day) = (world.calendar(), world.days[0]);
    let plan = match &point.run()?.detail {
        Detail::Market(bid) => &bid.plan,
        Detail::Tariff(record) => record.plans.first()?,
    };
    let price = |slot: usize| point.job.price(day, slot);
    // Adding zero turns −0 into 0.
    let floats = |values: &[f64]| Column::Float(values.iter().map(|value| value + 0.0).collect());
    let mut table = Table::default();
    table.push(
        Key::Time,
        Column::text(calendar.slots(day).map(|slot| calendar.iso(slot))),
    );
    table.push(
        DayPlanColumn::Price,
        Column::Float(calendar.slots(day).map(price).collect()),
    );
    table.push(DayPlanColumn::Grid, floats(&plan.grid_kw));
    for (device, schedule) in plan.schedules(point.job.devices()) {
        let item = &device.label(world.sites());
        table.push(
            DeviceColumn {
                item,
                column: PlanColumn::Draw,
            },
            floats(&schedule.kw),
        );
        // An appliance has no levels.
        let none = vec![f64::NAN; schedule.kw.len()];
        let levels_kwh = schedule.stored.get(..schedule.kw.len()).unwrap_or(&none);
        table.push(
            DeviceColumn {
                item,
                column: PlanColumn::Stored,
            },
            floats(levels_kwh),
        );
    }
    Some(table)
}
