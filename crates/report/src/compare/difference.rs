//! How much a statistic of cost differs between the sides, and how sure that is.

use std::iter::repeat_n;

use statrs::distribution::{ContinuousCDF, StudentsT};
use wattfront_data::statistics::{bootstrap_weights, deviation, mean, quantile, sorted};

use super::pair::Pair;

const RESAMPLES: u64 = 500;

/// A statistic on each side, and the 95% interval of A − B.
pub struct Difference {
    pub name: &'static str,
    pub values: Pair<f64>,
    /// This and `high` are NaN where there is only one pair.
    pub low: f64,
    pub high: f64,
}

impl Difference {
    /// By Student's t on the paired costs.
    pub fn of_means(name: &'static str, costs: &Pair<Vec<f64>>) -> Self {
        let gaps = costs.gaps();
        let count = gaps.len() as f64;
        let factor = match StudentsT::new(0.0, 1.0, count - 1.0) {
            Ok(law) => law.inverse_cdf(0.975),
            Err(_) => f64::NAN,
        };
        let reach = factor * deviation(&gaps) / count.sqrt();
        Self {
            name,
            values: costs.map(|costs| mean(costs)),
            low: mean(&gaps) - reach,
            high: mean(&gaps) + reach,
        }
    }

    /// By a paired bootstrap. `statistic` gets sorted costs.
    pub fn resampled(
        name: &'static str,
        costs: &Pair<Vec<f64>>,
        statistic: fn(&[f64]) -> f64,
    ) -> Self {
        let count = costs.a.len();
        let ranked = costs.map(|costs| Ranked::new(costs));
        let under = |weights: &[f64]| ranked.map(|side| statistic(&side.resample(weights)));
        let gaps = (0..RESAMPLES).map(|key| under(&bootstrap_weights(&[key], count)).gap());
        let gaps = sorted(gaps.collect());
        Self {
            name,
            values: under(&vec![1.0; count]),
            low: quantile(&gaps, 0.025),
            high: quantile(&gaps, 0.975),
        }
    }

    /// Whether the sides may well be equal.
    pub fn may_be_zero(&self) -> bool {
        (self.low..=self.high).contains(&0.0) || self.values.a == self.values.b
    }
}

/// Costs with their order, so that no resample needs sorting.
struct Ranked<'a> {
    costs: &'a [f64],
    /// Positions in `costs`, from the cheapest up.
    order: Vec<usize>,
}

impl<'a> Ranked<'a> {
    fn new(costs: &'a [f64]) -> Self {
        let mut order: Vec<usize> = (0..costs.len()).collect();
        order.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        Self { costs, order }
    }

    /// Each cost as often as its weight says, from the cheapest up.
    fn resample(&self, weights: &[f64]) -> Vec<f64> {
        let copies = |&sample: &usize| repeat_n(self.costs[sample], weights[sample] as usize);
        self.order.iter().flat_map(copies).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_of_the_means_is_students() {
        // The gaps are 1, 2 and 3, with an SD of 1. With two degrees of freedom, t is 4.3027.
        let costs = Pair {
            a: vec![11.0, 52.0, 33.0],
            b: vec![10.0, 50.0, 30.0],
        };
        let difference = Difference::of_means("", &costs);
        let reach = 4.3027 / 3f64.sqrt();
        assert!((difference.low - (2.0 - reach)).abs() < 1e-3);
        assert!((difference.high - (2.0 + reach)).abs() < 1e-3);
        assert!(difference.may_be_zero());
    }

    #[test]
    fn both_sides_meet_the_same_resample() {
        // However widely the costs vary, A is dearer by 5 in every resample.
        let b = vec![80.0, 10.0, 40.0, 20.0];
        let a = b.iter().map(|cost| cost + 5.0).collect();
        let difference = Difference::resampled("", &Pair { a, b }, mean);
        assert_eq!([difference.low, difference.high], [5.0, 5.0]);
        assert!(!difference.may_be_zero());
    }
}
