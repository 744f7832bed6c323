//! Seeded random periods.

use rand::RngExt;
use wattfront_solver::period::{
    BankTerms, Carried, Demand, EnergySteps, Period, PeriodDay, PeriodMonth, Step,
};
use wattfront_solver::{ApplianceSet, Battery, Wear, WearModel, Wiring};

use super::devices::{Rng, pick, random_appliances, random_battery, random_tank, series};
use super::physics::{Physics, bar_at_random};

/// In a day.
pub const SLOTS: usize = 6;
/// In a slot.
pub const HOURS: f64 = 0.5;

/// Of the periods that take turns from slot to slot.
const BANK_PRICES: [f64; 2] = [0.1, 0.3];

/// What a random site may have.
#[derive(Clone, Copy, Debug)]
pub struct Kind {
    pub batteries: &'static [usize],
    pub wear: &'static [Option<WearModel>],
    /// Tanks, longer windows, rising steps of energy and minimum bills.
    pub has_more_that_is_convex: bool,
    /// Negative prices, dear exports, export peaks and falling steps of demand.
    pub has_odd_prices: bool,
    /// Falling steps of energy, and steps that differ by period or grow with demand.
    pub has_odd_energy_steps: bool,
    pub has_appliances: bool,
    /// An inverter, curtailment, barred batteries, yearly peaks and nested steps.
    pub has_wiring: bool,
    /// Net metering, with two price periods.
    pub has_bank: bool,
    /// At most.
    pub charges: usize,
    pub has_warm_up: bool,
    /// Days in each month.
    pub days: usize,
}

/// One battery under ratchets.
pub const PLAIN: Kind = Kind {
    batteries: &[1],
    wear: &[None],
    has_more_that_is_convex: false,
    has_odd_prices: false,
    has_odd_energy_steps: false,
    has_appliances: false,
    has_wiring: false,
    has_bank: false,
    charges: 3,
    has_warm_up: true,
    days: 3,
};

/// Those of one site.
pub fn random_batteries(rng: &mut Rng, kind: Kind) -> Vec<Battery> {
    let count = pick(rng, kind.batteries);
    let battery = |_| {
        let mut battery = random_battery(rng);
        if kind.has_wiring {
            bar_at_random(rng, &mut battery);
        }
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

/// A period, and the site that it stands for.
pub fn random_period<'a>(
    rng: &mut Rng,
    kind: Kind,
    batteries: &'a [Battery],
) -> (Period<'a>, Physics) {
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
    if kind.has_bank {
        buy = (0..slots).map(|t| BANK_PRICES[t % 2]).collect();
        sell = buy.clone();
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
        limits: Vec::new(),
        load_kw: load_kw.clone(),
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
            bank: (kind.has_bank && billed > 0)
                .then(|| random_bank(rng, billed, month + 1 == months)),
            fixed: 1.0,
            minimum: (has_more && rng.random_bool(0.3)).then(|| rng.random_range(0.0..8.0)),
        });
    }
    for _ in 0..rng.random_range(0..kind.charges + 1) {
        add_random_charge(rng, kind, &mut period);
    }
    let wiring = Wiring {
        import_kw: period.import_kw,
        export_kw,
        ..Wiring::UNLIMITED
    };
    let mut physics = Physics {
        wiring,
        load_kw,
        pv_kw,
    };
    if kind.has_wiring {
        physics.wire_at_random(rng, &period.buy, &period.sell);
        (period.limits, period.net_kw) = physics.as_planned(&period.buy, &period.sell);
    }
    (period, physics)
}

fn random_bank(rng: &mut Rng, billed: usize, is_last: bool) -> BankTerms {
    let heirs = pick(rng, &[Some([0, 1]), Some([0, 1]), Some([1, 1]), None]);
    BankTerms {
        period_of_slot: (0..billed).map(|t| t % 2).collect(),
        prices: BANK_PRICES.to_vec(),
        heirs: heirs.filter(|_| !is_last).map(Vec::from),
        leftover: pick(rng, &[0.0, 0.03, 0.2]),
    }
}

fn steps(end: f64, end_per_kw: f64, first: f64, then: f64) -> Vec<Step> {
    let price = first;
    vec![
        Step {
            end,
            end_per_kw,
            most: f64::INFINITY,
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
        if kind.has_wiring && end_per_kw > 0.0 {
            for steps in &mut by_period {
                steps.insert(
                    0,
                    Step {
                        most: 2.0 * end_per_kw,
                        price: 0.15,
                        ..steps[0]
                    },
                );
            }
        }
    }
    EnergySteps {
        nets_exports: rng.random_bool(0.3) || kind.has_bank,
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
    let months = period.months.len();
    let is_yearly = kind.has_wiring && rng.random_bool(0.3);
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
            both_ways_kw: vec![0.3; if kind.has_wiring && is_yearly { 5 } else { 0 }],
            carried: (index.saturating_sub(lookback)..if is_yearly { months } else { index })
                .filter(|&month| month != index)
                .map(|month| Carried { month, share })
                .collect(),
            sizes_energy_steps: is_priced,
        });
    }
}
