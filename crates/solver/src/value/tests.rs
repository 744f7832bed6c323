//! The value function and its decisions together, on hourly slots of a lossless 23 kWh battery.
//! Its tabulated levels are then whole kWh, so that with whole kW nothing is interpolated.

use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::between::Between;
use super::peak_axis::Blend;
use super::prospect::Prospect;
use super::table_size::LEVELS;
use super::{Decider, Guide, PeakAxis, PeakStanding, Pool, Problem, Rest, Situation, Slot, Values};
use crate::device::{Battery, Direction, Wear, WearModel};
use crate::fixtures::{assert_near, battery};
use crate::wiring::Wiring;

const CAPACITY_KWH: i32 = 23;
const HIGHEST_PEAK_KW: i32 = 16;
const REFILL_PRICE: f64 = 0.5;

/// A run of hours that is known in advance.
struct Case {
    hours: Vec<Hour>,
    power_kw: i32,
    opening_kwh: i32,
    peak_price: f64,
    /// Of a kWh moved either way.
    wear_price: f64,
}

struct Hour {
    buy: f64,
    sell: f64,
    /// The same in both states.
    net_kw: [f64; 2],
}

impl Hour {
    fn slot(&self) -> Slot<'_> {
        Slot {
            buy: self.buy,
            sell: self.sell,
            transitions: &[0.5; 4],
            chances: &[1.0],
            net_kw: &self.net_kw,
            planned_kw: 0.0,
            load_in_daylight_kw: 0.0,
            delivery_kw: f64::INFINITY,
            is_measured: &[true],
        }
    }
}

impl Case {
    /// With a demand charge, exports earn less than imports cost. Without, they may be the dearer.
    /// Half of the cases have neither that nor a negative price, and so are decided by aims.
    fn random(rng: &mut impl Rng, has_charge: bool) -> Self {
        let is_convex = rng.random_bool(0.5);
        let lowest = if is_convex { 0.0 } else { -0.2 };
        let mut hours = Vec::new();
        for _ in 0..12 {
            let buy = rng.random_range(lowest + 0.1..0.5);
            let dearest_sell = if has_charge || is_convex { buy } else { 0.5 };
            hours.push(Hour {
                buy,
                sell: rng.random_range(lowest..dearest_sell),
                net_kw: [f64::from(rng.random_range(-5..9)); 2],
            });
        }
        Self {
            hours,
            power_kw: rng.random_range(1..8),
            opening_kwh: rng.random_range(0..=CAPACITY_KWH),
            peak_price: if has_charge {
                rng.random_range(0.1..2.0)
            } else {
                0.0
            },
            wear_price: [0.0, 0.04][rng.random_range(0..2)],
        }
    }

    fn pool(&self) -> Pool {
        let capacity_kwh = f64::from(CAPACITY_KWH);
        let battery = Battery {
            capacity_kwh,
            max_kwh: capacity_kwh,
            power_kw: f64::from(self.power_kw),
            price: 2.0 * capacity_kwh * self.wear_price,
            wear: Some(Wear::new(WearModel::Rainflow, 1.0, 1.0, 1.0, 1)),
            ..battery()
        };
        Pool::new(&[&battery], Rest::Full, 1.0, 0.0).unwrap()
    }

    fn problem<'a>(&self, pool: &'a Pool) -> Problem<'a> {
        let peaks_kw: Vec<f64> = (0..=HIGHEST_PEAK_KW).map(f64::from).collect();
        Problem {
            axes: vec![PeakAxis {
                import: true,
                export: false,
                costs: peaks_kw.iter().map(|kw| kw * self.peak_price).collect(),
                peaks_kw: if self.peak_price > 0.0 {
                    peaks_kw
                } else {
                    vec![f64::from(HIGHEST_PEAK_KW)]
                },
                price_beyond: self.peak_price,
                sustained_kw: 0.0,
            }],
            ..unlimited(pool)
        }
    }

    fn slot_cost(&self, hour: &Hour, kw: f64) -> f64 {
        let meter_kw = hour.net_kw[0] + kw;
        meter_kw * if meter_kw > 0.0 { hour.buy } else { hour.sell } + self.wear_price * kw.abs()
    }

    fn closing_cost(&self, level_kwh: f64, peak_kw: f64) -> f64 {
        REFILL_PRICE * (f64::from(self.opening_kwh) - level_kwh).max(0.0)
            + self.peak_price * peak_kw
    }

    /// By a search of every whole draw from every whole level and peak.
    fn least_cost(&self) -> f64 {
        let table = |cost: &dyn Fn(i32, i32) -> f64| -> Vec<Vec<f64>> {
            let by_peak = |kwh| (0..=HIGHEST_PEAK_KW).map(|kw| cost(kwh, kw)).collect();
            (0..=CAPACITY_KWH).map(by_peak).collect()
        };
        let mut after = table(&|kwh, kw| self.closing_cost(kwh.into(), kw.into()));
        for hour in self.hours.iter().rev() {
            after = table(&|level_kwh, peak_kw| {
                let draws_kw =
                    -self.power_kw.min(level_kwh)..=self.power_kw.min(CAPACITY_KWH - level_kwh);
                let cost = |kw: i32| {
                    let peak_kw = peak_kw.max(hour.net_kw[0] as i32 + kw);
                    self.slot_cost(hour, kw.into())
                        + after[(level_kwh + kw) as usize][peak_kw as usize]
                };
                draws_kw.map(cost).fold(f64::INFINITY, f64::min)
            });
        }
        after[self.opening_kwh as usize][0]
    }

    /// The values after each hour.
    fn values(&self, problem: &Problem) -> Vec<Values> {
        let opening_kwh = [f64::from(self.opening_kwh)];
        let mut after = vec![Values::at_the_end(problem, &opening_kwh, REFILL_PRICE)];
        for hour in self.hours[1..].iter().rev() {
            after.push(after[after.len() - 1].before(problem, &hour.slot()));
        }
        after.reverse();
        after
    }

    fn controlled_cost(&self, may_aim: bool) -> f64 {
        let pool = self.pool();
        let problem = self.problem(&pool);
        let mut level_kwh = f64::from(self.opening_kwh);
        let mut peak_kw = problem.axes[0].peaks_kw[0];
        let mut cost = 0.0;
        for (hour, mut after) in self.hours.iter().zip(self.values(&problem)) {
            after.has_convex_costs &= may_aim;
            let standing = Standing {
                net_kw: hour.net_kw[0],
                level_kwh,
                peak_kw,
            };
            let [kw] = decided(&problem, &hour.slot(), &after, [standing]);
            cost += self.slot_cost(hour, kw);
            level_kwh += kw;
            peak_kw = peak_kw.max(hour.net_kw[0] + kw);
        }
        cost + self.closing_cost(level_kwh, peak_kw)
    }
}

fn unlimited(pool: &Pool) -> Problem<'_> {
    Problem {
        pool,
        hours: 1.0,
        wiring: Wiring::UNLIMITED,
        overload_price: 0.0,
        states: 2,
        axes: Vec::new(),
    }
}

/// Of one future, as a slot begins.
#[derive(Clone, Copy, Default)]
struct Standing {
    net_kw: f64,
    level_kwh: f64,
    peak_kw: f64,
}

fn decided<const N: usize>(
    problem: &Problem,
    slot: &Slot,
    after: &Values,
    futures: [Standing; N],
) -> [f64; N] {
    let peak_kw = futures.map(|future| future.peak_kw);
    let peaks = [PeakStanding {
        peak_kw,
        room_kw: peak_kw,
        rise_per_kw: 1.0,
    }];
    let now = Situation {
        net_kw: futures.map(|future| future.net_kw),
        pv_kw: [0.0; N],
        state: [0.0; N],
        levels_kwh: &[futures.map(|future| future.level_kwh)],
        is_charging: [false; N],
        peaks: &peaks[..problem.axes.len()],
    };
    let guide = Guide::new(problem, slot, after.clone());
    let mut draws_kw = [[0.0; N]];
    Decider::new(problem).decide(slot, &guide, &now, &mut draws_kw);
    draws_kw[0]
}

#[test]
fn a_load_that_is_certain_is_met_at_the_least_cost() {
    for seed in 0..200 {
        let case = Case::random(&mut Xoshiro256PlusPlus::seed_from_u64(seed), seed % 2 == 0);
        let (found, least) = (case.controlled_cost(false), case.least_cost());
        assert!((found - least).abs() < 1e-4, "{seed}: {found}, {least}");
        // Between tabulated peaks the values are not quite convex, so aims can miss by a little.
        let missed = case.controlled_cost(true) - least;
        assert!(
            (-1e-4..1e-4 + 0.1 * case.peak_price).contains(&missed),
            "{seed}: {missed}"
        );
    }
}

#[test]
fn a_future_is_decided_alike_in_any_company() {
    for seed in 0..40 {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let case = Case::random(rng, true);
        let pool = case.pool();
        let problem = case.problem(&pool);
        let (slot, after) = (case.hours[0].slot(), &case.values(&problem)[0]);
        let futures: [Standing; 32] = std::array::from_fn(|_| Standing {
            net_kw: rng.random_range(-5.0..12.0),
            level_kwh: rng.random_range(-3.0..26.0_f64).clamp(0.0, 23.0),
            peak_kw: rng.random_range(0.0..18.0),
        });
        let alone = futures.map(|future| decided(&problem, &slot, after, [future])[0]);
        assert_eq!(decided(&problem, &slot, after, futures), alone);
    }
}

/// What is stored at `price` for one hour at 1.00, whose load is 2, 5 or 9 kW, by halves and quarters.
fn stored_kwh(price: f64, import_kw: f64) -> f64 {
    let battery = Battery {
        capacity_kwh: 23.0,
        max_kwh: 23.0,
        power_kw: 23.0,
        ..battery()
    };
    let pool = Pool::new(&[&battery], Rest::AtStart, 1.0, 0.0).unwrap();
    let problem = Problem {
        wiring: Wiring {
            import_kw,
            ..Wiring::UNLIMITED
        },
        overload_price: 100.0,
        ..unlimited(&pool)
    };
    let dear = Slot {
        buy: 1.0,
        sell: 0.0,
        transitions: &[0.5; 4],
        chances: &[0.5, 0.25, 0.25],
        net_kw: &[2.0, 5.0, 9.0, 2.0, 5.0, 9.0],
        planned_kw: 0.0,
        load_in_daylight_kw: 0.0,
        delivery_kw: f64::INFINITY,
        is_measured: &[],
    };
    let after = Values::at_the_end(&problem, &[0.0], 1.0).before(&problem, &dear);
    let cheap = Slot { buy: price, ..dear };
    decided(&problem, &cheap, &after, [Standing::default()])[0]
}

#[test]
fn a_kwh_is_stored_if_the_chance_of_its_use_pays_for_it() {
    for (price, kwh) in [(1.1, 0.0), (0.6, 2.0), (0.4, 5.0), (0.2, 9.0)] {
        assert_near(stored_kwh(price, f64::INFINITY), kwh);
    }
}

#[test]
fn a_reserve_is_kept_for_a_load_that_may_pass_the_connection() {
    assert_near(stored_kwh(1.1, 6.0), 3.0);
}

#[test]
fn aims_lead_to_as_good_a_draw_as_a_search_finds() {
    let mut compared = 0;
    for seed in 0..100 {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let case = Case::random(rng, false);
        let pool = case.pool();
        let problem = Problem {
            wiring: Wiring {
                import_kw: f64::from(rng.random_range(3..9)),
                export_kw: f64::from(rng.random_range(0..4)),
                ..Wiring::UNLIMITED
            },
            overload_price: 50.0,
            ..unlimited(&pool)
        };
        let (slot, after) = (case.hours[0].slot(), &case.values(&problem)[0]);
        let mut searched = after.clone();
        searched.has_convex_costs = false;
        compared += usize::from(after.has_convex_costs);
        for _ in 0..30 {
            let future = [Standing {
                net_kw: rng.random_range(-8.0..12.0),
                level_kwh: rng.random_range(0.0..23.0),
                peak_kw: 0.0,
            }];
            let [by_aims, by_search] = [after, &searched].map(|after| {
                let [kw] = decided(&problem, &slot, after, future);
                cost_of_drawing(&problem, &slot, after, future[0], kw)
            });
            assert!((by_aims - by_search).abs() < 1e-3, "{seed}");
        }
    }
    assert!(compared > 30);
}

/// The slot's cost plus the value that follows, in the first state and without peaks.
fn cost_of_drawing(problem: &Problem, slot: &Slot, after: &Values, now: Standing, kw: f64) -> f64 {
    let prospect = Prospect {
        pool: problem.pool,
        after,
        state: Between::default(),
        level: Between::new(now.level_kwh, LEVELS),
        is_charging: false,
    };
    let end = Between::new(now.level_kwh + kw, LEVELS);
    prospect.cost_of_going(Direction::of(kw), end, &Blend::new(&[], |_| 0.0))
        + problem.energy_cost(slot, problem.plain_exposure(now.net_kw).meter_kw(kw))
}
