//! Day plans behind an inverter, with curtailment, barred batteries and peaks whose price rises:
//! the kernel against HiGHS, and both against the physics.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common {
    pub mod audit;
    pub mod devices;
    pub mod physics;
}

use std::ops::Range;

use common::audit::audit_battery;
use common::devices::{Rng, pick, random_appliances, random_battery, random_tank, seeded, series};
use common::physics::{Physics, SlotDraws, bar_at_random, total_kw};
use rand::RngExt;
use wattfront_solver::site::{
    BatteryDay, Outlook, PeakCharge, PriceRise, SiteDay, SitePlan, SitePlanner, SiteTerms,
};
use wattfront_solver::{Battery, Failure, Method, Wiring};

const SLOTS: usize = 12;

struct Site<'a> {
    physics: Physics,
    terms: SiteTerms,
    day: SiteDay<'a>,
}

fn random_charge(rng: &mut Rng) -> PeakCharge {
    let rise = PriceRise {
        above_kw: rng.random_range(2.0..5.0),
        price: pick(rng, &[0.3, 5.0]),
    };
    PeakCharge {
        price: pick(rng, &[0.1, 0.7]),
        threshold_kw: pick(rng, &[0.0, 2.0]),
        rises: Vec::from_iter(rng.random_bool(0.6).then_some(rise)),
        import: true,
        export: rng.random_bool(0.2),
    }
}

fn random_site<'a>(
    rng: &mut Rng,
    batteries: &'a [Battery],
    windows: &'a [Range<usize>],
) -> Site<'a> {
    let lowest = pick(rng, &[0.05, 0.05, -0.1]);
    let buy = series(rng, SLOTS, lowest, 0.3);
    let fee = pick(rng, &[0.0, 0.04, 0.15]);
    let sell: Vec<f64> = buy.iter().map(|price| price - fee).collect();
    let mut physics = Physics {
        wiring: Wiring {
            import_kw: pick(rng, &[f64::INFINITY, f64::INFINITY, 5.5]),
            export_kw: pick(rng, &[0.0, 1.5, f64::INFINITY]),
            ..Wiring::UNLIMITED
        },
        load_kw: series(rng, SLOTS, 0.0, 6.0),
        pv_kw: series(rng, SLOTS, -5.0, 8.0)
            .iter()
            .map(|kw| kw.max(0.0))
            .collect(),
    };
    physics.wire_at_random(rng, &buy, &sell);
    let terms = SiteTerms {
        hours: pick(rng, &[0.25, 1.0]),
        import_kw: physics.wiring.import_kw,
        export_kw: physics.wiring.export_kw,
        charges: Vec::from_iter(rng.random_bool(0.6).then(|| random_charge(rng))),
        flatten: false,
        risk_weight: 0.0,
    };
    let (limits, net_kw) = physics.as_planned(&buy, &sell);
    let half_full = |battery: &'a Battery| {
        let half_kwh = 0.5 * battery.capacity_kwh;
        BatteryDay {
            battery,
            start_kwh: half_kwh,
            end_kwh: half_kwh..=half_kwh,
        }
    };
    let deliverable = |t: usize| physics.load_kw[t] + limits[t].export_kw;
    let mut day = SiteDay {
        outlooks: vec![Outlook::exact(net_kw)],
        delivery_kw: Some((0..SLOTS).map(deliverable).collect()),
        limits,
        buy,
        sell,
        batteries: batteries.iter().map(half_full).collect(),
        windows: vec![windows; terms.charges.len()],
        ..SiteDay::default()
    };
    match rng.random_range(0..10) {
        0 | 1 => day.appliances = random_appliances(rng, SLOTS, terms.hours),
        2 => day.tanks.push(random_tank(rng, SLOTS)),
        _ => {}
    }
    Site {
        physics,
        terms,
        day,
    }
}

impl Site<'_> {
    /// Asserts that the site can follow `plan`, and gives what that costs.
    fn audited_cost(&self, plan: &SitePlan, case: &str) -> f64 {
        let Self {
            physics,
            terms,
            day,
        } = self;
        let batteries = || {
            day.batteries
                .iter()
                .map(|day| day.battery)
                .zip(&plan.batteries)
        };
        for (battery, schedule) in batteries() {
            audit_battery(battery, schedule, terms.hours);
        }
        let mut cost = 0.0;
        let mut meter_kw = Vec::new();
        for slot in 0..SLOTS {
            let draws = SlotDraws {
                slot,
                buy: day.buy[slot],
                sell: day.sell[slot],
                loads_kw: total_kw(plan.tanks.iter().chain(&plan.appliances), slot),
                batteries: batteries()
                    .map(|(battery, schedule)| (battery, schedule.kw[slot]))
                    .collect(),
            };
            let kw = physics.audited_meter_kw(&draws, case);
            cost += terms.hours * kw * if kw > 0.0 { draws.buy } else { draws.sell };
            meter_kw.push(kw);
        }
        for charge in &terms.charges {
            let seen = |&kw: &f64| if charge.export { kw.abs() } else { kw };
            let peak_kw = meter_kw.iter().map(seen).fold(0.0, f64::max);
            cost += charge.price * (peak_kw - charge.threshold_kw).max(0.0);
            for rise in &charge.rises {
                cost += rise.price * (peak_kw - rise.above_kw).max(0.0);
            }
        }
        cost
    }
}

#[test]
fn the_kernel_and_highs_keep_every_limit_at_the_same_cost() {
    let windows: Vec<Range<usize>> = (0..SLOTS).map(|t| t..t + 1).collect();
    let mut planner = SitePlanner::new(Method::Auto);
    let mut oracle = SitePlanner::new(Method::Highs);
    for seed in 0..600 {
        let rng = &mut seeded(seed);
        let mut batteries = Vec::new();
        for _ in 0..pick(rng, &[1, 1, 1, 1, 2]) {
            let mut battery = Battery {
                wear: None,
                ..random_battery(rng)
            };
            bar_at_random(rng, &mut battery);
            batteries.push(battery);
        }
        let site = random_site(rng, &batteries, &windows);
        let (fast, general) = match (
            planner.plan(&site.terms, &site.day),
            oracle.plan(&site.terms, &site.day),
        ) {
            (Ok(fast), Ok(general)) => (fast, general),
            (Err(Failure::Infeasible(_)), Err(Failure::Infeasible(_))) => continue,
            other => panic!("seed {seed}: {other:?}"),
        };
        let ours = site.audited_cost(&fast, &format!("seed {seed}, fast"));
        let theirs = site.audited_cost(&general, &format!("seed {seed}, HiGHS"));
        assert!(
            (ours - theirs).abs() < 2e-5 * (1.0 + theirs.abs()),
            "seed {seed}: the cost is {ours} against {theirs}"
        );
    }
    let fast_answers = planner.path_counts().fast;
    assert!(
        fast_answers >= 150,
        "the kernel gave only {fast_answers} plans"
    );
}
