//! Counts a Markov chain from past days.
//!
//! The state is the net load of the last few hours, as an exponential mean. That tells a dull day
//! from a bright one and a busy one from a shutdown, where a single slot is mostly noise.

use wattfront_data::lanes::{larger, smaller};
use wattfront_data::statistics::add_scaled;

/// The states in each slot, evenly spaced from low to high.
pub const STATES: usize = 5;

/// The chance of each outcome within a state, from low to high. Peaks come from the upper ones.
pub const CHANCES: [f64; 4] = [0.35, 0.45, 0.17, 0.03];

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
const PRIOR_DAYS: f64 = 0.3;

/// Net loads are sorted into this many bins. Each keeps its mean, so none is rounded.
const BINS: usize = 32;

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

/// Evenly spaced kW.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Scale {
    first_kw: f64,
    step_kw: f64,
    /// The reciprocal of the step; 0 where there is no spread.
    steps_per_kw: f64,
    last: f64,
}

/// The least and the most of some kW.
#[derive(Clone, Copy)]
struct Spread {
    low_kw: f64,
    high_kw: f64,
}

/// The weight of the net loads in each bin, and their weighted sum.
#[derive(Clone, Default)]
struct Histogram {
    weights: [f64; BINS],
    sums_kw: [f64; BINS],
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
        let smoothing = 1.0 - (-hours / MEMORY_HOURS).exp();
        let recent_kw = exponential_means(analogs, smoothing);
        let states = states_by_slot(&recent_kw, analogs[0].net_kw.len());
        let counts = Counts::new(analogs, &recent_kw, &states);
        let reach = (NEAR_HOURS / hours) as usize;

        let total_weight: f64 = analogs.iter().map(|analog| analog.weight).sum();
        let mut mean_kw = vec![0.0; states.len()];
        for analog in analogs {
            add_scaled(&mut mean_kw, analog.weight / total_weight, &analog.net_kw);
        }
        Self {
            slots: (0..states.len())
                .map(|slot| counts.chain_slot(slot, reach, states[slot]))
                .collect(),
            smoothing,
            midnight_kw: recent_kw[recent_kw.len() - 1],
            mean_kw,
        }
    }
}

/// After each slot of each analog.
fn exponential_means(analogs: &[Analog], smoothing: f64) -> Vec<f64> {
    let mut means_kw = Vec::with_capacity(analogs.len() * analogs[0].net_kw.len());
    let mut mean_kw = analogs[0].net_kw[0];
    for analog in analogs {
        for kw in &analog.net_kw {
            mean_kw = (1.0 - smoothing) * mean_kw + smoothing * kw;
            means_kw.push(mean_kw);
        }
    }
    means_kw
}

fn states_by_slot(recent_kw: &[f64], slots: usize) -> Vec<Scale> {
    let any_time = Spread::of(recent_kw.iter());
    let states = |slot: usize| {
        let own = Spread::of(recent_kw[slot..].iter().step_by(slots));
        let low_kw = own.low_kw + WIDENING * (any_time.low_kw - own.low_kw);
        let high_kw = own.high_kw + WIDENING * (any_time.high_kw - own.high_kw);
        let inset_kw = INSET * (high_kw - low_kw);
        Scale::new(low_kw + inset_kw, high_kw - inset_kw, STATES)
    };
    (0..slots).map(states).collect()
}

impl Counts {
    fn new(analogs: &[Analog], recent_kw: &[f64], states: &[Scale]) -> Self {
        let net = Spread::of(analogs.iter().flat_map(|analog| &analog.net_kw));
        let bins = Scale::new(net.low_kw, net.high_kw, BINS);
        let recent = Spread::of(recent_kw.iter());
        let mut counts = Self {
            by_slot: vec![Seen::default(); states.len()],
            all_transitions: Default::default(),
            bands: Scale::new(recent.low_kw, recent.high_kw, BANDS),
            by_band: Default::default(),
        };
        let mut before = states[0].nearest(recent_kw[0]);
        for (analog, recent_kw) in analogs.iter().zip(recent_kw.chunks(states.len())) {
            for (slot, seen) in counts.by_slot.iter_mut().enumerate() {
                let kw = analog.net_kw[slot];
                let bin = bins.nearest(kw);
                let state = states[slot].nearest(recent_kw[slot]);
                seen.transitions[before][state] += analog.weight;
                seen.by_state[state].count(bin, kw, analog.weight);
                counts.by_band[counts.bands.nearest(recent_kw[slot])].count(bin, kw, analog.weight);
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

impl Histogram {
    fn count(&mut self, bin: usize, kw: f64, weight: f64) {
        self.weights[bin] += weight;
        self.sums_kw[bin] += weight * kw;
    }

    fn add(&mut self, factor: f64, other: &Self) {
        add_scaled(&mut self.weights, factor, &other.weights);
        add_scaled(&mut self.sums_kw, factor, &other.sums_kw);
    }

    fn total_weight(&self) -> f64 {
        self.weights.iter().sum()
    }

    /// The mean of each slice of [`CHANCES`], from the lowest net load up.
    fn outcomes_kw(&self) -> [f64; CHANCES.len()] {
        let total = self.total_weight();
        let mut bin = 0;
        let mut left = self.weights[0];
        CHANCES.map(|chance| {
            let mut wanted = chance * total;
            let mut sum_kw = 0.0;
            loop {
                let taken = smaller(left, wanted);
                if taken > 0.0 {
                    sum_kw += taken * self.sums_kw[bin] / self.weights[bin];
                }
                wanted -= taken;
                left -= taken;
                if wanted <= 0.0 || bin + 1 == BINS {
                    return sum_kw / (chance * total);
                }
                bin += 1;
                left = self.weights[bin];
            }
        })
    }
}

impl Spread {
    fn of<'a>(values_kw: impl Iterator<Item = &'a f64>) -> Self {
        let mut spread = Self {
            low_kw: f64::INFINITY,
            high_kw: f64::NEG_INFINITY,
        };
        for &kw in values_kw {
            spread.low_kw = smaller(kw, spread.low_kw);
            spread.high_kw = larger(kw, spread.high_kw);
        }
        spread
    }
}

impl Scale {
    fn new(first_kw: f64, last_kw: f64, count: usize) -> Self {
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

    fn at(self, place: usize) -> f64 {
        self.first_kw + self.step_kw * place as f64
    }

    #[inline(always)]
    fn place_of(self, kw: f64) -> f64 {
        smaller(
            larger((kw - self.first_kw) * self.steps_per_kw, 0.0),
            self.last,
        )
    }

    fn nearest(self, kw: f64) -> usize {
        (self.place_of(kw) + 0.5) as u32 as usize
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
    fn outcomes_are_the_means_of_their_slices() {
        let mut histogram = Histogram::default();
        for (bin, kw, weight) in [(0, 1.0, 70.0), (5, 10.0, 29.0), (9, 40.0, 1.0)] {
            histogram.count(bin, kw, weight);
        }
        for (found, expected) in histogram
            .outcomes_kw()
            .into_iter()
            .zip([1.0, 3.0, 10.0, 20.0])
        {
            assert_near(found, expected, 1e-9);
        }
    }
}
