//! Arithmetic on lists of numbers. Where two lists differ in length, the shorter decides.

/// Σ a·b, summed in order.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sum = 0.0;
    for (a, b) in a.iter().zip(b) {
        sum += a * b;
    }
    sum
}

/// Adds each of `values` to its place in `sums`.
#[inline]
pub(crate) fn add(sums: &mut [f64], values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value;
    }
}

/// Adds `factor` times each of `values` to its place in `sums`.
#[inline]
pub(crate) fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// `a` if it is the larger, else `b`: one instruction, where `f64::max` also has to look for NaN.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// `a` if it is the smaller, else `b`. See [`larger`].
#[inline(always)]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The greatest magnitude among `values`, or `at_least` if that is more.
pub(crate) fn greatest_magnitude(values: &[f64], at_least: f64) -> f64 {
    let magnitudes = values.iter().map(|value| value.abs());
    magnitudes.fold(at_least, f64::max)
}

/// The position of the least value; the first, if several tie.
pub(crate) fn position_of_least(values: &[f64]) -> usize {
    let mut least = 0;
    for i in 1..values.len() {
        if values[i] < values[least] {
            least = i;
        }
    }
    least
}

/// The position of the greatest value; the first, if several tie.
pub(crate) fn position_of_greatest(values: &[f64]) -> usize {
    let mut greatest = 0;
    for i in 1..values.len() {
        if values[i] > values[greatest] {
            greatest = i;
        }
    }
    greatest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shorter_list_decides() {
        assert_eq!(dot(&[1.0, 2.0], &[3.0, 4.0, 99.0]), 11.0);
        let mut sums = [1.0, 1.0, 1.0];
        add(&mut sums, &[1.0]);
        add_scaled(&mut sums, -2.0, &[1.0, 3.0]);
        assert_eq!(sums, [0.0, -5.0, 1.0]);
    }

    #[test]
    fn the_first_of_equal_extremes_is_found() {
        let values = [0.0, -3.0, 2.0, -3.0, 2.0];
        assert_eq!(position_of_least(&values), 1);
        assert_eq!(position_of_greatest(&values), 2);
        assert_eq!(greatest_magnitude(&values, 1.0), 3.0);
        assert_eq!(greatest_magnitude(&values, 5.0), 5.0);
    }
}
