//! Sampled futures, drawn in blocks with the samples innermost.
//!
//! [`DayFutures`] holds what all sites share on a day. It gives each site's [`SiteFutures`], and
//! each [`Block`] of samples, which draws a site's flows.

mod block;
mod day;
mod kernels;
mod site;
mod streams;
mod tails;

pub use block::{Block, Carry};
pub use day::DayFutures;
pub use site::SiteFutures;
pub use streams::Purpose;
