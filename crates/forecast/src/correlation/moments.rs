//! Sums of products of forecast errors, and the correlations that reproduce them.

use std::borrow::Cow;
use std::f64::consts::{PI, SQRT_2};

use statrs::distribution::{ContinuousCDF, Normal};
use wattfront_data::statistics::{add_scaled, dot};

use crate::curves::Curves;
use crate::flow::Flow;
use crate::history::{History, SiteSeries};

/// Larger fleets are fitted on this many of their sites, evenly spaced.
const FITTED_SITES: usize = 100;
/// A time coefficient is found to within 2⁻³⁰.
const BISECTIONS: usize = 30;

/// How the normal scores of one flow hang together.
///
/// A score is √site·common + √(1 − site)·own. Each of the two parts is an AR(1) process.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Correlations {
    /// Between two sites in one slot.
    pub site: f64,
    /// From one slot to the next, of the part that all sites share.
    pub common_time: f64,
    /// From one slot to the next, of a site's own part.
    pub own_time: f64,
}

/// Sums over days, of errors e (measured less the forecast's mean) and of weights w.
///
/// A value is its curve at a normal score z, and w = E[z·value]. To first order two values then
/// have the covariance w₁·w₂·corr(z₁, z₂), however skewed their curves.
#[derive(Clone, Debug, Default)]
pub(crate) struct Moments {
    /// Each site with itself.
    own: Products,
    /// Each site with every other.
    cross: Products,
    /// The curves' variance beyond w², which no correlation carries.
    unshared: f64,
    /// Σ e over all sites, slots and days.
    total_error: f64,
}

impl Moments {
    /// Of one flow on one day. `forecast_of` gives the curves that a site's errors are taken from.
    pub fn of_day<'a>(
        history: &History,
        flow: Flow,
        day: usize,
        forecast_of: impl Fn(SiteSeries) -> Option<Cow<'a, Curves>>,
    ) -> Self {
        let sites = history.sites.len();
        let mut moments = Self::default();
        let mut densities = MeanDensities::default();
        let mut fleet_weights = Vec::new();
        let mut fleet_errors = Vec::new();
        for site in (0..sites).step_by(sites.div_ceil(FITTED_SITES)) {
            let Some(series) = history.site_series(flow, site) else {
                continue;
            };
            let Some(curves) = forecast_of(series) else {
                continue;
            };
            let weights = densities.weights(&curves);
            let errors: Vec<f64> = (series.on(day).iter().enumerate())
                .map(|(slot, kw)| kw - curves.mean(slot))
                .collect();
            moments.unshared += (weights.iter().enumerate())
                .map(|(slot, weight)| curves.variance(slot) - weight * weight)
                .sum::<f64>();
            moments.own.add(1.0, &Products::of(&weights, &errors));
            add_each(&mut fleet_weights, 1.0, &weights);
            add_each(&mut fleet_errors, 1.0, &errors);
        }
        moments.cross = Products::of(&fleet_weights, &fleet_errors);
        moments.cross.add(-1.0, &moments.own);
        moments.total_error = fleet_errors.iter().sum();
        moments
    }

    /// The sum of all the errors, in kW.
    pub fn total_error(&self) -> f64 {
        self.total_error
    }

    /// Adds another day's moments.
    pub fn add(&mut self, other: &Self) {
        self.own.add(1.0, &other.own);
        self.cross.add(1.0, &other.cross);
        self.unshared += other.unshared;
        self.total_error += other.total_error;
    }

    /// The correlations under which futures would have these moments.
    ///
    /// `borrowed` is variance of the day's total that this flow must supply beyond its own.
    pub fn fit(&self, given_site: Option<f64>, borrowed: f64) -> Correlations {
        let Self { own, cross, .. } = self;
        // The variance of the day's total has a part between sites and a part within each.
        let mut between_sites = cross.whole_day;
        let mut within_sites = own.whole_day;
        let mut fitted_site = 0.0;
        let has_pairs = cross.expected(0.0) > 1e-9 * own.expected(0.0);
        if has_pairs {
            between_sites += borrowed;
            let by_slots = cross.same_slot / cross.expected(0.0);
            // Below this, no time coefficient could give the day's total its variance.
            let by_days = between_sites / cross.expected(1.0);
            fitted_site = by_slots.max(by_days).clamp(0.0, 1.0);
        } else {
            within_sites += borrowed;
        }
        within_sites -= self.unshared;

        let site = given_site.unwrap_or(fitted_site);
        let common_time = if fitted_site > 0.0 {
            cross.coefficient(between_sites / fitted_site)
        } else {
            own.coefficient(within_sites)
        };
        let left_for_own = within_sites - site * own.expected(common_time);
        Correlations {
            site,
            common_time,
            own_time: own.coefficient(left_for_own / (1.0 - site).max(1e-9)),
        }
    }
}

/// Sums of products, of one series with itself or with others.
#[derive(Clone, Debug, Default)]
struct Products {
    /// Σ e₁·e₂ within slots.
    same_slot: f64,
    /// Σ e₁·e₂ over all pairs of a day's slots.
    whole_day: f64,
    /// Σ w₁·w₂ for slots that stand 0, 1, 2, … apart.
    by_lag: Vec<f64>,
}

impl Products {
    fn of(weights: &[f64], errors: &[f64]) -> Self {
        let at_lag = |lag: usize| {
            let orders = if lag > 0 { 2.0 } else { 1.0 };
            dot(&weights[lag..], &weights[..weights.len() - lag]) * orders
        };
        Self {
            same_slot: dot(errors, errors),
            whole_day: errors.iter().sum::<f64>().powi(2),
            by_lag: (0..weights.len()).map(at_lag).collect(),
        }
    }

    fn add(&mut self, factor: f64, other: &Self) {
        self.same_slot += factor * other.same_slot;
        self.whole_day += factor * other.whole_day;
        add_each(&mut self.by_lag, factor, &other.by_lag);
    }

    /// The variance of the day's total under an AR(1) process of unit variance.
    fn expected(&self, coefficient: f64) -> f64 {
        let from_longest_lag = self.by_lag.iter().rev();
        from_longest_lag.fold(0.0, |sum, weight| sum * coefficient + weight)
    }

    /// The coefficient, from 0 to 1, at which that variance is `target`.
    fn coefficient(&self, target: f64) -> f64 {
        let mut low = 0.0;
        let mut high = 1.0;
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (low + high);
            if self.expected(middle) < target {
                low = middle;
            } else {
                high = middle;
            }
        }
        low
    }
}

/// Adds `factor` times each value to its sum, with more sums if there are too few.
fn add_each(sums: &mut Vec<f64>, factor: f64, values: &[f64]) {
    sums.resize(sums.len().max(values.len()), 0.0);
    add_scaled(sums, factor, values);
}

/// What a rise of 1 kW over each segment of a curve adds to E[z·value]: the mean of the normal
/// density over the segment. It is slow to work out, and sites mostly have the same levels.
#[derive(Default)]
struct MeanDensities {
    levels: Vec<f64>,
    by_segment: Vec<f64>,
}

impl MeanDensities {
    fn at(levels: &[f64]) -> Self {
        let normal = Normal::standard();
        let integral =
            |level: f64| normal.cdf(SQRT_2 * normal.inverse_cdf(level)) / (2.0 * PI.sqrt());
        Self {
            levels: levels.to_vec(),
            by_segment: levels
                .array_windows()
                .map(|&[from, to]| (integral(to) - integral(from)) / (to - from))
                .collect(),
        }
    }

    /// E[z·value] of each slot.
    fn weights(&mut self, curves: &Curves) -> Vec<f64> {
        if self.levels != curves.levels() {
            *self = Self::at(curves.levels());
        }
        let weight_of = |slot: usize| {
            let segments = curves.segments(slot).zip(&self.by_segment);
            segments
                .map(|(segment, density)| (segment.high_kw - segment.low_kw) * density)
                .sum()
        };
        (0..curves.slots()).map(weight_of).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    #[test]
    fn the_variance_of_a_total_and_its_coefficient_match() {
        // Var(z₁ + 2·z₂ + 3·z₃) = 14 + 16·φ + 6·φ²
        let products = Products::of(&[1.0, 2.0, 3.0], &[0.0; 3]);
        for (coefficient, variance) in [(0.0, 14.0), (0.5, 23.5), (1.0, 36.0)] {
            assert_eq!(products.expected(coefficient), variance);
            assert_near(products.coefficient(variance), coefficient, 1e-8);
        }
    }

    #[test]
    fn a_uniform_curve_has_its_known_weight() {
        // E[z·Φ(z)] = 1/(2·√π), however the line is cut into segments.
        let mut densities = MeanDensities::default();
        for levels in [&[0.1, 0.9][..], &[0.2, 0.3, 0.7]] {
            let weights = densities.weights(&Curves::repeated(levels, levels, 1));
            assert_near(weights[0], 0.5 / PI.sqrt(), 1e-9);
        }
    }
}
