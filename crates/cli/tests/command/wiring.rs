//! Every policy keeps to a site's inverter, export limit and barred batteries, by both solvers, and
//! none beats the optimum. The homes are random and seeded.

use rand::RngExt;
use wattfront_data::synthetic::stream;

use crate::support::{Row, Scratch, Slots, assert_near, numbers, of_policy, rows_where};

const STUDY: &str = r#"format = 1
timezone = "UTC"
period.from = 2025-01-22
data.load = { file = "load.csv", unit = "kW" }
data.pv = { file = "pv.csv", unit = "kW" }
forecast.method = "last-week"
tariff.energy = [{ price = 0.1 }, { price = -0.05, hours = [12, 14] }, { price = 0.4, hours = [17, 21] }]
tariff.export = [{ price = 0.05 }, { price = -0.1, hours = [11, 14] }, { price = 0.3, hours = [18, 20] }]
battery.b = { capacity_kwh = 8, power_kw = 3, round_trip_efficiency = 0.81 }
policy.rule.plan = "self-consumption"
policy.adaptive.plan = "adaptive"
policy.known.plan = "perfect"
policy.optimum = { plan = "perfect", horizon = "period" }
policy.blind.plan = "forecast"
policy.careful = { plan = "robust", proportion = 0.1, recourse = true }
output.plans = true
"#;

/// The slots before the period, and all of them.
const HISTORY: usize = 21 * 24;
const SLOTS: usize = HISTORY + 3 * 24;
const SLACK_KW: f64 = 1e-5;

struct Home {
    load_kw: Vec<f64>,
    pv_kw: Vec<f64>,
    inverter_kw: f64,
    export_kw: f64,
    standby_kw: f64,
    curtails: bool,
    charges_from_grid: bool,
    discharges_to_grid: bool,
}

impl Home {
    fn random(seed: u64) -> Self {
        let mut random = stream(&[seed]);
        let sun = |slot: usize| f64::from((9..17).contains(&(slot % 24)));
        Self {
            load_kw: (0..SLOTS).map(|_| random.random_range(0.1..3.0)).collect(),
            pv_kw: (0..SLOTS)
                .map(|slot| sun(slot) * random.random_range(0.0..7.0))
                .collect(),
            inverter_kw: random.random_range(2.0..8.0),
            export_kw: random.random_range(0.5..5.0),
            standby_kw: random.random_range(0.0..0.1),
            curtails: seed & 1 == 0,
            charges_from_grid: seed & 2 == 0,
            discharges_to_grid: seed & 4 == 0,
        }
    }

    fn overrides(&self) -> Vec<String> {
        vec![
            format!("pv.inverter_kw={}", self.inverter_kw),
            format!("pv.curtail={}", self.curtails),
            format!("tariff.export_kw={}", self.export_kw),
            format!("battery.b.standby_kw={}", self.standby_kw),
            format!("battery.b.charge_from_grid={}", self.charges_from_grid),
            format!("battery.b.discharge_to_grid={}", self.discharges_to_grid),
        ]
    }

    /// Asserts that the battery may draw `battery_kw`, and gives what the meter then reads.
    fn audited_meter_kw(&self, slot: usize, battery_kw: f64) -> f64 {
        let (load_kw, pv_kw) = (self.load_kw[slot] + self.standby_kw, self.pv_kw[slot]);
        let surplus_kw = (pv_kw - load_kw.min(self.inverter_kw)).max(0.0);
        assert!(self.charges_from_grid || battery_kw <= surplus_kw + SLACK_KW);
        assert!(self.discharges_to_grid || -battery_kw <= (load_kw - pv_kw).max(0.0) + SLACK_KW);
        assert!(-battery_kw <= self.inverter_kw.min(load_kw + self.export_kw) + SLACK_KW);
        let with_pv_kw = load_kw + battery_kw - pv_kw.min(self.inverter_kw + battery_kw);
        match slot % 24 {
            12 | 13 if self.curtails => load_kw + battery_kw,
            11 if self.curtails => with_pv_kw.max(0.0),
            _ => with_pv_kw.max(-self.export_kw),
        }
    }

    /// Holds the point's totals to its battery's `kw`.
    fn audit(&self, point: &Row, kw: &[f64]) {
        let meter_kw = kw
            .iter()
            .zip(HISTORY..)
            .map(|(&kw, slot)| self.audited_meter_kw(slot, kw));
        let meter_kw: Vec<f64> = meter_kw.collect();
        assert_near(
            point.number("import_kwh"),
            meter_kw.iter().map(|kw| kw.max(0.0)).sum(),
        );
        assert_near(
            point.number("export_kwh"),
            meter_kw.iter().map(|kw| (-kw).max(0.0)).sum(),
        );
    }
}

#[test]
fn every_policy_keeps_to_the_wiring_and_none_beats_the_optimum() {
    for seed in 0..8 {
        let home = Home::random(seed);
        let scratch = Scratch::new();
        let slots = Slots::hourly("2025-01-01T00:00Z", SLOTS / 24);
        scratch.series("load.csv", "site", slots, |slot, _| {
            home.load_kw[slot].to_string()
        });
        scratch.series("pv.csv", "site", slots, |slot, _| {
            home.pv_kw[slot].to_string()
        });
        let overrides = home.overrides();
        let overrides: Vec<&str> = overrides.iter().map(String::as_str).collect();

        let by_highs = scratch.run_by_highs(STUDY, &overrides);
        let points = scratch.run(STUDY, &overrides);
        let least = of_policy(&points, "optimum").number("cost_actual");
        assert!((of_policy(&by_highs, "optimum").number("cost_actual") - least).abs() < 1e-3);
        let plans = rows_where(&scratch.table("plans"), "item", "battery.b@site");
        for point in &points {
            assert!(point.number("cost_actual") > least - 1e-3, "{point:?}");
            assert!(point.number("peak_export_kw") <= home.export_kw + SLACK_KW);
            // The plans of the other two are not what happened.
            if !["blind", "careful"].contains(&point.text("policy")) {
                home.audit(
                    point,
                    &numbers(&rows_where(&plans, "point", point.text("point")), "kw"),
                );
            }
        }
    }
}
