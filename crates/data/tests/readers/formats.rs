//! The formats other than delimited text.

use std::io::{Cursor, Write};

use wattfront_data::{ReadOptions, read_recording};

use crate::support::{Shape, in_zone, read, refusal};

#[test]
fn nem12_keeps_market_time_and_its_null_intervals() {
    let text = "100,NEM12,202405150000,A,B\n\
                200,NMI1,E1B1,E1,E1,N1,M1,kWh,720,\n\
                300,20240514,1.5,2,V,,,\n\
                400,2,2,N,,\n\
                200,NMI1,E1B1,B1,B1,N1,M1,Wh,720,\n\
                300,20240514,.5,4,A,,,\n\
                900\n";
    let recording = read(text, &in_zone("Australia/Sydney"));
    let import = &recording.series[0];
    let export = &recording.series[1];
    assert_eq!(
        Shape::of(import),
        Shape::new("2024-05-13T14:00Z", 720, &[1.5])
    );
    assert_eq!(export.name, "B1");
    assert_eq!((export.total_kwh().unwrap() * 1e4).round(), 45.0);
}

#[test]
fn green_button_applies_its_multiplier() {
    let reading = |start: i64, value: i64| {
        format!(
            "<e:IntervalReading>\
             <e:timePeriod><e:duration>900</e:duration><e:start>{start}</e:start></e:timePeriod>\
             <e:value>{value}</e:value>\
             </e:IntervalReading>"
        )
    };
    let text = format!(
        "<feed>\
         <entry><e:ReadingType>\
         <e:powerOfTenMultiplier>3</e:powerOfTenMultiplier><e:uom>72</e:uom>\
         </e:ReadingType></entry>\
         <entry><e:IntervalBlock>{}{}</e:IntervalBlock></entry>\
         </feed>",
        reading(1_700_000_100, 2),
        reading(1_700_001_000, 3)
    );
    let series = &read(text, &ReadOptions::default()).series[0];
    let expected = Shape::new("2023-11-14T22:15Z", 15, &[2000.0, 3000.0]);
    assert_eq!(Shape::of(series), expected);
    assert_eq!(series.total_kwh(), Some(5.0));
}

#[test]
fn xml_may_not_nest_without_end() {
    let text = format!("{}{}", "<a>".repeat(100), "</a>".repeat(100));
    assert!(refusal(&text, &ReadOptions::default()).contains("nest deeper"));
}

/// A workbook whose one sheet, `Load`, has these `<row>` elements.
fn workbook(rows: &str) -> Vec<u8> {
    const SCHEMA: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let relation = |kind: &str, target: &str| {
        format!(
            "<Relationships>\
             <Relationship Id=\"rId1\" Type=\"{SCHEMA}/{kind}\" Target=\"{target}\"/>\
             </Relationships>"
        )
    };
    let contents = format!(
        "<workbook xmlns:r=\"{SCHEMA}\">\
         <sheets><sheet name=\"Load\" sheetId=\"1\" r:id=\"rId1\"/></sheets>\
         </workbook>"
    );
    let sheet = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml")),
        ("xl/workbook.xml", contents),
        (
            "xl/_rels/workbook.xml.rels",
            relation("worksheet", "worksheets/sheet1.xml"),
        ),
        ("xl/worksheets/sheet1.xml", sheet),
    ] {
        let options = zip::write::SimpleFileOptions::default();
        archive.start_file(name, options).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_workbook() {
    let text = |value: &str| format!("<c t=\"inlineStr\"><is><t>{value}</t></is></c>");
    let bytes = workbook(&format!(
        "<row r=\"1\">{}{}</row>\
         <row r=\"2\">{}<c><v>1.5</v></c></row>\
         <row r=\"3\">{}<c><v>2.125</v></c></row>",
        text("time"),
        text("kW"),
        text("2024-05-14 00:00"),
        text("2024-05-14 00:30")
    ));
    let expected = Shape::new("2024-05-14T00:00Z", 30, &[1.5, 2.125]);
    assert_eq!(Shape::read(&bytes, &in_zone("UTC")), expected);
    let wrong_sheet = ReadOptions {
        sheet: Some("PV".into()),
        ..ReadOptions::default()
    };
    let error = read_recording(bytes, &wrong_sheet).unwrap_err();
    assert!(error.fix.contains("\"Load\""));
}

#[test]
fn parquet_with_typed_times() {
    use parquet::data_type::{FloatType, Int64Type};
    let schema =
        "message m { required int64 time (TIMESTAMP(MILLIS,false)); required float load_kw; }";
    let schema = parquet::schema::parser::parse_message_type(schema).unwrap();
    let mut writer = parquet::file::writer::SerializedFileWriter::new(
        Vec::new(),
        schema.into(),
        Default::default(),
    )
    .unwrap();
    let mut group = writer.next_row_group().unwrap();
    let mut times = group.next_column().unwrap().unwrap();
    times
        .typed::<Int64Type>()
        .write_batch(&[1_715_644_800_000, 1_715_648_400_000], None, None)
        .unwrap();
    times.close().unwrap();
    let mut load = group.next_column().unwrap().unwrap();
    load.typed::<FloatType>()
        .write_batch(&[1.234, 2.5], None, None)
        .unwrap();
    load.close().unwrap();
    group.close().unwrap();
    let expected = Shape::new("2024-05-13T22:00Z", 60, &[1.234, 2.5]);
    assert_eq!(
        Shape::read(writer.into_inner().unwrap(), &in_zone("Europe/Paris")),
        expected
    );
}

#[test]
fn a_formula_without_a_result_is_named() {
    let text = |value: &str| format!("<c t=\"inlineStr\"><is><t>{value}</t></is></c>");
    let row = |time: &str| format!("<row>{}<c><f>1+1</f></c></row>", text(time));
    let rows = format!(
        "<row>{}{}</row>{}{}",
        text("time"),
        text("kW"),
        row("2024-05-14 00:00"),
        row("2024-05-14 01:00")
    );
    let error = read_recording(workbook(&rows), &ReadOptions::default()).unwrap_err();
    assert!(error.fix.contains("formula in row 2"), "{error}");
}
