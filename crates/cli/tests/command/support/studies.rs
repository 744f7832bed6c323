//! Small studies for tests to run and to vary.

/// Four synthetic homes with every kind of device.
pub const MARKET: &str = r#"format = 1
timezone = "Europe/Paris"
[period]
days = [2025-11-18]
[data]
load = { synthetic = "household", sites = 4 }
pv = { synthetic = "pv" }
hot_water = { synthetic = "hot-water", sites = 3 }
[market]
price = { synthetic = "price" }
shortage = { markup = 0.5 }
surplus = { markdown = 0.3 }
[battery.home]
sites = ["h01", "h02"]
capacity_kwh = 4.0
power_kw = 2.0
efficiency = 0.95
cost_per_kwh = 200
wear = { model = "cycle-start", cycles = 5000, exponent = 1.7 }
[water_heater.tank]
sites = ["h01", "h03"]
capacity_kwh = 3.0
power_kw = 1.5
resistance_c_per_kw = 568.0
capacitance_kwh_per_c = 0.35
[policy.plain]
plan = "forecast"
[policy.robust]
plan = "robust"
[replay]
samples = 200
[front]
baseline = "plain"
"#;

/// Three synthetic homes over two months.
pub const TARIFF: &str = r#"format = 1
timezone = "Europe/Paris"
[period]
from = 2025-03-01
to = 2025-04-30
[data]
load = { synthetic = "household", sites = 3 }
pv = { synthetic = "pv", sites = 2, scale = 3 }
[forecast]
method = "last-week"
[tariff]
energy = [{ price = 0.1 }, { price = 0.3, hours = [[17, 21]], days = ["weekday"] }]
export = 0.02
[[tariff.demand]]
price = 9.0
[battery.home]
capacity_kwh = 6.0
power_kw = 3.0
efficiency = 0.95
cost_per_kwh = 300
[policy.idle]
plan = "none"
[policy.plain]
plan = "forecast"
"#;

/// One site without devices, whose load is in `load.csv`. `tariff` holds the keys of `[tariff]`.
pub fn site_under(tariff: &str) -> String {
    let site = r#"format = 1
timezone = "UTC"
data.load = { file = "load.csv", unit = "kW" }
policy.idle.plan = "none"
"#;
    format!("{site}[tariff]\n{tariff}\n")
}

/// A 4 kWh battery with foresight against none, under a price that is dear from 17 to 21 h. The
/// load is in `load.csv`.
pub const EVENING: &str = r#"format = 1
timezone = "UTC"
data.load = { file = "load.csv", unit = "kW" }
tariff.energy = [{ price = 0.1 }, { price = 0.4, hours = [17, 21] }]
battery.b = { capacity_kwh = 4, c_rate = 0.5, cost_per_kwh = 400 }
policy.idle.plan = "none"
policy.run.plan = "perfect"
economics = { years = 10, discount_rate = 0.04, baseline = "idle" }
"#;
