//! Unit tests of appliances, batteries and tanks. They are apart from those files because the
//! fixtures that they use are made of the same devices.

use super::{Battery, WearModel};
use crate::fixtures::{
    appliance_set, assert_all_near, assert_near, battery, block, lossy_battery, tank, variable,
    worn_battery,
};

#[test]
fn a_block_starts_where_its_window_and_the_signal_allow() {
    for (window, headroom_kw, starts) in [
        ("####", None, vec![0, 1, 2]),
        ("#.##", None, vec![2]),
        ("#", None, vec![]),
        ("####", Some(vec![1.0, 2.0, 1.0, 2.0]), vec![0, 2]),
    ] {
        let set = appliance_set(vec![block(&[1.0, 2.0], window)], headroom_kw);
        assert_eq!(set.blocks().unwrap()[0].starts, starts, "{window}");
    }
}

#[test]
fn one_variable_duty_leaves_no_blocks() {
    let set = appliance_set(vec![block(&[1.0], "##"), variable(2.0, "##")], None);
    assert!(set.blocks().is_none());
}

#[test]
fn only_a_signal_below_the_joint_draw_couples_appliances() {
    for (count, headroom_kw, is_coupled) in [
        (2, None, false),
        (2, Some(vec![4.0, 4.0]), false),
        (2, Some(vec![4.0, 3.0]), true),
        (1, Some(vec![4.0, 1.0]), false),
    ] {
        let set = appliance_set(vec![block(&[2.0], "##"); count], headroom_kw);
        assert_eq!(set.is_coupled(), is_coupled, "{set:?}");
    }
}

#[test]
fn losses_fall_on_both_directions() {
    let battery = lossy_battery();
    let rate = battery.gain_rate(0.5);
    for (kw, gain) in [(2.0, 0.8), (-2.0, -2.0), (0.0, 0.0)] {
        assert_near(battery.gain(kw, 0.5), gain);
        assert_near(battery.draw(gain, 0.5), kw);
        assert_near(rate.gain(kw), gain);
        assert_near(rate.draw(gain), kw);
    }
}

#[test]
fn a_battery_s_schedule_is_cleared_of_noise_and_held_to_the_limits() {
    let schedule = battery().schedule(vec![-1e-9, 2.0, 2.0 + 1e-9, 4.0 + 1e-9], 1.0);
    assert_eq!(schedule.stored, [0.0, 2.0, 2.0, 4.0]);
    assert_eq!(schedule.kw, [2.0, 0.0, 2.0]);
}

#[test]
fn only_wear_that_has_a_price_and_a_formulation_is_planned() {
    for (model, price, planned_cost) in [
        (WearModel::CycleStart, 100.0, 1.0),
        (WearModel::Rainflow, 100.0, 1.0),
        (WearModel::Rainflow, 0.0, 0.0),
        (WearModel::Density, 100.0, 0.0),
    ] {
        let battery = Battery {
            price,
            ..worn_battery(model)
        };
        assert_eq!(battery.planned_wear().is_some(), planned_cost > 0.0);
        assert_near(battery.planned_wear_cost(&[4.0, 0.0, 4.0]), planned_cost);
        assert_near(battery.life_used(&[4.0, 0.0, 4.0]), 0.01);
    }
}

#[test]
fn only_cycle_start_wear_counts_depth_from_full() {
    for (model, shallowest_cost, lengths) in [
        (WearModel::CycleStart, 0.125, [1.0, 2.0]),
        (WearModel::Rainflow, 0.0, [2.0, 1.0]),
    ] {
        let battery = Battery {
            max_kwh: 3.0,
            ..worn_battery(model)
        };
        let curve = battery.wear_curve();
        assert_near(curve.shallowest_cost, shallowest_cost);
        let found: Vec<f64> = curve.segments.iter().map(|part| part.length).collect();
        assert_all_near(&found, &lengths);
        assert_near(curve.first_slope(), 0.125);
        assert_near(curve.steepest_slope(), 0.375);
    }
}

#[test]
fn a_tank_s_schedule_is_cleared_of_noise_and_held_to_the_limits() {
    let schedule = tank(&[0.0, 0.0]).schedule(vec![1e-9, 2.1], vec![-0.0, -1e-9, 3.1]);
    assert_eq!(schedule.kw, [0.0, 2.0]);
    assert_eq!(schedule.stored, [0.0, 0.0, 3.0]);
    assert!(schedule.stored[0].is_sign_positive());
}
