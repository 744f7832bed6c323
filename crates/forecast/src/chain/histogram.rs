//! Net loads that were seen, summed up as a few outcomes.

use wattfront_data::statistics::add_scaled;

/// The chance of each outcome within a state, from low to high. Peaks come from the upper ones.
pub const CHANCES: [f64; 4] = [0.35, 0.45, 0.17, 0.03];

/// Net loads are sorted into this many bins. Each keeps its mean, so none is rounded.
pub(super) const BINS: usize = 32;

/// The weight of the net loads in each bin, and their weighted sum.
#[derive(Clone, Default)]
pub(super) struct Histogram {
    weights: [f64; BINS],
    sums_kw: [f64; BINS],
    total_weight: f64,
}

impl Histogram {
    /// Adds one net load, which belongs in `bin`.
    #[inline(always)]
    pub fn count(&mut self, bin: usize, kw: f64, weight: f64) {
        self.weights[bin] += weight;
        self.sums_kw[bin] += weight * kw;
        self.total_weight += weight;
    }

    /// Adds those of another, with `factor` times their weight.
    #[inline(always)]
    pub fn add(&mut self, factor: f64, other: &Self) {
        if other.total_weight > 0.0 {
            add_scaled(&mut self.weights, factor, &other.weights);
            add_scaled(&mut self.sums_kw, factor, &other.sums_kw);
            self.total_weight += factor * other.total_weight;
        }
    }

    /// Of all its net loads.
    pub fn total_weight(&self) -> f64 {
        self.total_weight
    }

    /// The mean of each slice of [`CHANCES`], from the lowest net load up.
    pub fn outcomes_kw(&self) -> [f64; CHANCES.len()] {
        // Of the bins below `bin`, and of the slices so far.
        let (mut bin, mut weight_below, mut sum_below_kw) = (0, 0.0, 0.0);
        let (mut sliced_weight, mut sliced_sum_kw) = (0.0, 0.0);
        CHANCES.map(|chance| {
            let slice_weight = chance * self.total_weight;
            sliced_weight += slice_weight;
            while bin < BINS && weight_below + self.weights[bin] <= sliced_weight {
                weight_below += self.weights[bin];
                sum_below_kw += self.sums_kw[bin];
                bin += 1;
            }
            let mut sum_kw = sum_below_kw;
            if bin < BINS {
                sum_kw += (sliced_weight - weight_below) / self.weights[bin] * self.sums_kw[bin];
            }
            let mean_kw = (sum_kw - sliced_sum_kw) / slice_weight;
            sliced_sum_kw = sum_kw;
            mean_kw
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    #[test]
    fn outcomes_are_the_means_of_their_slices() {
        let mut histogram = Histogram::default();
        for (bin, kw, weight) in [(0, 1.0, 70.0), (5, 10.0, 29.0), (9, 40.0, 1.0)] {
            histogram.count(bin, kw, weight);
        }
        for (found, expected) in histogram
            .outcomes_kw()
            .into_iter()
            .zip([1.0, 3.0, 10.0, 20.0])
        {
            assert_near(found, expected, 1e-9);
        }
    }
}
