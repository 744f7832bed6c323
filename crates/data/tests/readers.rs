//! Each kind of oddity on a small file, and series written in random dialects and read back.

use std::io::Write;

use jiff::Timestamp;
use rand::RngExt;
use wattfront_data::*;

fn in_zone(name: &str) -> ReadOptions {
    ReadOptions {
        zone: Some(parse_zone(name).unwrap()),
        ..ReadOptions::default()
    }
}

fn read(text: impl AsRef<[u8]>, options: &ReadOptions) -> Recording {
    read_recording(text.as_ref().to_vec(), options).unwrap_or_else(|error| panic!("{error}"))
}

fn refusal(text: &str, options: &ReadOptions) -> String {
    read_recording(text.into(), options)
        .unwrap_err()
        .to_string()
}

fn at(time: &str) -> i64 {
    time.parse::<Timestamp>().unwrap().as_second()
}

/// The first start, the step in minutes, and the values of a series without gaps.
fn shape(series: &Series) -> (i64, i64, Vec<f64>) {
    assert_eq!(series.gaps(), []);
    (
        series.span().unwrap().start,
        series.step_seconds() / 60,
        series.present().map(|entry| entry.1).collect(),
    )
}

#[test]
fn a_series_reads_back_from_any_dialect() {
    let zone = parse_zone("Europe/Paris").unwrap();
    for seed in 0..400 {
        let mut rng = synthetic::stream(&[seed]);
        let mut pick = |count: usize| rng.random_range(0..count);
        let (step, first) = (
            [15, 30, 60][pick(3)],
            at([
                "2023-03-24T23:00Z",
                "2023-10-27T22:00Z",
                "2024-02-27T23:00Z",
            ][pick(3)]),
        );
        let values: Vec<f64> = (0..72 * 60 / step)
            .map(|_| (pick(4_000_000) as f64 - 100_000.0) / 100.0)
            .collect();
        let (separator, comma, grouped, quoted, ends) = (
            [",", ";", "\t"][pick(3)],
            pick(2) == 0,
            pick(2) == 0,
            pick(2) == 0,
            pick(2) == 0,
        );
        let formats = [
            "%FT%T%:z",
            "%F %H:%M",
            "%d.%m.%Y %H:%M",
            "%d/%m/%Y|%H:%M:%S",
            "%m/%d/%Y %I:%M %p",
            "%d-%b-%Y %H:%M",
            "%Y/%m/%d|%H:%M",
            "%Y%m%d%H%M",
        ];
        let format = formats[pick(formats.len())];
        let cell = |text: &str| {
            if quoted || text.contains(separator) {
                format!("\"{text}\"")
            } else {
                text.to_owned()
            }
        };
        let mut rows = Vec::new();
        for (i, value) in values.iter().enumerate() {
            let time =
                Timestamp::from_second(first + (i + usize::from(ends)) as i64 * step * 60).unwrap();
            let stamp = time
                .to_zoned_datetime(zone.clone())
                .strftime(format)
                .to_string();
            let mut number = format!("{value:.2}");
            if grouped && value.abs() >= 1000.0 {
                number.insert(number.len() - 6, '_');
            }
            let number = if comma {
                number.replace('.', ",").replace('_', ".")
            } else {
                number.replace('_', ",")
            };
            rows.push(
                stamp
                    .split('|')
                    .chain([&number[..]])
                    .map(cell)
                    .collect::<Vec<_>>()
                    .join(separator),
            );
        }
        if pick(3) == 0 {
            rows.reverse();
        }
        let header = if format.contains('|') {
            vec!["Date", "Time", "Énergie (kWh)"]
        } else {
            vec!["Date", "Énergie (kWh)"]
        };
        let above = ["", "Relevé du compteur\n\n", "# export\n"][pick(3)];
        let below = ["", "\n\n\n", "\nEnd of report"][pick(3)];
        let text = format!(
            "{above}{}\n{}{below}",
            header.join(separator),
            rows.join("\n")
        )
        .replace('\n', ["\n", "\r\n", "\r"][pick(3)]);
        let bytes: Vec<u8> = match pick(4) {
            0 => text.clone().into_bytes(),
            1 => format!("\u{feff}{text}").into_bytes(),
            2 => format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
            _ => text.chars().map(|c| c as u8).collect(),
        };
        let options = ReadOptions {
            stamps: ends.then_some(Stamps::End),
            ..in_zone("Europe/Paris")
        };
        let recording = read_recording(bytes, &options).unwrap_or_else(|error| {
            panic!(
                "seed {seed}: {error}\n{}",
                &text[..text.floor_char_boundary(200)]
            )
        });
        assert_eq!(
            shape(&recording.series[0]),
            (first, step, values),
            "seed {seed}"
        );
        assert_eq!(
            (recording.series[0].bare_name(), recording.series[0].unit),
            ("Énergie", Unit::named("kWh"))
        );
    }
}

#[test]
fn a_preamble_gives_the_unit_and_the_days_ends_give_the_stamps() {
    let rows: String = (1..=24)
        .map(|hour| {
            format!(
                "2024-05-{}T{:02}:00:00+02:00;{hour}\n",
                14 + hour / 24,
                hour % 24
            )
        })
        .collect();
    let recording = read(
        format!("Compteur;Debut;Unite\n12345678901234;14/05/2024;W\nHorodate;Valeur\n{rows}"),
        &ReadOptions::default(),
    );
    assert_eq!(
        (
            shape(&recording.series[0]).0,
            recording.series[0]
                .total_kwh()
                .map(|kwh| (kwh * 1e3).round())
        ),
        (at("2024-05-13T22:00Z"), Some(300.0))
    );
}

#[test]
fn a_midnight_that_closes_its_day_is_the_next_days() {
    for midnight in ["24:00", "00:00"] {
        let text = format!(
            "date,kW\n14/05/2024 22:00,1\n14/05/2024 23:00,2\n14/05/2024 {midnight},3\n15/05/2024 01:00,4\n"
        );
        assert_eq!(
            shape(&read(text, &in_zone("UTC")).series[0]),
            (at("2024-05-14T21:00Z"), 60, vec![1.0, 2.0, 3.0, 4.0])
        );
    }
}

#[test]
fn ranges_run_through_the_clock_changes() {
    let autumn = "MTU (CET/CEST),Price [EUR/MWh]\n29.10.2023 01:00 - 29.10.2023 02:00,1\n29.10.2023 02:00 - 29.10.2023 02:00,2\n\
                  29.10.2023 02:00 - 29.10.2023 03:00,3\n29.10.2023 03:00 - 29.10.2023 04:00,4\n";
    assert_eq!(
        shape(&read(autumn, &in_zone("Asia/Seoul")).series[0]),
        (at("2023-10-28T23:00Z"), 60, vec![1.0, 2.0, 3.0, 4.0])
    );
    let spring = "day;slot;kW\n26.03.2023;00:00-01:00;1\n26.03.2023;01:00-02:00;2\n26.03.2023;02:00-03:00;N/A\n26.03.2023;03:00-04:00;3\n";
    assert_eq!(
        shape(&read(spring, &in_zone("Europe/Berlin")).series[0]),
        (at("2023-03-25T23:00Z"), 60, vec![1.0, 2.0, 3.0])
    );
}

#[test]
fn registers_are_split_and_those_that_take_turns_are_joined() {
    let row = |hour: u32, register: &str, value: &str, status: &str| {
        format!("14-05-2024;{hour:02}:00;{register};{value};kWh;{status}\n")
    };
    let rows = [(5, "Night"), (6, "Night"), (7, "Day"), (8, "Day")].map(|(hour, rate)| {
        row(hour, &format!("Import {rate}"), "0,5", "ok")
            + &row(hour, &format!("Export {rate}"), "", "No consumption")
    });
    let text = format!(
        "From date;From time;Register;Volume;Unit;Status\n{}",
        rows.concat()
    );
    let totals = |recording: Recording| {
        recording
            .series
            .iter()
            .map(|series| {
                (
                    series.name.clone(),
                    series.total_kwh().unwrap(),
                    series.values.len(),
                )
            })
            .collect::<Vec<_>>()
    };
    assert_eq!(
        totals(read(&text, &in_zone("UTC"))),
        [("Import".into(), 2.0, 4), ("Export".into(), 0.0, 4)]
    );
    let chosen = ReadOptions {
        filters: vec![RowFilter {
            column: "register".into(),
            values: vec!["import".into()],
        }],
        ..in_zone("UTC")
    };
    assert_eq!(totals(read(&text, &chosen)), [("Volume".into(), 2.0, 4)]);
}

#[test]
fn times_may_be_four_digits_or_an_hour_beside_a_minute() {
    let spellings: [(&str, fn(u32, u32) -> String); 2] = [
        ("Time", |hour, minute| format!("{hour:02}{minute:02}")),
        ("Hour,Minute", |hour, minute| format!("{hour},{minute}")),
    ];
    for (header, time) in spellings {
        let rows: String = (0..48)
            .map(|slot| {
                format!(
                    "2024-05-14,{},{}\n",
                    time(slot / 2, slot % 2 * 30),
                    slot % 3
                )
            })
            .collect();
        let recording = read(format!("Date,{header},kW\n{rows}"), &in_zone("UTC"));
        let values = (0..48).map(|slot| f64::from(slot % 3)).collect();
        assert_eq!(
            recording.series.iter().map(shape).collect::<Vec<_>>(),
            [(at("2024-05-14T00:00Z"), 30, values)]
        );
    }
}

#[test]
fn bare_pairs_of_digits_need_the_decimal_mark() {
    let (text, start) = ("1,5\n2,25\n0,5\n", Some("2024-05-14T00:00".into()));
    let options = ReadOptions {
        start,
        step_minutes: Some(60),
        ..in_zone("UTC")
    };
    assert!(refusal(text, &options).contains("decimal = "));
    let values = |decimal| {
        let recording = read(
            text,
            &ReadOptions {
                decimal: Some(decimal),
                ..options.clone()
            },
        );
        recording
            .series
            .iter()
            .map(|series| shape(series).2)
            .collect::<Vec<_>>()
    };
    assert_eq!(values(Decimal::Comma), [[1.5, 2.25, 0.5]]);
    assert_eq!(values(Decimal::Point), [[1.0, 2.0, 0.0], [5.0, 25.0, 5.0]]);
}

#[test]
fn a_day_per_row() {
    let header: String = (1..=24).map(|hour| format!(",{}:00", hour % 24)).collect();
    let day = |date: &str, category: &str, value: &str| {
        format!("7,{category},{date}{}\n", format!(",{value}").repeat(24))
    };
    let text = format!(
        "Energy in kWh\nCustomer,Category,date{header}\n{}{}{}",
        day("30/06/2024", "use", "1"),
        day("30/06/2024", "sun", "0.25"),
        day("1/07/2024", "use", "2")
    );
    let recording = read(text, &in_zone("+10:00"));
    assert_eq!(
        shape(&recording.series[0]),
        (at("2024-06-29T14:00Z"), 60, [[1.0; 24], [2.0; 24]].concat())
    );
    assert_eq!(
        (
            &recording.series[1].name[..],
            recording.series[1].total_kwh()
        ),
        ("sun", Some(6.0))
    );
}

#[test]
fn a_running_total_survives_a_glitch_and_a_reset() {
    let readings = [
        ("00:00:00", 100.0),
        ("00:30:00", 101.0),
        ("00:41:07", 3.0),
        ("01:30:00", 103.0),
        ("02:00:00", 104.0),
        ("03:00:00", 2.0),
    ];
    let text = readings
        .iter()
        .fold("state (kWh),changed\n".to_owned(), |text, (time, kwh)| {
            text + &format!("{kwh},2024-05-14T{time}Z\n")
        });
    assert!(refusal(&text, &ReadOptions::default()).contains("cumulative = true"));
    let recording = read(
        &text,
        &ReadOptions {
            cumulative: Some(true),
            ..ReadOptions::default()
        },
    );
    assert_eq!(shape(&recording.series[0]).2, [2.0, 2.0, 2.0]);
    assert!(
        recording.notes.iter().any(|note| note.contains("line 4"))
            && recording
                .notes
                .iter()
                .any(|note| note.contains("starts again"))
    );
}

const NEM12: &str = "100,NEM12,202405150000,A,B\n200,NMI1,E1B1,E1,E1,N1,M1,kWh,720,\n300,20240514,1.5,2,V,,,\n400,2,2,N,,\n200,NMI1,E1B1,B1,B1,N1,M1,Wh,720,\n300,20240514,.5,4,A,,,\n900\n";

#[test]
fn nem12_keeps_market_time_and_its_null_intervals() {
    let recording = read(NEM12, &in_zone("Australia/Sydney"));
    assert_eq!(
        shape(&recording.series[0]),
        (at("2024-05-13T14:00Z"), 720, vec![1.5])
    );
    assert_eq!(
        (
            &recording.series[1].name[..],
            recording.series[1]
                .total_kwh()
                .map(|kwh| (kwh * 1e4).round())
        ),
        ("B1", Some(45.0))
    );
}

#[test]
fn green_button_applies_its_multiplier() {
    let reading = |start: i64, value: i64| {
        format!(
            "<e:IntervalReading><e:timePeriod><e:duration>900</e:duration><e:start>{start}</e:start></e:timePeriod><e:value>{value}</e:value></e:IntervalReading>"
        )
    };
    let kind = "<entry><e:ReadingType><e:powerOfTenMultiplier>3</e:powerOfTenMultiplier><e:uom>72</e:uom></e:ReadingType></entry>";
    let text = format!(
        "<feed>{kind}<entry><e:IntervalBlock>{}{}</e:IntervalBlock></entry></feed>",
        reading(1_700_000_100, 2),
        reading(1_700_001_000, 3)
    );
    let series = &read(text, &ReadOptions::default()).series[0];
    assert_eq!(
        (shape(series), series.total_kwh()),
        ((1_700_000_100, 15, vec![2000.0, 3000.0]), Some(5.0))
    );
    assert!(
        refusal(
            &format!("{}{}", "<a>".repeat(100), "</a>".repeat(100)),
            &ReadOptions::default()
        )
        .contains("nest deeper")
    );
}

#[test]
fn a_workbook() {
    let text = |value: &str| format!("<c t=\"inlineStr\"><is><t>{value}</t></is></c>");
    let rows = format!(
        "<row r=\"1\">{}{}</row><row r=\"2\">{}<c><v>1.5</v></c></row><row r=\"3\">{}<c><v>2.125</v></c></row>",
        text("time"),
        text("kW"),
        text("2024-05-14 00:00"),
        text("2024-05-14 00:30")
    );
    let relation = |kind: &str, target: &str| {
        format!(
            "<Relationships><Relationship Id=\"rId1\" Type=\"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}\" Target=\"{target}\"/></Relationships>"
        )
    };
    let parts = [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml")),
        ("xl/workbook.xml", "<workbook xmlns:r=\"http://schemas.openxmlformats.org/officeDocument/2006/relationships\"><sheets><sheet name=\"Load\" sheetId=\"1\" r:id=\"rId1\"/></sheets></workbook>".to_owned()),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/sheet1.xml")),
        ("xl/worksheets/sheet1.xml", format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
    ];
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive
            .start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    let bytes = archive.finish().unwrap().into_inner();
    assert_eq!(
        shape(&read(&bytes, &in_zone("UTC")).series[0]),
        (at("2024-05-14T00:00Z"), 30, vec![1.5, 2.125])
    );
    let error = read_recording(
        bytes,
        &ReadOptions {
            sheet: Some("PV".into()),
            ..ReadOptions::default()
        },
    )
    .unwrap_err();
    assert!(error.fix.contains("\"Load\""));
}

#[test]
fn parquet_with_typed_times() {
    use polars::prelude::*;
    let times = Int64Chunked::from_vec("time".into(), vec![1_715_644_800_000, 1_715_648_400_000])
        .into_datetime(TimeUnit::Milliseconds, None);
    let mut frame = DataFrame::new(
        2,
        vec![
            times.into_column(),
            Column::new("load_kw".into(), [1.234f32, 2.5]),
        ],
    )
    .unwrap();
    let mut bytes = Vec::new();
    ParquetWriter::new(&mut bytes).finish(&mut frame).unwrap();
    assert_eq!(
        shape(&read(bytes, &in_zone("Europe/Paris")).series[0]),
        (at("2024-05-13T22:00Z"), 60, vec![1.234, 2.5])
    );
}

#[test]
fn a_typical_year_repeats_in_standard_time_and_fills_the_leap_day() {
    let rows: String = [(2, 28), (3, 1)]
        .iter()
        .flat_map(|(month, day)| {
            (0..24).map(move |hour| format!("{month},{day},{hour},{}\n", 1000 * month + hour))
        })
        .collect();
    let recording = read(
        format!("Site:,here\nMonth,Day,Hour,AC Output (W)\n{rows}Totals,,,1\n"),
        &ReadOptions::default(),
    );
    let calendar = Calendar::new(
        parse_zone("America/Denver").unwrap(),
        60,
        jiff::civil::date(2024, 2, 29),
        jiff::civil::date(2024, 3, 1),
    )
    .unwrap();
    let values = recording.series[0].repeated(&calendar).onto(&calendar);
    assert!(recording.typical_year);
    assert_eq!([values[5], values[29]], [2.005, 3.005]);
}

#[test]
fn a_series_without_stamps_needs_its_start() {
    assert!(refusal("kW\n1\n2\n", &ReadOptions::default()).contains("`start`"));
    let options = ReadOptions {
        start: Some("2024-05-14".into()),
        step_minutes: Some(15),
        ..in_zone("Europe/Paris")
    };
    assert_eq!(
        shape(&read("kW\n1,5\n2,25\n", &options).series[0]),
        (at("2024-05-13T22:00Z"), 15, vec![1.5, 2.25])
    );
}

#[test]
fn what_cannot_be_told_is_refused_by_its_key() {
    let cases = [
        (
            "time,kW\n01/02/2024 00:00,1\n01/02/2024 01:00,2\n",
            "date_format",
        ),
        (
            "time,kW\n2024-05-14 01:00,1\n2024-05-14 02:00,2\n",
            "stamps",
        ),
        (
            "time;kW\n2024-05-14 00:00;1,234\n2024-05-14 01:00;980\n",
            "decimal",
        ),
        (
            "time,kW\n2024-05-14 00:00,1\n2024-05-14 12:00,2\n2024-05-14 12:00,3\n",
            "line 4",
        ),
        (
            "time,kW\n2024-03-31 00:00,1\n2024-03-31 01:00,1\n2024-03-31 02:00,2\n",
            "timezone = \"+01:00\"",
        ),
        (
            "time,kW\n2024-05-14 00:00,1\n2024-05-14 01:00,inf\n2024-05-14 02:00,2\n",
            "line 3",
        ),
        (
            "time,kW\n2024-05-14 00:00,1\n2024-05-14 01:00,1,5\n2024-05-14 02:00,2\n",
            "line 3",
        ),
        (
            "time,kW\n2024-05-14 00:00,1\n2024-05-41 01:00,1\n2024-05-14 02:00,2\n",
            "line 3",
        ),
        (
            "start,kWh\n2024-05-14 00:00,1\n2024-05-14 01:00,2\n2024-05-14 01:07,3\n2024-05-14 02:00,3\n2024-05-14 03:00,3\n",
            "irregular",
        ),
    ];
    for (text, named) in cases {
        let message = refusal(text, &in_zone("Europe/Paris"));
        assert!(message.contains(named), "{message}");
    }
}

#[test]
fn resampling_conserves_energy_between_steps_and_zones() {
    let mut rng = synthetic::stream(&[1]);
    let rows: String = (0..25 * 6)
        .map(|i| {
            format!(
                "{},{}\n",
                Timestamp::from_second(at("2023-10-28T22:00Z") + i * 600).unwrap(),
                rng.random_range(0..900)
            )
        })
        .collect();
    let series = &read(format!("time,Wh\n{rows}"), &in_zone("Europe/Paris")).series[0];
    let day = jiff::civil::date(2023, 10, 29);
    for step in [5, 15, 60] {
        let calendar = Calendar::new(parse_zone("Europe/Paris").unwrap(), step, day, day).unwrap();
        assert_eq!(calendar.clock.len() as u32, 25 * 60 / step);
        assert!(
            (series.onto(&calendar).iter().sum::<f64>() * calendar.hours()
                - series.total_kwh().unwrap())
            .abs()
                < 1e-9
        );
    }
}

#[test]
fn formulas_are_guarded_and_numbers_are_not() {
    for (text, written) in [
        ("=1+1", "'=1+1"),
        ("@x", "'@x"),
        ("-2.5", "-2.5"),
        ("-x", "'-x"),
        ("'=a", "''=a"),
        ("h01", "h01"),
    ] {
        assert_eq!((&*guard_cell(text), unguard_cell(written)), (written, text));
    }
}

#[test]
fn counted_periods_run_from_midnight_on_the_days_of_clock_changes() {
    for (date, start, per_hour, hours) in [
        ("2023-10-29", "2023-10-28T22:00Z", 1, 25),
        ("2023-03-26", "2023-03-25T23:00Z", 2, 23),
    ] {
        let counts = || 1..=per_hour * hours;
        let long = counts().fold("Date,Period,kW".to_owned(), |text, n| {
            text + &format!("\n{date},{n},{n}")
        });
        let wide = format!(
            "Date{}\n{date}{}",
            (1..=per_hour * 25)
                .map(|n| format!(",H{n}"))
                .collect::<String>(),
            counts().map(|n| format!(",{n}")).collect::<String>()
        );
        for text in [long, wide] {
            assert_eq!(
                shape(&read(text, &in_zone("Europe/Madrid")).series[0]),
                (
                    at(start),
                    60 / i64::from(per_hour),
                    counts().map(f64::from).collect()
                )
            );
        }
    }
}

#[test]
fn a_zone_stated_anywhere_in_the_file_is_believed() {
    let texts = [
        "Time zone: UTC\nstart,kW\n2024-07-14 00:00,1\n2024-07-14 01:00,2\n",
        "start,Time Zone,kW\n2024-07-13 20:00,EDT,1\n2024-07-13 21:00,EDT,2\n",
        "Year,Month,Day,Hour (UTC),kW\n2024,7,14,0,1\n2024,7,14,1,2\n",
        "date,start time,end time,kW,UTC offset\n24-07-14,03:00,03:59,1,+03:00\n24-07-14,04:00:01,04:59,2,+03:00\n",
    ];
    for text in texts {
        let options = ReadOptions {
            date_format: Some("%y-%m-%d".into()).filter(|_| text.starts_with("date")),
            ..in_zone("Europe/Paris")
        };
        assert_eq!(
            shape(&read(text, &options).series[0]),
            (at("2024-07-14T00:00Z"), 60, vec![1.0, 2.0]),
            "{text}"
        );
    }
}

#[test]
fn a_header_states_a_unit_only_where_it_is_plain() {
    let headers = [
        ("kWh/h", Some("kW")),
        ("Rp./kWh", Some("cents per kWh")),
        ("x1000 kWh", None),
        ("G (W/m^2)", None),
        ("usage_kwh", Some("kWh")),
    ];
    for (header, unit) in headers {
        let recording = read(
            format!("time,{header}\n2024-07-14T00:00Z,1\n2024-07-14T01:00Z,2\n"),
            &ReadOptions::default(),
        );
        assert_eq!(recording.series[0].unit.map(|unit| unit.name), unit);
    }
}

#[test]
fn a_meter_that_leaps_is_refused() {
    let rows: String = (0..60)
        .map(|i| {
            format!(
                "{},{}\n",
                Timestamp::from_second(i * 3600).unwrap(),
                if i == 0 { 0 } else { 50_000 + i }
            )
        })
        .collect();
    assert!(
        refusal(
            &format!("time,kWh\n{rows}"),
            &ReadOptions {
                cumulative: Some(true),
                ..ReadOptions::default()
            }
        )
        .contains("line 3")
    );
}
