//! Periods small enough to work out by hand, or to search through.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::problem::{Carried, Demand, Period, PeriodDay, PeriodMonth};
use super::run::Run;
use super::search::plan_period;
use super::standing::{Aim, PeriodPlan};
use super::tiers::{EnergySteps, Step};
use crate::device::{ApplianceSet, Battery, Wear, WearModel};
use crate::failure::Failure;
use crate::fixtures::{
    appliance_set, assert_all_near, assert_near, battery, block, lossy_battery, tank, worn_battery,
};
use crate::method::Method;

const AIM: Aim = Aim {
    method: Method::Auto,
    gap: 0.0,
    is_sample: false,
};

/// Hourly slots, in months of one day of two slots. The batteries begin empty.
fn period<'a>(battery: &'a Battery, load_kw: &[f64], buy: &[f64]) -> Period<'a> {
    let days = || (0..load_kw.len()).step_by(2).map(|start| start..start + 2);
    let day = |slots| PeriodDay {
        slots,
        tanks: Vec::new(),
        appliances: ApplianceSet::default(),
    };
    let month = |slots| PeriodMonth {
        slots,
        ..PeriodMonth::default()
    };
    Period {
        hours: 1.0,
        import_kw: f64::INFINITY,
        export_kw: 0.0,
        load_kw: load_kw.to_vec(),
        net_kw: load_kw.to_vec(),
        limits: Vec::new(),
        buy: buy.to_vec(),
        sell: vec![0.0; buy.len()],
        first_billed: 0,
        refill_price: buy.iter().copied().fold(0.0, f64::max),
        batteries: vec![battery],
        days: days().map(day).collect(),
        months: days().map(month).collect(),
    }
}

fn charge_imports(month: &mut PeriodMonth, price: f64) {
    month.demands.push(Demand {
        import: true,
        windows: month.slots.clone().map(|t| t..t + 1).collect(),
        price: vec![Step::flat(price)],
        ..Demand::default()
    });
}

/// Asserts that both methods prove `cost` to be the least. Returns the fast method's plan.
#[track_caller]
fn assert_optimum(period: &Period, cost: f64) -> PeriodPlan {
    let [fast, highs] = [Method::Auto, Method::Highs]
        .map(|method| plan_period(period, Aim { method, ..AIM }).unwrap());
    assert_all_near(
        &[fast.cost, fast.bound, highs.cost, highs.bound],
        &[cost; 4],
    );
    fast
}

fn battery_kw(plan: &PeriodPlan) -> Vec<f64> {
    let days = plan.days.iter();
    days.flat_map(|day| day.batteries[0].kw.clone()).collect()
}

#[test]
fn energy_is_carried_over_midnight_and_is_not_moved_for_nothing() {
    let battery = battery();
    let load_kw = [0.0, 0.0, 2.0, 2.0, 1.0, 1.0];
    let plan = assert_optimum(
        &period(&battery, &load_kw, &[1.0, 1.0, 3.0, 3.0, 2.0, 2.0]),
        8.0,
    );
    assert_all_near(&battery_kw(&plan), &[2.0, 2.0, -2.0, -2.0, 0.0, 0.0]);
}

#[test]
fn a_full_battery_is_emptied_where_the_peak_is_worth_more_than_the_refill() {
    let full = Battery {
        start_kwh: Some(4.0),
        ..lossy_battery()
    };
    // Taking 1 kW off both slots uses 4 kWh. Their refill costs 5, against 2 saved on energy.
    for (price, cost) in [(2.0, 6.0 + 3.0 * 2.0), (4.0, 4.0 + 2.0 * 4.0 + 5.0)] {
        let mut period = period(&full, &[3.0, 3.0], &[1.0, 1.0]);
        charge_imports(&mut period.months[0], price);
        assert_optimum(&period, cost);
    }
}

#[test]
fn a_ratchet_makes_a_peak_worth_shaving() {
    // A kW off the first peak takes 2.5 kWh to charge, and so costs 1.5 more in energy.
    let battery = lossy_battery();
    for (share, cost) in [(0.0, 6.0 + 6.0), (1.0, 6.0 + 1.2 + 2.0 * 5.2)] {
        let mut period = period(&battery, &[0.0, 6.0, 0.0, 0.0], &[1.0; 4]);
        for month in &mut period.months {
            charge_imports(month, 1.0);
        }
        period.months[1].demands[0].carried = vec![Carried { month: 0, share }];
        assert!(!assert_optimum(&period, cost).took_general_path);
    }
}

#[test]
fn energy_is_bought_where_a_minimum_bill_or_a_low_step_makes_it_cheap() {
    let battery = battery();
    let plain = period(&battery, &[0.0, 0.0, 2.0, 2.0], &[1.5, 1.5, 1.0, 1.0]);
    assert_optimum(&plain, 4.0);

    let mut with_minimum = plain.clone();
    with_minimum.months[0].minimum = Some(3.0);
    assert_optimum(&with_minimum, 3.0 + 2.0);

    let mut with_steps = plain;
    let first = Step {
        end: 3.0,
        ..Step::flat(1.0)
    };
    with_steps.months[1].energy_steps = Some(EnergySteps {
        nets_exports: false,
        period_of_slot: vec![0; 2],
        by_period: vec![vec![first, Step::flat(2.0)]],
    });
    assert_optimum(&with_steps, 1.5 + 3.0);
}

#[test]
fn a_battery_cannot_waste_energy_at_a_negative_price() {
    // It is full, and has no load to serve.
    let full = Battery {
        start_kwh: Some(4.0),
        ..lossy_battery()
    };
    let mut period = period(&full, &[0.0, 0.0], &[-1.0, -1.0]);
    assert_optimum(&period, 0.0);
    // Paying 0.8 to export makes room for 2 kWh, which earn 2.
    period.export_kw = f64::INFINITY;
    period.sell = period.buy.clone();
    assert_optimum(&period, -1.2);
}

#[test]
fn only_cycles_that_earn_their_wear_are_made() {
    // Each kWh earns 0.3. Under rainflow the first two cost 0.125 each and the next two 0.375. A
    // charge from empty starts a cycle that costs 1, however far it goes.
    for (model, cost) in [
        (WearModel::Rainflow, 1.2 - 0.6 + 0.25),
        (WearModel::CycleStart, 1.0),
    ] {
        let battery = worn_battery(model);
        assert_optimum(
            &period(&battery, &[0.0, 0.0, 2.0, 2.0], &[0.0, 0.0, 0.3, 0.3]),
            cost,
        );
    }
}

#[test]
fn density_wear_is_planned_for_and_bounded_from_below() {
    // Filling the lowest x kWh and emptying them costs 1 − (1 − x/4)², and earns 0.3·x.
    let battery = Battery {
        wear: Some(Wear::new(WearModel::Density, 100.0, 1.0, 2.0, 2)),
        ..worn_battery(WearModel::Density)
    };
    for (load_kw, cost) in [(2.0, 1.0), (1.0, 0.6)] {
        let load_kw = [0.0, 0.0, load_kw, load_kw];
        let plan = plan_period(&period(&battery, &load_kw, &[0.0, 0.0, 0.3, 0.3]), AIM).unwrap();
        assert_near(plan.cost, cost);
        assert!(
            (0.97 * cost..=plan.cost).contains(&plan.bound),
            "{}",
            plan.bound
        );
    }
}

#[test]
fn a_tank_and_an_appliance_share_a_peak_without_any_battery() {
    let battery = battery();
    let mut period = period(&battery, &[0.0, 1.0], &[1.0, 1.0]);
    period.batteries.clear();
    period.days[0].tanks = vec![tank(&[2.0, 0.0])];
    period.days[0].appliances = appliance_set(vec![block(&[3.0], "##")], None);
    charge_imports(&mut period.months[0], 10.0);
    let plan = assert_optimum(&period, 6.0 + 30.0);
    assert_all_near(&plan.days[0].appliances[0].kw, &[3.0, 0.0]);
}

#[test]
fn an_overload_ends_the_measured_run_but_is_only_kept_small_in_a_sample() {
    let battery = battery();
    let mut period = period(&battery, &[0.0, 0.0, 1.0, 9.0], &[1.0; 4]);
    period.import_kw = 5.0;
    let failed = plan_period(&period, AIM).unwrap_err();
    assert_eq!(
        (failed.day, failed.failure),
        (1, Failure::overload(1, 7.0, 5.0))
    );
    let sample = Aim {
        is_sample: true,
        ..AIM
    };
    assert_near(battery_kw(&plan_period(&period, sample).unwrap())[3], -2.0);
}

#[test]
fn an_appliance_that_fits_the_connection_only_when_spread_out_has_no_plan() {
    let battery = battery();
    let mut period = period(&battery, &[0.0; 2], &[1.0; 2]);
    period.batteries.clear();
    period.import_kw = 2.0;
    period.days[0].appliances = appliance_set(vec![block(&[3.0], "##")], None);
    let failure = plan_period(&period, AIM).unwrap_err().failure;
    assert!(
        [0, 1]
            .map(|slot| Failure::overload(slot, 3.0, 2.0))
            .contains(&failure)
    );
}

/// The least cost of any path through levels half a kWh apart.
fn least_on_a_grid(period: &Period) -> f64 {
    const LEVELS: usize = 9;
    let idle = Run::idle(period);
    let cost = |number: usize| {
        let digits = (0..period.slots()).map(|t| number / LEVELS.pow(t as u32) % LEVELS);
        let mut levels_kwh = vec![idle.batteries[0].stored[0]];
        levels_kwh.extend(digits.map(|digit| 0.5 * digit as f64));
        Run::new(period, &[levels_kwh], idle.loads.clone()).cost
    };
    let paths = 0..LEVELS.pow(period.slots() as u32);
    paths.map(cost).fold(f64::INFINITY, f64::min)
}

/// No program holds density wear or odd steps of energy exactly, so HiGHS is no oracle for them.
#[test]
fn no_path_on_a_grid_beats_the_bound_of_density_wear_or_of_odd_steps() {
    let (mut planned, mut searched) = (0.0, 0.0);
    for seed in 0..60 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut pick = |options: &[f64]| options[rng.random_range(0..options.len())];
        let battery = Battery {
            start_kwh: Some(pick(&[0.0, 2.0, 4.0])),
            charge_efficiency: pick(&[1.0, 0.8]),
            price: pick(&[0.0, 30.0, 100.0]),
            wear: Some(Wear::new(
                WearModel::Density,
                100.0,
                1.0,
                pick(&[0.7, 1.3, 2.5]),
                2,
            )),
            ..battery()
        };
        let load_kw = [0; 4].map(|_| pick(&[0.0, 1.0, 2.5, 4.0]));
        let mut period = period(&battery, &load_kw, &[0; 4].map(|_| pick(&[0.3, 0.5, 0.9])));
        period.export_kw = pick(&[0.0, 9.0]);
        period.net_kw[2] -= pick(&[0.0, 3.0]);
        for month in &mut period.months {
            charge_imports(month, pick(&[0.0, 0.4]));
            month.demands[0].sizes_energy_steps = true;
            let (end, end_per_kw) = [(3.0, 0.0), (0.0, 1.2)][pick(&[0.0, 1.0]) as usize];
            let first = Step {
                end,
                end_per_kw,
                most: f64::INFINITY,
                price: 0.3,
            };
            month.energy_steps = Some(EnergySteps {
                nets_exports: pick(&[0.0, 1.0]) > 0.0,
                period_of_slot: vec![0, 1],
                by_period: (0..2)
                    .map(|_| vec![first, Step::flat(pick(&[0.1, 0.3, 0.6]))])
                    .collect(),
            });
        }
        let plan = plan_period(&period, AIM).unwrap();
        let least = least_on_a_grid(&period);
        assert!(
            plan.bound <= least + 1e-6,
            "seed {seed}: {} is above {least}",
            plan.bound
        );
        planned += plan.cost;
        searched += least;
    }
    assert!(planned <= 1.005 * searched, "{planned} against {searched}");
}
