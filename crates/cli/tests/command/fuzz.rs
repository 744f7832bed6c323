//! Seeded mutation of valid inputs: any result but a panic or a hang is fine.
//!
//! `WATTFRONT_FUZZ_ROUNDS` sets how many inputs each test tries.

use std::io::{Cursor, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use rand::RngExt;
use wattfront_data::{ReadOptions, parse_zone, read_recording, synthetic::stream};
use wattfront_simulator::{Method, Work};
use wattfront_study::Study;
use zip::write::SimpleFileOptions;

use crate::support::{MARKET, TARIFF, repository};

/// Pieces of text that mean something to a parser.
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

/// How many bytes one mutation may replace.
const CUT_LENGTHS: [usize; 6] = [0, 1, 1, 3, 12, 60];

/// An input that takes longer than this hangs.
const PATIENCE: Duration = Duration::from_secs(120);

/// One of `samples`, with up to three stretches replaced. The seed alone decides how.
fn mutated(seed: u64, samples: &[Vec<u8>]) -> Vec<u8> {
    let mut random = stream(&[seed]);
    let sample = &samples[random.random_range(0..samples.len())];
    let mut bytes = sample.clone();
    for _ in 0..random.random_range(1..4) {
        let from = random.random_range(0..=bytes.len());
        let cut_length = CUT_LENGTHS[random.random_range(0..CUT_LENGTHS.len())];
        let to = (from + cut_length).min(bytes.len());
        let donor = samples[random.random_range(0..samples.len())].as_slice();
        let donor_start = random.random_range(0..donor.len());
        let filling = match random.random_range(0..5) {
            0 => vec![random.random()],
            1 => vec![random.random_range(b'0'..=b'9'); to - from],
            2 => {
                let donor_end = (donor_start + random.random_range(0..40)).min(donor.len());
                donor[donor_start..donor_end].to_vec()
            }
            3 => Vec::new(),
            _ => TOKENS[random.random_range(0..TOKENS.len())].into(),
        };
        bytes.splice(from..to, filling);
    }
    bytes
}

/// Gives `read` a seed and its mutated input, round after round, on a thread that may hang.
fn fuzz(samples: Vec<impl Into<Vec<u8>>>, usual_rounds: u64, read: fn(u64, Vec<u8>)) {
    let samples: Vec<Vec<u8>> = samples.into_iter().map(Into::into).collect();
    let rounds = match std::env::var("WATTFRONT_FUZZ_ROUNDS") {
        Ok(rounds) => rounds.parse().unwrap(),
        Err(_) => usual_rounds,
    };
    let (sender, finished) = channel();
    let readers_samples = samples.clone();
    std::thread::spawn(move || {
        for seed in 0..rounds {
            read(seed, mutated(seed, &readers_samples));
            if sender.send(()).is_err() {
                break;
            }
        }
    });
    for seed in 0..rounds {
        let fault = match finished.recv_timeout(PATIENCE) {
            Ok(()) => continue,
            Err(RecvTimeoutError::Timeout) => "hangs",
            Err(RecvTimeoutError::Disconnected) => "panics",
        };
        let input = mutated(seed, &samples);
        panic!("input {seed} {fault}:\n{}", String::from_utf8_lossy(&input));
    }
}

/// A small file of each layout that is read as text.
fn data_files() -> Vec<String> {
    let clean = "time,a (kW),b\n\
        2024-03-31T00:00:00+01:00,1.5,2\n\
        2024-03-31T01:00:00+01:00,-,3\n\
        2024-03-31T03:00:00+02:00,1e3,4\n";
    let german_meter = "Title\nUnit;W\nVon;Uhr;Register;Wert\n\
        27.10.2024;01:00;A Tag;1.234,5\n\
        27.10.2024;02:00;A Nacht;2,0\n\
        27.10.2024;02:00;A Nacht;3,0\n\
        Summe;;;1\n";
    let price_ranges = "\"MTU (CET/CEST)\",\"Price [EUR/MWh]\"\n\
        \"13/01/2024 00:00 - 13/01/2024 01:00\",\"1\"\n\
        \"13/01/2024 01:00 - 13/01/2024 02:00 (CET)\",\"N/A\"\n";
    let hours: String = (1..=24).map(|hour| format!(",{hour}:00")).collect();
    let day_per_row = format!("Customer,date{hours}\n1,13/01/2024{}\n", ",0.5".repeat(24));
    let without_year = "Month,Day,Hour,W\n1,1,0,5\n1,1,1,6\n2,29,24,7\n";
    let irregular = "state,changed\n\
        10,2024-01-01T00:00:07.5Z\n\
        12,2024-01-01T00:41:00Z\n\
        3,2024-01-01T05:00:00Z\n\
        14,Jan 2 2024 1:00 PM\n";
    let unix_times = "timestamp\tkW\n1700000000\t1\n1700003600\t2\n";
    let without_times = "kW\n1\n2\n";
    let nem12 = "100,NEM12,1\n\
        200,N,E1,E1,E1,N1,M,kWh,720,\n\
        300,20240514,1.5,2,V,,,\n\
        400,2,2,N,,\n\
        900\n";
    let green_button = "<feed><entry><ReadingType><uom>72</uom></ReadingType></entry>\
        <entry><IntervalReading><duration>900</duration><start>1700000100</start>\
        <value>2</value></IntervalReading></entry></feed>";
    let files = [
        clean,
        german_meter,
        price_ranges,
        &day_per_row,
        without_year,
        irregular,
        unix_times,
        without_times,
        nem12,
        green_button,
    ];
    files.map(str::to_owned).into()
}

/// The seed also varies the options. Whatever is read must be a sound series.
fn read_data_file(seed: u64, bytes: Vec<u8>) {
    let one_in = |rounds: u64| seed.is_multiple_of(rounds);
    let options = ReadOptions {
        zone: one_in(2).then(|| parse_zone("Europe/Paris").unwrap()),
        cumulative: one_in(5).then_some(true),
        step_minutes: one_in(3).then_some(60),
        start: Some("2024-01-01".into()),
        date_format: one_in(7).then(|| "%d/%m/%Y %H:%M".into()),
        ..ReadOptions::default()
    };
    let Ok(recording) = read_recording(bytes, &options) else {
        return;
    };
    assert!(
        !wattfront_data::meaning::propose(&recording, options.zone.as_ref())
            .lines
            .is_empty()
    );
    for series in recording.series {
        for [earlier, later] in series.intervals.array_windows() {
            assert!(earlier.end <= later.start, "intervals overlap");
        }
        for (interval, value) in series.present() {
            assert!(interval.start < interval.end);
            assert!(value.is_finite());
        }
    }
}

#[test]
fn the_readers_never_panic() {
    fuzz(data_files(), 30_000, read_data_file);
}

/// Stands between the parts of a workbook while they are mutated as one text.
const PART_BREAK: u8 = 1;

const WORKBOOK_PARTS: [&str; 6] = [
    "_rels/.rels",
    "xl/workbook.xml",
    "xl/_rels/workbook.xml.rels",
    "xl/styles.xml",
    "xl/sharedStrings.xml",
    "xl/sheet.xml",
];

/// The XML of a workbook with shared strings, a date style and a formula.
fn workbook_parts() -> Vec<u8> {
    let schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let relation = |kind: &str, target: &str| {
        format!(
            r#"<Relationships><Relationship Id="r1" Type="{schema}/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let row = |row: usize| {
        let time = 45658.0 + row as f64 / 24.0;
        format!(
            r#"<row r="{row}"><c r="A{row}" s="1"><v>{time}</v></c><c r="B{row}"><f>1+1</f><v>2.5</v></c></row>"#
        )
    };
    let header = r#"<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row>"#;
    let parts = [
        relation("officeDocument", "xl/workbook.xml"),
        format!(r#"<workbook xmlns:r="{schema}"><workbookPr date1904="0"/><sheets><sheet name="Load" sheetId="1" r:id="r1"/></sheets></workbook>"#),
        relation("worksheet", "sheet.xml"),
        r#"<styleSheet><cellXfs count="2"><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#.into(),
        r#"<sst uniqueCount="2"><si><t>time</t></si><si><t>kW</t></si></sst>"#.into(),
        format!(r#"<worksheet><dimension ref="A1:B5"/><sheetData>{header}{}</sheetData></worksheet>"#, String::from_iter((2..6).map(row))),
    ];
    parts.map(String::into_bytes).join(&PART_BREAK)
}

fn zipped(parts: &[u8]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, part) in WORKBOOK_PARTS
        .iter()
        .zip(parts.split(|&byte| byte == PART_BREAK))
    {
        archive.start_file(name, options).unwrap();
        archive.write_all(part).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The files in `downloads` with one of these extensions.
fn downloads(extensions: &[&str]) -> Vec<Vec<u8>> {
    let entries = std::fs::read_dir(repository().join("crates/cli/tests/downloads")).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| {
        extensions
            .iter()
            .any(|wanted| path.extension().unwrap() == *wanted)
    });
    paths.sort();
    paths
        .iter()
        .map(|path| std::fs::read(path).unwrap())
        .collect()
}

#[test]
fn the_readers_of_downloads_never_panic() {
    let mut files = downloads(&["csv", "txt", "json", "xml", "html"]);
    files.push(b"{\"unix_seconds\": [1700000000, 1700003600], \"price\": [1, 2], \"by\": {\"2024-01-01\": 1, \"2024-01-02\": [[2]]}}".into());
    fuzz(files, 15_000, read_data_file);
    fuzz(
        downloads(&["xls", "ods", "zip", "gz"]),
        15_000,
        read_data_file,
    );
}

#[test]
fn the_workbook_and_parquet_readers_never_panic() {
    let mut files = downloads(&["parquet"]);
    files.push(zipped(&workbook_parts()));
    let options = ReadOptions {
        zone: parse_zone("UTC").ok(),
        ..ReadOptions::default()
    };
    for file in &files {
        assert!(
            read_recording(file.clone(), &options).unwrap().series[0]
                .values
                .len()
                >= 4
        );
    }
    fuzz(files, 20_000, read_data_file);
    // The archive's checksums stop most mutations of its bytes, so its XML is mutated too.
    fuzz(vec![workbook_parts()], 10_000, |seed, parts| {
        read_data_file(seed, zipped(&parts))
    });
}

/// A market and a tariff that use most kinds of key, and are quick to prepare.
fn studies() -> Vec<String> {
    let more_for_market = r#"[sweep]
"battery.*.efficiency" = { from = 0.8, to = 1, step = 0.1 }
policy.plain.plan = ["none"]
[appliance.a]
power_kw = 1
hours = 2
window = [22, 6]
[forecast]
method = "last-week"
"#;
    let more_for_tariff = r#"[[tariff.demand]]
price = 1
hours = [[1, 2]]
ratchet = { lookback = 3, months = [1], history_kw = 4 }
[economics]
years = 3
discount_rate = 0
baseline = "idle"
"#;
    vec![
        MARKET.to_owned() + more_for_market,
        TARIFF.replace("2025-04-30", "2025-03-02") + more_for_tariff,
    ]
}

/// A study that is accepted must have something to compute.
fn prepare_study(_seed: u64, bytes: Vec<u8>) {
    let text = String::from_utf8_lossy(&bytes);
    let Ok(study) = Study::parse(&text, "fuzzed", "".as_ref(), &[]) else {
        return;
    };
    if let Ok(work) = Work::prepare(study, Method::Auto) {
        assert!(work.points() > 0);
    }
}

#[test]
fn the_study_parser_never_panics() {
    fuzz(studies(), 4000, prepare_study);
}
