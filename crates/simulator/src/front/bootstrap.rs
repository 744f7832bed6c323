//! How sure one can be that a point is on the front, given that its costs are only a sample.

use std::iter::repeat_n;

use multiversion::multiversion;
use wattfront_data::statistics::{bootstrap_weights, cvar95, dot, mean, quantile};

use super::dominance::non_dominated;
use super::objectives::{Objective, Quantity};
use crate::tables::Metric;

const RESAMPLES: usize = 200;
/// Resamples whose weights stay in the cache while every point meets them.
const AT_ONCE: usize = 4;

/// The metrics that need the costs in order.
const BY_RANK: [Quantity; 4] = [
    Quantity::Metric(Metric::CostP05),
    Quantity::Metric(Metric::CostP50),
    Quantity::Metric(Metric::CostP95),
    Quantity::Metric(Metric::CostCvar95),
];

/// The share of bootstrap resamples in which each point is on the front. A resample draws the same
/// futures for every point.
///
/// `scores` holds a row for each point: each objective's value times its sign. `costs` holds each
/// point's cost in each future; a point with none keeps its scores.
pub(crate) fn probabilities(
    objectives: &[Objective],
    scores: &[f64],
    costs: &[&[f64]],
    seed: u64,
) -> Vec<f64> {
    let width = objectives.len();
    let samples: Vec<Sample> = costs
        .iter()
        .map(|costs| Sample::new(costs, objectives))
        .collect();
    let mut times_on_front = vec![0_u32; samples.len()];
    for first in (0..RESAMPLES).step_by(AT_ONCE) {
        let mut resamples: [Resample; AT_ONCE] = std::array::from_fn(|offset| Resample {
            key: [seed, (first + offset) as u64],
            weights: Vec::new(),
            scores: scores.to_vec(),
        });
        for (point, sample) in samples.iter().enumerate() {
            for resample in &mut resamples {
                resample.rescore(point, sample, objectives);
            }
        }
        for resample in resamples {
            let on_front = non_dominated(&resample.scores, width);
            for (times, is_on_front) in times_on_front.iter_mut().zip(on_front) {
                *times += u32::from(is_on_front);
            }
        }
    }
    let share = |times: u32| f64::from(times) / RESAMPLES as f64;
    times_on_front.into_iter().map(share).collect()
}

/// One draw of the futures with replacement, and every point's scores in it.
struct Resample {
    /// Of its random stream.
    key: [u64; 2],
    /// How often each future is drawn.
    weights: Vec<f64>,
    scores: Vec<f64>,
}

impl Resample {
    /// Replaces those of a point's scores that are statistics of its costs.
    fn rescore(&mut self, point: usize, sample: &Sample, objectives: &[Objective]) {
        if sample.costs.is_empty() {
            return;
        }
        // A sweep may give its points different numbers of futures.
        if self.weights.len() != sample.costs.len() {
            self.weights = bootstrap_weights(&self.key, sample.costs.len());
        }
        let drawn = sample.drawn(&self.weights);
        let row = &mut self.scores[point * objectives.len()..];
        for (objective, score) in objectives.iter().zip(row) {
            if let Some(value) = drawn.statistic(objective.quantity) {
                *score = objective.sign * value;
            }
        }
    }
}

/// One point's costs, prepared for resampling.
struct Sample<'a> {
    costs: &'a [f64],
    mean: f64,
    /// Each cost less the mean, which keeps the sum of squares accurate.
    offsets: Vec<f64>,
    squared_offsets: Vec<f64>,
    /// The futures from the cheapest up, if an objective needs them so.
    cheapest_first: Option<Vec<usize>>,
    /// How many of the cheapest and of the dearest the objectives read. Only those are drawn.
    ends_read: [usize; 2],
}

impl<'a> Sample<'a> {
    fn new(costs: &'a [f64], objectives: &[Objective]) -> Self {
        let mean = mean(costs);
        let offsets: Vec<f64> = costs.iter().map(|cost| cost - mean).collect();
        let needs_order = objectives
            .iter()
            .any(|objective| BY_RANK.contains(&objective.quantity));
        let has = |metric| {
            objectives
                .iter()
                .any(|objective| objective.quantity == Quantity::Metric(metric))
        };
        let tail = costs.len() / 20 + 3;
        let cheapest = if has(Metric::CostP50) {
            costs.len() / 2 + 2
        } else {
            tail * usize::from(has(Metric::CostP05))
        };
        Self {
            costs,
            mean,
            squared_offsets: offsets.iter().map(|offset| offset * offset).collect(),
            offsets,
            ends_read: [cheapest, tail],
            cheapest_first: needs_order.then(|| cheapest_first(costs)),
        }
    }

    /// The costs, each taken as often as its weight says.
    fn drawn(&self, weights: &[f64]) -> DrawnCosts {
        let count = self.costs.len() as f64;
        let sums = weighted_sums(weights, &self.offsets, &self.squared_offsets);
        let squares_about_mean = sums.squared_offsets - sums.offsets * sums.offsets / count;
        let in_order = |futures: &Vec<usize>| {
            let drawn = |&future: &usize| repeat_n(self.costs[future], weights[future] as usize);
            let mut sorted = vec![0.0; futures.len()];
            let [cheapest, dearest] = self.ends_read;
            for (place, cost) in sorted
                .iter_mut()
                .zip(futures.iter().flat_map(drawn))
                .take(cheapest)
            {
                *place = cost;
            }
            for (place, cost) in sorted
                .iter_mut()
                .rev()
                .zip(futures.iter().rev().flat_map(drawn))
                .take(dearest)
            {
                *place = cost;
            }
            sorted
        };
        DrawnCosts {
            count,
            mean: self.mean + sums.offsets / count,
            deviation: (squares_about_mean.max(0.0) / (count - 1.0)).sqrt(),
            sorted: self.cheapest_first.as_ref().map(in_order),
        }
    }
}

fn cheapest_first(costs: &[f64]) -> Vec<usize> {
    let mut futures: Vec<usize> = (0..costs.len()).collect();
    futures.sort_unstable_by(|&a, &b| costs[a].total_cmp(&costs[b]));
    futures
}

struct WeightedSums {
    offsets: f64,
    squared_offsets: f64,
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn weighted_sums(weights: &[f64], offsets: &[f64], squared_offsets: &[f64]) -> WeightedSums {
    WeightedSums {
        offsets: dot(weights, offsets),
        squared_offsets: dot(weights, squared_offsets),
    }
}

/// One point's costs in one resample.
struct DrawnCosts {
    count: f64,
    mean: f64,
    deviation: f64,
    /// If an objective needs them in order.
    sorted: Option<Vec<f64>>,
}

impl DrawnCosts {
    /// `None` for a quantity that is no statistic of the costs.
    fn statistic(&self, quantity: Quantity) -> Option<f64> {
        let Quantity::Metric(metric) = quantity else {
            return None;
        };
        let sorted = self.sorted.as_deref();
        match metric {
            Metric::CostMean => Some(self.mean),
            Metric::CostSd => Some(self.deviation),
            Metric::CostMeanSe => Some(self.deviation / self.count.sqrt()),
            Metric::CostP05 => Some(quantile(sorted?, 0.05)),
            Metric::CostP50 => Some(quantile(sorted?, 0.5)),
            Metric::CostP95 => Some(quantile(sorted?, 0.95)),
            Metric::CostCvar95 => Some(cvar95(sorted?)),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn objective(metric: Metric, sign: f64) -> Objective {
        Objective {
            name: metric.name().to_owned(),
            quantity: Quantity::Metric(metric),
            sign,
        }
    }

    #[test]
    fn a_resample_has_the_statistics_of_the_costs_drawn() {
        // The costs drawn are 1, 1, 3, 6 and 9. Their squares about the mean add up to 48.
        let costs = [9.0, 1.0, 20.0, 6.0, 3.0];
        let weights = [1.0, 2.0, 0.0, 1.0, 1.0];
        let cases = [
            (Metric::CostMean, 4.0),
            (Metric::CostSd, 12.0_f64.sqrt()),
            (Metric::CostMeanSe, 2.4_f64.sqrt()),
            (Metric::CostP05, 1.0),
            (Metric::CostP50, 3.0),
            (Metric::CostP95, 8.4),
            (Metric::CostCvar95, 9.0),
        ];
        for (metric, expected) in cases {
            let drawn = Sample::new(&costs, &[objective(metric, 1.0)]).drawn(&weights);
            let found = drawn.statistic(Quantity::Metric(metric)).unwrap();
            assert!((found - expected).abs() < 1e-12, "{metric:?} is {found}");
        }
    }

    #[test]
    fn a_point_that_is_cheaper_in_every_future_is_certain() {
        // The costs overlap, so this holds only if both points meet the same futures.
        let cheap = [1.0, 50.0, 20.0, 90.0];
        let dear = cheap.map(|cost| cost + 0.1);
        // The sign of the mean cost, the dear point's storage, and each point's probability.
        let cases = [
            (1.0, 5.0, [1.0, 0.0, 0.0]),
            (-1.0, 5.0, [0.0, 1.0, 0.0]),
            (1.0, 4.0, [1.0, 1.0, 0.0]),
        ];
        for (sign, storage_kwh, expected) in cases {
            let objectives = [
                objective(Metric::CostMean, sign),
                objective(Metric::Storage, 1.0),
            ];
            let scores = [
                [sign * 40.25, 5.0],
                [sign * 40.35, storage_kwh],
                [f64::NAN; 2],
            ];
            let found = probabilities(&objectives, scores.as_flattened(), &[&cheap, &dear, &[]], 1);
            assert_eq!(found, expected);
        }
    }

    #[test]
    fn a_close_call_has_the_odds_of_its_draws() {
        // The first point wins only if its cheap future is drawn twice: one time in four.
        let objectives = [
            objective(Metric::CostMean, 1.0),
            objective(Metric::Storage, 1.0),
        ];
        let scores = [5.0, 0.0, 4.0, 0.0];
        let found = probabilities(&objectives, &scores, &[&[0.0, 10.0], &[4.0, 4.0]], 1);
        // Three standard errors of 200 resamples.
        assert!((found[0] - 0.25).abs() < 0.092, "{found:?}");
        assert!((found[0] + found[1] - 1.0).abs() < 1e-12, "{found:?}");
    }
}
