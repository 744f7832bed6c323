//! Quantiles of the same time on past days, of which some count more than others.

use wattfront_study::spec::DayKind;

use super::day_kinds::{kind_of, likeness};
use crate::curves::LEVELS;
use crate::flow::Flow;
use crate::history::SiteSeries;

/// A day of another kind counts this much: a plant does sometimes work on a Sunday.
const OTHER_KIND: f64 = 0.01;

/// The clearest of this many days stands for the sun's strength.
const CLEAR_DAYS: usize = 10;

/// A day is taken to be at most this many times as bright as the clearest before it.
const MOST_CLEARNESS: f64 = 1.3;

/// A slot's value at each of [`LEVELS`].
pub(super) type Quantiles = [f64; LEVELS.len()];

/// How past days are weighed.
#[derive(Clone, Copy)]
pub(super) struct Weighing {
    /// A day counts half after this many.
    pub half_life_days: f64,
    /// Whether only days of the same kind count.
    pub by_kind: bool,
}

/// One series on the measured days before one day.
pub(super) struct PastDays<'a> {
    series: SiteSeries<'a>,
    day: usize,
    /// In order.
    days: Vec<usize>,
}

/// One past day's value at the time that is forecast.
#[derive(Clone, Copy)]
pub(super) struct Seen {
    kw: f64,
    /// Among the past days.
    position: usize,
}

impl<'a> PastDays<'a> {
    /// Those within `history_days` of `day`.
    pub fn new(series: SiteSeries<'a>, day: usize, history_days: usize) -> Self {
        let days = series
            .history
            .measured_days(day.saturating_sub(history_days)..day);
        Self {
            series,
            day,
            days: days.collect(),
        }
    }

    /// How much each counts.
    pub fn weights(&self, weighing: Weighing) -> Vec<f64> {
        let kind = |day: usize| -> DayKind { kind_of(self.series.history, day) };
        let weight = |&past: &usize| {
            let by_age = (-((self.day - past) as f64) / weighing.half_life_days).exp2();
            if weighing.by_kind {
                by_age * likeness(kind(self.day), kind(past)).max(OTHER_KIND)
            } else {
                by_age
            }
        };
        self.days.iter().map(weight).collect()
    }

    /// The values at the time of `slot`, in the order of the days.
    pub fn list(&self, slot: usize, seen: &mut Vec<Seen>) {
        let calendar = &self.series.history.calendar;
        let clock_index = calendar.clock_index(slot);
        let midnight = calendar.slots(self.day).start;
        seen.clear();
        for (position, &past) in self.days.iter().enumerate() {
            let kw = match self.series.flow {
                Flow::Load | Flow::HotWater => self.series.at(past, clock_index),
                // The sun ignores clock changes.
                Flow::Pv => match slot.checked_sub((self.day - past) * calendar.slots_per_day()) {
                    Some(earlier) if earlier < midnight => self.series.kw[earlier],
                    Some(_) | None => f64::NAN,
                },
            };
            if !kw.is_nan() {
                seen.push(Seen { kw, position });
            }
        }
    }
}

/// Whether the latest days were all dark at this time.
pub(super) fn is_dark(seen: &[Seen]) -> bool {
    seen.iter()
        .rev()
        .take(CLEAR_DAYS)
        .all(|seen| seen.kw == 0.0)
}

/// Writes what PV that was `seen` would be under today's sun. Each day keeps its ratio to the
/// clearest of those before it, so the season's rise or fall is carried on, and not lagged.
pub(super) fn under_todays_sun(seen: &[Seen], restated: &mut Vec<Seen>) {
    let clearest_kw = |end: usize| {
        let before = seen[end.saturating_sub(CLEAR_DAYS)..end].iter();
        before.fold(0.0, |most, seen| seen.kw.max(most))
    };
    let today_kw = clearest_kw(seen.len());
    restated.clear();
    for (place, day) in seen.iter().enumerate().skip(CLEAR_DAYS / 2) {
        let then_kw = clearest_kw(place);
        if then_kw > 0.0 {
            let kw = today_kw * (day.kw / then_kw).min(MOST_CLEARNESS);
            restated.push(Seen { kw, ..*day });
        }
    }
}

/// From the lowest up.
pub(super) fn sort(seen: &mut [Seen]) {
    // One integer key compares without a branch, which halves the time.
    seen.sort_unstable_by_key(|seen| {
        let bits = seen.kw.to_bits();
        let rising = if seen.kw.is_sign_negative() {
            !bits
        } else {
            bits | 1 << 63
        };
        u128::from(rising) << 64 | seen.position as u128
    });
}

/// The values that a further day falls below with the chances [`LEVELS`], as far as those seen
/// reach. They are `sorted`, and there is at least one.
pub(super) fn quantiles(sorted: &[Seen], weights: &[f64]) -> Quantiles {
    let weight = |seen: &Seen| weights[seen.position];
    let total: f64 = sorted.iter().map(weight).sum();
    // The further day takes the room of a typical one, half at each end.
    let typical = sorted.iter().map(|seen| weight(seen).powi(2)).sum::<f64>() / total;
    let mut place = 0;
    let mut middle = 0.5 * (typical + weight(&sorted[0]));
    LEVELS.map(|level| {
        let wanted = level * (total + typical);
        while let [low, high, ..] = &sorted[place..] {
            let gap = 0.5 * (weight(low) + weight(high));
            if wanted <= middle + gap {
                return low.kw + (high.kw - low.kw) * (wanted - middle).max(0.0) / gap;
            }
            middle += gap;
            place += 1;
        }
        sorted[place].kw
    })
}

#[cfg(test)]
mod tests {
    use wattfront_data::statistics::predictive_quantile;

    use super::*;
    use crate::testing::assert_near;

    fn seen(values_kw: &[f64]) -> Vec<Seen> {
        let values = values_kw.iter().zip(0..);
        values
            .map(|(&kw, position)| Seen { kw, position })
            .collect()
    }

    #[test]
    fn equal_weights_give_the_plain_quantiles() {
        let values_kw = [1.0, 2.0, 4.0, 8.0, 9.0, 15.0];
        for (kw, level) in quantiles(&seen(&values_kw), &[0.3; 6])
            .into_iter()
            .zip(LEVELS)
        {
            assert_near(kw, predictive_quantile(&values_kw, level), 1e-12);
        }
    }

    #[test]
    fn a_steady_rise_of_the_sun_is_carried_on() {
        let rising: Vec<f64> = (0..30).map(|day| 1.02_f64.powi(day)).collect();
        let mut restated = Vec::new();
        under_todays_sun(&seen(&rising), &mut restated);
        assert_eq!(restated.len(), 25);
        for day in restated {
            assert_near(day.kw, 1.02_f64.powi(30), 1e-12);
        }
    }
}
