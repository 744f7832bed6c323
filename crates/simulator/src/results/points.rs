//! The tables with a row per point, or per point and month, year or sample.

use super::case::{CDF_STEPS, CaseResult, Point, objective_values};
use super::{Context, Sink};
use crate::metric::{Metric, Scores};
use crate::outcome::Detail;
use crate::study::spec::Economics;
use crate::table::{Rows, TableName};
use crate::tariff::{self, Bill, DemandLine, SetBy};
use crate::{Column, Error, Table, Work, market};

/// Large tables are written in parts of about this many rows.
pub(super) const PART_ROWS: usize = 250_000;
/// In larger studies only featured points keep a CDF.
const POINTS_WITH_CDF: usize = 20_000;

/// Adds `policy` and a column per axis.
pub(super) fn with_setting<'a, R>(
    rows: Rows<'a, R>,
    work: &'a Work,
    setting: impl Fn(&R) -> usize,
) -> Rows<'a, R> {
    let settings = &work.study.settings;
    let rows = rows.text("policy", |row| &settings[setting(row)].name);
    work.study
        .axes
        .iter()
        .enumerate()
        .fold(rows, |rows, (index, axis)| {
            rows.with(&axis.key, |rows| {
                let values = rows.iter().map(|row| {
                    settings[setting(row)].choices[index].map(|choice| &axis.values[choice])
                });
                match &axis.values {
                    all if all.iter().all(|value| value.is_i64()) => {
                        Column::Int(values.map(|value| value?.as_i64()).collect())
                    }
                    all if all.iter().all(|value| value.is_number()) => Column::Float(
                        values
                            .map(|value| value.and_then(|value| value.as_f64()).unwrap_or(f64::NAN))
                            .collect(),
                    ),
                    all if all.iter().all(|value| value.is_boolean()) => {
                        Column::Bool(values.map(|value| value?.as_bool()).collect())
                    }
                    _ => Column::text(values.map(|value| {
                        value.map_or(String::new(), |value| {
                            value
                                .as_str()
                                .map_or_else(|| value.to_string(), str::to_owned)
                        })
                    })),
                }
            })
        })
}

pub(super) fn with_metrics<'a, R>(
    rows: Rows<'a, R>,
    metrics: &[Metric],
    scores: impl Fn(&R) -> &Scores,
) -> Rows<'a, R> {
    rows.floats_by_position(metrics.iter().map(|metric| metric.name()), |row, i| {
        scores(row)[metrics[i]]
    })
}

/// The yearly cash flows behind each row's NPV and IRR, after the columns that `label` adds.
pub(super) fn cash_flows<'a, R>(
    rows: &[R],
    terms: impl Fn(&R) -> Option<(&Economics, &Scores)>,
    label: impl for<'r> FnOnce(Rows<'r, (usize, u32, [f64; 7])>) -> Table + 'a,
) -> Table {
    let years = |(index, row): (usize, &R)| {
        let flows = terms(row)
            .filter(|(_, scores)| !scores[Metric::Npv].is_nan())
            .into_iter()
            .flat_map(|(economics, scores)| {
                (0..=economics.years).map(move |year| {
                    let [investment, saving, bill, load] = [
                        Metric::Investment,
                        Metric::AnnualSaving,
                        Metric::AnnualBill,
                        Metric::AnnualLoad,
                    ]
                    .map(|metric| {
                        if (metric == Metric::Investment) == (year == 0) {
                            scores[metric]
                        } else {
                            0.0
                        }
                    });
                    let factor = (1.0 + economics.discount_rate).powi(-(year as i32));
                    (
                        index,
                        year,
                        [
                            investment,
                            saving,
                            saving - investment,
                            factor,
                            (saving - investment) * factor,
                            bill,
                            load,
                        ],
                    )
                })
            });
        flows.collect::<Vec<_>>()
    };
    let flows: Vec<_> = rows.iter().enumerate().flat_map(years).collect();
    let mut table = label(Rows::new(&flows));
    let names = [
        "investment",
        "saving",
        "cash_flow",
        "discount_factor",
        "present_value",
        "bill",
        "load_kwh",
    ];
    table.columns.extend(
        Rows::new(&flows)
            .int("year", |flow| flow.1 as usize)
            .floats_by_position(names, |flow, i| flow.2[i])
            .table
            .columns,
    );
    table
}

pub(super) fn write(
    context: &Context,
    result: &CaseResult,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    let (work, spec) = (context.work, context.work.study.common());
    let all: Vec<&Point> = result.points.iter().collect();
    let message = |point: &Point| {
        if let Detail::Infeasible(reason) = &result.outcome(point).detail {
            reason.clone()
        } else {
            String::new()
        }
    };
    let rows = named(&all, work, result).text("status", |point| {
        if result.outcome(point).is_feasible() {
            "ok"
        } else {
            "infeasible"
        }
    });
    let rows = with_metrics(rows, &Metric::of(spec.into()), |point| &point.scores);
    sink.append(
        TableName::Points,
        rows.flag("on_front", |point| point.on_front)
            .text("message", |point| message(point))
            .table,
    )?;
    sink.append(TableName::Front, front(work, result))?;
    sink.append(
        TableName::Timings,
        named(&all, work, result)
            .float("plan_seconds", |point| result.outcome(point).plan_seconds)
            .table,
    )?;
    if spec.tariff.is_some() {
        sink.append(TableName::Bills, bills(work, result))?;
    }
    if spec.economics.is_some() {
        sink.append(
            TableName::CashFlows,
            cash_flows(
                &all,
                |point| Some((point.job.spec.economics.as_ref()?, &point.scores)),
                |rows| rows.int("point", |flow| all[flow.0].id).table,
            ),
        )?;
    }
    if !spec.replays() {
        return Ok(());
    }
    let with_cdf = all
        .iter()
        .filter(|point| point.featured || work.points() <= POINTS_WITH_CDF);
    let steps: Vec<(usize, usize, f64)> = with_cdf
        .flat_map(|point| {
            point
                .cdf
                .iter()
                .enumerate()
                .map(|(step, cost)| (point.id, step, *cost))
        })
        .collect();
    sink.append(
        TableName::Cdfs,
        Rows::new(&steps)
            .int("point", |row| row.0)
            .float("probability", |row| row.1 as f64 / CDF_STEPS as f64)
            .float("cost", |row| row.2)
            .table,
    )?;
    if spec.output.samples.unwrap_or(true) {
        all.chunks((PART_ROWS / spec.futures().samples).max(1))
            .try_for_each(|points| sink.append(TableName::Samples, samples(result, points)))?;
    }
    Ok(())
}

fn named<'a>(
    points: &'a [&'a Point],
    work: &'a Work,
    result: &CaseResult,
) -> Rows<'a, &'a Point<'a>> {
    with_setting(
        Rows::new(points)
            .int("point", |point| point.id)
            .text("case", |_| &work.cases[result.case].name),
        work,
        |point| point.setting,
    )
}

fn front(work: &Work, result: &CaseResult) -> Table {
    let value = |point: &Point, i: usize| {
        objective_values(work, point.setting, &point.scores)
            .nth(i)
            .map_or(f64::NAN, |signed| signed * work.objectives[i].sign)
    };
    let mut points: Vec<&Point> = result
        .points
        .iter()
        .filter(|point| point.on_front)
        .collect();
    points.sort_by(|a, b| {
        (work.objectives[0].sign * value(a, 0)).total_cmp(&(work.objectives[0].sign * value(b, 0)))
    });
    let mut rows = named(&points, work, result);
    for (i, objective) in work.objectives.iter().enumerate() {
        if rows.table.column(&objective.name).is_none() {
            rows = rows.float(&objective.name, |point| value(point, i));
        }
        let ratio = |point: &Point| {
            Some(value(point, i) / value(&result.points[point.baseline?], i))
                .filter(|ratio| ratio.is_finite())
        };
        rows = rows.float(format!("{}_ratio", objective.name), |point| {
            ratio(point).unwrap_or(f64::NAN)
        });
    }
    let honest = [
        Metric::CostMeanSe,
        Metric::HoldoutMean,
        Metric::HoldoutSd,
        Metric::FrontProbability,
        Metric::BelowBaselineMean,
        Metric::BeatsBaseline,
    ];
    let extras: Vec<Metric> = honest
        .into_iter()
        .filter(|metric| {
            work.study.common().replays() && rows.table.column(metric.name()).is_none()
        })
        .collect();
    with_metrics(rows, &extras, |point| &point.scores).table
}

fn bills(work: &Work, result: &CaseResult) -> Table {
    let months: Vec<(&Point, &Bill)> = result.recorded(|record| &record.bills);
    let rows = with_setting(
        Rows::new(&months)
            .int("point", |row| row.0.id)
            .text("case", |_| &work.cases[result.case].name),
        work,
        |row| row.0.setting,
    );
    let rows = rows
        .text("month", |row| tariff::month_name(row.1.month))
        .int("days", |row| row.1.days)
        .floats_by_position(&tariff::PARTS[..4], |row, i| row.1.charges[i]);
    let rows = rows
        .float("bill", |row| row.1.charges.iter().sum())
        .float("peak_kw", |row| row.1.peak_kw);
    let set_by = |line: Option<&DemandLine>| {
        line.map_or("", |line| match line.set_by {
            SetBy::Peak => "peak",
            SetBy::Ratchet => "ratchet",
            SetBy::Floor => "floor",
        })
    };
    let first = |bill: &'_ Bill| bill.demands.iter().flatten().next().cloned();
    let mut rows = rows
        .float("billing_demand_kw", |row| {
            first(row.1).map_or(f64::NAN, |line| line.billing_kw)
        })
        .text("set_by", |row| set_by(first(row.1).as_ref()));
    let names = work.charge_names();
    for name in names.iter().filter(|_| names.len() > 1) {
        let line = |row: &(&Point, &Bill)| {
            row.1.demands[row
                .0
                .job
                .rates?
                .charges
                .iter()
                .position(|charge| charge.name == *name)?]
            .clone()
        };
        let columns =
            ["charge", "peak_kw", "billing_demand_kw"].map(|column| format!("{name}.{column}"));
        rows = rows.floats_by_position(columns, |row, i| {
            line(row).map_or(f64::NAN, |line| {
                [line.charge, line.peak_kw, line.billing_kw][i]
            })
        });
        rows = rows.text(format!("{name}.set_by"), |row| set_by(line(row).as_ref()));
    }
    rows.table
}

fn samples(result: &CaseResult, points: &[&Point]) -> Table {
    let parts: &[&str] = if points[0].job.rates.is_some() {
        &tariff::PARTS
    } else {
        &market::PARTS
    };
    let joined = |values: &dyn Fn(&Point) -> Vec<f64>| {
        Column::Float(
            points
                .iter()
                .map(|point| values(point))
                .collect::<Vec<_>>()
                .concat(),
        )
    };
    let counted = |cell: fn(&Point, usize) -> usize| {
        Column::Int(
            points
                .iter()
                .flat_map(|point| {
                    (0..point.costs.len()).map(move |sample| Some(cell(point, sample) as i64))
                })
                .collect(),
        )
    };
    let mut columns = vec![
        ("point".to_owned(), counted(|point, _| point.id)),
        ("sample".into(), counted(|_, sample| sample + 1)),
        ("cost".into(), joined(&|point| point.costs.clone())),
    ];
    columns.extend(parts.iter().enumerate().map(|(i, name)| {
        (
            (*name).to_owned(),
            joined(&|point| {
                result
                    .outcome(point)
                    .samples
                    .parts
                    .get(i)
                    .cloned()
                    .unwrap_or_default()
            }),
        )
    }));
    columns.push((
        "wear_cost".into(),
        joined(&|point| {
            result
                .outcome(point)
                .samples
                .wear(&result.outcome(point).life, &point.prices)
        }),
    ));
    let mut table = Table::default();
    for (name, cells) in columns {
        table.push(name, cells);
    }
    table
}
