//! An axis's range and ticks.

use super::figure::{Axis, Ticks};
use crate::wording::with_decimals;

/// Round steps are chosen so that there are at most this many.
const ROUND_STEPS: f64 = 6.5;
/// An axis's own step is used only while it makes fewer than this many.
const OWN_STEPS: f64 = 40.0;

/// A labelled place on an axis.
pub struct Tick {
    pub value: f64,
    pub label: String,
}

/// The values that an axis shows.
pub struct Scale {
    pub low: f64,
    pub high: f64,
    pub ticks: Vec<Tick>,
}

/// The least and the greatest of some values. Of none, `low` is above `high`.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub low: f64,
    pub high: f64,
}

impl Bounds {
    /// NaN is passed over.
    pub fn of(values: impl Iterator<Item = f64>) -> Self {
        let (mut low, mut high) = (f64::MAX, f64::MIN);
        for value in values {
            low = low.min(value);
            high = high.max(value);
        }
        Self { low, high }
    }

    /// From the low end to the high.
    pub fn length(self) -> f64 {
        self.high - self.low
    }

    /// Wider at each end by `margin` of the length. Values that are all but equal get room by
    /// their size instead.
    fn padded(self, margin: f64) -> Self {
        let size = self.low.abs().max(self.high.abs());
        let pad = if self.length() > 1e-6 * size.max(1e-3) {
            margin * self.length()
        } else {
            (0.05 * size).max(0.05)
        };
        Self {
            low: self.low - pad,
            high: self.high + pad,
        }
    }
}

impl Scale {
    /// One that holds `values`, with a `margin` at each end as a share of their range.
    pub fn new(axis: &Axis, values: impl Iterator<Item = f64>, margin: f64) -> Self {
        let own_step = match &axis.ticks {
            Ticks::Categories(names) => return Self::of_categories(names),
            Ticks::Every(step) => Some(*step),
            Ticks::Round => None,
        };
        let bounds = shown_bounds(axis, values.chain(axis.reaches.iter().copied())).padded(margin);
        let step = match own_step {
            Some(step) if bounds.length() / step < OWN_STEPS => step,
            _ => round_step(bounds.length() / ROUND_STEPS),
        };
        let Bounds { low, high } = bounds;
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let multiples = (low / step).ceil() as i64..=(high / step).floor() as i64;
        let ticks = multiples
            .map(|multiple| multiple as f64 * step)
            .map(|value| Tick {
                value,
                label: with_decimals(value, decimals),
            })
            .collect();
        Self { low, high, ticks }
    }

    fn of_categories(names: &[String]) -> Self {
        let tick = |(position, name): (usize, &String)| Tick {
            value: position as f64,
            label: name.clone(),
        };
        Self {
            low: -0.5,
            high: names.len() as f64 - 0.5,
            ticks: names.iter().enumerate().map(tick).collect(),
        }
    }

    /// From 0 at the low end to 1 at the high.
    pub fn share(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }
}

/// A ceiling or a floor that would hide every value is ignored.
fn shown_bounds(axis: &Axis, values: impl Iterator<Item = f64>) -> Bounds {
    let Bounds { low, high } = Bounds::of(values.filter(|value| value.is_finite()));
    if low > high {
        return Bounds {
            low: 0.0,
            high: 1.0,
        };
    }
    let high = match axis.ceiling {
        Some(ceiling) if ceiling > low => high.min(ceiling),
        _ => high,
    };
    let low = match axis.floor {
        Some(floor) if floor < high => low.max(floor),
        _ => low,
    };
    Bounds { low, high }
}

/// The smallest step of at least `rough` that is 1, 2 or 5 times a power of ten.
fn round_step(rough: f64) -> f64 {
    let power = 10f64.powf(rough.log10().floor());
    let factor = [1.0, 2.0, 5.0]
        .into_iter()
        .find(|factor| factor * power >= rough);
    power * factor.unwrap_or(10.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_cover_what_is_shown() {
        let numbers = || Axis::from("");
        let under = |ceiling| Axis {
            ceiling: Some(ceiling),
            ..numbers()
        };
        let cases: [(Axis, &[f64], &str); 11] = [
            (numbers(), &[0.0, 10.0], "0 2 4 6 8 10"),
            (numbers(), &[-1100.0, 2500.0], "-1,000 0 1,000 2,000"),
            (numbers(), &[0.1, 0.32], "0.10 0.15 0.20 0.25 0.30"),
            (
                numbers(),
                &[0.0, f64::NAN, 10.0, f64::INFINITY],
                "0 2 4 6 8 10",
            ),
            (numbers(), &[], "0.0 0.2 0.4 0.6 0.8 1.0"),
            // One value gets 5% of its size either way.
            (numbers(), &[100.0], "96 98 100 102 104"),
            (under(10.0), &[0.0, 500.0], "0 2 4 6 8 10"),
            (under(-1.0), &[0.0, 10.0], "0 2 4 6 8 10"),
            (Axis::hours(), &[0.0, 24.0], "0 3 6 9 12 15 18 21 24"),
            (Axis::days_from(""), &[0.0, 100.0], "0 20 40 60 80 100"),
            (Axis::categories("", ["a", "b"]), &[7.0], "a b"),
        ];
        for (axis, values, expected) in cases {
            let scale = Scale::new(&axis, values.iter().copied(), 0.05);
            let labels: Vec<&str> = scale.ticks.iter().map(|tick| &tick.label[..]).collect();
            assert_eq!(labels.join(" "), expected, "{values:?}");
        }
    }

    #[test]
    fn values_stand_inside_the_margins_and_categories_in_the_middle_of_their_room() {
        let numbers = Scale::new(&Axis::from(""), [2.0, 4.0].into_iter(), 0.5);
        let names = Scale::new(&Axis::categories("", ["a", "b"]), [].into_iter(), 0.5);
        assert_eq!([numbers.share(2.0), numbers.share(4.0)], [0.25, 0.75]);
        assert_eq!([names.share(0.0), names.share(1.0)], [0.25, 0.75]);
    }
}
