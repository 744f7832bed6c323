//! Arithmetic on several futures at once.
//!
//! A *lane* is one future. A value for N lanes is an `[f64; N]`, and a loop over it compiles to
//! vector instructions. The measured run has one lane, and a replay has [`LANES`].

/// The futures that a replay steps together, as one block.
pub const LANES: usize = 32;

/// A value in each future of a block.
pub type Lanes = [f64; LANES];

/// `a` if it is the larger, else `b`: one instruction, where `f64::max` also has to look for NaN.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// `a` if it is the smaller, else `b`. See [`larger`].
#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Raises each lane's `peak` to its `value`, where that is higher.
#[inline(always)]
pub fn raise<const N: usize>(peak: &mut [f64; N], value: &[f64; N]) {
    for lane in 0..N {
        peak[lane] = larger(value[lane], peak[lane]);
    }
}

/// Adds each lane's `value` to its `sum`.
#[inline(always)]
pub fn add<const N: usize>(sum: &mut [f64; N], value: &[f64; N]) {
    for lane in 0..N {
        sum[lane] += value[lane];
    }
}
