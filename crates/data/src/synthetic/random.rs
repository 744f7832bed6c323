//! Random numbers that depend on a key, and not on what was drawn for any other.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

/// The source of one key's random numbers.
pub(super) type Stream = Xoshiro256PlusPlus;

/// A random stream that depends on every part of its key.
pub fn stream(key: &[u64]) -> Xoshiro256PlusPlus {
    let mut hash = 0u64;
    for part in key {
        let mixed = (hash ^ part)
            .wrapping_add(0x9E37_79B9_7F4A_7C15)
            .wrapping_mul(0xBF58_476D_1CE4_E5B9);
        hash = (mixed ^ (mixed >> 29))
            .wrapping_mul(0x94D0_49BB_1331_11EB)
            .rotate_left(31);
    }
    Stream::seed_from_u64(hash)
}

/// A standard normal draw.
pub(super) fn normal(rng: &mut Stream) -> f64 {
    rng.sample(StandardNormal)
}

/// Standard normal noise that persists from slot to slot: a stationary AR(1).
pub(super) struct Drift {
    value: f64,
    /// The share of the value that a slot keeps.
    kept: f64,
    /// The weight of each slot's new draw.
    fresh: f64,
}

impl Drift {
    /// Noise that keeps the share `kept_per_hour` of its value over an hour.
    pub fn new(rng: &mut Stream, kept_per_hour: f64, slot_hours: f64) -> Self {
        let kept = kept_per_hour.powf(slot_hours);
        Self {
            value: normal(rng),
            kept,
            fresh: (1.0 - kept * kept).sqrt(),
        }
    }

    /// The next slot's value.
    pub fn step(&mut self, rng: &mut Stream) -> f64 {
        self.value = self.kept * self.value + self.fresh * normal(rng);
        self.value
    }
}
