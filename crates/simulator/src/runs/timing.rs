//! How long work takes, as a small sample of it shows.

use std::time::Instant;

/// Seconds on one thread, for the whole of the jobs that were sampled.
#[derive(Clone, Copy, Default)]
pub(crate) struct Timing {
    /// Forecasts, which all the jobs of a case share.
    pub forecasting: f64,
    /// Drawing the futures, which the jobs of a batch share.
    pub drawing: f64,
    pub planning: f64,
    pub replaying: f64,
}

/// What `work` gives, and the seconds that it took.
pub(super) fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let clock = Instant::now();
    let outcome = work();
    (outcome, clock.elapsed().as_secs_f64())
}
