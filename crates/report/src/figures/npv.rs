//! Whether storage pays: the NPV against its size, with its range over the futures.

use wattfront_simulator::tables::Metric;

use super::common::{averaged, policy_style};
use super::economics::size_axis;
use crate::chart::{Axis, Dash, Figure, GREY, INK, Label, Mark, Panel, Point, Shape, Span, Style};
use crate::lists::{distinct, grouped};
use crate::results::{Results, Row, Stance};
use crate::selection::{main_group, winner};
use crate::wording::{metric_label, money, policy_with_choices, size};

/// Losses are shown down to so many times the best NPV.
const DEEPEST_LOSS: f64 = 4.0;

/// A line for each policy; or a bar, where there is one size. `None` without economics.
pub fn figure(results: &Results) -> Option<Figure> {
    let group = main_group(results, results.summary.rows())?;
    let is_appraised = |row: &Row| {
        row.number(Metric::Npv).is_finite() && Some(&*row.policy()) != results.economic_baseline()
    };
    let rows: Vec<Row> = group.rows.iter().copied().filter(is_appraised).collect();
    let best = winner::advised(results, &rows)?;
    let sizes = distinct(
        rows.iter()
            .filter(|row| row.has_storage())
            .map(|row| row.number(Metric::Storage).to_bits()),
    );
    let mut caption = "The net present value (NPV) is the lifetime's savings in today's money, less the investment.".to_owned();
    let panel = if sizes.len() > 1 {
        caption += " Other choices are at their best values.";
        let mut panel = by_size(results, &rows, best);
        // A ruinous policy would flatten all the others.
        let floor = -DEEPEST_LOSS
            * best
                .number(Metric::Npv)
                .max(0.2 * best.number(Metric::ExtraInvestment));
        if best.number(Metric::Npv) > 0.0 && panel.extent().any(|point| point.y < floor) {
            panel.y.floor = Some(floor);
            caption += " Greater losses than the axis shows are left out.";
        }
        panel
    } else {
        by_policy(results, &rows)
    };
    if best.number(Metric::NpvP05).is_finite() {
        caption +=
            " The NPVs are the measured period's, and the range holds 90% of the sampled futures.";
    }
    caption += &averaged(results);
    let mut title = title(results, &rows, best, sizes.len() > 1);
    // Under other conditions the verdict may be the opposite.
    if let Some(conditions) = &group.conditions {
        title += &format!(" (with {conditions})");
    }
    Figure::new("npv", title, caption, [panel])
}

fn title(results: &Results, rows: &[Row], best: Row, has_sizes: bool) -> String {
    let npv = money(results, best.number(Metric::Npv));
    let foresight = if results.stance(best) == Stance::Yardstick {
        ", with perfect foresight"
    } else {
        ""
    };
    let any_pays = rows.iter().any(|row| row.number(Metric::Npv) > 0.0);
    if best.number(Metric::Npv) <= 0.0 && any_pays {
        format!("Only perfect foresight pays: without it the best NPV is {npv}")
    } else if best.number(Metric::Npv) <= 0.0 {
        format!("Nothing that was tried pays: the best NPV is {npv}{foresight}")
    } else if has_sizes && best.has_storage() {
        format!(
            "{} kWh pays best, under {}: an NPV of {npv}{foresight}",
            size(best.number(Metric::Storage)),
            best.policy()
        )
    } else {
        format!(
            "{} pays best: an NPV of {npv}{foresight}",
            policy_with_choices(results, best)
        )
    }
}

fn range_at(x: f64, row: Row) -> Span {
    Span {
        x,
        from: row.number(Metric::NpvP05),
        to: row.number(Metric::NpvP95),
    }
}

fn by_size(results: &Results, rows: &[Row], best: Row) -> Panel {
    let place = |row: &Row| Point::new(row.number(Metric::Storage), row.number(Metric::Npv));
    let mut marks = vec![Shape::Level(0.0).styled(Style::plain(GREY))];
    for policy in grouped(rows.iter().copied(), |row| row.policy()) {
        let sizes = winner::best_by_size(results, &policy.items);
        let mut style = policy_style(results, &policy.key);
        if policy.key == best.policy() && best.number(Metric::NpvP05).is_finite() {
            let band = sizes
                .iter()
                .map(|&row| range_at(row.number(Metric::Storage), row));
            marks.push(
                Shape::Band(band.collect())
                    .styled(style.clone().labelled(format!("{}, 90% range", policy.key))),
            );
        }
        if results.stance(policy.items[0]) == Stance::Yardstick {
            style = style
                .dashed(Dash::Dashed)
                .labelled(format!("{} (foresight)", policy.key));
        }
        let points: Vec<Point> = sizes.iter().map(place).collect();
        marks.push(
            if points.len() > 1 {
                Shape::Joined(points)
            } else {
                Shape::Dots(points)
            }
            .styled(style),
        );
    }
    let verdict = if best.number(Metric::Npv) > 0.0 {
        "best"
    } else {
        "nearest to paying"
    };
    let label = Label {
        at: place(&best),
        text: format!("{verdict}: {}", policy_with_choices(results, best)),
    };
    marks.push(Shape::Labels(vec![label]).styled(Style::plain(GREY)));
    Panel::new(
        size_axis(results),
        metric_label(results, Metric::Npv),
        marks,
    )
}

fn by_policy(results: &Results, rows: &[Row]) -> Panel {
    let policies = grouped(rows.iter().copied(), |row| row.policy());
    let best: Vec<Row> = policies
        .iter()
        .filter_map(|policy| winner::advised(results, &policy.items))
        .collect();
    let mut marks: Vec<Mark> = Vec::new();
    for (position, &row) in best.iter().enumerate() {
        let x = position as f64;
        let bars = vec![Span::up_to(Point::new(x, row.number(Metric::Npv)))];
        marks.push(
            Shape::Bars { bars, width: 0.55 }
                .styled(policy_style(results, &row.policy()).unlabelled()),
        );
        let Span { from, to, .. } = range_at(x, row);
        if from.is_finite() {
            marks.push(
                Shape::Joined(vec![Point::new(x, from), Point::new(x, to)])
                    .styled(Style::new("90% range", INK)),
            );
        }
    }
    Panel::new(
        Axis::categories("Policy", best.iter().map(|row| row.policy())),
        metric_label(results, Metric::Npv),
        marks,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::results;

    #[test]
    fn a_verdict_names_the_conditions_that_it_holds_under() {
        let results = results(
            "policy,battery.home.cost_per_kwh,storage_kwh,npv;
             idle,100,0,0; plain,100,5,900; idle,900,0,0; plain,900,5,-300",
        );
        let title = figure(&results).unwrap().title;
        assert!(
            title.ends_with("-300 EUR (with battery price 900 EUR/kWh)"),
            "{title}"
        );
    }

    #[test]
    fn the_title_names_the_best_size_that_can_be_followed_or_says_that_none_pays() {
        for (rows, expected) in [
            (
                "plain,5,5,400; plain,10,10,250; oracle,10,10,900",
                "5 kWh pays best, under plain: an NPV of 400 EUR",
            ),
            (
                "plain,5,5,-40; plain,10,10,-250",
                "Nothing that was tried pays: the best NPV is -40.0 EUR",
            ),
            (
                "plain,5,5,-40; oracle,5,5,250",
                "Only perfect foresight pays: without it the best NPV is -40.0 EUR",
            ),
        ] {
            let results = results(&format!(
                "policy,battery.home.capacity_kwh,storage_kwh,npv; idle,5,0,0; {rows}"
            ));
            assert_eq!(figure(&results).unwrap().title, expected);
        }
    }
}
