//! The ways in which tables give their times.

use jiff::civil::date;
use wattfront_data::{Calendar, ReadOptions, parse_zone};

use crate::support::{Shape, at, in_zone, read, refusal};

#[test]
fn a_preamble_gives_the_unit_and_the_days_ends_give_the_stamps() {
    let mut text =
        "Compteur;Debut;Unite\n12345678901234;14/05/2024;W\nHorodate;Valeur\n".to_owned();
    for hour in 1..=24 {
        let day = 14 + hour / 24;
        text += &format!("2024-05-{day}T{:02}:00:00+02:00;{hour}\n", hour % 24);
    }
    let series = &read(text, &ReadOptions::default()).series[0];
    assert_eq!(Shape::of(series).start, at("2024-05-13T22:00Z"));
    assert_eq!((series.total_kwh().unwrap() * 1e3).round(), 300.0);
}

#[test]
fn a_midnight_that_closes_its_day_is_the_next_days() {
    for midnight in ["24:00", "00:00"] {
        let text = format!(
            "date,kW\n\
             14/05/2024 22:00,1\n\
             14/05/2024 23:00,2\n\
             14/05/2024 {midnight},3\n\
             15/05/2024 01:00,4\n"
        );
        let expected = Shape::new("2024-05-14T21:00Z", 60, &[1.0, 2.0, 3.0, 4.0]);
        assert_eq!(Shape::read(text, &in_zone("UTC")), expected);
    }
}

#[test]
fn ranges_run_through_the_clock_changes() {
    let autumn = "MTU (CET/CEST),Price [EUR/MWh]\n\
                  29.10.2023 01:00 - 29.10.2023 02:00,1\n\
                  29.10.2023 02:00 - 29.10.2023 02:00,2\n\
                  29.10.2023 02:00 - 29.10.2023 03:00,3\n\
                  29.10.2023 03:00 - 29.10.2023 04:00,4\n";
    let expected = Shape::new("2023-10-28T23:00Z", 60, &[1.0, 2.0, 3.0, 4.0]);
    assert_eq!(Shape::read(autumn, &in_zone("Asia/Seoul")), expected);

    let spring = "day;slot;kW\n\
                  26.03.2023;00:00-01:00;1\n\
                  26.03.2023;01:00-02:00;2\n\
                  26.03.2023;02:00-03:00;N/A\n\
                  26.03.2023;03:00-04:00;3\n";
    let expected = Shape::new("2023-03-25T23:00Z", 60, &[1.0, 2.0, 3.0]);
    assert_eq!(Shape::read(spring, &in_zone("Europe/Berlin")), expected);
}

#[test]
fn times_may_be_four_digits_or_an_hour_beside_a_minute() {
    let mut four_digits = "Date,Time,kW\n".to_owned();
    let mut side_by_side = "Date,Hour,Minute,kW\n".to_owned();
    let mut values = Vec::new();
    for slot in 0..48 {
        let hour = slot / 2;
        let minute = slot % 2 * 30;
        let value = f64::from(slot % 3);
        four_digits += &format!("2024-05-14,{hour:02}{minute:02},{value}\n");
        side_by_side += &format!("2024-05-14,{hour},{minute},{value}\n");
        values.push(value);
    }
    for text in [four_digits, side_by_side] {
        let recording = read(text, &in_zone("UTC"));
        let shapes: Vec<Shape> = recording.series.iter().map(Shape::of).collect();
        assert_eq!(shapes, [Shape::new("2024-05-14T00:00Z", 30, &values)]);
    }
}

#[test]
fn a_day_per_row() {
    let hours: String = (1..=24).map(|hour| format!(",{}:00", hour % 24)).collect();
    let mut text = format!("Energy in kWh\nCustomer,Category,date{hours}\n");
    for (date, category, value) in [
        ("30/06/2024", "use", 1.0),
        ("30/06/2024", "sun", 0.25),
        ("1/07/2024", "use", 2.0),
    ] {
        text += &format!("7,{category},{date}{}\n", format!(",{value}").repeat(24));
    }
    let recording = read(text, &in_zone("+10:00"));
    let expected = Shape::new("2024-06-29T14:00Z", 60, &[[1.0; 24], [2.0; 24]].concat());
    assert_eq!(Shape::of(&recording.series[0]), expected);
    assert_eq!(recording.series[1].name, "sun");
    assert_eq!(recording.series[1].total_kwh(), Some(6.0));
}

#[test]
fn a_typical_year_repeats_in_standard_time_and_fills_the_leap_day() {
    let mut text = "Site:,here\nMonth,Day,Hour,AC Output (W)\n".to_owned();
    for (month, day) in [(2, 28), (3, 1)] {
        for hour in 0..24 {
            text += &format!("{month},{day},{hour},{}\n", 1000 * month + hour);
        }
    }
    text += "Totals,,,1\n";
    let recording = read(text, &ReadOptions::default());
    let denver = parse_zone("America/Denver").unwrap();
    let calendar = Calendar::new(denver, 60, date(2024, 2, 29), date(2024, 3, 1)).unwrap();
    let values = recording.series[0]
        .repeated(&calendar, wattfront_data::TypicalStamps::Yearless)
        .onto(&calendar);
    assert!(recording.typical.is_some());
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
    let expected = Shape::new("2024-05-13T22:00Z", 15, &[1.5, 2.25]);
    assert_eq!(Shape::read("kW\n1,5\n2,25\n", &options), expected);
}

#[test]
fn counted_periods_run_from_midnight_on_the_days_of_clock_changes() {
    for (date, start, per_hour, hours) in [
        ("2023-10-29", "2023-10-28T22:00Z", 1, 25),
        ("2023-03-26", "2023-03-25T23:00Z", 2, 23),
    ] {
        let columns: String = (1..=per_hour * 25)
            .map(|count| format!(",H{count}"))
            .collect();
        let mut long = "Date,Period,kW".to_owned();
        let mut wide = format!("Date{columns}\n{date}");
        let mut values = Vec::new();
        for count in 1..=per_hour * hours {
            long += &format!("\n{date},{count},{count}");
            wide += &format!(",{count}");
            values.push(f64::from(count));
        }
        let expected = Shape::new(start, 60 / i64::from(per_hour), &values);
        for text in [long, wide] {
            assert_eq!(Shape::read(text, &in_zone("Europe/Madrid")), expected);
        }
    }
}

#[test]
fn a_zone_stated_anywhere_in_the_file_is_believed() {
    let in_preamble = "Time zone: UTC\nstart,kW\n2024-07-14 00:00,1\n2024-07-14 01:00,2\n";
    let in_column = "start,Time Zone,kW\n2024-07-13 20:00,EDT,1\n2024-07-13 21:00,EDT,2\n";
    let in_header = "Year,Month,Day,Hour (UTC),kW\n2024,7,14,0,1\n2024,7,14,1,2\n";
    let as_offsets = "date,start time,end time,kW,UTC offset\n\
                      24-07-14,03:00,03:59,1,+03:00\n\
                      24-07-14,04:00:01,04:59,2,+03:00\n";
    for (text, date_format) in [
        (in_preamble, None),
        (in_column, None),
        (in_header, None),
        (as_offsets, Some("%y-%m-%d".to_owned())),
    ] {
        let options = ReadOptions {
            date_format,
            ..in_zone("Europe/Paris")
        };
        let expected = Shape::new("2024-07-14T00:00Z", 60, &[1.0, 2.0]);
        assert_eq!(Shape::read(text, &options), expected, "{text}");
    }
}

#[test]
fn months_of_different_years_are_one_typical_year() {
    let years = [
        2018, 2007, 2009, 2013, 2008, 2006, 2011, 2010, 2020, 2006, 2007, 2016,
    ];
    let mut text = String::from("time(UTC),P (W)\n");
    for (month, year) in (1..).zip(years) {
        for day in 1..=date(2001, month, 1).days_in_month() {
            text.extend((0..24).map(|hour| format!("{year}{month:02}{day:02}:{hour:02}00,1000\n")));
        }
    }
    let recording = read(text, &in_zone("Europe/Paris"));
    assert_eq!(
        recording.typical,
        Some(wattfront_data::TypicalStamps::Dated)
    );
    assert_eq!(
        Shape::of(&recording.series[0]),
        Shape::new("2001-01-01T00:00Z", 60, &[1000.0; 8760])
    );
}

#[test]
fn hours_from_zero_may_count_on_through_a_change_of_the_clock() {
    let mut text = String::from("Date,Hour,kW\n");
    for (day, hours) in [(29, 24), (30, 23), (31, 24)] {
        text.extend((0..hours).map(|hour| format!("2025-03-{day},{hour},1\n")));
    }
    assert_eq!(
        Shape::read(text, &in_zone("Europe/Berlin")),
        Shape::new("2025-03-28T23:00Z", 60, &[1.0; 71])
    );
}
