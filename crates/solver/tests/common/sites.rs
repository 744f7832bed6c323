//! Days of one site, made by hand or at random, and what a plan for one costs.

use std::ops::Range;

use rand::RngExt;
use wattfront_solver::Battery;
use wattfront_solver::site::{BatteryDay, Outlook, PeakCharge, SiteDay, SitePlan, SiteTerms};

use crate::common::audit::{audit_appliances, audit_battery, audit_tank};
use crate::common::devices::{Rng, pick, random_appliances, random_tank, series};

/// Hourly slots, and no limit on the connection.
pub fn hourly_terms(charges: Vec<PeakCharge>) -> SiteTerms {
    SiteTerms {
        hours: 1.0,
        import_kw: f64::INFINITY,
        export_kw: f64::INFINITY,
        charges,
        flatten: false,
        risk_weight: 0.0,
    }
}

/// A charge on the import above a threshold.
pub fn import_charge(price: f64, threshold_kw: f64) -> PeakCharge {
    PeakCharge {
        price,
        threshold_kw,
        rises: Vec::new(),
        import: true,
        export: false,
    }
}

/// Metering windows of one slot.
pub fn each_slot(slots: usize) -> Vec<Range<usize>> {
    (0..slots).map(|t| t..t + 1).collect()
}

/// Per kWh, for each slot.
pub struct Prices {
    pub buy: Vec<f64>,
    pub sell: Vec<f64>,
}

impl Prices {
    pub fn both_ways(price: Vec<f64>) -> Self {
        Self {
            buy: price.clone(),
            sell: price,
        }
    }
}

/// A day that the battery begins and ends half full.
pub fn day(battery: &Battery, net_kw: Vec<f64>, prices: Prices) -> SiteDay<'_> {
    let half_kwh = 0.5 * battery.capacity_kwh;
    SiteDay {
        outlooks: vec![Outlook::exact(net_kw)],
        buy: prices.buy,
        sell: prices.sell,
        batteries: vec![BatteryDay {
            battery,
            start_kwh: half_kwh,
            end_kwh: half_kwh..=half_kwh,
        }],
        ..SiteDay::default()
    }
}

/// In the first outlook.
pub fn metered_kw(terms: &SiteTerms, day: &SiteDay, plan: &SitePlan) -> Vec<f64> {
    let schedules = plan
        .batteries
        .iter()
        .chain(&plan.tanks)
        .chain(&plan.appliances);
    let metered = |(t, net_kw): (usize, &f64)| {
        let draw_kw: f64 = schedules.clone().map(|schedule| schedule.kw[t]).sum();
        (net_kw + draw_kw).max(-terms.export_kw)
    };
    day.outlooks[0]
        .net_kw
        .iter()
        .enumerate()
        .map(metered)
        .collect()
}

/// With windows of one slot.
pub fn peak_kw(charge: &PeakCharge, metered_kw: &[f64]) -> f64 {
    let seen = |&kw: &f64| if charge.export { kw.abs() } else { kw };
    metered_kw.iter().map(seen).fold(0.0, f64::max)
}

/// How rough a schedule is.
pub fn sum_of_squares(kw: &[f64]) -> f64 {
    kw.iter().map(|kw| kw * kw).sum()
}

/// What `plan` costs, worked out without the solver.
pub fn objective(terms: &SiteTerms, day: &SiteDay, plan: &SitePlan) -> f64 {
    let metered_kw = metered_kw(terms, day, plan);
    if terms.flatten {
        return sum_of_squares(&metered_kw);
    }
    let mut cost = 0.0;
    for (t, &kw) in metered_kw.iter().enumerate() {
        let price = if kw > 0.0 { day.buy[t] } else { day.sell[t] };
        cost += kw * terms.hours * price;
    }
    for (BatteryDay { battery, .. }, schedule) in day.batteries.iter().zip(&plan.batteries) {
        cost += battery.planned_wear_cost(&schedule.stored);
    }
    for charge in &terms.charges {
        cost += charge.price * (peak_kw(charge, &metered_kw) - charge.threshold_kw).max(0.0);
    }
    cost
}

/// Asserts that every device can follow `plan`, and that the battery ends where it should.
pub fn audit(terms: &SiteTerms, day: &SiteDay, plan: &SitePlan, seed: u64) {
    let BatteryDay {
        battery, end_kwh, ..
    } = &day.batteries[0];
    audit_battery(battery, &plan.batteries[0], terms.hours);
    let allowed_kwh = end_kwh.start() - 1e-5..end_kwh.end() + 1e-5;
    assert!(
        allowed_kwh.contains(&plan.batteries[0].stored[day.buy.len()]),
        "seed {seed}"
    );
    audit_appliances(&day.appliances, &plan.appliances, terms.hours);
    for (tank, schedule) in day.tanks.iter().zip(&plan.tanks) {
        audit_tank(tank, schedule, terms.hours);
    }
}

/// Import prices that are sometimes negative, and often rounded so that they tie.
fn random_buy_prices(rng: &mut Rng, slots: usize) -> Vec<f64> {
    let lowest = pick(rng, &[0.05, 0.05, 0.05, -0.1]);
    let mut buy = series(rng, slots, lowest, 0.3);
    if rng.random_bool(0.6) {
        for price in &mut buy {
            *price = (*price * 10.0).round() / 10.0;
        }
    }
    buy
}

fn random_terms(rng: &mut Rng, export_kw: f64) -> SiteTerms {
    let charge = PeakCharge {
        export: rng.random_bool(0.3),
        import: true,
        price: pick(rng, &[0.1, 0.7, 9.0]),
        threshold_kw: pick(rng, &[0.0, 4.0]),
        rises: Vec::new(),
    };
    SiteTerms {
        hours: pick(rng, &[0.25, 1.0]),
        charges: if rng.random_bool(0.7) {
            vec![charge]
        } else {
            vec![]
        },
        import_kw: pick(rng, &[f64::INFINITY, f64::INFINITY, 6.5]),
        export_kw,
        flatten: false,
        risk_weight: 0.0,
    }
}

/// One random day.
pub struct Site<'a> {
    pub terms: SiteTerms,
    pub day: SiteDay<'a>,
}

/// The `seed` decides the rarer features, so that each is sure to turn up.
pub fn random_site<'a>(
    rng: &mut Rng,
    seed: u64,
    battery: &'a Battery,
    windows: &'a [Range<usize>],
) -> Site<'a> {
    let slots = windows.len();
    let buy = random_buy_prices(rng, slots);
    let export_kw = pick(rng, &[0.0, f64::INFINITY, f64::INFINITY]);
    let sell = pick(rng, &[&buy, &vec![0.0; slots], &vec![0.15; slots]]).clone();
    let mut terms = random_terms(rng, export_kw);
    // A lossy battery that exports is flattened only to a local optimum.
    terms.flatten =
        seed.is_multiple_of(7) && (battery.charge_efficiency == 1.0 || export_kw == 0.0);
    let mut day = day(battery, series(rng, slots, -3.0, 6.0), Prices { buy, sell });
    day.windows = vec![windows; terms.charges.len()];
    if export_kw == 0.0 {
        let net_kw = &day.outlooks[0].net_kw;
        day.delivery_kw = Some(net_kw.iter().map(|kw| kw.max(0.3)).collect());
    }
    let half_kwh = day.batteries[0].start_kwh;
    let start_kwh = half_kwh * pick(rng, &[1.0, 1.0, 1.4]);
    day.batteries[0].start_kwh = start_kwh;
    day.batteries[0].end_kwh = half_kwh..=start_kwh;
    if seed.is_multiple_of(3) && !terms.flatten {
        day.appliances = random_appliances(rng, slots, terms.hours);
    }
    if seed % 25 == 1 {
        day.tanks.push(random_tank(rng, slots));
    }
    Site { terms, day }
}
