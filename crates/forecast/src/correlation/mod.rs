//! Fits the scenarios' correlations to past forecast errors.
//!
//! What decides a day's cost is the fleet's total over the day. So the correlations are those that
//! reproduce the variance of the totals, over sites and over slots, rather than those between
//! neighbours.

mod fit;
mod moments;

pub(crate) use fit::correlations;
pub use fit::{Fit, fit_of_correlations};
pub(crate) use moments::{Correlations, Moments};
