//! The ways in which a mix asks a subproblem to run, and how its devices are dealt among them.
//!
//! Ten batteries can run a mix of 70% and 30%: seven in one way and three in the other. Where the
//! weights do not come to whole devices they are rounded, and each attempt rounds differently.

use super::answer::{Answer, Share, average, sort_by_weight};
use super::generation::Mixed;
use super::subproblem::{Device, Pin};
use crate::device::Battery;
use crate::fleet::devices::Fleet;
use crate::fleet::response::Pattern;
use crate::tolerance::IDLE_KW;

/// Multiples of the golden ratio's fraction spread evenly over 0 to 1, however many are taken.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// One way for a device to run.
pub(super) struct Choice {
    /// Its share of the mix.
    pub weight: f64,
    /// A flat answer that runs so.
    pub answer: Vec<f64>,
    /// What holds a device to this way.
    pub pin: Pin,
}

/// The choices of one subproblem's `count` devices.
pub(super) struct Choices {
    /// Which of the fleet's devices they are.
    pub device: Device,
    /// How many are to be dealt.
    pub count: usize,
    /// The weights sum to 1.
    pub list: Vec<Choice>,
}

/// A device for which an average of schedules may not be a schedule.
#[derive(Clone, Copy)]
enum Pinnable<'a> {
    Battery(&'a Battery),
    Appliances,
}

/// An average of answers that a device can run.
struct Blend {
    weight: f64,
    answer: Vec<f64>,
}

impl Choices {
    /// The choices in `mixed`, whose mix has the prices `price`. `None` for a tank, which can run
    /// any average.
    pub fn of(fleet: &Fleet, mixed: Mixed, price: &[f64]) -> Option<Self> {
        let device = mixed.subproblem.device;
        let pinnable = match device {
            Device::Battery(kind) => Pinnable::Battery(&fleet.batteries[kind].battery),
            Device::Appliances(_) => Pinnable::Appliances,
            Device::Tank(_) => return None,
        };
        let choice = |Blend { weight, answer }| Choice {
            weight,
            pin: pinnable.pin(&answer, price),
            answer,
        };
        let blends = pinnable.blend(mixed.shares, price.len());
        Some(Self {
            device,
            count: mixed.subproblem.count,
            list: blends.into_iter().map(choice).collect(),
        })
    }

    /// How many devices take each choice. The weights are laid end to end, from `offset` between
    /// 0 and 1, and a choice gets a device for each whole number that it passes.
    fn counts(&self, offset: f64) -> Vec<usize> {
        let mut counts = Vec::with_capacity(self.list.len());
        let mut reached = offset;
        let mut dealt = 0;
        for (index, choice) in self.list.iter().enumerate() {
            reached += choice.weight * self.count as f64;
            let due = if index + 1 == self.list.len() {
                self.count
            } else {
                (reached as usize).min(self.count)
            };
            counts.push(due - dealt);
            dealt = due;
        }
        counts
    }
}

impl Pinnable<'_> {
    /// Merges the shares whose average can be run at no loss, heaviest first.
    fn blend(self, mut shares: Vec<Share>, slots: usize) -> Vec<Blend> {
        sort_by_weight(&mut shares);
        let mut blends: Vec<Blend> = Vec::new();
        'shares: for share in shares {
            for blend in &mut blends {
                let so_far = Share {
                    weight: blend.weight,
                    answer: &blend.answer,
                };
                if let Some(mean) = self.runnable_average(so_far, share, slots) {
                    blend.weight += share.weight;
                    blend.answer = mean;
                    continue 'shares;
                }
            }
            blends.push(Blend {
                weight: share.weight,
                answer: share.answer.to_vec(),
            });
        }
        blends
    }

    fn runnable_average(self, first: Share, second: Share, slots: usize) -> Option<Vec<f64>> {
        let flat_mean = average(&[first, second]);
        let mean = Answer::of(&flat_mean, slots);
        let first = Answer::of(first.answer, slots);
        let second = Answer::of(second.answer, slots);
        let can_run = match self {
            Self::Battery(battery) => {
                let mut draws = first.kw.iter().zip(second.kw);
                let never_opposed = draws.all(|(a, b)| a * b > -IDLE_KW * IDLE_KW);
                let paid = mean.wear_cost * (1.0 + 1e-9) + 1e-12;
                (never_opposed || battery.is_lossless())
                    && battery.planned_wear_cost(mean.detail) <= paid
            }
            Self::Appliances => {
                let mut draws = first.detail.iter().zip(second.detail);
                draws.all(|(&a, &b)| (a > IDLE_KW) == (b > IDLE_KW))
            }
        };
        can_run.then_some(flat_mean)
    }

    fn pin(self, flat: &[f64], price: &[f64]) -> Pin {
        let Answer { kw, detail, .. } = Answer::of(flat, price.len());
        match self {
            Self::Battery(battery) => Pin::Battery(Pattern::of(battery, kw, detail, price)),
            Self::Appliances => Pin::Appliances(detail.to_vec()),
        }
    }
}

/// For each subproblem, how many of its devices take each choice at this `attempt`.
pub(super) fn deal(all: &[Choices], attempt: usize) -> Vec<Vec<usize>> {
    let mut counts = Vec::with_capacity(all.len());
    let mut undecided: f64 = 0.0;
    for choices in all {
        // Like devices get unlike offsets, which spreads them over their choices in proportion to
        // the weights. Each offset moves by its own stride from one attempt to the next.
        let moved = attempt as f64 * (2.0 + undecided).sqrt() * GOLDEN;
        counts.push(choices.counts((0.5 + undecided * GOLDEN + moved).fract()));
        if choices.list.len() > 1 {
            undecided += 1.0;
        }
    }
    counts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{battery, lossy_battery};

    fn choices(count: usize, weights: &[f64]) -> Choices {
        let choice = |&weight| Choice {
            weight,
            answer: Vec::new(),
            pin: Pin::Appliances(Vec::new()),
        };
        Choices {
            device: Device::Appliances(0),
            count,
            list: weights.iter().map(choice).collect(),
        }
    }

    #[test]
    fn every_device_is_dealt_whatever_the_offset() {
        let choices = choices(10, &[0.55, 0.3, 0.15]);
        assert_eq!(choices.counts(0.1), [5, 3, 2]);
        assert_eq!(choices.counts(0.9), [6, 3, 1]);
    }

    #[test]
    fn lone_devices_are_spread_by_their_weights() {
        let all: Vec<Choices> = (0..100).map(|_| choices(1, &[0.7, 0.3])).collect();
        let on_the_first: usize = deal(&all, 0).iter().map(|counts| counts[0]).sum();
        assert!((69..=71).contains(&on_the_first), "{on_the_first}");
        assert_ne!(deal(&all, 0), deal(&all, 1));
    }

    #[test]
    fn opposed_flows_are_averaged_only_without_losses() {
        // No wear, two draws, three levels.
        let up_first = [0.0, 2.0, -0.8, 0.0, 1.6, 0.0];
        let down_first = [0.0, -0.8, 2.0, 1.6, 0.0, 1.6];
        let idle = [0.0; 6];
        let share = |weight, answer| Share { weight, answer };
        let shares = [
            share(0.125, &idle[..]),
            share(0.5, &up_first),
            share(0.375, &down_first),
        ];
        for (battery, weights) in [
            (battery(), vec![1.0]),
            (lossy_battery(), vec![0.625, 0.375]),
        ] {
            let blends = Pinnable::Battery(&battery).blend(shares.to_vec(), 2);
            assert_eq!(
                Vec::from_iter(blends.iter().map(|blend| blend.weight)),
                weights
            );
        }
    }
}
