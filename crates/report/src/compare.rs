//! Two points or policies, paired on the same scenarios.

use std::path::Path;

use statrs::distribution::{ContinuousCDF, StudentsT};
use wattfront_simulator::statistics::{
    bootstrap_weights, cvar95, deviation, mean, quantile, share, sorted,
};
use wattfront_simulator::{Error, listed};

use crate::chart::{Figure, INK, Panel, Shape, Style, shade};
use crate::results::{Results, Row};
use crate::selection::grouped;
use crate::wording::{amount, percent};

const RESAMPLES: u64 = 500;

/// A statistic on each side, and the 95% interval of A − B.
struct Difference {
    name: &'static str,
    sides: [f64; 2],
    interval: (f64, f64),
}

impl Difference {
    fn of_means(name: &'static str, costs: &[Vec<f64>; 2]) -> Self {
        let paired: Vec<f64> = costs[0].iter().zip(&costs[1]).map(|(a, b)| a - b).collect();
        let factor = StudentsT::new(0.0, 1.0, paired.len() as f64 - 1.0)
            .map_or(f64::NAN, |law| law.inverse_cdf(0.975));
        let reach = factor * deviation(&paired) / (paired.len() as f64).sqrt();
        Self {
            name,
            sides: costs.each_ref().map(|costs| mean(costs)),
            interval: (mean(&paired) - reach, mean(&paired) + reach),
        }
    }

    /// By a paired bootstrap. `statistic` gets sorted costs.
    fn resampled(name: &'static str, costs: &[Vec<f64>; 2], statistic: fn(&[f64]) -> f64) -> Self {
        let ranked = costs.each_ref().map(|costs| {
            let mut ranked: Vec<(f64, usize)> = costs.iter().copied().zip(0..).collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            ranked
        });
        let sides = |weights: &[f64]| {
            ranked.each_ref().map(|ranked| {
                statistic(
                    &ranked
                        .iter()
                        .flat_map(|&(cost, i)| std::iter::repeat_n(cost, weights[i] as usize))
                        .collect::<Vec<_>>(),
                )
            })
        };
        let trials = sorted(
            (0..RESAMPLES)
                .map(|resample| sides(&bootstrap_weights(&[resample], costs[0].len())))
                .map(|[a, b]| a - b)
                .collect(),
        );
        Self {
            name,
            sides: sides(&vec![1.0; costs[0].len()]),
            interval: (quantile(&trials, 0.025), quantile(&trials, 0.975)),
        }
    }

    fn line(&self) -> String {
        let ([a, b], (low, high)) = (self.sides, self.interval);
        let interval = if low.is_finite() {
            format!("{} to {}", amount(low), amount(high))
        } else {
            "–".into()
        };
        format!(
            "  {:14}{:>12}{:>12}{:>12}   {interval}\n",
            self.name,
            amount(a),
            amount(b),
            amount(a - b)
        )
    }
}

impl Results {
    /// The points of each side, case by case.
    fn sides<'a>(
        &'a self,
        names: [&str; 2],
        case: Option<&str>,
    ) -> Result<[Vec<Row<'a>>; 2], Error> {
        let numbered = |name: &str| {
            self.points
                .rows()
                .find(|row| row.text("point") == name && !self.policies().contains(&name))
        };
        let points = names.map(numbered);
        if let Some(name) = names
            .iter()
            .zip(points)
            .find(|(name, point)| point.is_none() && !self.policies().contains(name))
            .map(|found| found.0)
        {
            return Err(Error::input(
                format!("{name:?} is neither a point nor a policy"),
                format!(
                    "use a number from the `point` column of points.csv, or one of {}",
                    listed(self.policies())
                ),
            ));
        }
        let cases: Vec<String> = points
            .iter()
            .flatten()
            .map(|row| row.text("case").into_owned())
            .chain(case.map(str::to_owned))
            .collect();
        if cases.iter().any(|other| *other != cases[0]) {
            return Err(Error::input(
                format!(
                    "{} are different cases, which share no scenarios",
                    listed(&cases)
                ),
                "compare points of one day or site",
            ));
        }
        let in_scope: Vec<Row> = self
            .points
            .rows()
            .filter(|row| cases.first().is_none_or(|case| row.text("case") == *case))
            .collect();
        if in_scope.is_empty() {
            return Err(Error::input(
                format!("there is no case {}", listed(&cases)),
                format!(
                    "use one of {}",
                    listed(self.cases().iter().map(|case| &case.0))
                ),
            ));
        }
        let groups = if cases.is_empty() {
            self.groups(self.summary.rows())
        } else {
            self.groups(in_scope.iter().copied())
        };
        let conditions = points
            .iter()
            .flatten()
            .next()
            .and_then(|&point| self.main_group([point].into_iter()))
            .map(|group| group.label);
        let group = groups
            .iter()
            .find(|group| Some(&group.label) == conditions.as_ref())
            .or(groups.last());
        let side = |i: usize| {
            let chosen = points[i]
                .or_else(|| {
                    group?
                        .best
                        .iter()
                        .copied()
                        .find(|row| row.text("policy") == names[i])
                })
                .filter(|row| row.number("cost_actual").is_finite());
            let chosen = chosen.ok_or_else(|| {
                Error::input(
                    format!("{:?} has no feasible plan to compare", names[i]),
                    "choose another, or one case with --case",
                )
            })?;
            Ok::<_, Error>(self.matching(&[chosen], in_scope.iter().copied()).concat())
        };
        Ok([side(0)?, side(1)?])
    }

    /// Each side's cost in each sample, averaged over the cases.
    fn sampled_costs(&self, sides: &[Vec<Row>; 2]) -> Result<[Vec<f64>; 2], Error> {
        let samples = self.sheet_of(
            "samples",
            Some(&sorted(
                sides
                    .iter()
                    .flatten()
                    .map(|row| row.number("point"))
                    .collect(),
            )),
        )?;
        let by_point: std::collections::HashMap<usize, Vec<Row>> =
            grouped(samples.rows(), Row::id).into_iter().collect();
        let count = sides
            .iter()
            .flatten()
            .map(|row| by_point.get(&row.id()).map_or(0, Vec::len))
            .min()
            .unwrap_or(0);
        if count < 2 {
            return Err(Error::input(
                "these results keep no samples to pair",
                "run the study with samples = true in [output]",
            ));
        }
        Ok(sides.each_ref().map(|rows| {
            (0..count)
                .map(|sample| {
                    rows.iter()
                        .map(|row| by_point[&row.id()][sample].number("cost"))
                        .sum::<f64>()
                        / rows.len() as f64
                })
                .collect()
        }))
    }

    /// The comparison in words, and the name of its figure, which is written into `folder`.
    pub fn compare(
        &mut self,
        names: [&str; 2],
        case: Option<&str>,
        folder: &Path,
    ) -> Result<(String, String), Error> {
        let sides = self.sides(names, case)?;
        let measured = sides.each_ref().map(|rows| {
            rows.iter()
                .map(|row| row.number("cost_actual"))
                .collect::<Vec<f64>>()
        });
        let costs = if self.is_replayed() {
            self.sampled_costs(&sides)?
        } else {
            measured.clone()
        };
        let mut differences = vec![Difference::of_means("measured cost", &measured)];
        if self.is_replayed() {
            differences.splice(
                0..0,
                [
                    Difference::of_means("mean cost", &costs),
                    Difference::resampled("SD", &costs, deviation),
                    Difference::resampled("CVaR 95", &costs, cvar95),
                ],
            );
        }
        let described = |row: Row| {
            Some(self.settings(row))
                .filter(|settings| !settings.is_empty())
                .map_or(row.text("policy").into_owned(), |settings| {
                    format!("{} ({settings})", row.text("policy"))
                })
        };
        let labels = [
            format!("A: {}", described(sides[0][0])),
            format!("B: {}", described(sides[1][0])),
        ];
        let scope = if sides[0].len() == 1 {
            format!("Case {}", sides[0][0].text("case"))
        } else {
            format!("Mean over {} cases", sides[0].len())
        };
        let pairs = if self.is_replayed() {
            "sampled futures"
        } else {
            "cases"
        };
        let ([a, b], (low, high), currency) = (
            differences[0].sides,
            differences[0].interval,
            self.currency(),
        );
        let paired: Vec<f64> = costs[0].iter().zip(&costs[1]).map(|(a, b)| a - b).collect();
        let verdict = if (low..=high).contains(&0.0) || a == b {
            "A and B cannot be told apart on mean cost: the interval of their difference includes zero.".to_owned()
        } else {
            let (winner, sign) = if a < b { ("A", 1.0) } else { ("B", -1.0) };
            let often = if paired.len() > 1 {
                format!(
                    ", and in {} of the {pairs}",
                    percent(share(&paired, |gap| sign * gap < 0.0))
                )
            } else {
                " on the one measured period, which gives no interval".into()
            };
            format!(
                "{winner} is cheaper by {} {currency}{often}.",
                amount((a - b).abs())
            )
        };
        let header = format!(
            "  {:14}{:>12}{:>12}{:>12}   95% interval\n",
            currency, "A", "B", "A - B"
        );
        let text = format!(
            "{}\n{}\n{scope}, paired on {} {pairs}.\n\n{header}{}\n{verdict}",
            labels[0],
            labels[1],
            paired.len(),
            differences.iter().map(Difference::line).collect::<String>()
        );

        let cdf = |values: &[f64]| {
            let ranked = sorted(values.to_vec());
            Shape::Line(
                (0..=200)
                    .map(|step| f64::from(step) / 200.0)
                    .map(|level| (quantile(&ranked, level), level))
                    .collect(),
            )
        };
        let styles = [0, 1].map(|i| {
            self.style(&sides[i][0].text("policy"))
                .labelled(&labels[i])
                .dashed(i)
        });
        let zero = (
            Shape::Line(vec![(0.0, 0.0), (0.0, 1.0)]),
            Style::new("", INK).dashed(2),
        );
        let panels = [
            Panel::new(
                "Each by itself",
                self.money("Cost"),
                "Probability of less",
                costs.iter().map(|costs| cdf(costs)).zip(styles),
            ),
            Panel::new(
                "Paired",
                self.money("Cost of A less that of B"),
                "Probability of less",
                [zero, (cdf(&paired), Style::new("", shade(0.1)))],
            ),
        ];
        let name = format!("compare-{}-{}", sides[0][0].id(), sides[1][0].id());
        let figure = Figure::new(
            &name,
            format!("A against B: {}", scope.to_lowercase()),
            verdict,
            panels,
        );
        self.save(figure.into_iter().collect(), folder)?;
        Ok((text, format!("figures/{name}.png")))
    }
}
