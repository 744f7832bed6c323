//! Series written in random dialects, across clock changes and a leap day, and read back.

use jiff::Timestamp;
use rand::{Rng, RngExt};
use wattfront_data::{ReadOptions, Stamps, Unit, parse_zone, read_recording, synthetic};

use crate::support::{Shape, in_zone};

const ZONE: &str = "Europe/Paris";
const STARTS: [&str; 3] = [
    "2023-03-24T23:00Z",
    "2023-10-27T22:00Z",
    "2024-02-27T23:00Z",
];
/// A bar parts the columns of the date and the time.
const STAMP_FORMATS: [&str; 8] = [
    "%FT%T%:z",
    "%F %H:%M",
    "%d.%m.%Y %H:%M",
    "%d/%m/%Y|%H:%M:%S",
    "%m/%d/%Y %I:%M %p",
    "%d-%b-%Y %H:%M",
    "%Y/%m/%d|%H:%M",
    "%Y%m%d%H%M",
];

fn pick<T: Copy>(rng: &mut impl Rng, choices: &[T]) -> T {
    choices[rng.random_range(0..choices.len())]
}

/// Three days of values in cents.
fn random_series(rng: &mut impl Rng) -> Shape {
    let step_minutes = pick(rng, &[15, 30, 60]);
    let start = pick(rng, &STARTS);
    let values: Vec<f64> = (0..72 * 60 / step_minutes)
        .map(|_| (rng.random_range(0..4_000_000usize) as f64 - 100_000.0) / 100.0)
        .collect();
    Shape::new(start, step_minutes, &values)
}

#[derive(Clone, Copy, Debug)]
enum Encoding {
    Utf8,
    MarkedUtf8,
    MarkedUtf16,
    Latin1,
}

impl Encoding {
    const ALL: [Self; 4] = [
        Self::Utf8,
        Self::MarkedUtf8,
        Self::MarkedUtf16,
        Self::Latin1,
    ];

    fn encode(self, text: &str) -> Vec<u8> {
        let marked = format!("\u{feff}{text}");
        match self {
            Self::Utf8 => text.into(),
            Self::MarkedUtf8 => marked.into(),
            Self::MarkedUtf16 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Self::Latin1 => text.chars().map(|c| c as u8).collect(),
        }
    }
}

/// One way to write a series down.
#[derive(Debug)]
struct Dialect {
    separator: &'static str,
    has_decimal_comma: bool,
    groups_thousands: bool,
    quotes_all: bool,
    stamps: Stamps,
    stamp_format: &'static str,
    is_newest_first: bool,
    preamble: &'static str,
    footer: &'static str,
    line_end: &'static str,
    encoding: Encoding,
}

impl Dialect {
    fn random(rng: &mut impl Rng) -> Self {
        Self {
            separator: pick(rng, &[",", ";", "\t"]),
            has_decimal_comma: pick(rng, &[true, false]),
            groups_thousands: pick(rng, &[true, false]),
            quotes_all: pick(rng, &[true, false]),
            stamps: pick(rng, &[Stamps::End, Stamps::Start]),
            stamp_format: pick(rng, &STAMP_FORMATS),
            is_newest_first: pick(rng, &[true, false, false]),
            preamble: pick(rng, &["", "Relevé du compteur\n\n", "# export\n"]),
            footer: pick(rng, &["", "\n\n\n", "\nEnd of report"]),
            line_end: pick(rng, &["\n", "\r\n", "\r"]),
            encoding: pick(rng, &Encoding::ALL),
        }
    }

    fn write(&self, series: &Shape) -> Vec<u8> {
        let step = series.step_minutes * 60;
        let mut instant = match self.stamps {
            Stamps::Start => series.start,
            Stamps::End => series.start + step,
        };
        let mut rows = Vec::new();
        for &value in &series.values {
            rows.push(self.row(instant, value));
            instant += step;
        }
        if self.is_newest_first {
            rows.reverse();
        }
        let header = if self.stamp_format.contains('|') {
            ["Date", "Time", "Énergie (kWh)"].join(self.separator)
        } else {
            ["Date", "Énergie (kWh)"].join(self.separator)
        };
        let rows = rows.join("\n");
        let text = format!("{}{header}\n{rows}{}", self.preamble, self.footer);
        self.encoding.encode(&text.replace('\n', self.line_end))
    }

    fn row(&self, instant: i64, value: f64) -> String {
        let time = Timestamp::from_second(instant).unwrap();
        let local = time.to_zoned_datetime(parse_zone(ZONE).unwrap());
        let stamp = local.strftime(self.stamp_format).to_string();
        let mut cells: Vec<String> = stamp.split('|').map(|part| self.cell(part)).collect();
        cells.push(self.cell(&self.number(value)));
        cells.join(self.separator)
    }

    fn number(&self, value: f64) -> String {
        let mut number = format!("{value:.2}");
        if self.groups_thousands && value.abs() >= 1000.0 {
            number.insert(number.len() - "000.00".len(), '_');
        }
        if self.has_decimal_comma {
            number.replace('.', ",").replace('_', ".")
        } else {
            number.replace('_', ",")
        }
    }

    fn cell(&self, text: &str) -> String {
        if self.quotes_all || text.contains(self.separator) {
            format!("\"{text}\"")
        } else {
            text.to_owned()
        }
    }
}

#[test]
fn a_series_reads_back_from_any_dialect() {
    for seed in 0..400 {
        let mut rng = synthetic::stream(&[seed]);
        let written = random_series(&mut rng);
        let dialect = Dialect::random(&mut rng);
        let options = ReadOptions {
            stamps: (dialect.stamps == Stamps::End).then_some(Stamps::End),
            ..in_zone(ZONE)
        };
        let recording = read_recording(dialect.write(&written), &options)
            .unwrap_or_else(|error| panic!("seed {seed}: {error}\n{dialect:?}"));
        let series = &recording.series[0];
        assert_eq!(Shape::of(series), written, "seed {seed}");
        assert_eq!(series.bare_name(), "Énergie");
        assert_eq!(series.unit, Unit::named("kWh"));
    }
}
