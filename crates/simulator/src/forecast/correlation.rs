//! Fits the scenarios' correlations to past forecast errors.
//!
//! What decides a day's cost is the fleet's total over the day. So the correlations are those that reproduce the
//! variance of the totals, over sites and over slots, rather than those between neighbours.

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

/// Sums over days. With w a slot's spread and z its error's normal score, `found` sums products of w·z, and
/// `lagged[k]` the products of w that stand k slots apart.
#[derive(Clone, Debug, Default)]
pub(crate) struct Moments {
    /// Each site with itself.
    own: Products,
    /// Each site with every other.
    cross: Products,
}

#[derive(Clone, Debug, Default)]
struct Products {
    same_slot: f64,
    whole_day: f64,
    lagged: Vec<f64>,
}

impl Products {
    fn of(weights: &[f64], errors: &[f64]) -> Self {
        let lagged = (0..weights.len())
            .map(|lag| super::dot(&weights[lag..], &weights[..weights.len() - lag]) * if lag > 0 { 2.0 } else { 1.0 });
        Self {
            same_slot: super::dot(errors, errors),
            whole_day: errors.iter().sum::<f64>().powi(2),
            lagged: lagged.collect(),
        }
    }

    fn add(&mut self, other: &Self, sign: f64) {
        self.same_slot += sign * other.same_slot;
        self.whole_day += sign * other.whole_day;
        self.lagged.resize(self.lagged.len().max(other.lagged.len()), 0.0);
        self.lagged.iter_mut().zip(&other.lagged).for_each(|(sum, value)| *sum += sign * value);
    }

    /// The variance of the day's total under an AR(1) of unit variance.
    fn expected(&self, coefficient: f64) -> f64 {
        self.lagged.iter().rev().fold(0.0, |sum, weight| sum * coefficient + weight)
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

impl Moments {
    /// Of one day, from each site's forecast and what was measured.
    fn of_day<'a>(sites: impl Iterator<Item = (std::borrow::Cow<'a, Curves>, &'a [f64])>) -> Self {
        let normal = Normal::standard();
        let mut moments = Self::default();
        let (mut total_weights, mut total_errors) = (Vec::new(), Vec::new());
        for (curves, measured) in sites {
            let weights: Vec<f64> =
                (0..measured.len()).map(|t| curves.quantile(t, 0.95) - curves.quantile(t, 0.05)).collect();
            let score = |t: usize| weights[t] * normal.inverse_cdf(curves.rank(t, measured[t]).clamp(0.005, 0.995));
            let errors: Vec<f64> = (0..measured.len()).map(score).collect();
            moments.own.add(&Products::of(&weights, &errors), 1.0);
            for (total, part) in [(&mut total_weights, weights), (&mut total_errors, errors)] {
                total.resize(part.len(), 0.0);
                total.iter_mut().zip(part).for_each(|(sum, value)| *sum += value);
            }
        }
        moments.cross = Products::of(&total_weights, &total_errors);
        moments.cross.add(&moments.own, -1.0);
        moments
    }

    fn fit(&self, site: Option<f64>) -> Correlation {
        let (own, cross) = (&self.own, &self.cross);
        let weight = |products: &Products| products.lagged.first().copied().unwrap_or(0.0);
        if own.same_slot <= 0.0 {
            return Correlation { site: site.unwrap_or(0.0), ..Correlation::default() };
        }
        // Scores that vary less than they should, as tied zeros do, would hide correlation. Scores that vary more
        // are left as they are: that widens the totals to the errors that were really made.
        let variance = (own.same_slot / weight(own)).min(1.0);
        let has_pairs = weight(cross) > 1e-9 * weight(own);
        let fitted = if has_pairs {
            (cross.same_slot / variance / weight(cross))
                .max(cross.whole_day / variance / cross.expected(1.0))
                .clamp(0.0, 1.0)
        } else {
            0.0
        };
        let site = site.unwrap_or(fitted);
        let common_time = if has_pairs && fitted > 0.0 {
            cross.coefficient(cross.whole_day / variance / fitted)
        } else {
            own.coefficient(own.whole_day / variance)
        };
        let own_time =
            own.coefficient((own.whole_day / variance - site * own.expected(common_time)) / (1.0 - site).max(1e-9));
        Correlation { site, common_time, own_time }
    }
}

impl World {
    /// The days whose errors the correlations of `day` are fitted to, and whether they are the method's own.
    pub(super) fn fitting_days(&self, day: usize) -> (Vec<usize>, bool) {
        let own = self.error_days(day, true);
        if own.len() >= OWN_ERROR_DAYS {
            return (own, true);
        }
        ((day.saturating_sub(ERROR_DAYS / 2)..day).filter(|&past| self.measured[past]).collect(), false)
    }

    pub fn correlation(&self, flow: Flow, day: usize, replay: &Replay) -> Correlation {
        let (site, time) = replay.given_correlations();
        let mut correlation = Correlation { site: site.unwrap_or(0.0), ..Correlation::default() };
        let (days, own_errors) = self.fitting_days(day);
        if (site.is_none() || time.is_none()) && days.len() >= FEWEST_DAYS {
            let sites: Vec<(usize, &[f64])> =
                (0..self.sites.len()).filter_map(|site| Some((site, self.flow(flow, site)?))).collect();
            let sample = || sites.iter().step_by(sites.len().div_ceil(FITTED_SITES).max(1));
            let mut total = Moments::default();
            for &past in &days {
                let from_method = || {
                    Moments::of_day(sample().filter_map(|&(site, values)| {
                        Some((self.curves(flow, site, past)?, &values[self.slots(past)]))
                    }))
                };
                let from_weeks = || {
                    let others: Vec<usize> = days.iter().copied().filter(|&other| other != past).collect();
                    Moments::of_day(sample().map(|&(_, values)| {
                        (
                            std::borrow::Cow::Owned(recent::same_time(&self.calendar, values, past, &others, false)),
                            &values[self.slots(past)],
                        )
                    }))
                };
                let moments = if own_errors {
                    self.forecaster.moments[past][flow as usize].get_or_init(from_method)
                } else {
                    &from_weeks()
                };
                total.own.add(&moments.own, 1.0);
                total.cross.add(&moments.cross, 1.0);
            }
            correlation = total.fit(site);
        }
        if let Some(hourly) = time {
            let per_slot = hourly.powf(self.calendar.hours());
            (correlation.common_time, correlation.own_time) = (per_slot, per_slot);
        }
        correlation
    }
}
