//! Holds the plans of whole periods to HiGHS, and to the physics, on seeded random sites.

mod common {
    #[allow(dead_code, reason = "the other tests use the rest")]
    pub mod devices;
}

use common::devices::{Rng, pick, random_appliances, random_battery, random_tank, seeded, series};
use rand::RngExt;
use wattfront_solver::period::{
    Aim, Carried, Demand, EnergySteps, Period, PeriodDay, PeriodMonth, PeriodPlan, Step,
    plan_period,
};
use wattfront_solver::{ApplianceSet, Battery, Duty, Failure, Method, Wear, WearModel};

const SLOTS: usize = 6;
const HOURS: f64 = 0.5;

/// What a random site may have.
#[derive(Clone, Copy, Debug)]
struct Kind {
    batteries: &'static [usize],
    wear: &'static [Option<WearModel>],
    /// Tanks, longer windows, rising steps of energy and minimum bills.
    has_more_that_is_convex: bool,
    /// Negative prices, dear exports, export peaks and falling steps of demand.
    has_odd_prices: bool,
    /// Falling steps of energy, and steps that differ by period or grow with demand.
    has_odd_energy_steps: bool,
    has_appliances: bool,
    /// At most.
    charges: usize,
    has_warm_up: bool,
    /// Days in each month.
    days: usize,
}

const PLAIN: Kind = Kind {
    batteries: &[1],
    wear: &[None],
    has_more_that_is_convex: false,
    has_odd_prices: false,
    has_odd_energy_steps: false,
    has_appliances: false,
    charges: 3,
    has_warm_up: true,
    days: 3,
};

fn random_batteries(rng: &mut Rng, kind: Kind) -> Vec<Battery> {
    let count = pick(rng, kind.batteries);
    let battery = |_| {
        let battery = random_battery(rng);
        let exponent = pick(rng, &[1.0, 1.7]);
        let model = pick(rng, kind.wear);
        Battery {
            start_kwh: Some(pick(rng, &[battery.min_kwh, 0.5 * battery.capacity_kwh])),
            wear: model.map(|model| Wear::new(model, 5000.0, 1.0, exponent, 4)),
            ..battery
        }
    };
    (0..count).map(battery).collect()
}

fn random_period<'a>(rng: &mut Rng, kind: Kind, batteries: &'a [Battery]) -> Period<'a> {
    let months = rng.random_range(1..5);
    let days = months * kind.days;
    let slots = days * SLOTS;
    let warm_up_days = pick(rng, &[0, 0, days / 3, days / 2]);
    let first_billed = SLOTS * warm_up_days * usize::from(kind.has_warm_up);
    let load_kw = series(rng, slots, 0.0, 6.0);
    let most_pv_kw = pick(rng, &[1e-9, 7.0]);
    let pv_kw = series(rng, slots, 0.0, most_pv_kw);
    let export_kw = pick(rng, &[0.0, 3.0, f64::INFINITY]);
    let mut buy: Vec<f64> = (0..slots)
        .map(|_| pick(rng, &[0.1, 0.1, 0.2, 0.4]))
        .collect();
    let mut sell = vec![pick(rng, &[0.0, 0.05]); slots];
    if kind.has_odd_prices {
        buy = series(rng, slots, -0.1, 0.4);
        sell = pick(rng, &[&buy, &vec![0.15; slots], &sell]).clone();
    }
    if export_kw == 0.0 {
        sell.fill(0.0);
    }
    buy[..first_billed].fill(0.0);
    sell[..first_billed].fill(0.0);

    let has_tank = kind.has_more_that_is_convex && rng.random_bool(0.4);
    let appliances = match kind.has_appliances {
        true => random_appliances(rng, SLOTS, HOURS),
        false => ApplianceSet::default(),
    };
    let day = |day: usize| PeriodDay {
        slots: day * SLOTS..(day + 1) * SLOTS,
        tanks: Vec::from_iter(has_tank.then(|| random_tank(rng, SLOTS))),
        appliances: appliances.clone(),
    };
    let mut period = Period {
        days: (0..days).map(day).collect(),
        hours: HOURS,
        import_kw: pick(rng, &[f64::INFINITY, f64::INFINITY, 5.5, 8.0]),
        export_kw,
        net_kw: (0..slots).map(|t| load_kw[t] - pv_kw[t]).collect(),
        load_kw,
        refill_price: buy.iter().copied().fold(0.0, f64::max),
        buy,
        sell,
        first_billed,
        batteries: batteries.iter().collect(),
        months: Vec::new(),
    };
    for month in 0..months {
        let slots = month * kind.days * SLOTS..(month + 1) * kind.days * SLOTS;
        let billed = slots.end - first_billed.clamp(slots.start, slots.end);
        let has_more = kind.has_more_that_is_convex && billed > 0;
        period.months.push(PeriodMonth {
            slots,
            demands: Vec::new(),
            energy_steps: (has_more && rng.random_bool(0.4))
                .then(|| random_energy_steps(rng, kind, billed)),
            fixed: 1.0,
            minimum: (has_more && rng.random_bool(0.3)).then(|| rng.random_range(0.0..8.0)),
        });
    }
    for _ in 0..rng.random_range(0..kind.charges + 1) {
        add_random_charge(rng, kind, &mut period);
    }
    period
}

fn steps(end: f64, end_per_kw: f64, first: f64, then: f64) -> Vec<Step> {
    let price = first;
    vec![
        Step {
            end,
            end_per_kw,
            price,
        },
        Step::flat(then),
    ]
}

fn random_energy_steps(rng: &mut Rng, kind: Kind, billed: usize) -> EnergySteps {
    let end = billed as f64 * rng.random_range(0.2..1.6);
    let mut by_period = vec![steps(end, 0.0, 0.1, 0.2), steps(end, 0.0, 0.3, 0.4)];
    if kind.has_odd_energy_steps {
        let (end, end_per_kw) = pick(rng, &[(end, 0.0), (0.0, end / 4.0)]);
        let mut period = || steps(end, end_per_kw, 0.1, pick(rng, &[0.05, 0.05, 0.2]));
        by_period = vec![period(), period()];
    }
    EnergySteps {
        nets_exports: rng.random_bool(0.3),
        period_of_slot: (0..billed).map(|t| t % 2).collect(),
        by_period,
    }
}

fn add_random_charge(rng: &mut Rng, kind: Kind, period: &mut Period) {
    let window = match kind.has_more_that_is_convex {
        true => pick(rng, &[1, 1, 2, 3]),
        false => 1,
    };
    let (import, export) = match kind.has_odd_prices {
        true => pick(
            rng,
            &[(true, false), (true, false), (true, true), (false, true)],
        ),
        false => (true, false),
    };
    let opens = pick(rng, &[0, 3]);
    let price = pick(rng, &[0.05, 0.5, 3.0]);
    let then = price
        * pick(
            rng,
            &[1.0, 1.0, if kind.has_odd_prices { 0.4 } else { 2.0 }],
        );
    let (lookback, share) = pick(rng, &[(0, 0.0), (1, 0.8), (3, 1.0)]);
    let floor_kw = pick(rng, &[0.0, 0.0, 3.0]);
    for (index, month) in period.months.iter_mut().enumerate() {
        let is_priced = month.slots.end > period.first_billed && rng.random_bool(0.9);
        let starts = month.slots.clone().step_by(window);
        month.demands.push(Demand {
            import,
            export,
            windows: starts
                .filter(|start| start % SLOTS >= opens)
                .map(|start| start..start + window)
                .collect(),
            price: match is_priced {
                true => steps(3.5, 0.0, price, then),
                false => Vec::new(),
            },
            floor_kw,
            carried: (index.saturating_sub(lookback)..index)
                .map(|month| Carried { month, share })
                .collect(),
            sizes_energy_steps: is_priced,
        });
    }
}

/// Asserts that every device keeps to its limits, and that energy balances in each slot.
fn audit(period: &Period, plan: &PeriodPlan) {
    let near = |a: f64, b: f64| (a - b).abs() < 2e-6;
    let starts = period.batteries.iter().map(|each| each.start_kwh.unwrap());
    let mut levels_kwh: Vec<f64> = starts.collect();
    for (day, planned) in period.days.iter().zip(&plan.days) {
        let draw_kw = planned.draw_kw(SLOTS);
        for (slot, t) in day.slots.clone().enumerate() {
            assert!(period.net_kw[t] + draw_kw[slot] <= period.import_kw + 1e-5);
            let mut consumed_kw = period.load_kw[t] + draw_kw[slot];
            let mut batteries_kw = 0.0;
            for (unit, battery) in period.batteries.iter().enumerate() {
                let schedule = &planned.batteries[unit];
                let kw = schedule.kw[slot];
                assert!(near(schedule.stored[slot], levels_kwh[unit]));
                levels_kwh[unit] += battery.gain(kw, HOURS);
                assert!(kw.abs() <= battery.power_kw);
                assert!(levels_kwh[unit] > battery.min_kwh - 1e-9);
                assert!(levels_kwh[unit] < battery.max_kwh + 1e-9);
                consumed_kw -= kw;
                batteries_kw += kw;
            }
            assert!(-batteries_kw <= consumed_kw + period.export_kw + 1e-9);
            for (tank, heated) in day.tanks.iter().zip(&planned.tanks) {
                let gain = HOURS * (heated.kw[slot] - tank.draw_kw[slot]);
                let kept = tank.keep * heated.stored[slot];
                assert!(near(heated.stored[slot + 1], kept + gain));
                assert!(near(heated.stored[0], heated.stored[SLOTS]));
            }
            if let Some(headroom_kw) = &day.appliances.headroom_kw {
                let together_kw: f64 = planned.appliances.iter().map(|run| run.kw[slot]).sum();
                assert!(together_kw <= headroom_kw[slot] + 1e-6);
            }
        }
        for (appliance, run) in day.appliances.appliances.iter().zip(&planned.appliances) {
            let on: Vec<usize> = (0..SLOTS).filter(|&slot| run.kw[slot] > 0.0).collect();
            assert!(on.iter().all(|&slot| appliance.window[slot]));
            match &appliance.duty {
                Duty::Block { kw } => {
                    assert_eq!(on, Vec::from_iter(on[0]..on[0] + kw.len()));
                    assert!(on.iter().all(|&slot| near(run.kw[slot], kw[0])));
                }
                Duty::Variable {
                    energy_kwh, min_kw, ..
                } => {
                    assert!(near(HOURS * run.kw.iter().sum::<f64>(), *energy_kwh));
                    assert!(on.iter().all(|&slot| run.kw[slot] > min_kw - 1e-6));
                }
            }
        }
    }
}

/// The plans of one site by both methods.
struct Pair {
    seed: u64,
    fast: PeriodPlan,
    highs: PeriodPlan,
}

/// Plans random sites by both methods. Each method's bound must hold for the other's plan.
fn pairs(kind: Kind, cases: u64) -> Vec<Pair> {
    let scale: u64 = std::env::var("WATTFRONT_FUZZ_ROUNDS").map_or(1, |text| text.parse().unwrap());
    let mut pairs = Vec::new();
    for seed in 0..cases * scale {
        let rng = &mut seeded(seed);
        let batteries = random_batteries(rng, kind);
        let period = random_period(rng, kind, &batteries);
        let [fast, highs] = [Method::Auto, Method::Highs].map(|method| {
            // A wide gap keeps the fast method from handing so small a period to HiGHS.
            let gap = if method == Method::Auto && seed % 2 == 0 {
                0.05
            } else {
                0.0
            };
            plan_period(
                &period,
                Aim {
                    method,
                    gap,
                    is_sample: false,
                },
            )
        });
        match (fast, highs) {
            (Ok(fast), Ok(highs)) => {
                audit(&period, &fast);
                audit(&period, &highs);
                let (bound, cost) = (fast.bound.max(highs.bound), fast.cost.min(highs.cost));
                assert!(
                    bound <= cost + 1e-5,
                    "seed {seed}: {bound} is no bound on {cost}"
                );
                pairs.push(Pair { seed, fast, highs });
            }
            (Err(fast), Err(highs)) => {
                for failed in [fast, highs] {
                    let Failure::Infeasible(short) = failed.failure else {
                        panic!("seed {seed}: {failed:?}");
                    };
                    assert!(short.needed > short.available, "seed {seed}: {short:?}");
                }
            }
            (fast, highs) => panic!("seed {seed}: {:?} or {:?}", fast.err(), highs.err()),
        }
    }
    assert!(pairs.len() as u64 > cases / 2, "too few sites have a plan");
    pairs
}

fn assert_exact(pair: &Pair) {
    let Pair { seed, fast, highs } = pair;
    assert_eq!([fast.gap, highs.gap], [0.0; 2], "seed {seed}");
    assert!((fast.cost - highs.cost).abs() < 1e-5, "seed {seed}");
}

/// The mean of what the fast plans cost beyond HiGHS's, as a share of that.
fn mean_excess(pairs: &[Pair]) -> f64 {
    let excess: f64 = pairs
        .iter()
        .map(|pair| pair.fast.cost - pair.highs.cost)
        .sum();
    excess / pairs.iter().map(|pair| pair.highs.cost.abs()).sum::<f64>()
}

#[test]
fn the_chain_alone_finds_the_optimum_of_one_battery_under_ratchets() {
    for pair in pairs(PLAIN, 300) {
        assert_exact(&pair);
        assert!(!pair.fast.took_general_path, "seed {}", pair.seed);
    }
}

#[test]
fn every_convex_period_is_planned_exactly() {
    let kind = Kind {
        batteries: &[0, 1, 1, 2],
        wear: &[None, Some(WearModel::Rainflow)],
        has_more_that_is_convex: true,
        ..PLAIN
    };
    pairs(kind, 300).iter().for_each(assert_exact);
}

#[test]
fn without_peaks_odd_prices_and_cycle_starts_are_planned_exactly() {
    let kind = Kind {
        wear: &[None, Some(WearModel::CycleStart)],
        has_odd_prices: true,
        charges: 0,
        has_warm_up: false,
        days: 1,
        ..PLAIN
    };
    for pair in pairs(kind, 40) {
        assert_exact(&pair);
        assert!(!pair.fast.took_general_path, "seed {}", pair.seed);
    }
}

#[test]
fn odd_prices_and_cycle_starts_leave_the_optimum_between_bound_and_cost() {
    let kind = Kind {
        wear: &[None, Some(WearModel::Rainflow), Some(WearModel::CycleStart)],
        has_odd_prices: true,
        days: 1,
        ..PLAIN
    };
    let pairs = pairs(kind, 40);
    for Pair { seed, highs, .. } in &pairs {
        assert_eq!(highs.gap, 0.0, "seed {seed}");
    }
    assert!(mean_excess(&pairs) < 0.005, "{}", mean_excess(&pairs));
}

#[test]
fn bounds_hold_whatever_a_site_has() {
    for has_appliances in [false, true] {
        let kind = Kind {
            batteries: &[0, 1, 1, 2],
            wear: &[
                None,
                Some(WearModel::Rainflow),
                Some(WearModel::CycleStart),
                Some(WearModel::Density),
            ],
            has_more_that_is_convex: true,
            has_odd_prices: true,
            has_odd_energy_steps: true,
            has_appliances,
            days: 1,
            ..PLAIN
        };
        let excess = mean_excess(&pairs(kind, 20));
        assert!(excess < 0.005, "{excess}");
    }
}
