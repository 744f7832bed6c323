//! A comparison of two sides, in words and as a figure.

use wattfront_data::Error;
use wattfront_data::statistics::{cvar95, deviation, mean, quantile, share, sorted};
use wattfront_simulator::tables::{Metric, SampleColumn, StudyKind, TableName};

use super::difference::Difference;
use super::pair::Pair;
use super::sides::sides;
use crate::chart::{Dash, Figure, INK, Panel, Point, Shape, Style, shade};
use crate::figures::policy_style;
use crate::lists::indexed;
use crate::results::{Results, Row, Stance};
use crate::wording::{NO_VALUE, amount, money_label, percent, policy_with_settings};

/// A distribution is drawn in this many steps.
const CURVE_STEPS: u32 = 200;

/// A against B.
pub struct Comparison<'a> {
    results: &'a Results,
    /// Each side's first point, which stands for its setting.
    first_points: Pair<Row<'a>>,
    cases: usize,
    /// The mean of each case's own SD of cost.
    spread_of_one: Pair<f64>,
    /// Paired by sampled future in a replay, and else by case.
    costs: Pair<Vec<f64>>,
    /// Of the means of `costs`. The verdict rests on this.
    headline: Difference,
    further: Vec<Difference>,
}

impl<'a> Comparison<'a> {
    /// Each name is a policy or the number of a point.
    pub fn new(results: &'a Results, names: Pair<&str>, case: Option<&str>) -> Result<Self, Error> {
        let sides = sides(results, names, case)?;
        let measured_cost = |row: &Row| row.number(Metric::CostActual);
        let measured = sides.map(|points| points.iter().map(measured_cost).collect());
        let as_measured = Difference::of_means("measured cost", &measured);
        let (costs, headline, further) = if results.outline.replayed {
            let costs = sampled_costs(results, &sides)?;
            let headline = Difference::of_means("mean cost", &costs);
            let [spread, tail] = if sides.a.len() == 1 {
                ["SD", "CVaR 95"]
            } else {
                ["SD of mean", "CVaR of mean"]
            };
            let further = vec![
                Difference::resampled(spread, &costs, deviation),
                Difference::resampled(tail, &costs, cvar95),
                as_measured,
            ];
            (costs, headline, further)
        } else {
            (measured, as_measured, Vec::new())
        };
        Ok(Self {
            results,
            first_points: sides.map(|points| points[0]),
            cases: sides.a.len(),
            spread_of_one: sides.map(|points| {
                mean(&Vec::from_iter(
                    points.iter().map(|row| row.number(Metric::CostSd)),
                ))
            }),
            costs,
            headline,
            further,
        })
    }

    /// For the terminal: the sides, a table of their differences, and the verdict.
    pub fn text(&self) -> String {
        let Pair { a, b } = self.labels();
        let mut table = table_line([self.results.currency(), "A", "B", "A - B", "95% interval"]);
        table += &difference_line(&self.headline);
        for difference in &self.further {
            table += &difference_line(difference);
        }
        if self.cases > 1 && self.results.outline.replayed {
            let case = match self.results.outline.kind {
                StudyKind::Market => "day",
                StudyKind::Tariff => "site",
            };
            let Pair { a, b } = self.spread_of_one.map(|&spread| amount(spread));
            table += &format!(
                "Each figure is of the mean cost of a {case}. A single {case} varies more: its SD is {a} under A and {b} under B.\n"
            );
        }
        format!(
            "{a}\n{b}\n{}, paired on {} {}.\n\n{table}\n{}",
            self.scope(),
            self.costs.gaps().len(),
            self.pairs(),
            self.verdict()
        )
    }

    /// What its figure's files are called.
    pub fn figure_name(&self) -> String {
        let Pair { a, b } = self.first_points.map(|row| row.point());
        format!("compare-{a}-{b}")
    }

    /// Each side's distribution of cost, and that of their difference.
    pub fn figure(&self) -> Option<Figure> {
        let results = self.results;
        let labels = self.labels();
        let styles = self
            .first_points
            .map(|row| policy_style(results, &row.policy()));
        let each = [
            distribution(&self.costs.a).styled(styles.a.labelled(labels.a).dashed(Dash::Solid)),
            distribution(&self.costs.b).styled(styles.b.labelled(labels.b).dashed(Dash::Dashed)),
        ];
        let zero = Shape::Line(vec![Point::new(0.0, 0.0), Point::new(0.0, 1.0)]);
        let paired = [
            zero.styled(Style::plain(INK).dashed(Dash::Dotted)),
            distribution(&self.costs.gaps()).styled(Style::plain(shade(0.1))),
        ];
        let probability = "Probability of less";
        let gap = money_label(results, "Cost of A less that of B");
        Figure::new(
            self.figure_name(),
            self.verdict().trim_end_matches('.'),
            format!("{}.", self.scope()),
            [
                Panel::new(money_label(results, "Cost"), probability, each)
                    .titled("Each by itself"),
                Panel::new(gap, probability, paired).titled("Paired"),
            ],
        )
    }

    fn labels(&self) -> Pair<String> {
        let Pair { a, b } = self
            .first_points
            .map(|&row| policy_with_settings(self.results, row));
        Pair {
            a: format!("A: {a}"),
            b: format!("B: {b}"),
        }
    }

    fn scope(&self) -> String {
        match self.cases {
            1 => format!("Case {}", self.first_points.a.case()),
            cases => format!("Mean over {cases} cases"),
        }
    }

    fn pairs(&self) -> &'static str {
        if self.results.outline.replayed {
            "sampled futures"
        } else {
            "cases"
        }
    }

    fn verdict(&self) -> String {
        if self.headline.may_be_zero() {
            return "A and B cannot be told apart on mean cost: \
                    the interval of their difference includes zero."
                .into();
        }
        let means = self.headline.values;
        let gaps = self.costs.gaps();
        let (winner, point, share_won) = if means.a < means.b {
            ("A", self.first_points.a, share(&gaps, |&gap| gap < 0.0))
        } else {
            ("B", self.first_points.b, share(&gaps, |&gap| gap > 0.0))
        };
        let how_often = if gaps.len() > 1 {
            format!(", and in {} of the {}", percent(share_won), self.pairs())
        } else {
            " on the one measured period, which gives no interval".into()
        };
        let foresight = match self.results.stance(point) {
            Stance::Yardstick => " It plans with perfect foresight, so it is only a yardstick.",
            Stance::Idle | Stance::Attainable => "",
        };
        format!(
            "{winner} is cheaper by {} {}{how_often}.{foresight}",
            amount(means.gap().abs()),
            self.results.currency()
        )
    }
}

/// Each side's cost in each sampled future, averaged over the cases.
fn sampled_costs(results: &Results, sides: &Pair<Vec<Row>>) -> Result<Pair<Vec<f64>>, Error> {
    let points = || sides.a.iter().chain(&sides.b);
    let samples = results.sheet_about(TableName::Samples, points())?;
    let by_point = indexed(samples.rows(), |row| row.point());
    let counts = points().map(|row| by_point.get(&row.point()).map_or(0, Vec::len));
    let count = counts.min().unwrap_or(0);
    if count < 2 {
        return Err(Error::input(
            "these results keep no samples to pair",
            "run the study with samples = true in [output]",
        ));
    }
    let mean_cost = |points: &[Row], sample: usize| {
        let cost = |row: &Row| by_point[&row.point()][sample].number(SampleColumn::Cost);
        points.iter().map(cost).sum::<f64>() / points.len() as f64
    };
    Ok(sides.map(|points| (0..count).map(|sample| mean_cost(points, sample)).collect()))
}

fn difference_line(difference: &Difference) -> String {
    let interval = if difference.low.is_finite() {
        format!("{} to {}", amount(difference.low), amount(difference.high))
    } else {
        NO_VALUE.into()
    };
    let values = difference.values;
    let [a, b, gap] = [values.a, values.b, values.gap()].map(amount);
    table_line([difference.name, &a, &b, &gap, &interval])
}

fn table_line([name, a, b, gap, interval]: [&str; 5]) -> String {
    format!("  {name:14}{a:>12}{b:>12}{gap:>12}   {interval}\n")
}

/// The cumulative distribution of some values.
fn distribution(values: &[f64]) -> Shape {
    let ranked = sorted(values.to_vec());
    let levels = (0..=CURVE_STEPS).map(|step| f64::from(step) / f64::from(CURVE_STEPS));
    let points = levels.map(|level| Point::new(quantile(&ranked, level), level));
    Shape::Line(points.collect())
}
