//! A policy's metrics over two swept keys at once.

use std::cmp::Reverse;

use wattfront_simulator::tables::Metric;

use super::common::{averaged, varies};
use super::sweep::{Sweep, caption_beside, telling_metrics};
use crate::chart::{Cell, Figure, HeatCell, INK, Panel, Shape, Style};
use crate::lists::grouped;
use crate::results::{Results, Row, Stance};
use crate::selection::winner::{self, Ranking};
use crate::selection::{Held, held};
use crate::wording::{in_a_sentence, metric_label};

/// At most this many policies get a figure.
const POLICIES_SHOWN: usize = 3;

/// For the policies with swept keys of their own or, if none has any, for the best that runs
/// devices.
pub fn figures(results: &Results, sweeps: &[Sweep]) -> Vec<Figure> {
    let mut policies = grouped(results.summary.rows(), |row| row.policy());
    let has_own_keys = |name: &str| sweeps.iter().any(|sweep| sweep.key.is_in_policy(name));
    if policies.iter().any(|policy| has_own_keys(&policy.key)) {
        policies.retain(|policy| has_own_keys(&policy.key));
    } else {
        let best = winner::contender(results, &held(results, |_| false).rows)
            .filter(|&row| results.stance(row) != Stance::Idle);
        policies.retain(|policy| best.is_some_and(|row| row.policy() == policy.key));
    }
    let mut figures = Vec::new();
    for policy in policies {
        if figures.len() < POLICIES_SHOWN {
            let name = format!("heat-map-{}", figures.len() + 1);
            figures.extend(figure(results, sweeps, &policy.items, name));
        }
    }
    figures
}

/// Over the two keys with the most values. `None` if the policy of these rows has no two.
fn figure(results: &Results, sweeps: &[Sweep], rows: &[Row], name: String) -> Option<Figure> {
    let mut sweeps: Vec<&Sweep> = sweeps
        .iter()
        .filter(|sweep| rows[0].has(sweep.key))
        .collect();
    sweeps.sort_by_key(|sweep| Reverse(sweep.values.len()));
    let [x, y, ..] = sweeps[..] else {
        return None;
    };
    let Held {
        rows: mut shown,
        conditions,
    } = held(results, |key| {
        key == x.key || key == y.key || !rows[0].has(key)
    });
    shown.retain(|row| row.policy() == rows[0].policy());
    let winners = best_in_each_cell(results, &shown, x, y);
    let metrics = match Ranking::of(results) {
        Ranking::HighestNpv if results.study.has_wear() => vec![Metric::Npv, results.cost_metric()],
        Ranking::HighestNpv => vec![Metric::Npv, Metric::Lcoe],
        Ranking::LowestCost => telling_metrics(results).into_iter().take(2).collect(),
    };
    let moves = |metric: &Metric| varies(winners.iter().map(|winner| winner.row.number(*metric)));
    let metrics: Vec<Metric> = metrics.into_iter().filter(moves).collect();
    let panels = metrics.iter().map(|&metric| {
        let mark = heat_map(&winners, metric).styled(Style::plain(INK));
        Panel::new(x.categories(), y.categories(), [mark]).titled(metric_label(results, metric))
    });
    let metric = *metrics.first()?;
    let best = best_cell(&winners, metric)?.row;
    let title = format!(
        "Under {}, the {} is {} at {} and {}",
        best.policy(),
        in_a_sentence(metric.label()),
        if metric == Metric::Npv {
            "highest"
        } else {
            "lowest"
        },
        x.key.words.setting(&best.text(x.key)),
        y.key.words.setting(&best.text(y.key))
    );
    let caption = format!("The dot marks the best cell.{}", averaged(results));
    Figure::new(
        name,
        title,
        caption_beside(&caption, &sweeps[2..], &conditions),
        panels,
    )
}

struct CellWinner<'a> {
    cell: Cell,
    row: Row<'a>,
}

fn best_in_each_cell<'a>(
    results: &Results,
    rows: &[Row<'a>],
    x: &Sweep,
    y: &Sweep,
) -> Vec<CellWinner<'a>> {
    let position = |row: Row, sweep: &Sweep| {
        let own = row.text(sweep.key);
        sweep
            .values
            .iter()
            .position(|value| *value == own)
            .unwrap_or(0)
    };
    let cells = grouped(rows.iter().copied(), |&row| Cell {
        column: position(row, x),
        row: position(row, y),
    });
    let mut winners = Vec::new();
    for cell in cells {
        if let Some(row) = winner::best(results, cell.items) {
            winners.push(CellWinner {
                cell: cell.key,
                row,
            });
        }
    }
    winners
}

/// It has the highest NPV, or the lowest value of any other metric.
fn best_cell<'w, 'a>(winners: &'w [CellWinner<'a>], metric: Metric) -> Option<&'w CellWinner<'a>> {
    let sign = if metric == Metric::Npv { -1.0 } else { 1.0 };
    let loss = |winner: &CellWinner| sign * winner.row.number(metric);
    let known = winners.iter().filter(|winner| !loss(winner).is_nan());
    known.min_by(|a, b| loss(a).total_cmp(&loss(b)))
}

fn heat_map(winners: &[CellWinner], metric: Metric) -> Shape {
    let shaded = |winner: &CellWinner| HeatCell {
        cell: winner.cell,
        value: winner.row.number(metric),
    };
    Shape::HeatMap {
        cells: winners.iter().map(shaded).collect(),
        best: best_cell(winners, metric).map(|winner| winner.cell),
        diverges_at_zero: metric == Metric::Npv,
    }
}
