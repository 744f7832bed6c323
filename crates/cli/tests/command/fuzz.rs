//! Seeded mutation of valid inputs: any result but a panic or a hang is fine.
//!
//! `WATTFRONT_FUZZ_ROUNDS` sets how many inputs each test tries.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use rand::RngExt;
use wattfront_data::{ReadOptions, parse_zone, read_recording, synthetic::stream};
use wattfront_simulator::{Method, Study, Work};

use crate::support::*;

const TOKENS: [&str; 34] = [
    "\"",
    "\n",
    ",",
    ";",
    "\t",
    "-",
    ":",
    ".",
    "0",
    "99999999999999999999",
    "1e308",
    "nan",
    "inf",
    "24:00",
    "é",
    "\u{2212}",
    " - ",
    "[",
    "]",
    "{",
    "}",
    "=",
    "*",
    "<",
    "T",
    "Z",
    "+14:00",
    "0001",
    "2199",
    "kWh",
    "[[",
    "-1",
    "true",
    "0.0",
];

fn mutated(seed: u64, samples: &[Vec<u8>]) -> Vec<u8> {
    let mut rng = stream(&[seed]);
    let mut bytes = samples[rng.random_range(0..samples.len())].clone();
    for _ in 0..rng.random_range(1..4) {
        let from = rng.random_range(0..=bytes.len());
        let to = (from + [0, 1, 1, 3, 12, 60][rng.random_range(0..6)]).min(bytes.len());
        let donor = &samples[rng.random_range(0..samples.len())];
        let start = rng.random_range(0..donor.len());
        let filling = match rng.random_range(0..5) {
            0 => vec![rng.random()],
            1 => vec![rng.random_range(b'0'..=b'9'); to - from],
            2 => donor[start..(start + rng.random_range(0..40)).min(donor.len())].to_vec(),
            3 => Vec::new(),
            _ => TOKENS[rng.random_range(0..TOKENS.len())].into(),
        };
        bytes.splice(from..to, filling);
    }
    bytes
}

fn fuzz(samples: Vec<Vec<u8>>, usual_rounds: u64, read: impl Fn(u64, Vec<u8>) + Send + 'static) {
    let rounds = std::env::var("WATTFRONT_FUZZ_ROUNDS")
        .map_or(usual_rounds, |rounds| rounds.parse().unwrap());
    let ((sender, finished), inputs) = (channel(), samples.clone());
    std::thread::spawn(move || {
        (0..rounds).try_for_each(|seed| {
            read(seed, mutated(seed, &inputs));
            sender.send(())
        })
    });
    for seed in 0..rounds {
        if let Err(error) = finished.recv_timeout(Duration::from_secs(120)) {
            let how = if error == RecvTimeoutError::Timeout {
                "hangs"
            } else {
                "panics"
            };
            panic!(
                "input {seed} {how}:\n{}",
                String::from_utf8_lossy(&mutated(seed, &samples))
            );
        }
    }
}

#[test]
fn the_readers_never_panic() {
    let slots: String = (1..=24).map(|hour| format!(",{hour}:00")).collect();
    let samples = [
        "time,a (kW),b\n2024-03-31T00:00:00+01:00,1.5,2\n2024-03-31T01:00:00+01:00,-,3\n2024-03-31T03:00:00+02:00,1e3,4\n".to_owned(),
        "Title\nUnit;W\nVon;Uhr;Register;Wert\n27.10.2024;01:00;A Tag;1.234,5\n27.10.2024;02:00;A Nacht;2,0\n27.10.2024;02:00;A Nacht;3,0\nSumme;;;1\n".into(),
        "\"MTU (CET/CEST)\",\"Price [EUR/MWh]\"\n\"13/01/2024 00:00 - 13/01/2024 01:00\",\"1\"\n\"13/01/2024 01:00 - 13/01/2024 02:00 (CET)\",\"N/A\"\n".into(),
        format!("Customer,date{slots}\n1,13/01/2024{}\n", ",0.5".repeat(24)),
        "Month,Day,Hour,W\n1,1,0,5\n1,1,1,6\n2,29,24,7\n".into(),
        "state,changed\n10,2024-01-01T00:00:07.5Z\n12,2024-01-01T00:41:00Z\n3,2024-01-01T05:00:00Z\n14,Jan 2 2024 1:00 PM\n".into(),
        "timestamp\tkW\n1700000000\t1\n1700003600\t2\n".into(),
        "kW\n1\n2\n".into(),
        "100,NEM12,1\n200,N,E1,E1,E1,N1,M,kWh,720,\n300,20240514,1.5,2,V,,,\n400,2,2,N,,\n900\n".into(),
        "<feed><entry><ReadingType><uom>72</uom></ReadingType></entry><entry><IntervalReading><duration>900</duration><start>1700000100</start><value>2</value></IntervalReading></entry></feed>".into(),
    ];
    fuzz(
        samples.map(String::into_bytes).into(),
        30_000,
        |seed, bytes| {
            let options = ReadOptions {
                zone: (seed % 2 == 0).then(|| parse_zone("Europe/Paris").unwrap()),
                cumulative: (seed % 5 == 0).then_some(true),
                step_minutes: (seed % 3 == 0).then_some(60),
                start: Some("2024-01-01".into()),
                date_format: (seed % 7 == 0).then(|| "%d/%m/%Y %H:%M".into()),
                ..ReadOptions::default()
            };
            for series in read_recording(bytes, &options)
                .map(|recording| recording.series)
                .unwrap_or_default()
            {
                assert!(
                    series
                        .intervals
                        .windows(2)
                        .all(|pair| pair[0].end <= pair[1].start),
                    "intervals overlap"
                );
                assert!(series.present().all(|(interval, value)| interval.start < interval.end && value.is_finite()));
            }
        },
    );
}

#[test]
fn the_study_parser_never_panics() {
    let sweep = "[sweep]\n\"battery.*.efficiency\" = { from = 0.8, to = 1, step = 0.1 }\npolicy.plain.plan = [\"none\"]\n[appliance.a]\npower_kw = 1\nhours = 2\nwindow = [22, 6]\n";
    let ratchet = "[[tariff.demand]]\nprice = 1\nhours = [[1, 2]]\nratchet = { lookback = 3, months = [1], history_kw = 4 }\n[economics]\nyears = 3\ndiscount_rate = 0\nbaseline = \"idle\"\n";
    let studies = [
        MARKET.to_owned() + sweep + "[forecast]\nmethod = \"last-week\"\n",
        TARIFF.replace("2025-04-30", "2025-03-02") + ratchet,
    ];
    fuzz(studies.map(String::into_bytes).into(), 4000, |_, bytes| {
        if let Ok(study) =
            Study::parse(&String::from_utf8_lossy(&bytes), "fuzzed", "".as_ref(), &[])
        {
            assert!(Work::prepare(study, Method::Auto).map_or(true, |work| work.points() > 0));
        }
    });
}
