//! Readings at irregular times: a meter's running total, or samples of power.

use crate::{DataError, Interval, limits};

/// (instant, line, value), oldest first.
pub(super) type Sample = (i64, u32, f64);

/// A dip that lasts longer than this is no glitch.
const GLITCH_SECONDS: i64 = 7 * 86_400;

/// Whether a column looks like a running total: it never falls, and has long been counting.
pub(super) fn looks_cumulative(values: &[f64]) -> bool {
    let present: Vec<f64> = values
        .iter()
        .copied()
        .filter(|value| !value.is_nan())
        .collect();
    let count = |test: fn(&f64, &f64) -> bool| {
        present
            .windows(2)
            .filter(|pair| test(&pair[1], &pair[0]))
            .count()
    };
    present.len() >= 24
        && count(f64::lt) * 100 <= present.len()
        && count(f64::gt) * 4 >= present.len()
        && {
            let mean_rise = (present[present.len() - 1] - present[0]) / present.len() as f64;
            // A counter may also start from zero, but then it does not climb as evenly as a made-up ramp.
            let is_uneven = present.len() >= 72
                && present
                    .windows(2)
                    .any(|pair| (pair[1] - pair[0] - mean_rise).abs() > 0.2 * mean_rise);
            mean_rise > 0.0
                && (present[0] > 100.0 * mean_rise
                    || is_uneven && count(f64::gt) * 2 >= present.len())
        }
}

/// The energy between readings, spread evenly over slots of `step` seconds.
pub(super) fn differences(
    samples: &[Sample],
    step: i64,
    notes: &mut Vec<String>,
) -> Result<(Vec<Interval>, Vec<f64>), DataError> {
    let mut kept: Vec<Sample> = Vec::with_capacity(samples.len());
    let (mut dropped, mut carried) = (Vec::new(), 0.0);
    let mut i = 0;
    while i < samples.len() {
        let (at, line, value) = samples[i];
        let last = kept.last().map_or(f64::NEG_INFINITY, |last| last.2);
        if value + carried >= last {
            kept.push((at, line, value + carried));
            i += 1;
            continue;
        }
        let soon = || {
            samples[i..]
                .iter()
                .take(10_000)
                .take_while(|sample| sample.0 - at <= GLITCH_SECONDS)
        };
        let before = kept.len().checked_sub(2).map(|i| kept[i].2);
        // A counter that starts again climbs back gradually; a glitch jumps back.
        let recovery = soon().position(|sample| sample.2 + carried >= last);
        let restarted = value < 0.05 * (last - carried)
            && recovery.is_none_or(|n| samples[i + n - 1].2 > value && n > 2);
        if let Some(count) = recovery.filter(|_| !restarted) {
            dropped.extend(
                samples[i..i + count]
                    .iter()
                    .map(|sample| sample.1.to_string()),
            );
            i += count;
        } else if before.is_some_and(|before| value + carried >= before) {
            dropped.extend(kept.pop().map(|spike| spike.1.to_string()));
        } else if restarted && value >= 0.0 {
            notes.push(format!("the meter starts again from zero on line {line}"));
            carried = last;
        } else if soon().count() == samples.len() - i && last - value - carried < 1e-3 * last.abs()
        {
            dropped.extend(samples[i..].iter().map(|sample| sample.1.to_string()));
            break;
        } else {
            let problem = format!(
                "the meter falls from {} to {value} and does not recover",
                last - carried
            );
            return Err(DataError::new(
                problem,
                "split the file there, or remove `cumulative` if these are not running totals",
            )
            .on_line(line as usize));
        }
    }
    let (total, span) = kept
        .last()
        .zip(kept.first())
        .map_or((0.0, 0), |(last, first)| {
            (last.2 - first.2, last.0 - first.0)
        });
    let is_leap = |pair: &&[Sample]| {
        pair[1].2 - pair[0].2 > 0.95 * total && (pair[1].0 - pair[0].0) * 20 < span
    };
    if let Some(pair) = kept
        .windows(2)
        .find(is_leap)
        .filter(|_| kept.windows(2).filter(|pair| pair[1].2 > pair[0].2).count() >= 10)
    {
        let problem = format!(
            "the meter leaps by {}, over twenty times what it counts in all the rest of the file",
            pair[1].2 - pair[0].2
        );
        return Err(
            DataError::new(problem, "delete the faulty readings here or just before")
                .on_line(pair[1].1 as usize),
        );
    }
    if !dropped.is_empty() {
        notes.push(format!(
            "the meter steps back, so {} readings are left out: line {}",
            dropped.len(),
            crate::listed(&dropped).replace('"', "")
        ));
    }
    if let Some(pair) = kept
        .windows(2)
        .max_by_key(|pair| pair[1].0 - pair[0].0)
        .filter(|pair| pair[1].0 - pair[0].0 > step)
    {
        let hours = (pair[1].0 - pair[0].0) as f64 / 3600.0;
        notes.push(format!(
            "energy is spread evenly between readings; the longest stretch is {hours:.1} h, before line {}",
            pair[1].1
        ));
    }
    spread(&kept, step, |from, to, seconds| {
        (to.2 - from.2) * seconds as f64 / (to.0 - from.0) as f64
    })
}

/// The mean in each slot of a value that holds until the next sample.
pub(super) fn held(
    samples: &[Sample],
    step: i64,
    notes: &mut Vec<String>,
) -> Result<(Vec<Interval>, Vec<f64>), DataError> {
    notes.push("the times are irregular, so each value holds until the next".into());
    let (intervals, sums) = spread(samples, step, |from, _, seconds| from.2 * seconds as f64)?;
    let means = intervals
        .iter()
        .zip(sums)
        .map(|(interval, sum)| sum / (interval.end - interval.start) as f64)
        .collect();
    Ok((intervals, means))
}

/// Sums, for each slot, `amount` of the seconds that it shares with each stretch between samples.
fn spread(
    samples: &[Sample],
    step: i64,
    amount: impl Fn(Sample, Sample, i64) -> f64,
) -> Result<(Vec<Interval>, Vec<f64>), DataError> {
    let span = samples
        .last()
        .zip(samples.first())
        .map_or(0, |(last, first)| last.0 - first.0);
    if span / step > limits::SLOTS as i64 {
        return Err(DataError::new(
            format!(
                "the readings span more than {} slots, the limit",
                limits::SLOTS
            ),
            "check the first and last dates, or raise `step_minutes`",
        ));
    }
    let (mut intervals, mut sums): (Vec<Interval>, Vec<f64>) = Default::default();
    for pair in samples.windows(2) {
        let mut at = pair[0].0;
        while at < pair[1].0 {
            let end = ((at.div_euclid(step) + 1) * step).min(pair[1].0);
            let part = amount(pair[0], pair[1], end - at);
            match intervals
                .last_mut()
                .zip(sums.last_mut())
                .filter(|_| at.rem_euclid(step) != 0)
            {
                Some((interval, sum)) => (interval.end, *sum) = (end, *sum + part),
                None => {
                    intervals.push(Interval {
                        start: at,
                        end,
                        line: pair[0].1,
                    });
                    sums.push(part);
                }
            }
            at = end;
        }
    }
    Ok((intervals, sums))
}
