//! The range of some kW, and even steps across it.

use wattfront_data::lanes::{larger, smaller};

/// Evenly spaced kW.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Scale {
    first_kw: f64,
    step_kw: f64,
    /// The reciprocal of the step; 0 where there is no spread.
    steps_per_kw: f64,
    last: f64,
}

/// The least and the most of some kW.
#[derive(Clone, Copy)]
pub(super) struct Spread {
    pub low_kw: f64,
    pub high_kw: f64,
}

/// The same in each slot of some days.
pub(super) struct Spreads {
    low_kw: Vec<f64>,
    high_kw: Vec<f64>,
}

impl Spreads {
    /// Of days that have this many `slots`.
    #[inline(always)]
    pub fn of<'a>(days_kw: impl Iterator<Item = &'a [f64]>, slots: usize) -> Self {
        let mut low_kw = vec![f64::INFINITY; slots];
        let mut high_kw = vec![f64::NEG_INFINITY; slots];
        for day_kw in days_kw {
            for ((low, high), &kw) in low_kw.iter_mut().zip(&mut high_kw).zip(day_kw) {
                *low = smaller(kw, *low);
                *high = larger(kw, *high);
            }
        }
        Self { low_kw, high_kw }
    }

    /// From midnight on.
    pub fn by_slot(&self) -> impl Iterator<Item = Spread> {
        let pairs = self.low_kw.iter().zip(&self.high_kw);
        pairs.map(|(&low_kw, &high_kw)| Spread { low_kw, high_kw })
    }

    /// Over all slots.
    pub fn any_time(&self) -> Spread {
        Spread {
            low_kw: self.low_kw.iter().copied().fold(f64::INFINITY, smaller),
            high_kw: self.high_kw.iter().copied().fold(f64::MIN, larger),
        }
    }
}

impl Scale {
    /// `count` places, of which there are at least two.
    pub fn new(first_kw: f64, last_kw: f64, count: usize) -> Self {
        let last = (count - 1) as f64;
        let step_kw = (last_kw - first_kw) / last;
        let has_spread = step_kw > 1e-9 * last_kw.abs().max(1.0);
        Self {
            first_kw,
            step_kw,
            steps_per_kw: if has_spread { 1.0 / step_kw } else { 0.0 },
            last,
        }
    }

    /// The kW at a place.
    pub fn at(self, place: usize) -> f64 {
        self.first_kw + self.step_kw * place as f64
    }

    /// Where `kw` lies among its places, and no further than their ends.
    #[inline(always)]
    pub fn place_of(self, kw: f64) -> f64 {
        smaller(
            larger((kw - self.first_kw) * self.steps_per_kw, 0.0),
            self.last,
        )
    }

    /// The place nearest to `kw`.
    #[inline(always)]
    pub fn nearest(self, kw: f64) -> usize {
        (self.place_of(kw) + 0.5) as u8 as usize
    }
}
