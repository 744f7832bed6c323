//! Counts a Markov chain from past days.
//!
//! The state is the net load of the last few hours, as an exponential mean. That tells a dull day
//! from a bright one and a busy one from a shutdown, where a single slot is mostly noise.

use std::cmp::Ordering;

use multiversion::multiversion;
use wattfront_data::statistics::add_scaled;

use super::histogram::{BINS, CHANCES, Histogram};
use super::scale::{Scale, Spread, Spreads};

/// The states in each slot, evenly spaced from low to high.
pub const STATES: usize = 5;

/// The time constant of the mean that is the state.
const MEMORY_HOURS: f64 = 1.5;

/// Slots this near on the clock are counted too, the further the less.
const NEAR_HOURS: f64 = 0.5;

/// A slot's states reach this share of the way from its own extremes to those of any time of day,
/// since a site may yet do at night what it has only done by day.
const WIDENING: f64 = 0.5;

/// The outer states stand this share of the range inside it, and so are not left empty.
const INSET: f64 = 0.05;

/// What a state led to at any time of day weighs as much as this many days at the slot itself. It
/// fills in the states that a slot has never seen.
const PRIOR_DAYS: f64 = 0.15;

/// Under a demand charge, the odds of a rise are raised by this factor, and those of a fall lowered.
const WARINESS: f64 = 1.12;

/// For the prior, the exponential mean is sorted into this many bands.
const BANDS: usize = 12;

/// A past day that stands for the day to come.
pub(super) struct Analog {
    /// By the wall clock.
    pub net_kw: Vec<f64>,
    pub weight: f64,
}

/// How a site's net load may run through one day.
#[derive(Clone, Debug, PartialEq)]
pub struct LoadChain {
    /// By the wall clock.
    pub slots: Vec<ChainSlot>,
    /// The share of the way to a slot's net load that the exponential mean goes.
    pub smoothing: f64,
    /// That mean as the latest past day ended.
    pub midnight_kw: f64,
    /// The net load's mean in each slot.
    pub mean_kw: Vec<f64>,
}

/// One slot of a [`LoadChain`].
#[derive(Clone, Debug, PartialEq)]
pub struct ChainSlot {
    /// For each state of the slot before, the chance of each state in this one.
    pub transitions: [[f64; STATES]; STATES],
    /// For each state, the net load in each outcome of [`CHANCES`].
    pub net_kw: [[f64; CHANCES.len()]; STATES],
    states: Scale,
}

/// What was seen in one slot.
#[derive(Clone, Default)]
struct Seen {
    transitions: [[f64; STATES]; STATES],
    by_state: [Histogram; STATES],
}

/// What was seen in every slot.
struct Counts {
    by_slot: Vec<Seen>,
    all_transitions: [[f64; STATES]; STATES],
    bands: Scale,
    by_band: [Histogram; BANDS],
}

impl ChainSlot {
    /// Where an exponential mean lies among the states, from 0 to `STATES` − 1.
    #[inline(always)]
    pub fn state_of(&self, recent_kw: f64) -> f64 {
        self.states.place_of(recent_kw)
    }
}

impl LoadChain {
    /// From at least one analog. They are in the order of their days, in slots of `hours`.
    pub(super) fn count(analogs: &[Analog], hours: f64) -> Self {
        count_chain(analogs, hours)
    }

    /// The same chain, but quicker to rise and slower to fall.
    ///
    /// A chain forgets how long a busy spell has lasted, and so expects too few long ones. That
    /// costs little in energy, but one spell that empties the battery sets the month's peak.
    #[must_use]
    pub fn wary_of_peaks(mut self) -> Self {
        for slot in &mut self.slots {
            for (before, row) in slot.transitions.iter_mut().enumerate() {
                for (state, chance) in row.iter_mut().enumerate() {
                    *chance *= match state.cmp(&before) {
                        Ordering::Less => 1.0 / WARINESS,
                        Ordering::Equal => 1.0,
                        Ordering::Greater => WARINESS,
                    };
                }
                *row = chances(*row);
            }
        }
        self
    }
}

/// Only a free function can be compiled for several processors.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn count_chain(analogs: &[Analog], hours: f64) -> LoadChain {
    let slots = analogs[0].net_kw.len();
    let smoothing = 1.0 - (-hours / MEMORY_HOURS).exp();
    let recent_kw = exponential_means(analogs, smoothing);
    let recent = Spreads::of(recent_kw.chunks(slots), slots);
    let states = states_by_slot(&recent);
    let counts = Counts::new(analogs, &recent_kw, recent.any_time(), &states);
    let reach = (NEAR_HOURS / hours) as usize;

    let total_weight: f64 = analogs.iter().map(|analog| analog.weight).sum();
    let mut mean_kw = vec![0.0; slots];
    for analog in analogs {
        add_scaled(&mut mean_kw, analog.weight / total_weight, &analog.net_kw);
    }
    let mut chain_slots = Vec::with_capacity(slots);
    for (slot, &states) in states.iter().enumerate() {
        chain_slots.push(counts.chain_slot(slot, reach, states));
    }
    LoadChain {
        slots: chain_slots,
        smoothing,
        midnight_kw: recent_kw[recent_kw.len() - 1],
        mean_kw,
    }
}

/// After each slot of each analog.
#[inline(always)]
fn exponential_means(analogs: &[Analog], smoothing: f64) -> Vec<f64> {
    let slots = analogs[0].net_kw.len();
    let mut means_kw = vec![0.0; analogs.len() * slots];
    let mut mean_kw = analogs[0].net_kw[0];
    for (analog, means_kw) in analogs.iter().zip(means_kw.chunks_mut(slots)) {
        for (kw, after_kw) in analog.net_kw.iter().zip(means_kw) {
            mean_kw = (1.0 - smoothing) * mean_kw + smoothing * kw;
            *after_kw = mean_kw;
        }
    }
    means_kw
}

fn states_by_slot(recent: &Spreads) -> Vec<Scale> {
    let any_time = recent.any_time();
    let states = |own: Spread| {
        let low_kw = own.low_kw + WIDENING * (any_time.low_kw - own.low_kw);
        let high_kw = own.high_kw + WIDENING * (any_time.high_kw - own.high_kw);
        let inset_kw = INSET * (high_kw - low_kw);
        Scale::new(low_kw + inset_kw, high_kw - inset_kw, STATES)
    };
    recent.by_slot().map(states).collect()
}

impl Counts {
    #[inline(always)]
    fn new(analogs: &[Analog], recent_kw: &[f64], recent: Spread, states: &[Scale]) -> Self {
        let slots = states.len();
        let days_kw = analogs.iter().map(|analog| analog.net_kw.as_slice());
        let net = Spreads::of(days_kw, slots).any_time();
        let bins = Scale::new(net.low_kw, net.high_kw, BINS);
        let bands = Scale::new(recent.low_kw, recent.high_kw, BANDS);
        let mut counts = Self {
            by_slot: vec![Seen::default(); slots],
            all_transitions: Default::default(),
            bands,
            by_band: Default::default(),
        };
        let mut before = states[0].nearest(recent_kw[0]);
        for (analog, recent_kw) in analogs.iter().zip(recent_kw.chunks(slots)) {
            let measured = analog.net_kw.iter().zip(recent_kw);
            for ((seen, states), (&kw, &recent_kw)) in
                counts.by_slot.iter_mut().zip(states).zip(measured)
            {
                let bin = bins.nearest(kw);
                let state = states.nearest(recent_kw);
                seen.transitions[before][state] += analog.weight;
                seen.by_state[state].count(bin, kw, analog.weight);
                counts.by_band[bands.nearest(recent_kw)].count(bin, kw, analog.weight);
                before = state;
            }
        }
        for seen in &counts.by_slot {
            let all = counts.all_transitions.as_flattened_mut();
            add_scaled(all, 1.0, seen.transitions.as_flattened());
        }
        counts
    }

    /// From the counts of `slot`, of those within `reach` of it, and of the prior.
    #[inline(always)]
    fn chain_slot(&self, slot: usize, reach: usize, states: Scale) -> ChainSlot {
        let slots = self.by_slot.len();
        let mut near = Seen::default();
        for offset in 0..=2 * reach {
            let seen = &self.by_slot[(slot + slots + offset - reach) % slots];
            let weight = 1.0 - offset.abs_diff(reach) as f64 / (reach + 1) as f64;
            add_scaled(
                near.transitions.as_flattened_mut(),
                weight,
                seen.transitions.as_flattened(),
            );
            for (sum, histogram) in near.by_state.iter_mut().zip(&seen.by_state) {
                sum.add(weight, histogram);
            }
        }
        for state in 0..STATES {
            let prior = chances(self.all_transitions[state]);
            add_scaled(&mut near.transitions[state], PRIOR_DAYS, &prior);
            let prior = self.nearest_band_seen(states.at(state));
            near.by_state[state].add(PRIOR_DAYS / prior.total_weight(), prior);
        }
        ChainSlot {
            transitions: near.transitions.map(chances),
            net_kw: near.by_state.each_ref().map(Histogram::outcomes_kw),
            states,
        }
    }

    /// At `recent_kw` or below. The lowest band holds the lowest mean, so there is one.
    fn nearest_band_seen(&self, recent_kw: f64) -> &Histogram {
        let up_to = &self.by_band[..=self.bands.nearest(recent_kw)];
        let seen = up_to.iter().rfind(|band| band.total_weight() > 0.0);
        seen.unwrap_or(&self.by_band[0])
    }
}

/// The weights as shares of their sum. A state that was never seen may lead anywhere.
fn chances(weights: [f64; STATES]) -> [f64; STATES] {
    let total: f64 = weights.iter().sum();
    if total > 0.0 {
        weights.map(|weight| weight / total)
    } else {
        [1.0 / STATES as f64; STATES]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    /// Hourly days that take turns: 1 kW throughout, or 9 kW from 8 to 16 h.
    fn idle_and_busy() -> LoadChain {
        let analog = |day: usize| Analog {
            net_kw: (0..24)
                .map(|hour| {
                    if day % 2 == 1 && (8..16).contains(&hour) {
                        9.0
                    } else {
                        1.0
                    }
                })
                .collect(),
            weight: 1.0,
        };
        LoadChain::count(&(0..60).map(analog).collect::<Vec<_>>(), 1.0)
    }

    #[test]
    fn a_day_that_has_begun_busy_stays_busy() {
        let chain = idle_and_busy();
        let (morning, noon) = (&chain.slots[8], &chain.slots[12]);
        let idle = morning.transitions[0][0];
        assert_near(idle, 0.5, 0.01);
        assert_near(noon.transitions[0][0], 1.0, 0.01);
        assert_near(noon.transitions[STATES - 1][STATES - 1], 1.0, 0.01);
        assert_near(noon.net_kw[0][1], 1.0, 1e-9);
        assert_near(noon.net_kw[STATES - 1][1], 9.0, 1e-9);
        assert_eq!([noon.state_of(1.0), noon.state_of(9.0)], [0.0, 4.0]);
        assert_near(chain.mean_kw[12], 5.0, 1e-9);
    }

    #[test]
    fn every_state_leads_somewhere_and_has_outcomes() {
        for slot in idle_and_busy().slots {
            for state in 0..STATES {
                assert_near(slot.transitions[state].iter().sum(), 1.0, 1e-12);
                for net_kw in slot.net_kw[state] {
                    assert!((0.999..9.001).contains(&net_kw), "{net_kw}");
                }
            }
        }
    }

    #[test]
    fn a_wary_chain_is_likelier_to_turn_busy() {
        let morning = &idle_and_busy().wary_of_peaks().slots[8];
        assert_near(morning.transitions[0][0], 1.0 / (1.0 + WARINESS), 0.01);
        assert_near(morning.transitions[0].iter().sum(), 1.0, 1e-12);
    }
}
