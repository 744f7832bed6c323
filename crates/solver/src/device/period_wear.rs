//! Counts wear along one open path of levels, in N futures at once and without keeping the path.
//!
//! A day plan's day is a loop, and is counted as one. A battery that carries its level over
//! midnight has cycles that span days, so its whole period is counted together.
//!
//! Rainflow counting needs a stack, which vectors cannot hold. But the curve is a sum of hinges,
//! f(d) = Σ c·max(0, d − δ), and the rainflow cycles' depth beyond δ is half the way that a slider
//! must go to stay within δ/2 of the level. Each hinge keeps such a slider.

use super::battery::Battery;
use super::cycles::STILL_KWH;
use super::wear::{Wear, WearModel, depth_at};
use crate::vector::{larger, smaller};

/// The life that one battery has used since it stood at its first level, in N futures.
pub struct PeriodWear<'a, const N: usize> {
    battery: &'a Battery,
    wear: &'a Wear,
    level_kwh: [f64; N],
    /// Under rainflow wear.
    hinges: Vec<Hinge<N>>,
    /// Under the other models.
    turns: Turns<N>,
}

/// A depth from which the curve is steeper.
struct Hinge<const N: usize> {
    /// Half that depth: how far the level may be from the slider.
    play_kwh: f64,
    /// How much steeper, for each kWh that the slider goes.
    life_per_kwh: f64,
    /// Until it first has to move, the slider may be taken to stand anywhere between these two.
    low_kwh: [f64; N],
    high_kwh: [f64; N],
    gone_kwh: [f64; N],
}

/// What the changes of direction so far have cost.
struct Turns<const N: usize> {
    /// Of the latest move: 1 up, −1 down.
    direction: [f64; N],
    /// Density: depth^exponent at the latest turn.
    potential: [f64; N],
    /// Cycle-start: the life used. Density: Σ|Δ potential| up to the latest turn.
    sum: [f64; N],
}

impl<'a, const N: usize> PeriodWear<'a, N> {
    /// For a battery that stands at `level_kwh`. `None` if it does not wear.
    pub fn new(battery: &'a Battery, level_kwh: [f64; N]) -> Option<Self> {
        let wear = battery
            .wear
            .as_ref()
            .filter(|_| battery.capacity_kwh > 0.0)?;
        let hinges = match wear.model() {
            WearModel::Rainflow => hinges(battery, wear, level_kwh),
            WearModel::CycleStart | WearModel::Density => Vec::new(),
        };
        Some(Self {
            battery,
            wear,
            level_kwh,
            hinges,
            turns: Turns {
                // So the period's first charge starts a cycle.
                direction: [-1.0; N],
                potential: level_kwh.map(|kwh| potential(battery, wear, kwh)),
                sum: [0.0; N],
            },
        })
    }

    /// Goes on through `levels_kwh`. It is inlined to be vectorised with its caller.
    #[inline(always)]
    pub fn follow(&mut self, levels_kwh: &[[f64; N]]) {
        let Some(&last_kwh) = levels_kwh.last() else {
            return;
        };
        match self.wear.model() {
            WearModel::Rainflow => {
                for hinge in &mut self.hinges {
                    hinge.follow(levels_kwh);
                }
            }
            WearModel::CycleStart | WearModel::Density => self.follow_turns(levels_kwh),
        }
        self.level_kwh = last_kwh;
    }

    /// The share of its life that each future has used, if the path ends here.
    pub fn life_used(&self) -> [f64; N] {
        let Self { battery, wear, .. } = *self;
        std::array::from_fn(|lane| match wear.model() {
            WearModel::CycleStart => self.turns.sum[lane],
            WearModel::Rainflow => {
                let hinges = self.hinges.iter();
                hinges.fold(0.0, |life, hinge| {
                    life + hinge.life_per_kwh * hinge.gone_kwh[lane]
                })
            }
            WearModel::Density => {
                let now = potential(battery, wear, self.level_kwh[lane]);
                let moved = self.turns.sum[lane] + (now - self.turns.potential[lane]).abs();
                let round_trip = battery.charge_efficiency * battery.discharge_efficiency;
                moved * wear.life_per_cycle(1.0) / (2.0 * round_trip)
            }
        })
    }

    #[inline(always)]
    fn follow_turns(&mut self, levels_kwh: &[[f64; N]]) {
        let mut from_kwh = self.level_kwh;
        for to_kwh in levels_kwh {
            // Turns are rare, so all lanes are searched at once before any is looked at.
            let mut has_turned = [false; N];
            let mut any_has_turned = false;
            for lane in 0..N {
                let onwards_kwh = (to_kwh[lane] - from_kwh[lane]) * self.turns.direction[lane];
                has_turned[lane] = onwards_kwh < -STILL_KWH;
                any_has_turned |= has_turned[lane];
            }
            if any_has_turned {
                for lane in (0..N).filter(|&lane| has_turned[lane]) {
                    self.turn(lane, from_kwh[lane]);
                }
            }
            from_kwh = *to_kwh;
        }
    }

    fn turn(&mut self, lane: usize, at_kwh: f64) {
        let Self { battery, wear, .. } = *self;
        let turns = &mut self.turns;
        turns.direction[lane] = -turns.direction[lane];
        if wear.model() == WearModel::Density {
            let now = potential(battery, wear, at_kwh);
            turns.sum[lane] += (now - turns.potential[lane]).abs();
            turns.potential[lane] = now;
        } else if turns.direction[lane] > 0.0 {
            turns.sum[lane] += wear.life_per_cycle(depth_at(at_kwh, battery.capacity_kwh));
        }
    }
}

impl<const N: usize> Hinge<N> {
    #[inline(always)]
    fn follow(&mut self, levels_kwh: &[[f64; N]]) {
        let (mut low_kwh, mut high_kwh) = (self.low_kwh, self.high_kwh);
        let mut gone_kwh = self.gone_kwh;
        for level_kwh in levels_kwh {
            for lane in 0..N {
                let least = level_kwh[lane] - self.play_kwh;
                let most = level_kwh[lane] + self.play_kwh;
                let pushed_kwh = larger(least - high_kwh[lane], low_kwh[lane] - most);
                gone_kwh[lane] += larger(pushed_kwh, 0.0);
                low_kwh[lane] = smaller(larger(low_kwh[lane], least), most);
                high_kwh[lane] = smaller(larger(high_kwh[lane], least), most);
            }
        }
        (self.low_kwh, self.high_kwh) = (low_kwh, high_kwh);
        self.gone_kwh = gone_kwh;
    }
}

/// The hinges that a cycle of this battery can reach.
fn hinges<const N: usize>(battery: &Battery, wear: &Wear, level_kwh: [f64; N]) -> Vec<Hinge<N>> {
    let width_kwh = battery.capacity_kwh / (wear.knots().len() - 1) as f64;
    let mut hinges = Vec::new();
    let mut slope_before = 0.0;
    for (segment, [from, to]) in wear.knots().array_windows().enumerate() {
        let depth_kwh = segment as f64 * width_kwh;
        let slope = (to - from) / width_kwh;
        // A straight curve bends only by rounding.
        let bends = (slope - slope_before).abs() > 1e-12 * slope;
        if bends && depth_kwh < battery.max_kwh - battery.min_kwh {
            let play_kwh = depth_kwh / 2.0;
            hinges.push(Hinge {
                play_kwh,
                // A cycle goes there and back.
                life_per_kwh: (slope - slope_before) / 2.0,
                low_kwh: level_kwh.map(|kwh| kwh - play_kwh),
                high_kwh: level_kwh.map(|kwh| kwh + play_kwh),
                gone_kwh: [0.0; N],
            });
            slope_before = slope;
        }
    }
    hinges
}

/// Density wear is the change in this.
fn potential(battery: &Battery, wear: &Wear, level_kwh: f64) -> f64 {
    depth_at(level_kwh, battery.capacity_kwh).powf(wear.exponent())
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::super::cycles::{count_cycles, turns};
    use super::super::schedule::Direction;
    use super::WearModel::{CycleStart, Density, Rainflow};
    use super::*;

    fn battery(wear: Wear, min_kwh: f64, max_kwh: f64) -> Battery {
        Battery {
            capacity_kwh: 4.0,
            power_kw: 4.0,
            charge_efficiency: 1.0,
            discharge_efficiency: 0.8,
            min_kwh,
            max_kwh,
            start_kwh: None,
            price: 0.0,
            wear: Some(wear),
            charges_from_grid: true,
            discharges_to_grid: true,
        }
    }

    #[test]
    fn an_open_path_is_not_closed_into_a_loop() {
        // A cycle of depth d uses d² of a life.
        for (model, path, life) in [
            (Rainflow, &[2.0, 4.0, 0.0, 2.0][..], 0.125 + 0.5 + 0.125),
            (CycleStart, &[2.0, 4.0, 0.0, 2.0], 0.25 + 1.0),
            (CycleStart, &[4.0, 2.0], 0.0),
            (Density, &[4.0, 0.0, 4.0], 1.25),
        ] {
            let battery = battery(Wear::new(model, 1.0, 1.0, 2.0, 4), 0.0, 4.0);
            let mut counter = PeriodWear::new(&battery, [path[0]]).unwrap();
            counter.follow(path.as_chunks().0);
            assert_eq!(counter.life_used(), [life], "{model:?} {path:?}");
        }
    }

    /// With the whole path at hand.
    fn plainly_counted(battery: &Battery, path: &[f64]) -> f64 {
        let wear = battery.wear.as_ref().unwrap();
        let life = |kwh: f64| wear.life_per_cycle(kwh / battery.capacity_kwh);
        match wear.model() {
            Rainflow => {
                let cycles = count_cycles(path).into_iter();
                cycles.map(|cycle| cycle.count * life(cycle.range)).sum()
            }
            CycleStart => turns(path, Direction::Discharging)
                .filter(|turn| turn.direction == Direction::Charging)
                .map(|turn| life(battery.capacity_kwh - turn.from_kwh))
                .sum(),
            Density => battery.life_used(path),
        }
    }

    #[test]
    fn lanes_that_are_fed_in_pieces_agree_with_plain_counting() {
        const LANES: usize = 4;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
        for round in 0..600 {
            let model = [Rainflow, CycleStart, Density][round % 3];
            let exponent = [1.0, 1.3, 2.5][random.random_range(0..3)];
            let wear = Wear::new(model, 100.0, 0.8, exponent, random.random_range(1..9));
            let (min_kwh, max_kwh) = [(0.0, 4.0), (0.9, 3.3)][random.random_range(0..2)];
            let battery = battery(wear, min_kwh, max_kwh);

            let first_kwh = [0; LANES].map(|_| random.random_range(min_kwh..max_kwh));
            let mut levels_kwh = vec![first_kwh];
            for slot in 0..random.random_range(1..80) {
                let next_kwh = levels_kwh[slot].map(|kwh: f64| {
                    let reach = [0.0, 0.3, 3.0][random.random_range(0..3)];
                    (kwh + reach * random.random_range(-1.0..1.0)).clamp(min_kwh, max_kwh)
                });
                levels_kwh.push(next_kwh);
            }

            let mut counter = PeriodWear::new(&battery, first_kwh).unwrap();
            for day in levels_kwh.chunks(random.random_range(1..25)) {
                counter.follow(day);
            }
            for (lane, found) in counter.life_used().into_iter().enumerate() {
                let path: Vec<f64> = levels_kwh.iter().map(|kwh| kwh[lane]).collect();
                let expected = plainly_counted(&battery, &path);
                assert!(
                    (found - expected).abs() < 1e-12,
                    "{model:?}: {found} is not {expected} on {path:?}"
                );
            }
        }
    }
}
