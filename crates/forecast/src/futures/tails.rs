//! Lets each future have higher or lower peaks than the forecast's curves allow.
//!
//! A curve's top rests on the few highest values seen. A month draws from it so often that every
//! future would reach about the same peak, where real months differ widely. So each future stretches
//! the top of a site's curves by a factor of its own, which drifts over weeks.

use multiversion::multiversion;
use wattfront_data::lanes::{LANES, Lanes, larger};

use super::kernels::autoregress;
use super::streams::Stream;
use crate::curves::Curves;

/// What lies above this quantile is stretched.
const FROM_LEVEL: f64 = 0.9;

/// The standard deviation of the factor's square root.
const SPREAD: f64 = 0.24;

/// Its mean. With that spread, the factor's own mean is a little under 1.
const CENTRE: f64 = 0.94;

/// The correlation of the factor from one day to the next.
const PERSISTENCE: f64 = 0.98;

/// Stretches one day's `values`, which were drawn from `curves`. `last` is where the drift stood the
/// day before.
pub(super) fn stretch_tails(
    rng: &mut Stream,
    last: &mut Option<Lanes>,
    curves: &Curves,
    values: &mut [Lanes],
) {
    let mut scores = [[0.0; LANES]];
    autoregress(rng, PERSISTENCE, last, &mut scores);
    let added = scores[0].map(|score| larger(CENTRE + SPREAD * score, 0.0).powi(2) - 1.0);
    add_to_tails(curves, &added, values);
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn add_to_tails(curves: &Curves, shares: &Lanes, values: &mut [Lanes]) {
    for (slot, lanes) in values.iter_mut().enumerate() {
        let from_kw = curves.quantile(slot, FROM_LEVEL);
        for lane in 0..LANES {
            lanes[lane] += shares[lane] * larger(lanes[lane] - from_kw, 0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use wattfront_data::synthetic::stream;

    use super::*;

    #[test]
    fn only_the_top_is_stretched_and_by_much_the_same_on_the_next_day() {
        let curves = Curves::repeated(&[0.5, 0.9], &[1.0, 2.0], 2);
        let (rng, last) = (&mut stream(&[1]), &mut None);
        let mut day = || {
            let mut values = [[1.5; LANES], [3.0; LANES]];
            stretch_tails(rng, last, &curves, &mut values);
            assert_eq!(values[0], [1.5; LANES]);
            values[1]
        };
        let (today, tomorrow) = (day(), day());
        assert!(today.iter().any(|&kw| kw < 2.6) && today.iter().any(|&kw| kw > 3.3));
        assert!(
            today
                .iter()
                .zip(tomorrow)
                .all(|(a, b)| *a >= 2.0 && (a - b).abs() < 0.4)
        );
    }
}
