//! Statistics of samples.

use rand::RngExt;

use crate::synthetic::stream;

/// The share of the distribution that CVaR₉₅ averages.
pub const TAIL: f64 = 0.05;

/// The arithmetic mean; NaN of no values.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The standard deviation, with n − 1 degrees of freedom.
pub fn deviation(values: &[f64]) -> f64 {
    let centre = mean(values);
    let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
    (squares / (values.len() - 1).max(1) as f64).sqrt()
}

/// The values in rising order.
pub fn sorted(values: Vec<f64>) -> Vec<f64> {
    // The order of `total_cmp`, as integers, which sort twice as fast. The mapping is its own
    // inverse.
    let flip = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
    let mut keys: Vec<i64> = values
        .into_iter()
        .map(|value| flip(value.to_bits() as i64))
        .collect();
    keys.sort_unstable();
    keys.into_iter()
        .map(|key| f64::from_bits(flip(key) as u64))
        .collect()
}

/// By linear interpolation between the order statistics, the least at 0 and the greatest at 1.
pub fn quantile(sorted: &[f64], level: f64) -> f64 {
    at_position(sorted, level * (sorted.len().max(1) - 1) as f64)
}

/// The quantile that a further value falls below with probability `level`, as far as the values
/// reach.
pub fn predictive_quantile(sorted: &[f64], level: f64) -> f64 {
    at_position(sorted, level * (sorted.len() + 1) as f64 - 1.0)
}

fn at_position(sorted: &[f64], position: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1) else {
        return f64::NAN;
    };
    let position = position.clamp(0.0, last as f64);
    let low = sorted[position as usize];
    let high = sorted[(position as usize + 1).min(last)];
    if position.fract() == 0.0 || low == high {
        low
    } else {
        low + position.fract() * (high - low)
    }
}

/// The mean of the worst 5%, the last value in part.
pub fn cvar95(sorted: &[f64]) -> f64 {
    let count = TAIL * sorted.len() as f64;
    let worst_first = sorted.iter().rev().take(count.ceil() as usize);
    worst_first
        .enumerate()
        .map(|(rank, value)| value * ((count - rank as f64).min(1.0) / count))
        .sum()
}

/// The share of the items that pass `test`.
pub fn share<T>(items: impl IntoIterator<Item = T>, test: impl Fn(T) -> bool) -> f64 {
    let mut count = 0_usize;
    let mut hits = 0_usize;
    for item in items {
        count += 1;
        hits += usize::from(test(item));
    }
    hits as f64 / count as f64
}

/// Whether `a` is less than `b` by more than the rounding of a long sum.
pub fn is_clearly_below(a: f64, b: f64) -> bool {
    a < b - 1e-11 * b.abs()
}

/// How many of the values lie below `measured`. One that equals it counts half.
pub fn count_below(values: &[f64], measured: f64) -> f64 {
    let halves = |&value: &f64| {
        usize::from(is_clearly_below(value, measured))
            + usize::from(!is_clearly_below(measured, value))
    };
    0.5 * values.iter().map(halves).sum::<usize>() as f64
}

/// The same as a share of them.
pub fn rank_among(values: &[f64], measured: f64) -> f64 {
    count_below(values, measured) / values.len() as f64
}

/// Resamples `count` positions with replacement, the same way for the same `key`. Returns how often
/// each was drawn.
pub fn bootstrap_weights(key: &[u64], count: usize) -> Vec<f64> {
    let mut rng = stream(key);
    let mut weights = vec![0.0; count];
    for _ in 0..count {
        weights[rng.random_range(0..count as u32) as usize] += 1.0;
    }
    weights
}

/// Σ a·b in eight running sums, so that it vectorises and is the same at any vector width.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<8>();
    let (b, b_rest) = b.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    sums.iter().sum::<f64>() + rest
}

/// Adds `factor` times each of `values` to its place in `sums`.
#[inline(always)]
pub fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_and_cvar_of_one_to_a_hundred() {
        let values: Vec<f64> = (1..=100).map(f64::from).collect();
        assert!((quantile(&values, 0.95) - 95.05).abs() < 1e-12);
        assert!((cvar95(&values) - 98.0).abs() < 1e-12);
        assert_eq!(cvar95(&values[..10]), 10.0);
        assert!((cvar95(&values[..30]) - (30.0 + 0.5 * 29.0) / 1.5).abs() < 1e-12);
    }
}
