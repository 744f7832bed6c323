//! The numbers that a key allows.

use wattfront_data::limits::MAGNITUDE;

/// The bounds of a key's numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Range {
    /// Both ends included.
    Between { low: f64, high: f64 },
    /// Above zero.
    Positive { high: f64 },
    /// Whole numbers, both ends included.
    Whole { low: i64, high: i64 },
}

/// Any number from `low` to `high`.
pub const fn between(low: f64, high: f64) -> Range {
    Range::Between { low, high }
}

/// Any number above zero, up to `high`.
pub const fn positive(high: f64) -> Range {
    Range::Positive { high }
}

/// Any whole number from `low` to `high`.
pub const fn whole(low: i64, high: i64) -> Range {
    Range::Whole { low, high }
}

/// Beyond any real kW, kWh or price.
pub const LARGE: f64 = 1e9;
/// A fraction.
pub const SHARE: Range = between(0.0, 1.0);
/// Power, energy, or a price that cannot be negative.
pub const AMOUNT: Range = between(0.0, LARGE);
/// A sum of money, in any currency.
pub const MONEY: Range = between(0.0, MAGNITUDE);
/// A price or a factor of either sign.
pub const SIGNED: Range = between(-LARGE, LARGE);
/// An hour on the wall clock.
pub const HOUR: Range = between(0.0, 24.0);
/// A month of the year.
pub const MONTH: Range = whole(1, 12);
/// The seed of a random stream.
pub const SEED: Range = whole(0, i64::MAX);

impl Range {
    /// Whether `number` is allowed.
    pub fn contains(self, number: f64) -> bool {
        match self {
            Self::Between { low, high } => (low..=high).contains(&number),
            Self::Positive { high } => number > 0.0 && number <= high,
            Self::Whole { low, high } => {
                number.fract() == 0.0 && (low as f64..=high as f64).contains(&number)
            }
        }
    }

    /// In words, to follow "write".
    pub fn describe(self) -> String {
        match self {
            Self::Between { low, high } => {
                format!("a number from {} to {}", short(low), short(high))
            }
            Self::Positive { high } => format!("a number above 0, up to {}", short(high)),
            Self::Whole { low, high } if low == high => low.to_string(),
            Self::Whole { low, high } => {
                format!("a whole number from {low} up to the limit of {high}")
            }
        }
    }
}

fn short(limit: f64) -> String {
    if limit.abs() >= 1e7 {
        format!("{limit:e}")
    } else {
        limit.to_string()
    }
}
