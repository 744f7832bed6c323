//! Energy balances in every slot under the policies that carry their level over midnight, on
//! seeded random homes with a change of the clock and a skipped day.

use rand::RngExt;
use wattfront_data::synthetic::stream;

use crate::support::{Row, Scratch, Slots, assert_near, numbers, rows_where};

const STUDY: &str = r#"format = 1
timezone = "Europe/Paris"
data.load = { file = "load.csv", unit = "kW", gaps = "skip-days" }
data.pv = { file = "pv.csv", unit = "kW" }
forecast.method = "last-week"
tariff.energy = [{ price = 0.1 }, { price = 0.4, hours = [17, 21] }]
policy.rule.plan = "self-consumption"
policy.adaptive.plan = "adaptive"
policy.optimum = { plan = "perfect", horizon = "period" }
output.plans = true
"#;

/// The days of data before the period.
const HISTORY: usize = 28;
/// The period's days, of which the second has a gap and the fourth a change of the clock.
const DAYS: usize = 6;

/// Where the data begin, where the period does, and the hours of its fourth day.
const SEASONS: [(&str, &str, usize); 2] = [
    ("2025-02-26T23:00Z", "2025-03-27", 23),
    ("2025-09-24T22:00Z", "2025-10-23", 25),
];

struct Battery {
    name: &'static str,
    capacity_kwh: f64,
    power_kw: f64,
    charge_efficiency: f64,
    discharge_efficiency: f64,
    soc_start: f64,
}

impl Battery {
    fn random(name: &'static str, random: &mut impl RngExt) -> Self {
        Self {
            name,
            capacity_kwh: random.random_range(2.0..12.0),
            power_kw: random.random_range(0.5..4.0),
            charge_efficiency: random.random_range(0.8..1.0),
            discharge_efficiency: random.random_range(0.8..1.0),
            soc_start: random.random_range(0.1..0.9),
        }
    }

    fn as_override(&self) -> String {
        format!(
            "battery.{}={{ capacity_kwh = {}, power_kw = {}, charge_efficiency = {}, \
             discharge_efficiency = {}, soc_start = {}, soc_min = 0.1, soc_max = 0.9 }}",
            self.name,
            self.capacity_kwh,
            self.power_kw,
            self.charge_efficiency,
            self.discharge_efficiency,
            self.soc_start
        )
    }

    /// Holds each of its `slots` to the one before, and gives the energy that would refill it.
    fn audit(&self, slots: &[Row]) -> f64 {
        let first_kwh = self.soc_start * self.capacity_kwh;
        let mut level_kwh = first_kwh;
        for slot in slots {
            assert_near(slot.number("stored_kwh"), level_kwh);
            let kw = slot.number("kw");
            assert!(kw.abs() <= self.power_kw + 1e-6, "{slot:?}");
            level_kwh +=
                kw.max(0.0) * self.charge_efficiency + kw.min(0.0) / self.discharge_efficiency;
            let soc = level_kwh / self.capacity_kwh;
            assert!((0.1 - 1e-6..=0.9 + 1e-6).contains(&soc), "{slot:?}");
        }
        (first_kwh - level_kwh).max(0.0) / self.charge_efficiency
    }
}

/// Writes the load and the PV, and gives their difference in each slot that is studied.
fn write_home(scratch: &Scratch, slots: Slots, random: &mut impl RngExt) -> Vec<f64> {
    let mut load_kw = Vec::new();
    let mut pv_kw = Vec::new();
    for slot in 0..slots.count {
        let sun = if (9..17).contains(&(slot % 24)) {
            5.0
        } else {
            0.0
        };
        load_kw.push(random.random_range(0.1..3.0));
        pv_kw.push(sun * random.random_range(0.0..1.0));
    }
    let skipped = 24 * (HISTORY + 1)..24 * (HISTORY + 2);
    scratch.series("load.csv", "site", slots, |slot, _| {
        if slot == skipped.start + 12 {
            String::new()
        } else {
            format!("{}", load_kw[slot])
        }
    });
    scratch.series("pv.csv", "site", slots, |slot, _| {
        format!("{}", pv_kw[slot])
    });
    let studied = (24 * HISTORY..slots.count).filter(|slot| !skipped.contains(slot));
    studied.map(|slot| load_kw[slot] - pv_kw[slot]).collect()
}

#[test]
fn the_meter_and_the_levels_account_for_every_kwh() {
    for seed in 0..8_usize {
        let mut random = stream(&[seed as u64]);
        let (start, from, odd_hours) = SEASONS[seed % 2];
        let forbids_export = seed % 4 < 2;
        let slots = Slots {
            start,
            step_minutes: 60,
            count: 24 * (HISTORY + DAYS - 1) + odd_hours,
        };
        let scratch = Scratch::new();
        let bare_kw = write_home(&scratch, slots, &mut random);

        let names = &["a", "b"][..random.random_range(1..3)];
        let batteries: Vec<Battery> = names
            .iter()
            .map(|name| Battery::random(name, &mut random))
            .collect();
        let mut overrides: Vec<String> = batteries.iter().map(Battery::as_override).collect();
        overrides.push(format!("period.from={from}"));
        overrides.push(format!(
            "tariff.export={}",
            if forbids_export { "forbidden" } else { "0.05" }
        ));
        if seed >= 4 {
            overrides.push("tariff.demand=[{ price = 2 }]".into());
        }
        let overrides: Vec<&str> = overrides.iter().map(String::as_str).collect();

        let points = scratch.run(STUDY, &overrides);
        let plans = scratch.table("plans");
        for point in &points {
            let plans = rows_where(&plans, "point", point.text("point"));
            let mut net_kw = bare_kw.clone();
            let mut refill_kwh = 0.0;
            for battery in &batteries {
                let slots = rows_where(&plans, "item", &format!("battery.{}@site", battery.name));
                assert_eq!(slots.len(), net_kw.len());
                refill_kwh += battery.audit(&slots);
                for (net, kw) in net_kw.iter_mut().zip(numbers(&slots, "kw")) {
                    *net += kw;
                }
            }

            let meter_kw = numbers(&rows_where(&plans, "item", "grid"), "kw");
            let mut curtailed_kwh = 0.0;
            for (&meter, &net) in meter_kw.iter().zip(&net_kw) {
                let curtailed = if forbids_export { (-net).max(0.0) } else { 0.0 };
                assert_near(meter, net + curtailed);
                curtailed_kwh += curtailed;
            }
            let net_import_kwh = point.number("import_kwh") - point.number("export_kwh");
            assert_near(net_import_kwh, meter_kw.iter().sum());
            assert_near(point.number("curtailed_kwh"), curtailed_kwh);
            assert_near(point.number("stored_value"), 0.4 * refill_kwh);
            assert!(point.number("discharge_kwh") > 0.0, "{point:?}");
        }
    }
}
