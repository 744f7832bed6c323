//! A known series, written in seeded random layouts, comes back through `inspect`'s lines.

use jiff::civil::DateTime;
use jiff::{SignedDuration, Timestamp};
use rand::RngExt;
use wattfront_data::synthetic::stream;

use crate::downloads::{follow, only_site};
use crate::support::{Scratch, assert_near};

const ZONE: &str = "Europe/Berlin";
/// Where three days begin, and their hours. Two of them have a change of the clock.
const SEASONS: [(&str, i64); 3] = [
    ("2025-05-13T22:00Z", 72),
    ("2025-03-28T23:00Z", 71),
    ("2025-10-24T22:00Z", 73),
];
const NAMES: [[&str; 2]; 6] = [
    ["Import", "Export"],
    ["Bezug", "Einspeisung"],
    ["Afname", "Injectie"],
    ["Soutirage", "Injection"],
    ["Consumo", "Vertido"],
    ["1-1:1.29.0", "1-1:2.29.0"],
];

fn pick<T: Copy>(random: &mut impl RngExt, options: &[T]) -> T {
    options[random.random_range(0..options.len())]
}

struct Slot {
    start: Timestamp,
    /// Imported and exported.
    kwh: [f64; 2],
}

fn wall(time: Timestamp) -> DateTime {
    time.in_tz(ZONE).unwrap().datetime()
}

/// The file's text. `step` is that of the `slots`.
fn written(random: &mut impl RngExt, slots: &[Slot], step: SignedDuration) -> String {
    let names = pick(random, &NAMES);
    let per_kw = 1.0 / step.as_secs_f64() * 3600.0;
    let (unit, factor) = pick(
        random,
        &[
            ("kWh", 1.0),
            ("Wh", 1e3),
            ("kW", per_kw),
            ("W", 1e3 * per_kw),
        ],
    );
    let (separator, decimal) = pick(random, &[(",", "."), (";", ","), ("\t", ".")]);
    let date = pick(random, &["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y"]);
    let spelling = random.random_range(0..6);
    let time_header = [
        "Time",
        "End",
        "Date|Time",
        "Period",
        "timestamp",
        "Time (UTC)",
    ][spelling];
    let stamp = |start: Timestamp| match spelling {
        0 => wall(start).strftime(&format!("{date} %H:%M")).to_string(),
        1 => wall(start + step)
            .strftime(&format!("{date} %H:%M:%S"))
            .to_string(),
        2 => wall(start)
            .strftime(&format!("{date}|%I:%M %p"))
            .to_string(),
        3 => format!(
            "{} - {}",
            wall(start).strftime(&format!("{date} %H:%M")),
            wall(start + step).strftime(&format!("{date} %H:%M"))
        ),
        4 => start.as_second().to_string(),
        _ => start.strftime(&format!("{date} %H:%M")).to_string(),
    };
    let number = |kwh: f64| format!("{:.4}", kwh * factor).replace('.', decimal);
    let (extra_header, extra) = pick(
        random,
        &[
            ("", ""),
            ("|Duration", "|15"),
            ("|Gas (kWh)", "|7"),
            ("|Status", "|ok"),
        ],
    );
    let [first, second] = pick(random, &[[0, 1], [1, 0]]);
    let is_long = random.random_bool(0.4);
    let mut rows = Vec::new();
    for Slot { start, kwh } in slots {
        if is_long {
            rows.extend(
                [first, second]
                    .map(|flow| format!("{}|{}|{}", stamp(*start), names[flow], number(kwh[flow]))),
            );
        } else {
            rows.push(format!(
                "{}{extra}|{}|{}",
                stamp(*start),
                number(kwh[first]),
                number(kwh[second])
            ));
        }
    }
    if random.random_bool(0.3) {
        rows.reverse();
    }
    let header = match is_long {
        true => format!("{time_header}|Register|Value ({unit})"),
        false => format!(
            "{time_header}{extra_header}|{} ({unit})|{} [{unit}]",
            names[first], names[second]
        ),
    };
    let preamble = pick(random, &["", "My meter\n\n", "Tariff|Basic\nMeter|12345\n"]);
    format!("{preamble}{header}\n{}\n", rows.join("\n")).replace('|', separator)
}

#[test]
fn a_series_in_any_layout_comes_back_or_is_refused() {
    const CASES: u64 = 120;
    let mut refusals = Vec::new();
    for seed in 0..CASES {
        let random = &mut stream(&[seed]);
        let (start, hours) = pick(random, &SEASONS);
        let minutes = pick(random, &[15, 30, 60]);
        let step = SignedDuration::from_mins(minutes);
        let slot = |index: i64| {
            let start = start.parse::<Timestamp>().unwrap() + step * index as i32;
            let is_sunny = (10..16).contains(&wall(start).hour());
            let kwh = [
                random.random_range(1..90),
                random.random_range(1..90) * i32::from(is_sunny),
            ];
            Slot {
                start,
                kwh: kwh.map(|hundredths| f64::from(hundredths) / 100.0),
            }
        };
        let slots: Vec<Slot> = (0..hours * 60 / minutes).map(slot).collect();
        let scratch = Scratch::new();
        let text = written(random, &slots, step);
        println!("seed {seed}: {}", &text[..200]);
        scratch.write("download.csv", text);
        match follow(&scratch, "download.csv", &format!("--timezone {ZONE}"), "") {
            Ok(found) => {
                let site = only_site(
                    &scratch,
                    &format!("timezone = '{ZONE}'"),
                    found["line"].as_str().unwrap(),
                    None,
                    "0",
                );
                assert_near(
                    site.number("export_kwh"),
                    slots.iter().map(|slot| slot.kwh[1]).sum(),
                );
                let weighted = slots
                    .iter()
                    .map(|slot| slot.kwh[0] * f64::from(wall(slot.start).hour() + 1));
                assert_near(site.number("bill"), weighted.sum());
            }
            Err(refusal) => refusals.push(refusal),
        }
    }
    assert!(10 * refusals.len() < CASES as usize, "{refusals:?}");
}
