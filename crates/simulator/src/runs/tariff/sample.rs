//! Times a site's job on its first days and a few futures.

use std::time::{Duration, Instant};

use wattfront_data::lanes::LANES;
use wattfront_data::statistics::mean;
use wattfront_forecast::Purpose;

use super::measured::MeasuredRun;
use super::replay::{Extent, replay};
use super::site::Site;
use super::tracker::Tracker;
use crate::known::measured_flows;
use crate::runs::job::TariffJob;
use crate::runs::timing::{Timing, timed};

/// Two weeks have every kind of day.
const MOST_DAYS: usize = 14;

/// From the third day on, none is begun after this.
const PATIENCE: Duration = Duration::from_millis(100);

/// Blocks of futures in the larger of two samples.
const BLOCKS: usize = 5;

/// What the whole job would take.
pub(crate) fn time_sample(job: TariffJob) -> Timing {
    let flows = measured_flows(job.world, job.case.site);
    let all_days = job.world.days.len();
    let trackers = [(); 3].map(|()| Tracker::unwatched(job));
    let [for_first_day, cold, warm] = trackers.each_ref().map(Site::new);

    // The optimum does all its work on the first day. Other policies do some there only once.
    let (_, first_day) = timed(|| MeasuredRun::new(&for_first_day, &flows).step());
    if job.policy.is_optimum() {
        return Timing {
            planning: first_day,
            replaying: first_day * job.samples() as f64,
            ..Timing::default()
        };
    }
    let (with_forecasts, days) = time_days(&mut MeasuredRun::new(&cold, &flows), None);
    // The forecasts are kept, so the same days now take only their plans' time.
    let mut run = MeasuredRun::new(&warm, &flows);
    let (planning, _) = time_days(&mut run, Some(days));
    let mut timing = Timing {
        forecasting: (with_forecasts - planning).max(0.0),
        planning,
        ..Timing::default()
    };
    if !job.case.is_replayed || !run.has_plan() {
        return timing;
    }

    let mut replayed = |samples: usize| {
        let (_, seconds) =
            timed(|| replay(vec![&mut run], Purpose::Replay, Extent { days, samples }));
        // A run with values is stepped again, and that is counted already.
        let again = if run.site.has_values() {
            run.seconds
        } else {
            0.0
        };
        (seconds - again).max(0.0) * all_days as f64 / days as f64
    };
    // The difference of two sizes leaves out what is done once for all futures.
    let [few, more] = if job.plans_again() {
        [0, 1]
    } else {
        [LANES, BLOCKS * LANES]
    };
    let cold = replayed(few);
    let [with_few, with_more] = [few, more].map(replayed);
    let each_future = (with_more - with_few).max(0.0) / (more - few) as f64;
    timing.forecasting += (cold - with_few).max(0.0);
    timing.drawing = with_few;
    timing.replaying = each_future * job.samples().saturating_sub(few) as f64;
    timing
}

/// Runs so many `days`, or else a few. Gives the seconds for the whole period, and the days run.
fn time_days(run: &mut MeasuredRun, days: Option<usize>) -> (f64, usize) {
    let all_days = run.site.job.world.days.len();
    let (clock, mut seconds) = (Instant::now(), Vec::new());
    let goes_on = |done: usize| match days {
        Some(days) => done < days,
        None => done < all_days.min(MOST_DAYS) && (done < 2 || clock.elapsed() < PATIENCE),
    };
    while goes_on(seconds.len()) {
        seconds.push(timed(|| run.step()).1);
    }
    // Some policies do most of a month's work on its first day.
    let months = all_days.div_ceil(31);
    let other_days = if seconds.len() > 1 {
        mean(&seconds[1..])
    } else {
        0.0
    };
    (
        seconds[0] * months as f64 + other_days * (all_days - months) as f64,
        seconds.len(),
    )
}
