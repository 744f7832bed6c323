//! Metrics along each swept key.

use wattfront_simulator::tables::Metric;

use super::common::policy_style;
use super::sweep::{Sweep, caption_beside, telling_metrics};
use crate::chart::{Axis, Dash, Figure, Mark, Panel, Point, Shape, Style};
use crate::lists::{distinct, grouped, indexed, spread};
use crate::results::{Results, Row, SweptKey};
use crate::selection::winner::{self, Ranking};
use crate::selection::{Held, held};
use crate::wording::{key_label, metric_label};

/// At most this many keys get a figure.
const KEYS_SHOWN: usize = 6;
/// One policy gets at most this many lines, in shades.
const MOST_SHADES: usize = 8;
/// Several policies get at most this many lines each, in dashes.
const MOST_DASHES: usize = 3;
/// And at most this many together.
const MOST_LINES: usize = 14;

/// A figure for each key, numbered by the key's place among `sweeps`.
pub fn figures(results: &Results, sweeps: &[Sweep]) -> Vec<Figure> {
    sweeps
        .iter()
        .zip(1..)
        .filter(|(sweep, _)| !is_shown_with_economics(results, sweep.key))
        .take(KEYS_SHOWN)
        .filter_map(|(sweep, number)| figure(results, sweeps, sweep, number))
        .collect()
}

/// A policy's own size and price have the figures on economics.
fn is_shown_with_economics(results: &Results, key: &SweptKey) -> bool {
    Ranking::of(results) == Ranking::HighestNpv
        && !results.study.has_wear()
        && key.is_in_a_policy()
        && (key.is_capacity() || key.is_battery_price())
}

fn figure(results: &Results, sweeps: &[Sweep], along: &Sweep, number: usize) -> Option<Figure> {
    let swept: Vec<Row> = results
        .summary
        .rows()
        .filter(|row| row.has(along.key))
        .collect();
    let others: Vec<&Sweep> = sweeps
        .iter()
        .filter(|other| other.key != along.key && swept.iter().any(|row| row.has(other.key)))
        .collect();
    let second = second_key(&swept, &others);
    let is_shown =
        |key: &SweptKey| key == along.key || second.is_some_and(|second| key == second.key);
    let Held { rows, conditions } = held(results, is_shown);
    let (swept, fixed): (Vec<Row>, Vec<Row>) = rows.into_iter().partition(|row| row.has(along.key));
    let curves = curves(results, &swept, along, second);
    let levels = lone_rows(fixed);

    let x = match along.numbers {
        Some(_) => Axis::from(key_label(results, along.key)),
        None => along.categories(results),
    };
    let mut panels = Vec::new();
    for metric in telling_metrics(results) {
        if curves.iter().any(|curve| curve.has_a_line(metric)) {
            let flat = levels.iter().map(|&row| level(results, row, metric));
            let lines = curves.iter().map(|curve| curve.mark(metric));
            panels.push(Panel::new(
                x.clone(),
                metric_label(results, metric),
                flat.chain(lines),
            ));
        }
    }
    let hidden = if second.is_some() {
        &[]
    } else {
        others.as_slice()
    };
    Figure::new(
        format!("sweep-{number}"),
        format!("Along {}", along.key.key),
        caption_beside("Averaged over the cases.", hidden, &conditions),
        panels,
    )
}

/// The key whose values get a line each: the only other one, if that does not make too many.
fn second_key<'s, 'k>(swept: &[Row], others: &[&'s Sweep<'k>]) -> Option<&'s Sweep<'k>> {
    let &[other] = others else {
        return None;
    };
    let policies = distinct(swept.iter().map(|row| row.policy())).len();
    let values = other.values.len();
    let has_room = policies == 1 || (values <= MOST_DASHES && policies * values <= MOST_LINES);
    has_room.then_some(other)
}

/// A line for each policy, or for each policy and value of the second key.
fn curves<'a>(
    results: &Results,
    swept: &[Row<'a>],
    along: &Sweep,
    second: Option<&Sweep>,
) -> Vec<Curve<'a>> {
    let policies = grouped(swept.iter().copied(), |row| row.policy());
    let mut curves = Vec::new();
    for policy in &policies {
        let rows = policy.items.iter().copied();
        let own_style = policy_style(results, &policy.key);
        let Some(second) = second.filter(|second| policy.items[0].has(second.key)) else {
            curves.push(Curve::new(results, along, rows, own_style));
            continue;
        };
        let values = spread(second.values.iter().collect(), MOST_SHADES);
        for (position, &value) in values.iter().enumerate() {
            let label = format!("{}, {} {value}", policy.key, second.key.short_name);
            let style = if policies.len() == 1 {
                Style::ordered(label, position, values.len())
            } else {
                own_style
                    .clone()
                    .labelled(label)
                    .dashed(Dash::nth(position))
            };
            let at_value = rows.clone().filter(|row| row.text(second.key) == *value);
            curves.push(Curve::new(results, along, at_value, style));
        }
    }
    curves
}

/// The rows of the policies that have only one.
fn lone_rows(rows: Vec<Row>) -> Vec<Row> {
    grouped(rows, |row| row.policy())
        .into_iter()
        .filter(|policy| policy.items.len() == 1)
        .flat_map(|policy| policy.items)
        .collect()
}

/// A policy that the key does not touch is a level.
fn level(results: &Results, row: Row, metric: Metric) -> Mark {
    let style = policy_style(results, &row.policy()).dashed(Dash::Dashed);
    Shape::Level(row.number(metric)).styled(style)
}

/// The best row at each value of a key.
struct Curve<'a> {
    style: Style,
    stops: Vec<Stop<'a>>,
}

struct Stop<'a> {
    x: f64,
    /// `None` where nothing is feasible.
    best: Option<Row<'a>>,
}

impl<'a> Curve<'a> {
    fn new(
        results: &Results,
        along: &Sweep,
        rows: impl Iterator<Item = Row<'a>>,
        style: Style,
    ) -> Self {
        let by_value = indexed(rows, |row| row.text(along.key));
        let mut stops = Vec::new();
        for (position, value) in along.values.iter().enumerate() {
            let x = match &along.numbers {
                Some(numbers) => numbers[position],
                None => position as f64,
            };
            let rows = by_value.get(value.as_str()).into_iter().flatten();
            let best = winner::best(results, rows.copied());
            stops.push(Stop { x, best });
        }
        Self { style, stops }
    }

    fn points(&self, metric: Metric) -> impl Iterator<Item = Point> {
        self.stops.iter().map(move |stop| {
            Point::new(stop.x, stop.best.map_or(f64::NAN, |row| row.number(metric)))
        })
    }

    fn has_a_line(&self, metric: Metric) -> bool {
        let points = self.points(metric);
        points.filter(|point| point.y.is_finite()).count() > 1
    }

    fn mark(&self, metric: Metric) -> Mark {
        Shape::Joined(self.points(metric).collect()).styled(self.style.clone())
    }
}
