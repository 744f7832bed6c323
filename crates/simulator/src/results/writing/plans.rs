//! The table of every device's schedule.

use std::collections::HashMap;
use std::iter::repeat_n;

use wattfront_data::Error;

use super::times::Times;
use crate::results::scoring::{Point, ScoredCase};
use crate::results::sink::{PART_ROWS, Sink};
use crate::runs::{Case, Run};
use crate::stepping::DayPlan;
use crate::tables::{Column, GRID_ITEM, Key, PlanColumn, Table, TableName};

/// Writes the case's rows of `plans`, a few points at a time.
pub(super) fn write_plans(case: &ScoredCase, sink: &mut dyn Sink) -> Result<(), Error> {
    let mut columns = PlanColumns::default();
    for point in &case.points {
        if columns.kw.len() >= PART_ROWS {
            sink.append(TableName::Plans, std::mem::take(&mut columns).table())?;
        }
        match point.job.case {
            Case::Market(market) => {
                if let Some(bid) = point.run().and_then(Run::bid) {
                    columns.add_day(point, market.day, &bid.plan);
                }
            }
            Case::Tariff(_) => {
                if let Some(record) = point.run().and_then(Run::site_record) {
                    for (&day, plan) in point.job.world.days.iter().zip(&record.plans) {
                        columns.add_day(point, day, plan);
                    }
                }
            }
        }
    }
    sink.append(TableName::Plans, columns.table())
}

/// The columns of `plans`, filled one device and day at a time.
#[derive(Default)]
struct PlanColumns {
    times: Times,
    item_words: Vec<String>,
    item_positions: HashMap<String, u32>,
    point: Vec<Option<i64>>,
    time: Vec<u32>,
    item: Vec<u32>,
    kw: Vec<f64>,
    stored_kwh: Vec<f64>,
}

impl PlanColumns {
    fn add_day(&mut self, point: &Point, day: usize, plan: &DayPlan) {
        let world = point.job.world;
        let first_time = self.times.of_day(world, day) as u32;
        self.add(point, first_time, GRID_ITEM.to_owned(), &plan.grid_kw, None);
        for (device, schedule) in plan.schedules(point.job.devices()) {
            // An appliance has no levels.
            let stored_kwh = schedule.stored.get(..schedule.kw.len());
            self.add(
                point,
                first_time,
                device.label(world.sites()),
                &schedule.kw,
                stored_kwh,
            );
        }
    }

    fn add(
        &mut self,
        point: &Point,
        first_time: u32,
        item: String,
        kw: &[f64],
        stored_kwh: Option<&[f64]>,
    ) {
        let slots = kw.len();
        let item = self.position_of(item);
        self.point.extend(repeat_n(Some(point.id as i64), slots));
        self.time.extend(first_time..first_time + slots as u32);
        self.item.extend(repeat_n(item, slots));
        // Adding zero turns −0 into 0.
        self.kw.extend(kw.iter().map(|kw| kw + 0.0));
        match stored_kwh {
            Some(levels) => self.stored_kwh.extend(levels.iter().map(|kwh| kwh + 0.0)),
            None => self.stored_kwh.extend(repeat_n(f64::NAN, slots)),
        }
    }

    fn position_of(&mut self, item: String) -> u32 {
        if let Some(&position) = self.item_positions.get(&item) {
            return position;
        }
        let position = self.item_words.len() as u32;
        self.item_words.push(item.clone());
        self.item_positions.insert(item, position);
        position
    }

    fn table(self) -> Table {
        let mut table = Table::default();
        table.push(Key::Point, Column::Int(self.point));
        table.push(
            Key::Time,
            Column::Text {
                words: self.times.words,
                cells: self.time,
            },
        );
        table.push(
            PlanColumn::Item,
            Column::Text {
                words: self.item_words,
                cells: self.item,
            },
        );
        table.push(PlanColumn::Draw, Column::Float(self.kw));
        table.push(PlanColumn::Stored, Column::Float(self.stored_kwh));
        table
    }
}
