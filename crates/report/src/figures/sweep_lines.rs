//! Metrics along each swept key.

use wattfront_simulator::tables::Metric;

use super::common::{averaged, change, policy_style, varies};
use super::sweep::{Sweep, caption_beside, telling_metrics};
use crate::chart::{Axis, Dash, Figure, Mark, Panel, Point, Shape, Style};
use crate::lists::{distinct, grouped, indexed, spread};
use crate::results::{Results, Role, Row, SweptKey, spoken};
use crate::selection::winner::{self, Ranking};
use crate::selection::{Held, Setting, held};
use crate::wording::{in_a_sentence, key_label, metric_label};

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
        Some(_) => Axis::from(key_label(along.key)),
        None => along.categories(),
    };
    let mut metrics = telling_metrics(results);
    metrics.retain(|&metric| curves.iter().any(|curve| curve.moves(metric)));
    let mut panels = Vec::new();
    for &metric in &metrics {
        let flat = levels.iter().map(|&row| level(results, row, metric));
        let lines = curves.iter().map(|curve| curve.mark(metric));
        panels.push(Panel::new(
            x.clone(),
            metric_label(results, metric),
            flat.chain(lines),
        ));
    }
    let hidden = if second.is_some() {
        &[]
    } else {
        others.as_slice()
    };
    Figure::new(
        format!("sweep-{number}"),
        finding(results, along, &curves, *metrics.first()?)?,
        caption_beside(
            &format!("The key is {}.{}", along.key.key, averaged(results)),
            hidden,
            &conditions,
        ),
        panels,
    )
}

/// What `metric` does along the curve that has the best point, among those on which it moves.
fn finding(results: &Results, along: &Sweep, curves: &[Curve], metric: Metric) -> Option<String> {
    let moving = || curves.iter().filter(|curve| curve.moves(metric));
    let rows: Vec<Row> = moving().flat_map(Curve::rows).collect();
    let best = winner::contender(results, &rows)?;
    let curve = moving().find(|curve| {
        curve
            .rows()
            .any(|row| Setting::of(results, row) == Setting::of(results, best))
    })?;
    let rows: Vec<Row> = curve.rows().collect();
    let (words, name) = (&along.key.words, in_a_sentence(metric.label()));
    let under = curve.style.label.as_deref().unwrap_or_default();
    let value_in = |row: Row| words.value(&row.text(along.key));
    if along.key.role == Role::Choice {
        let sign = if metric == Metric::Npv { -1.0 } else { 1.0 };
        let best = *rows
            .iter()
            .min_by(|a, b| (sign * a.number(metric)).total_cmp(&(sign * b.number(metric))))?;
        let end = if metric == Metric::Npv {
            "highest"
        } else {
            "lowest"
        };
        return Some(format!(
            "Under {under}, the {name} is {end} at {} {}",
            words.name,
            value_in(best)
        ));
    }
    let [first, last] = [*rows.first()?, *rows.last()?];
    Some(format!(
        "From {} {} to {}, the {name} under {under} {} {}",
        words.name,
        spoken(&first.text(along.key)),
        value_in(last),
        change(first.number(metric), last.number(metric)),
        metric.unit().symbol(results.currency())
    ))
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
            let label = format!("{}, {}", policy.key, second.key.words.setting(value));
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

    fn rows(&self) -> impl Iterator<Item = Row<'a>> + Clone {
        self.stops.iter().filter_map(|stop| stop.best)
    }

    fn moves(&self, metric: Metric) -> bool {
        varies(self.rows().map(|row| row.number(metric)))
    }

    fn mark(&self, metric: Metric) -> Mark {
        Shape::Joined(self.points(metric).collect()).styled(self.style.clone())
    }
}
