//! Double-seasonal Holt-Winters (Taylor, 2003), with the error's autocorrelation.
//!
//! The seasons are added rather than multiplied, so that a load near zero or a shutdown divides nothing.

/// Gains of the level (per day) and the daily season; and how much of the first week's own shape is believed.
const LEVEL_GAINS: [f64; 3] = [0.0, 0.15, 0.5];
const DAILY_GAINS: [f64; 3] = [0.0, 0.08, 0.25];
const WEEKLY_TRUST: [f64; 4] = [0.1, 0.5, 0.8, 1.0];

/// The day after `history`, which is more than a week of whole days of `per_day` slots each.
/// The gains are those whose day-ahead forecasts were best after the first week.
pub(super) fn next_day(history: &[f64], per_day: usize) -> Vec<f64> {
    let gains = LEVEL_GAINS.iter().flat_map(|&level| {
        DAILY_GAINS
            .iter()
            .flat_map(move |&daily| WEEKLY_TRUST.map(|trust| (level, daily, trust)))
    });
    let best = gains
        .map(|gains| smooth(history, per_day, gains))
        .min_by(|a, b| a.0.total_cmp(&b.0));
    let lowest = history.iter().copied().fold(0.0, f64::min);
    best.into_iter()
        .flat_map(|best| best.1)
        .map(|kw| kw.max(lowest))
        .collect()
}

/// (the squared day-ahead error, the forecast)
fn smooth(
    history: &[f64],
    per_day: usize,
    (level_gain, daily_gain, trust): (f64, f64, f64),
) -> (f64, Vec<f64>) {
    let per_week = 7 * per_day;
    let (first_week, rest) = history.split_at(per_week);
    let mut level = first_week.iter().sum::<f64>() / per_week as f64;
    let mut daily: Vec<f64> = (0..per_day)
        .map(|t| first_week[t..].iter().step_by(per_day).sum::<f64>() / 7.0 - level)
        .collect();
    let mut weekly: Vec<f64> = first_week
        .iter()
        .enumerate()
        .map(|(t, kw)| trust * (kw - level - daily[t % per_day]))
        .collect();
    // The gain with which a second look at a fixed weekly shape would correct the first.
    let (alpha, omega) = (level_gain / per_day as f64, trust / (1.0 + trust));
    let (mut squares, mut error, mut lagged, mut variance) = (0.0, 0.0, 0.0, 0.0);
    for (day, loads) in rest.chunks(per_day).enumerate() {
        let (weekly, at_midnight) = (&mut weekly[day % 7 * per_day..], level);
        for (t, kw) in loads.iter().enumerate() {
            let seasons = daily[t] + weekly[t];
            squares += (kw - at_midnight - seasons).powi(2);
            let before = std::mem::replace(&mut error, kw - level - seasons);
            (lagged, variance) = (lagged + before * error, variance + before * before);
            level += alpha * error;
            daily[t] += daily_gain * error;
            weekly[t] += (1.0 - daily_gain) * omega * error;
        }
    }
    // forecast(h) = level + daily + weekly + φʰ·(last error)
    let phi = if variance > 0.0 {
        (lagged / variance).clamp(0.0, 0.99)
    } else {
        0.0
    };
    let weekly = &weekly[rest.len() / per_day % 7 * per_day..];
    let forecast = (0..per_day).map(|t| {
        error *= phi;
        level + daily[t] + weekly[t] + error
    });
    (squares, forecast.collect())
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_repeats_a_pure_pattern_with_idle_weekends() {
        let load = |t: usize| {
            if t / 24 % 7 < 5 && (8..17).contains(&(t % 24)) {
                100.0 + (t % 24) as f64
            } else {
                0.0
            }
        };
        for days in [14, 19] {
            let forecast = super::next_day(&(0..24 * days).map(load).collect::<Vec<_>>(), 24);
            assert!((0..24).all(|t| (forecast[t] - load(24 * days + t)).abs() < 1e-9));
        }
    }
}
