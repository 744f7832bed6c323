//! Non-dominated points, and how sure one can be of them.

use multiversion::multiversion;

use crate::forecast::dot;
use crate::metric::Metric;
use crate::statistics::{bootstrap_weights, cvar95, mean, quantile};
use crate::study::spec::Spec;
use crate::{Error, Study};

const RESAMPLES: usize = 200;
/// Resamples whose weights stay in the cache while every point meets them.
const AT_ONCE: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    Metric(Metric),
    Axis(usize),
}

pub(crate) struct Objective {
    pub name: String,
    pub quantity: Quantity,
    /// 1 to minimise, −1 to maximise.
    pub sign: f64,
}

pub(crate) fn objectives(study: &Study) -> Result<Vec<Objective>, Error> {
    let spec: &Spec = study.common();
    let default = if spec.replays() {
        ["cost_mean", "cost_sd"]
    } else {
        ["cost_actual", "peak_kw"]
    };
    let names = spec
        .front
        .objectives
        .clone()
        .unwrap_or_else(|| default.map(String::from).to_vec());
    if names.len() < 2 {
        return Err(study.refuse(
            "front.objectives",
            "has fewer than two columns",
            "list two or more, such as [\"cost_mean\", \"cost_sd\"]",
        ));
    }
    // These are worked out from the front, so they cannot define it.
    let metrics = Metric::of(spec.into()).into_iter().filter(|metric| {
        ![
            Metric::HoldoutMean,
            Metric::HoldoutSd,
            Metric::FrontProbability,
        ]
        .contains(metric)
    });
    let axes = study
        .axes
        .iter()
        .enumerate()
        .filter(|(_, axis)| axis.values.iter().all(|value| value.is_number()));
    let known: Vec<(&str, Quantity)> = metrics
        .map(|metric| (metric.name(), Quantity::Metric(metric)))
        .chain(axes.map(|(i, axis)| (&axis.key[..], Quantity::Axis(i))))
        .collect();
    let objective = |written: &String| {
        let (name, sign) = written
            .strip_prefix('-')
            .map_or((&written[..], 1.0), |name| (name, -1.0));
        let Some(&(_, quantity)) = known.iter().find(|known| known.0 == name) else {
            let columns = known
                .iter()
                .map(|known| known.0)
                .collect::<Vec<_>>()
                .join(", ");
            let hint = if spec.replays() {
                ""
            } else {
                "sampled columns need a [replay] table; "
            };
            return Err(study.refuse(
                "front.objectives",
                format!("names {name:?}, which no front of this study can use"),
                format!("{hint}use {columns}"),
            ));
        };
        if names
            .iter()
            .filter(|other| other.trim_start_matches('-') == name)
            .count()
            > 1
        {
            return Err(study.refuse(
                "front.objectives",
                format!("names {name:?} twice"),
                "list each column once",
            ));
        }
        Ok(Objective {
            name: name.to_owned(),
            quantity,
            sign,
        })
    };
    names.iter().map(objective).collect()
}

/// Which rows no other row beats, all columns minimised. `scores` holds `width` values a row. A row with a NaN is on no front.
pub(crate) fn non_dominated(scores: &[f64], width: usize) -> Vec<bool> {
    // Rounding errors must not put a point on the front, so each column is cut to ten digits of its largest value.
    let grain: Vec<f64> = (0..width)
        .map(|column| {
            1e-10
                * scores
                    .iter()
                    .skip(column)
                    .step_by(width)
                    .fold(1e-200, |most: f64, score| most.max(score.abs()))
        })
        .collect();
    let scores: Vec<f64> = scores
        .iter()
        .zip(grain.iter().cycle())
        .map(|(score, grain)| (score / grain).round_ties_even())
        .collect();
    let row = |i: usize| &scores[i * width..(i + 1) * width];
    let mut order: Vec<usize> = (0..scores.len() / width)
        .filter(|&i| !row(i).iter().any(|score| score.is_nan()))
        .collect();
    order.sort_unstable_by(|&a, &b| {
        row(a)
            .partial_cmp(row(b))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    let (mut on_front, mut front) = (vec![false; scores.len() / width], Vec::<usize>::new());
    for i in order {
        let beats = |&other: &usize| {
            row(other) != row(i) && row(other).iter().zip(row(i)).all(|(a, b)| a <= b)
        };
        // In two dimensions the latest point of the front is the only one that can.
        if !front
            .iter()
            .rev()
            .take(if width == 2 { 1 } else { usize::MAX })
            .any(beats)
        {
            on_front[i] = true;
            front.push(i);
        }
    }
    on_front
}

/// One point's costs, prepared for resampling.
struct Resampler<'a> {
    costs: &'a [f64],
    centre: f64,
    offsets: Vec<f64>,
    squares: Vec<f64>,
    /// Only where a quantile is an objective.
    order: Vec<usize>,
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn weighted_sums(weights: &[f64], offsets: &[f64], squares: &[f64]) -> (f64, f64) {
    (dot(weights, offsets), dot(weights, squares))
}

impl Resampler<'_> {
    /// Replaces the scores that depend on the sample.
    fn score(&self, weights: &[f64], objectives: &[Objective], scores: &mut [f64]) {
        let n = self.costs.len() as f64;
        let (sum, squares) = weighted_sums(weights, &self.offsets, &self.squares);
        let deviation = ((squares - sum * sum / n).max(0.0) / (n - 1.0)).sqrt();
        let sorted: Vec<f64> = self
            .order
            .iter()
            .flat_map(|&i| std::iter::repeat_n(self.costs[i], weights[i] as usize))
            .collect();
        for (objective, score) in objectives.iter().zip(scores) {
            *score = objective.sign
                * match objective.quantity {
                    Quantity::Metric(Metric::CostMean) => self.centre + sum / n,
                    Quantity::Metric(Metric::CostSd) => deviation,
                    Quantity::Metric(Metric::CostMeanSe) => deviation / n.sqrt(),
                    Quantity::Metric(Metric::CostP05) => quantile(&sorted, 0.05),
                    Quantity::Metric(Metric::CostP50) => quantile(&sorted, 0.5),
                    Quantity::Metric(Metric::CostP95) => quantile(&sorted, 0.95),
                    Quantity::Metric(Metric::CostCvar95) => cvar95(&sorted),
                    _ => continue,
                };
        }
    }
}

/// The share of bootstrap resamples, the same for every point, in which each is on the front.
pub(crate) fn probabilities(
    objectives: &[Objective],
    scores: &[f64],
    costs: &[&[f64]],
    seed: u64,
) -> Vec<f64> {
    let by_rank = [
        Metric::CostP05,
        Metric::CostP50,
        Metric::CostP95,
        Metric::CostCvar95,
    ]
    .map(Quantity::Metric);
    let resampler = |&costs: &&'_ [f64]| {
        let centre = mean(costs);
        let offsets: Vec<f64> = costs.iter().map(|cost| cost - centre).collect();
        let mut order: Vec<usize> = (0..costs.len())
            .filter(|_| {
                objectives
                    .iter()
                    .any(|objective| by_rank.contains(&objective.quantity))
            })
            .collect();
        order.sort_unstable_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        (
            centre,
            offsets.iter().map(|offset| offset * offset).collect(),
            offsets,
            order,
        )
    };
    let resamplers: Vec<Resampler> = costs
        .iter()
        .zip(costs.iter().map(resampler))
        .map(|(costs, (centre, squares, offsets, order))| Resampler {
            costs,
            centre,
            offsets,
            squares,
            order,
        })
        .collect();
    let (width, mut counts) = (objectives.len(), vec![0.0; costs.len()]);
    for first in (0..RESAMPLES).step_by(AT_ONCE) {
        let mut trials = vec![scores.to_vec(); AT_ONCE];
        let mut weights: Vec<Vec<f64>> = Vec::new();
        for (point, resampler) in resamplers
            .iter()
            .enumerate()
            .filter(|(_, resampler)| !resampler.costs.is_empty())
        {
            if weights.first().map(Vec::len) != Some(resampler.costs.len()) {
                weights = (first..first + AT_ONCE)
                    .map(|resample| {
                        bootstrap_weights(&[seed, resample as u64], resampler.costs.len())
                    })
                    .collect();
            }
            trials
                .iter_mut()
                .zip(&weights)
                .for_each(|(trial, weights)| {
                    resampler.score(weights, objectives, &mut trial[point * width..])
                });
        }
        for trial in trials {
            counts
                .iter_mut()
                .zip(non_dominated(&trial, width))
                .for_each(|(count, on_front)| *count += f64::from(on_front));
        }
    }
    counts
        .into_iter()
        .map(|count| count / RESAMPLES as f64)
        .collect()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    #[test]
    fn the_front_is_what_comparing_every_pair_gives() {
        for width in [2, 3] {
            let mut rng = wattfront_data::synthetic::stream(&[width as u64]);
            let scores: Vec<f64> = (0..60 * width)
                .map(|_| f64::from(rng.random_range(0..8)))
                .collect();
            let beaten = |row: &[f64]| {
                scores
                    .chunks(width)
                    .any(|other| other != row && other.iter().zip(row).all(|(a, b)| a <= b))
            };
            assert_eq!(
                super::non_dominated(&scores, width),
                scores
                    .chunks(width)
                    .map(|row| !beaten(row))
                    .collect::<Vec<_>>()
            );
        }
    }
}
