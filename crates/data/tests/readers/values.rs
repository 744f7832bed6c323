//! Numbers, units, registers and running totals; and what is refused.

use jiff::Timestamp;
use rand::RngExt;
use wattfront_data::{Calendar, Decimal, ReadOptions, RowFilter, parse_zone, synthetic};

use crate::support::{Shape, at, in_zone, read, refusal};

fn cumulative() -> ReadOptions {
    ReadOptions {
        cumulative: Some(true),
        ..ReadOptions::default()
    }
}

#[test]
fn registers_are_split_and_those_that_take_turns_are_joined() {
    let mut text = "From date;From time;Register;Volume;Unit;Status\n".to_owned();
    for (hour, rate) in [(5, "Night"), (6, "Night"), (7, "Day"), (8, "Day")] {
        text += &format!("14-05-2024;{hour:02}:00;Import {rate};0,5;kWh;ok\n");
        text += &format!("14-05-2024;{hour:02}:00;Export {rate};;kWh;No consumption\n");
    }
    let only_import = RowFilter {
        column: "register".into(),
        values: vec!["import".into()],
    };
    for (filters, expected) in [
        (vec![], vec![("Import", 2.0), ("Export", 0.0)]),
        (vec![only_import], vec![("Volume", 2.0)]),
    ] {
        let options = ReadOptions {
            filters,
            ..in_zone("UTC")
        };
        let recording = read(&text, &options);
        assert_eq!(recording.series.len(), expected.len());
        for (series, (name, total_kwh)) in recording.series.iter().zip(expected) {
            assert_eq!(series.name, name);
            assert_eq!(series.total_kwh(), Some(total_kwh));
            assert_eq!(series.values.len(), 4);
        }
    }
}

#[test]
fn bare_pairs_of_digits_need_the_decimal_mark() {
    let text = "1,5\n2,25\n0,5\n";
    let options = |decimal| ReadOptions {
        start: Some("2024-05-14T00:00".into()),
        step_minutes: Some(60),
        decimal,
        ..in_zone("UTC")
    };
    assert!(refusal(text, &options(None)).contains("decimal = "));
    let values = |decimal| -> Vec<Vec<f64>> {
        let all = read(text, &options(Some(decimal))).series;
        all.iter().map(|series| Shape::of(series).values).collect()
    };
    assert_eq!(values(Decimal::Comma), [[1.5, 2.25, 0.5]]);
    assert_eq!(values(Decimal::Point), [[1.0, 2.0, 0.0], [5.0, 25.0, 5.0]]);
}

#[test]
fn a_running_total_survives_a_glitch_and_a_reset() {
    let text = "state (kWh),changed\n\
                100,2024-05-14T00:00:00Z\n\
                101,2024-05-14T00:30:00Z\n\
                3,2024-05-14T00:41:07Z\n\
                103,2024-05-14T01:30:00Z\n\
                104,2024-05-14T02:00:00Z\n\
                2,2024-05-14T03:00:00Z\n";
    assert!(refusal(text, &ReadOptions::default()).contains("cumulative = true"));
    let recording = read(text, &cumulative());
    assert_eq!(Shape::of(&recording.series[0]).values, [2.0, 2.0, 2.0]);
    for phrase in ["line 4", "starts again"] {
        assert!(recording.notes.iter().any(|note| note.contains(phrase)));
    }
}

#[test]
fn a_meter_that_leaps_is_refused() {
    let mut text = "time,kWh\n".to_owned();
    for hour in 0..60 {
        let time = Timestamp::from_second(hour * 3600).unwrap();
        let reading = if hour == 0 { 0 } else { 50_000 + hour };
        text += &format!("{time},{reading}\n");
    }
    assert!(refusal(&text, &cumulative()).contains("line 3"));
}

#[test]
fn a_header_states_a_unit_only_where_it_is_plain() {
    for (header, unit) in [
        ("kWh/h", Some("kW")),
        ("Rp./kWh", Some("cents per kWh")),
        ("x1000 kWh", None),
        ("G (W/m^2)", None),
        ("usage_kwh", Some("kWh")),
    ] {
        let text = format!("time,{header}\n2024-07-14T00:00Z,1\n2024-07-14T01:00Z,2\n");
        let recording = read(text, &ReadOptions::default());
        assert_eq!(recording.series[0].unit.map(|unit| unit.name), unit);
    }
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
            "start,kWh\n2024-05-14 00:00,1\n2024-05-14 01:00,2\n2024-05-14 01:07,3\n\
             2024-05-14 02:00,3\n2024-05-14 03:00,3\n",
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
    let mut text = "time,Wh\n".to_owned();
    for slot in 0..25 * 6 {
        let time = Timestamp::from_second(at("2023-10-28T22:00Z") + slot * 600).unwrap();
        text += &format!("{time},{}\n", rng.random_range(0..900));
    }
    let series = &read(text, &in_zone("Europe/Paris")).series[0];
    let day = jiff::civil::date(2023, 10, 29);
    for step in [5, 15, 60] {
        let calendar = Calendar::new(parse_zone("Europe/Paris").unwrap(), step, day, day).unwrap();
        assert_eq!(calendar.clock.len() as u32, 25 * 60 / step);
        let kwh = series.onto(&calendar).iter().sum::<f64>() * calendar.hours();
        assert!((kwh - series.total_kwh().unwrap()).abs() < 1e-9);
    }
}
