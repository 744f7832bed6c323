//! Fits the scenarios' correlations to past forecast errors.
//!
//! What decides a day's cost is the fleet's total over the day. So the correlations are those that reproduce the
//! variance of the totals, over sites and over slots, rather than those between neighbours.

use std::borrow::Cow;
use std::f64::consts::{PI, SQRT_2};

use statrs::distribution::{ContinuousCDF, Normal};

use super::curves::Curves;
use super::{ERROR_DAYS, recent};
use crate::inputs::{Flow, World};
use crate::study::spec::Replay;

/// Larger fleets are fitted on this many of their sites, evenly spaced.
const FITTED_SITES: usize = 100;
/// With fewer days of the method's own errors, departures from the recent weeks stand in for them.
const OWN_ERROR_DAYS: usize = 7;
pub(super) const FEWEST_DAYS: usize = 3;

/// z = √site·common + √(1 − site)·own; each part is AR(1), with its coefficient per slot.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Correlation {
    pub site: f64,
    pub common_time: f64,
    pub own_time: f64,
}

/// Sums over days, of errors e (measured less the forecast's mean) and of weights w.
///
/// A value is its curve at a normal score z, and w = E[z·value]. To first order two values then have the covariance
/// w₁·w₂·corr(z₁, z₂), however skewed their curves.
#[derive(Clone, Debug, Default)]
pub(crate) struct Moments {
    /// Each site with itself.
    own: Products,
    /// Each site with every other.
    cross: Products,
    /// The curves' variance beyond w², which no correlation carries.
    unshared: f64,
    /// Σ e over one day and all sites.
    total_error: f64,
}

/// Σ e₁·e₂ within slots and over the day; and Σ w₁·w₂ for slots that stand 0, 1, 2, … apart.
#[derive(Clone, Debug, Default)]
struct Products {
    same_slot: f64,
    whole_day: f64,
    lagged: Vec<f64>,
}

impl Products {
    fn of(weights: &[f64], errors: &[f64]) -> Self {
        let lagged = (0..weights.len()).map(|lag| {
            super::dot(&weights[lag..], &weights[..weights.len() - lag])
                * if lag > 0 { 2.0 } else { 1.0 }
        });
        Self {
            same_slot: super::dot(errors, errors),
            whole_day: errors.iter().sum::<f64>().powi(2),
            lagged: lagged.collect(),
        }
    }

    fn add(&mut self, other: &Self, sign: f64) {
        self.same_slot += sign * other.same_slot;
        self.whole_day += sign * other.whole_day;
        self.lagged
            .resize(self.lagged.len().max(other.lagged.len()), 0.0);
        self.lagged
            .iter_mut()
            .zip(&other.lagged)
            .for_each(|(sum, value)| *sum += sign * value);
    }

    /// The variance of the day's total under an AR(1) of unit variance.
    fn expected(&self, coefficient: f64) -> f64 {
        self.lagged
            .iter()
            .rev()
            .fold(0.0, |sum, weight| sum * coefficient + weight)
    }

    /// The coefficient at which that variance is `target`.
    fn coefficient(&self, target: f64) -> f64 {
        let bisect = |(low, high): (f64, f64), _| {
            if self.expected(0.5 * (low + high)) < target {
                (0.5 * (low + high), high)
            } else {
                (low, 0.5 * (low + high))
            }
        };
        (0..30).fold((0.0, 1.0), bisect).0
    }
}

/// For each segment of a curve, what its rise adds to E[z·value]: the mean of the normal density over it.
fn mean_densities(levels: &[f64]) -> Vec<f64> {
    let normal = Normal::standard();
    let integral = |level: f64| normal.cdf(SQRT_2 * normal.inverse_cdf(level)) / (2.0 * PI.sqrt());
    levels
        .windows(2)
        .map(|pair| (integral(pair[1]) - integral(pair[0])) / (pair[1] - pair[0]))
        .collect()
}

impl Moments {
    /// Of one day, from each site's forecast and what was measured.
    fn of_day<'a>(sites: impl Iterator<Item = (Cow<'a, Curves>, &'a [f64])>) -> Self {
        let mut moments = Self::default();
        let (mut total_weights, mut total_errors) = (Vec::new(), Vec::new());
        let (mut levels, mut densities) = (Vec::new(), Vec::new());
        for (curves, measured) in sites {
            if levels != *curves.levels {
                (levels, densities) = (curves.levels.to_vec(), mean_densities(&curves.levels));
            }
            let weight = |t: usize| {
                curves
                    .knots(t)
                    .windows(2)
                    .zip(&densities)
                    .map(|(v, density)| (v[1] - v[0]) * density)
                    .sum()
            };
            let weights: Vec<f64> = (0..measured.len()).map(weight).collect();
            let errors: Vec<f64> = measured
                .iter()
                .enumerate()
                .map(|(t, kw)| kw - curves.mean(t))
                .collect();
            moments.unshared += weights
                .iter()
                .enumerate()
                .map(|(t, weight)| curves.variance(t) - weight * weight)
                .sum::<f64>();
            moments.own.add(&Products::of(&weights, &errors), 1.0);
            for (total, part) in [(&mut total_weights, weights), (&mut total_errors, errors)] {
                total.resize(part.len(), 0.0);
                total
                    .iter_mut()
                    .zip(part)
                    .for_each(|(sum, value)| *sum += value);
            }
        }
        moments.cross = Products::of(&total_weights, &total_errors);
        moments.cross.add(&moments.own, -1.0);
        moments.total_error = total_errors.iter().sum();
        moments
    }

    /// `borrowed` is variance of the day's total that this series must supply beyond its own.
    fn fit(&self, site: Option<f64>, borrowed: f64) -> Correlation {
        let (own, cross) = (&self.own, &self.cross);
        let has_pairs = cross.expected(0.0) > 1e-9 * own.expected(0.0);
        let (shared, alone) = if has_pairs {
            (cross.whole_day + borrowed, own.whole_day)
        } else {
            (0.0, own.whole_day + borrowed)
        };
        let fitted = if has_pairs {
            (cross.same_slot / cross.expected(0.0))
                .max(shared / cross.expected(1.0))
                .clamp(0.0, 1.0)
        } else {
            0.0
        };
        let site = site.unwrap_or(fitted);
        let common_time = if fitted > 0.0 {
            cross.coefficient(shared / fitted)
        } else {
            own.coefficient(alone - self.unshared)
        };
        let own_time = own.coefficient(
            (alone - self.unshared - site * own.expected(common_time)) / (1.0 - site).max(1e-9),
        );
        Correlation {
            site,
            common_time,
            own_time,
        }
    }
}

impl World {
    /// The days whose errors the correlations of `day` are fitted to, and whether they are the method's own.
    pub(super) fn fitting_days(&self, day: usize) -> (Vec<usize>, bool) {
        let own = self.error_days(day, true);
        if own.len() >= OWN_ERROR_DAYS {
            return (own, true);
        }
        (
            (day.saturating_sub(ERROR_DAYS / 2)..day)
                .filter(|&past| self.measured[past])
                .collect(),
            false,
        )
    }

    /// One of `days`, at the sites that are fitted.
    fn moments(
        &self,
        flow: Flow,
        past: usize,
        days: &[usize],
        own_errors: bool,
    ) -> Cow<'_, Moments> {
        let sites = || {
            (0..self.sites.len())
                .step_by(self.sites.len().div_ceil(FITTED_SITES))
                .filter_map(move |site| Some((site, self.flow(flow, site)?)))
        };
        if own_errors {
            let of_day = || {
                Moments::of_day(sites().filter_map(|(site, values)| {
                    Some((self.curves(flow, site, past)?, &values[self.slots(past)]))
                }))
            };
            return Cow::Borrowed(self.forecaster.moments[past][flow as usize].get_or_init(of_day));
        }
        let others: Vec<usize> = days
            .iter()
            .copied()
            .filter(|&other| other != past)
            .collect();
        let curves = |values| {
            Cow::Owned(recent::same_time(
                &self.calendar,
                values,
                past,
                &others,
                false,
            ))
        };
        Cow::Owned(Moments::of_day(
            sites().map(|(_, values)| (curves(values), &values[self.slots(past)])),
        ))
    }

    /// By flow.
    pub fn correlations(&self, day: usize, replay: &Replay) -> [Correlation; 3] {
        let (site, time) = replay.given_correlations();
        let mut correlations = [Correlation {
            site: site.unwrap_or(0.0),
            ..Correlation::default()
        }; 3];
        let (days, own_errors) = self.fitting_days(day);
        if (site.is_none() || time.is_none()) && days.len() >= FEWEST_DAYS {
            let (mut totals, mut between_series) = (<[Moments; 3]>::default(), 0.0);
            for &past in &days {
                let errors = Flow::ALL.map(|flow| {
                    let (total, moments) = (
                        &mut totals[flow as usize],
                        self.moments(flow, past, &days, own_errors),
                    );
                    total.own.add(&moments.own, 1.0);
                    total.cross.add(&moments.cross, 1.0);
                    total.unshared += moments.unshared;
                    flow.sign() * moments.total_error
                });
                between_series += errors.iter().sum::<f64>().powi(2)
                    - errors.iter().map(|error| error * error).sum::<f64>();
            }
            // The series are drawn independently, though a dull day also raises the load. The load carries that too.
            correlations = Flow::ALL.map(|flow| {
                totals[flow as usize].fit(
                    site,
                    if flow == Flow::Load {
                        between_series
                    } else {
                        0.0
                    },
                )
            });
        }
        if let Some(per_slot) = time.map(|hourly| hourly.powf(self.calendar.hours())) {
            correlations.iter_mut().for_each(|correlation| {
                (correlation.common_time, correlation.own_time) = (per_slot, per_slot)
            });
        }
        correlations
    }
}
