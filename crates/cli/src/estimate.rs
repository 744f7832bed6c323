//! Says how long a job will take.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use wattfront_data::counted;
use wattfront_simulator::{Estimate, Work};

use crate::console::{rough_duration, tell};

/// A run of more seconds than this says so, and why.
const LONG_SECONDS: f64 = 180.0;

/// A run that is over by then is not sampled at all.
const HEAD_START: Duration = Duration::from_secs(2);

/// Such as `about 4 minutes on 2 threads`, with the causes if that is long.
pub fn in_words(estimate: &Estimate, seconds: f64, threads: usize) -> String {
    let mut text = format!(
        "{} on {}",
        rough_duration(seconds),
        counted(threads, "thread")
    );
    if estimate.is_incomplete {
        text += ", or much more: even a sample of it was too slow to finish";
    }
    if seconds > LONG_SECONDS || estimate.is_incomplete {
        text += &format!(". The time goes to {}", estimate.causes.join("; "));
    }
    text
}

/// Runs `compute`, which does one of so many `shards`, and warns near its start if it will be long.
pub fn warn_if_long<T>(work: &Arc<Work>, shards: usize, compute: impl FnOnce() -> T) -> T {
    let (running, ended) = channel::<()>();
    let (work, threads) = (work.clone(), rayon::current_num_threads());
    // If there is no thread to spare, the run goes on without the warning.
    let _ = std::thread::Builder::new().spawn(move || {
        let is_running = |wait| ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
        let Some(estimate) = is_running(HEAD_START).then(|| work.estimate()).flatten() else {
            return;
        };
        let seconds = estimate.seconds_on(threads * shards);
        if seconds > LONG_SECONDS && is_running(Duration::ZERO) {
            let what = if shards > 1 { "shard" } else { "run" };
            tell(format_args!(
                "warning: in all, this {what} takes {}. If it is stopped, the same command goes on from there.",
                in_words(&estimate, seconds, threads)
            ));
        }
    });
    let outcome = compute();
    drop(running);
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_long_time_has_its_causes_named() {
        let causes = vec!["`replay.replan`".into(), "`period` (9 days)".into()];
        let estimate = Estimate {
            seconds: 0.0,
            most_threads: 9,
            is_incomplete: false,
            causes,
        };
        assert_eq!(in_words(&estimate, 42.0, 1), "about 40 seconds on 1 thread");
        assert_eq!(
            in_words(&estimate, 7300.0, 2),
            "about 2 hours on 2 threads. The time goes to `replay.replan`; `period` (9 days)"
        );
    }
}
