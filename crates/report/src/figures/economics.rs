//! What storage brings and whether it pays, against its size.

use std::borrow::Cow;

use wattfront_simulator::tables::{Metric, StudyKind};

use super::common::{caption_under, change, policy_style};
use crate::chart::{Axis, Dash, Figure, GREY, INK, Mark, Panel, Point, Shape, Style};
use crate::lists::{Bucket, grouped, spread};
use crate::results::{Results, Row, Stance, SweptKey};
use crate::selection::{Held, held, winner};
use crate::wording::{metric_label, metric_value, size};

/// At most this many prices of a policy's storage get a line.
const PRICES_SHOWN: usize = 4;

/// What is drawn against the size.
#[derive(Clone, Copy)]
enum Measure {
    Metric(Metric),
    BillPerKwh,
}

impl Measure {
    fn of(self, row: Row) -> f64 {
        match self {
            Self::Metric(metric) => row.number(metric),
            Self::BillPerKwh => row.number(Metric::AnnualBill) / row.number(Metric::AnnualLoad),
        }
    }

    fn label(self, results: &Results) -> String {
        match self {
            Self::Metric(metric) => metric_label(results, metric),
            Self::BillPerKwh => format!("Bill per kWh used ({}/kWh)", results.currency()),
        }
    }
}

/// One line of a panel: the best row at each size.
struct Curve<'a> {
    style: Style,
    sizes: Vec<Row<'a>>,
}

impl<'a> Curve<'a> {
    fn new(results: &Results, rows: &[Row<'a>], style: Style) -> Self {
        let sizes = winner::best_by_size(results, rows);
        Self { style, sizes }
    }

    fn mark(&self, measure: Measure) -> Mark {
        let place = |&row: &Row| Point::new(row.number(Metric::Storage), measure.of(row));
        let points: Vec<Point> = self.sizes.iter().map(place).collect();
        let shape = if points.len() > 1 {
            Shape::Joined(points)
        } else {
            Shape::Dots(points)
        };
        shape.styled(self.style.clone())
    }
}

/// Self-consumption, the bill, the saving and the break-even price, with a line for each policy.
pub fn benefits(results: &Results) -> Option<Figure> {
    let Held { rows, conditions } = held(results, |_| false);
    let curves: Vec<Curve> = policies_with_storage(&rows)
        .iter()
        .map(|policy| Curve::new(results, &policy.items, policy_style(results, &policy.key)))
        .collect();
    // PV that the baseline lacks would pass for storage in the saving and the break-even price.
    let adds_pv = rows.iter().any(|&row| results.adds_pv(row));
    let ([saving, worth], caption) = if adds_pv {
        (
            [Metric::BatterySaving, Metric::Npv],
            "Each size of storage has the PV with the highest NPV.",
        )
    } else {
        (
            [Metric::AnnualSaving, Metric::BreakEven],
            "At the break-even price per kWh, all costs included, the NPV is zero.",
        )
    };
    let measures = [
        Measure::Metric(Metric::SelfConsumption),
        Measure::BillPerKwh,
        Measure::Metric(saving),
        Measure::Metric(worth),
    ];
    let [smallest, .., largest] = leading(results, &curves)?.sizes[..] else {
        return None;
    };
    let whose = if adds_pv { "the batteries' own" } else { "the" };
    Figure::new(
        "size",
        format!(
            "From {} to {} kWh, {whose} yearly saving under {} {} {}",
            size(smallest.number(Metric::Storage)),
            size(largest.number(Metric::Storage)),
            smallest.policy(),
            change(smallest.number(saving), largest.number(saving)),
            results.currency()
        ),
        caption_under(&conditions, caption),
        measures.map(|measure| {
            panel(
                results,
                measure,
                baseline_level(results, &rows, measure),
                &curves,
            )
        }),
    )
}

/// Payback and the levelised cost, with a line for each policy and price of storage.
pub fn payback(results: &Results) -> Option<Figure> {
    let Held { rows, conditions } = held(results, SweptKey::is_battery_price);
    let curves = curves_by_price(results, &rows);
    let lifetime_years = results.lifetime_years(*rows.first()?);
    let lifetime_style = Style::new("lifetime", INK).dashed(Dash::Dotted);
    let lifetime_level = Shape::Level(lifetime_years).styled(lifetime_style);

    let years = Measure::Metric(Metric::Payback);
    let mut payback = panel(results, years, Some(lifetime_level), &curves);
    let paybacks = rows.iter().map(|&row| years.of(row));
    let shortest_years = paybacks.fold(f64::INFINITY, f64::min);
    payback.y.ceiling = Some((10.0 * lifetime_years).max(4.0 * shortest_years));

    let lcoe = Measure::Metric(Metric::Lcoe);
    if curves.iter().all(|curve| curve.sizes.len() < 2) {
        return None;
    }
    Figure::new(
        "payback",
        quickest_payback(results, &curves),
        caption_under(
            &conditions,
            "The levelised cost is all that is paid over the lifetime, for each kWh used. Paybacks that never come, or far beyond the lifetime, are left out.",
        ),
        [
            payback,
            panel(results, lcoe, baseline_level(results, &rows, lcoe), &curves),
        ],
    )
}

/// Of what can be followed, if anything can.
fn quickest_payback(results: &Results, curves: &[Curve]) -> String {
    let mut points: Vec<(&Curve, Row)> = curves
        .iter()
        .flat_map(|curve| curve.sizes.iter().map(move |&row| (curve, row)))
        .collect();
    let can_be_followed = |(_, row): &(&Curve, Row)| results.stance(*row) != Stance::Yardstick;
    let sets_foresight_aside =
        points.iter().any(can_be_followed) && !points.iter().all(can_be_followed);
    if sets_foresight_aside {
        points.retain(can_be_followed);
    }
    let years = |(_, row): &(&Curve, Row)| row.number(Metric::Payback);
    let paying = points.into_iter().filter(|point| years(point).is_finite());
    match paying.min_by(|a, b| years(a).total_cmp(&years(b))) {
        Some((curve, row)) => format!(
            "Of the batteries, {} kWh under {} pays back soonest: in {}",
            size(row.number(Metric::Storage)),
            curve.style.label.as_deref().unwrap_or_default(),
            metric_value(results, Metric::Payback, row.number(Metric::Payback))
        ),
        None if sets_foresight_aside => {
            "Without foresight, no size that was tried pays back".into()
        }
        None => "No size that was tried pays back".into(),
    }
}

/// Along the size of the storage.
pub fn size_axis(results: &Results) -> Axis {
    match (results.outline.kind, results.outline.cases) {
        (StudyKind::Market, _) | (StudyKind::Tariff, 1) => "Storage (kWh)",
        (StudyKind::Tariff, _) => "Storage per site (kWh)",
    }
    .into()
}

/// The curve of the best policy that can be followed, among those that come in several sizes.
fn leading<'c, 'a>(results: &Results, curves: &'c [Curve<'a>]) -> Option<&'c Curve<'a>> {
    let sized = || curves.iter().filter(|curve| curve.sizes.len() > 1);
    let rows: Vec<Row> = sized()
        .flat_map(|curve| curve.sizes.iter().copied())
        .collect();
    let best = winner::contender(results, &rows)?;
    sized().find(|curve| curve.sizes[0].policy() == best.policy())
}

fn panel(results: &Results, measure: Measure, level: Option<Mark>, curves: &[Curve]) -> Panel {
    let lines = curves.iter().map(|curve| curve.mark(measure));
    Panel::new(
        size_axis(results),
        measure.label(results),
        level.into_iter().chain(lines),
    )
}

fn policies_with_storage<'a>(rows: &[Row<'a>]) -> Vec<Bucket<Cow<'a, str>, Row<'a>>> {
    let with_storage = rows.iter().copied().filter(|row| row.has_storage());
    grouped(with_storage, |row| row.policy())
}

/// The value of the policy that savings are measured against; `None` if it differs among `rows`.
fn baseline_level(results: &Results, rows: &[Row], measure: Measure) -> Option<Mark> {
    let name = results.economic_baseline()?;
    let mut own = rows.iter().copied().filter(|row| row.policy() == name);
    let row = own.next()?;
    if own.any(|other| measure.of(other) != measure.of(row)) {
        return None;
    }
    let style = Style::new(name, GREY).dashed(Dash::Dashed);
    Some(Shape::Level(measure.of(row)).styled(style))
}

/// Prices are told apart by their shades, and the policies that have prices by their dashes.
fn curves_by_price<'a>(results: &Results, rows: &[Row<'a>]) -> Vec<Curve<'a>> {
    let mut curves = Vec::new();
    let mut priced_policies = 0;
    for Bucket {
        key: policy,
        items: rows,
    } in policies_with_storage(rows)
    {
        let mut keys = results.swept_keys.iter();
        let Some(price_key) = keys.find(|key| key.is_battery_price() && rows[0].has(key)) else {
            curves.push(Curve::new(results, &rows, policy_style(results, &policy)));
            continue;
        };
        let mut prices = grouped(rows, |row| row.text(price_key));
        prices.sort_by(|a, b| {
            a.items[0]
                .number(price_key)
                .total_cmp(&b.items[0].number(price_key))
        });
        let prices = spread(prices, PRICES_SHOWN);
        for (position, price) in prices.iter().enumerate() {
            let label = format!("{policy} at {} {}/kWh", price.key, results.currency());
            let style =
                Style::ordered(label, position, prices.len()).dashed(Dash::nth(priced_policies));
            curves.push(Curve::new(results, &price.items, style));
        }
        priced_policies += 1;
    }
    curves
}
