//! The tables that run through time: plans, days, and the traces behind figures.

use std::collections::HashMap;

use super::case::{CaseResult, Point};
use super::points::PART_ROWS;
use super::{Context, Sink};
use crate::inputs::World;
use crate::outcome::Track;
use crate::table::{Rows, TableName};
use crate::tariff::{DayRecord, traced_days};
use crate::{Column, Error, Table};

/// With more points in a case than this, only the featured ones are traced. A market traces every day; a tariff one site.
const TRACED_IN_MARKET: usize = 64;
const TRACED_UNDER_TARIFF: usize = 300;

/// Each slot's time, formatted once.
#[derive(Default)]
struct Times {
    words: Vec<String>,
    first_of_day: HashMap<(*const World, usize), u32>,
}

impl Times {
    fn of_day(&mut self, world: &World, day: usize) -> u32 {
        *self.first_of_day.entry((world, day)).or_insert_with(|| {
            self.words
                .extend(world.slots(day).map(|slot| world.calendar.iso(slot)));
            (self.words.len() - world.slots(day).len()) as u32
        })
    }
}

/// The columns of `plans`, filled one device-day at a time.
#[derive(Default)]
struct Plans {
    times: Times,
    items: Vec<String>,
    known: HashMap<String, u32>,
    point: Vec<Option<i64>>,
    time: Vec<u32>,
    item: Vec<u32>,
    kw: Vec<f64>,
    stored: Vec<f64>,
}

impl Plans {
    fn add(&mut self, point: &Point, day: usize, item: String, kw: &[f64], stored: &[f64]) {
        let first = self.times.of_day(point.job.world, day);
        let item = *self.known.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        });
        self.point
            .extend(std::iter::repeat_n(Some(point.id as i64), kw.len()));
        self.time.extend(first..first + kw.len() as u32);
        self.item.extend(std::iter::repeat_n(item, kw.len()));
        self.kw.extend(kw.iter().map(|kw| kw + 0.0));
        self.stored
            .extend((0..kw.len()).map(|t| stored.get(t).map_or(f64::NAN, |kwh| kwh + 0.0)));
    }

    fn table(self) -> Table {
        let columns = [
            ("point", Column::Int(self.point)),
            (
                "time",
                Column::Text {
                    words: self.times.words,
                    cells: self.time,
                },
            ),
            (
                "item",
                Column::Text {
                    words: self.items,
                    cells: self.item,
                },
            ),
            ("kw", Column::Float(self.kw)),
            ("stored_kwh", Column::Float(self.stored)),
        ];
        let mut table = Table::default();
        for (name, cells) in columns {
            table.push(name, cells);
        }
        table
    }

    fn add_point(&mut self, result: &CaseResult, point: &Point) {
        let (job, outcome) = (point.job, result.outcome(point));
        let (spec, equipment) = (job.spec, job.equipment);
        let name = |kind: &str, table: &str, site: usize| {
            format!("{kind}.{table}@{}", job.world.sites[site])
        };
        let mut day = |day: usize,
                       grid_kw: &[f64],
                       devices: &mut dyn Iterator<Item = (String, &Track)>| {
            self.add(point, day, "grid".into(), grid_kw, &[]);
            devices.for_each(|(item, track)| self.add(point, day, item, &track.kw, &track.stored));
        };
        let battery = |unit: &crate::equipment::BatteryUnit| {
            name("battery", &spec.battery[unit.table].0, unit.site)
        };
        let heater = |unit: &crate::equipment::Heater| {
            name("water_heater", &spec.water_heater[unit.table].0, unit.site)
        };
        let appliance = |unit: &crate::equipment::ApplianceUnit| {
            name("appliance", &spec.appliance[unit.table].0, unit.site)
        };
        if let Some(plan) = outcome.market_plan() {
            let mut units: Vec<(usize, &Track)> = plan
                .batteries
                .iter()
                .flat_map(|(track, units)| units.iter().map(move |&unit| (unit, track)))
                .collect();
            units.sort_by_key(|unit| unit.0);
            let batteries = units
                .into_iter()
                .map(|(unit, track)| (battery(&equipment.batteries[unit]), track));
            let others = equipment
                .heaters
                .iter()
                .map(heater)
                .zip(&plan.heaters)
                .chain(
                    equipment
                        .appliances
                        .iter()
                        .map(appliance)
                        .zip(&plan.appliances),
                );
            day(job.case, &plan.grid_kw, &mut batteries.chain(others));
        }
        for (plan, &date) in outcome
            .tariff_record()
            .iter()
            .flat_map(|record| &record.plans)
            .zip(&job.world.days)
        {
            let batteries = equipment
                .batteries_at(job.case)
                .iter()
                .map(battery)
                .zip(&plan.batteries);
            let others = equipment
                .heater_at(job.case)
                .map(heater)
                .zip(plan.heater.as_ref())
                .into_iter()
                .chain(
                    equipment
                        .appliances_at(job.case)
                        .iter()
                        .map(appliance)
                        .zip(&plan.appliances),
                );
            day(date, &plan.grid_kw, &mut batteries.chain(others));
        }
    }
}

pub(super) fn write(
    context: &Context,
    result: &CaseResult,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    let spec = context.work.study.common();
    if spec.output.plans == Some(true) {
        let mut plans = Plans::default();
        for point in &result.points {
            if plans.kw.len() >= PART_ROWS {
                sink.append(TableName::Plans, std::mem::take(&mut plans).table())?;
            }
            plans.add_point(result, point);
        }
        sink.append(TableName::Plans, plans.table())?;
        if spec.tariff.is_some() {
            sink.append(TableName::Days, days(result))?;
        }
    }
    let limit = if spec.market.is_some() {
        TRACED_IN_MARKET
    } else {
        TRACED_UNDER_TARIFF
    };
    let traced: Vec<&Point> = result
        .points
        .iter()
        .filter(|point| point.featured || result.points.len() <= limit)
        .collect();
    sink.append(
        TableName::Traces,
        if spec.market.is_some() {
            market_traces(result, &traced)
        } else {
            tariff_traces(result, &traced)
        },
    )
}

fn days(result: &CaseResult) -> Table {
    let days: Vec<(&Point, &DayRecord)> = result.recorded(|record| &record.days);
    let names = [
        "energy_charge",
        "peak_kw",
        "peak_export_kw",
        "peak_reduction",
        "import_kwh",
        "export_kwh",
        "curtailed_kwh",
        "charge_kwh",
        "discharge_kwh",
        "load_kwh",
        "self_consumption",
        "fluctuation",
        "cycles",
    ];
    let values = |DayRecord {
                      energy_charge,
                      tally: t,
                      ..
                  }: &DayRecord| {
        [
            *energy_charge,
            t.peak,
            t.export_peak,
            t.peak_reduction(),
            t.import,
            t.export,
            t.curtailed,
            t.charge,
            t.discharge,
            t.load,
            t.self_consumption(),
            t.fluctuation(),
            t.cycles,
        ]
    };
    Rows::new(&days)
        .int("point", |row| row.0.id)
        .text("day", |row| {
            row.0.job.world.calendar.days[row.1.day].date.to_string()
        })
        .floats_by_position(names, |row, i| values(row.1)[i])
        .table
}

fn market_traces(result: &CaseResult, points: &[&Point]) -> Table {
    let (mut times, mut rows) = (Times::default(), Vec::new());
    for (point, plan) in points
        .iter()
        .filter_map(|point| Some((point, result.outcome(point).market_plan()?)))
    {
        let first = times.of_day(point.job.world, point.job.case) as usize;
        for (t, grid_kw) in plan.grid_kw.iter().enumerate() {
            let batteries = plan
                .batteries
                .iter()
                .map(|(track, units)| track.stored[t] * units.len() as f64)
                .reduce(|a, b| a + b);
            let tanks = plan
                .heaters
                .iter()
                .map(|track| track.stored[t])
                .reduce(|a, b| a + b);
            rows.push((
                point.id,
                first + t,
                [
                    *grid_kw,
                    batteries.unwrap_or(f64::NAN),
                    tanks.unwrap_or(f64::NAN),
                ],
            ));
        }
    }
    Rows::new(&rows)
        .int("point", |row| row.0)
        .coded("time", times.words, |row| row.1)
        .floats_by_position(["grid_kw", "battery_kwh", "tank_kwh"], |row, i| row.2[i])
        .table
}

fn tariff_traces(result: &CaseResult, points: &[&Point]) -> Table {
    let (mut times, mut rows) = (Times::default(), Vec::new());
    for (point, record) in points.iter().filter_map(|point| {
        Some((
            point,
            result
                .outcome(point)
                .tariff_record()
                .filter(|record| !record.traces.is_empty())?,
        ))
    }) {
        for (window, day) in traced_days(point.job.world, point.job.case) {
            let first = times.of_day(point.job.world, day) as usize;
            let slots = record
                .traces
                .iter()
                .filter(|trace| trace.0 == day)
                .flat_map(|trace| trace.1.iter().enumerate());
            rows.extend(slots.map(|(t, values)| (point.id, window, first + t, values)));
        }
    }
    let rows = Rows::new(&rows)
        .int("point", |row| row.0)
        .text("window", |row| row.1)
        .coded("time", times.words, |row| row.2);
    rows.floats_by_position(
        ["load_kw", "pv_kw", "battery_kw", "meter_kw", "stored_kwh"],
        |row, i| row.3[i],
    )
    .table
}
