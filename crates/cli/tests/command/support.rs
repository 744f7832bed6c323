//! A scratch folder to run the binary in, and small studies to run.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::process::Command;

use jiff::Timestamp;

pub struct Scratch(tempfile::TempDir);

pub struct Ended {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Ended {
    #[track_caller]
    pub fn expect(self, code: i32, messages: &[&str]) -> Self {
        assert_eq!(self.code, code, "{}", self.err);
        messages.iter().for_each(|message| {
            assert!(
                self.err.contains(message),
                "{message:?} is not in: {}",
                self.err
            )
        });
        self
    }
}

#[derive(Clone, Debug)]
pub struct Row(pub HashMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn number(&self, column: &str) -> f64 {
        self.0[column]
            .parse()
            .unwrap_or_else(|_| panic!("{column} is {:?}", self.0[column]))
    }
}

pub fn table(path: &Path) -> Vec<Row> {
    csv::Reader::from_path(path)
        .unwrap()
        .deserialize()
        .map(|row| Row(row.unwrap()))
        .collect()
}

pub fn of<'a>(rows: &'a [Row], policy: &str) -> &'a Row {
    rows.iter()
        .find(|row| row.text("policy") == policy)
        .unwrap()
}

#[track_caller]
pub fn assert_near(found: f64, wanted: f64) {
    assert!(
        (found - wanted).abs() <= 1e-6 * wanted.abs().max(1.0),
        "{found} is not {wanted}"
    );
}

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// A clean CSV of `slots` rows from `start`; `cells` gives each row's values.
    pub fn series(
        &self,
        name: &str,
        header: &str,
        (start, minutes, slots): (&str, i64, usize),
        mut cells: impl FnMut(usize, Timestamp) -> String,
    ) {
        let time = |slot: usize| {
            Timestamp::from_second(
                start.parse::<Timestamp>().unwrap().as_second() + slot as i64 * minutes * 60,
            )
            .unwrap()
        };
        self.write(
            name,
            (0..slots).fold(format!("time,{header}\n"), |text, slot| {
                text + &format!("{},{}\n", time(slot), cells(slot, time(slot)))
            }),
        );
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_wattfront"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    pub fn wattfront(&self, arguments: &[&str]) -> Ended {
        ended(self.command(arguments))
    }

    /// Runs a line in a shell, where `wattfront` is the binary under test.
    pub fn shell(&self, line: &str) -> Ended {
        let folder = Path::new(env!("CARGO_BIN_EXE_wattfront")).parent().unwrap();
        let mut command = Command::new("bash");
        command.args(["-c", line]).current_dir(self.0.path()).env(
            "PATH",
            format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()),
        );
        ended(command)
    }

    /// Runs `study` into `out`, with CSV tables and no figures.
    pub fn try_run(&self, study: &str, overrides: &[&str]) -> Ended {
        self.write("study.toml", study);
        let sets = overrides.iter().flat_map(|set| ["--set", set]);
        self.wattfront(
            &[
                "run",
                "study.toml",
                "--out",
                "out",
                "--tables",
                "csv",
                "--no-figures",
            ]
            .into_iter()
            .chain(sets)
            .collect::<Vec<_>>(),
        )
    }

    /// The points of a run that must succeed.
    #[track_caller]
    pub fn run(&self, study: &str, overrides: &[&str]) -> Vec<Row> {
        self.try_run(study, overrides).expect(0, &[]);
        self.table("points")
    }

    pub fn table(&self, name: &str) -> Vec<Row> {
        table(&self.path(&format!("out/{name}.csv")))
    }

    /// The bytes of every table that must not depend on how it was computed.
    pub fn tables(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let names = std::fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let tables = names.filter(|name| {
            (name.ends_with(".csv") || name.ends_with(".parquet")) && name != "timings.csv"
        });
        let tables: BTreeMap<_, _> = tables
            .map(|name| {
                (
                    name.clone(),
                    std::fs::read(self.path(folder).join(name)).unwrap(),
                )
            })
            .collect();
        assert!(tables.contains_key("points.csv"));
        tables
    }
}

fn ended(mut command: Command) -> Ended {
    let output = command.output().unwrap();
    Ended {
        code: output.status.code().unwrap_or(-1),
        out: String::from_utf8_lossy(&output.stdout).into(),
        err: String::from_utf8_lossy(&output.stderr).into(),
    }
}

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
