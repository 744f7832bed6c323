//! Cash flows and their figures, worked by hand.

use wattfront_study::spec::Economics;

use super::{Appraisal, Asset, CashFlows, Holding, Project};
use crate::testing::assert_near;

fn economics(years: u32, discount_rate: f64) -> Economics {
    Economics {
        years,
        discount_rate,
        baseline: String::new(),
        escalation: 0.0,
        upkeep: 0.0,
        subsidy: 0.0,
        replacement_share: 1.0,
    }
}

/// 10 kWh of storage, at a site that uses 1,000 kWh a year.
fn project(investment: f64, bill_before: f64, bill_after: f64) -> Project {
    let battery = Asset {
        price: investment,
        capacity_kwh: 10.0,
        power_kw: 5.0,
        calendar_years: f64::INFINITY,
        wear_per_year: 0.0,
        fade_per_year: 0.0,
    };
    Project {
        own: Holding {
            pv_price: 0.0,
            batteries: vec![battery],
            annual_bill: bill_after,
            battery_saving: bill_before - bill_after,
        },
        baseline: Holding {
            pv_price: 0.0,
            batteries: Vec::new(),
            annual_bill: bill_before,
            battery_saving: 0.0,
        },
        annual_load_kwh: 1000.0,
    }
}

fn appraise(economics: &Economics, project: &Project, savings: &[f64]) -> Appraisal {
    let surprises: Vec<f64> = savings
        .iter()
        .map(|saving| saving - project.annual_saving())
        .collect();
    CashFlows::new(economics, project).appraise(&surprises)
}

/// It costs 1,600 and saves 438 a year.
fn evening_battery(change: impl Fn(&mut Asset)) -> Project {
    let mut project = project(1600.0, 1314.0, 876.0);
    change(&mut project.own.batteries[0]);
    project
}

#[track_caller]
fn assert_flows(economics: &Economics, project: &Project, expected: &[f64]) {
    let flows = CashFlows::new(economics, project).years;
    assert_eq!(flows.len(), expected.len());
    for (flow, &expected) in flows.iter().zip(expected) {
        assert_near(flow.net(), expected, &format!("year {}", flow.year));
    }
}

fn appraised(investment: f64, bill_before: f64, bill_after: f64) -> Appraisal {
    appraise(
        &economics(10, 0.04),
        &project(investment, bill_before, bill_after),
        &[],
    )
}

#[test]
fn the_papers_paybacks() {
    let cases = [
        (7000.0, 718.0, 36.0),
        (5128.0, 714.0, 26.0),
        (9231.0, 698.0, 43.0),
    ];
    for (investment, bill_after, years) in cases {
        assert_eq!(
            appraised(investment, 914.0, bill_after)
                .payback_years
                .round(),
            years
        );
    }
    assert!((appraised(60e6, 164.75e6, 144.91e6).payback_years - 3.02).abs() < 0.005);
}

#[test]
fn two_years_discounted_at_a_quarter() {
    // 1 a year is worth 0.8 + 0.64 = 1.44 at the start.
    let found = appraise(&economics(2, 0.25), &project(300.0, 900.0, 500.0), &[]);
    assert_near(found.npv, 576.0 - 300.0, "npv");
    assert_near(found.payback_years, 0.75, "payback");
    assert_near(found.break_even_per_kwh, 57.6, "break-even");
    assert_near(found.lcoe, (300.0 + 720.0) / 1440.0, "lcoe");
}

#[test]
fn the_internal_rate_makes_the_savings_worth_the_investment() {
    // The years, the investment, the yearly saving and the rate.
    let cases = [
        (1, 100.0, 110.0, 0.1),
        (2, 300.0, 400.0, 1.0),
        (2, 600.0, 100.0, -0.5),
        (10, 1000.0, 100.0, 0.0),
    ];
    for (years, investment, saving, rate) in cases {
        let found = appraise(
            &economics(years, 0.04),
            &project(investment, saving, 0.0),
            &[],
        );
        assert_near(found.irr, rate, &format!("{saving} for {years} years"));
    }
}

#[test]
fn at_the_break_even_price_the_return_is_the_discount_rate() {
    let per_kwh = appraised(1.0, 900.0, 700.0).break_even_per_kwh;
    let even = appraised(10.0 * per_kwh, 900.0, 700.0);
    assert!(even.npv.abs() < 1e-9);
    assert!((even.irr - 0.04).abs() < 1e-9);
}

#[test]
fn nothing_saved_has_no_payback_and_no_return() {
    assert!(appraised(1000.0, 900.0, 950.0).npv < -1000.0);
    // A loss, no change, and a rounding error.
    for bill_after in [950.0, 900.0, 900.0 - 1e-10] {
        let found = appraised(1000.0, 900.0, bill_after);
        assert!(found.payback_years.is_nan());
        assert!(found.irr.is_nan());
        assert!(found.break_even_per_kwh.is_nan());
    }
}

#[test]
fn a_low_saving_gives_the_low_npv_and_the_slow_payback() {
    // From 200 down to 100: the 5th percentile is 105, and the 95th 195.
    let savings: Vec<f64> = (100..=200).rev().map(f64::from).collect();
    let found = appraise(&economics(2, 0.0), &project(273.0, 650.0, 500.0), &savings);
    assert_near(found.npv_p05, 210.0 - 273.0, "low npv");
    assert_near(found.npv_p95, 390.0 - 273.0, "high npv");
    assert_near(found.payback_years_p05, 1.4, "quick payback");
    assert_near(found.payback_years_p95, 2.6, "slow payback");
    assert!(appraised(273.0, 650.0, 500.0).npv_p05.is_nan());
}

#[test]
fn the_investment_is_in_year_zero_and_the_savings_after_it() {
    let flows = CashFlows::new(&economics(2, 1.0), &project(300.0, 900.0, 500.0)).years;
    let columns = |flow: &super::CashFlow| {
        [
            flow.investment,
            flow.saving,
            flow.present_value(),
            flow.bill,
            flow.load_kwh,
        ]
    };
    let found: Vec<[f64; 5]> = flows.iter().map(columns).collect();
    assert_eq!(
        found,
        [
            [300.0, 0.0, -300.0, 0.0, 0.0],
            [0.0, 400.0, 200.0, 500.0, 1000.0],
            [0.0, 400.0, 100.0, 500.0, 1000.0]
        ]
    );
}

#[test]
fn a_battery_is_bought_again_as_it_ends_and_the_last_is_credited() {
    // Lives of 2.5 years end in years 3 and 5, and the third has 0.6 left after six.
    let by_age = evening_battery(|battery| battery.calendar_years = 2.5);
    let by_wear = evening_battery(|battery| battery.wear_per_year = 0.4);
    let halved = Economics {
        replacement_share: 0.5,
        ..economics(6, 0.0)
    };
    for project in [by_age, by_wear] {
        assert_flows(
            &halved,
            &project,
            &[-1600.0, 438.0, 438.0, -362.0, 438.0, -362.0, 918.0],
        );
        assert_near(appraise(&halved, &project, &[]).npv, -92.0, "npv");
        assert!(appraise(&halved, &project, &[]).payback_years.is_nan());
    }
}

#[test]
fn none_is_bought_at_the_very_end_and_several_may_be_in_one_year() {
    for (life_years, replacements) in [(15.0, 0.0), (10.0, 0.0), (5.0, 1.0), (0.25, 39.0)] {
        let project = evening_battery(|battery| battery.calendar_years = life_years);
        assert_eq!(project.own.batteries[0].replacements(10), replacements);
        let npv = appraise(&economics(10, 0.0), &project, &[]).npv;
        assert_near(npv, 4380.0 - 1600.0 * (1.0 + replacements), "npv");
    }
}

#[test]
fn only_the_batterys_part_fades_and_a_new_one_starts_afresh() {
    let mut project = evening_battery(|battery| {
        battery.calendar_years = 2.0;
        battery.fade_per_year = 0.1;
    });
    project.own.battery_saving = 300.0;
    let rising = Economics {
        escalation: 1.0,
        ..economics(4, 0.0)
    };
    assert_flows(
        &rising,
        &project,
        &[-1600.0, 438.0, 816.0 - 1600.0, 1752.0, 3264.0],
    );
}

#[test]
fn a_subsidy_lowers_the_outlay_but_not_the_upkeep() {
    let keys = Economics {
        subsidy: 0.25,
        upkeep: 0.015,
        ..economics(3, 0.0)
    };
    let project = evening_battery(|_| {});
    assert_flows(&keys, &project, &[-1200.0, 414.0, 414.0, 414.0]);
    assert_near(
        appraise(&keys, &project, &[]).payback_years,
        1200.0 / 414.0,
        "payback",
    );
    let shorter = Economics { years: 2, ..keys };
    assert!(appraise(&shorter, &project, &[]).payback_years.is_nan());
}

#[test]
fn a_baseline_that_ages_has_no_npv_against_itself() {
    let mut project = evening_battery(|battery| {
        battery.calendar_years = 3.0;
        battery.fade_per_year = 0.05;
    });
    project.baseline = project.own.clone();
    assert_flows(&economics(7, 0.04), &project, &[0.0; 8]);
}

#[test]
fn the_break_even_price_covers_upkeep_and_replacements() {
    let keys = Economics {
        subsidy: 0.1,
        upkeep: 0.02,
        escalation: 0.03,
        replacement_share: 0.7,
        ..economics(12, 0.04)
    };
    let mut project = evening_battery(|battery| battery.calendar_years = 5.5);
    project.own.batteries[0].price = 10.0 * appraise(&keys, &project, &[]).break_even_per_kwh;
    let even = appraise(&keys, &project, &[]);
    assert!(
        even.npv.abs() < 1e-9 && (even.irr - 0.04).abs() < 1e-9,
        "{even:?}"
    );
}

#[test]
fn a_battery_of_no_power_has_no_saving_to_lose() {
    let mut project = evening_battery(|_| {});
    let stuck = Asset {
        price: 0.0,
        power_kw: 0.0,
        fade_per_year: 0.1,
        ..project.own.batteries[0]
    };
    project.own.batteries.push(stuck);
    assert_flows(&economics(2, 0.0), &project, &[-1600.0, 438.0, 438.0]);
}
