//! The steps of `inspect`, in their order.

use std::path::Path;

use wattfront_data::{
    DataError, Error, Recording, Series, TypicalStamps, create_whole, interpolate_all, iso_time,
    parse_zone,
};

use super::clean_csv;
use super::clock::Clock;
use super::findings::Findings;
use super::reading::Reading;
use super::source_keys::keys_of;
use super::suggestion::Suggestion;
use super::summary::Summary;
use crate::args::Inspect;
use crate::console::say;

/// Reads a file as a study would, and says what was found and how a study can name it.
pub fn inspect(arguments: &Inspect) -> Result<(), Error> {
    let flags = &arguments.keys;
    let reading = Reading::new(&arguments.files, &keys_of(flags)?)?;
    let suggestion = Suggestion::new(&reading);
    let (file, mut recording) = (arguments.files.join(", "), reading.recording);
    // A year that stands for any is in no real zone.
    let zone_name = match &flags.timezone {
        Some(name) if recording.typical != Some(TypicalStamps::Yearless) => name,
        _ => "UTC",
    };
    let zone = parse_zone(zone_name)?;
    let in_zone = |seconds: i64| iso_time(seconds, &zone);
    let clock = Clock::of(&recording, &in_zone);
    if flags.shift_days.is_some() || flags.typical {
        recording
            .notes
            .push("the times here are the file's own; a study moves or repeats them".into());
    }
    if recording.typical.is_some() {
        let note = "the file has no single year; a study repeats it each year, in standard time";
        recording.notes.push(note.into());
    }
    let gaps: Vec<_> = recording.series.iter().map(Series::gaps).collect();
    let outcomes = mend(&mut recording.series, flags.gaps.as_deref(), zone_name)
        .map_err(|error| error.in_file(&file))?;
    let mut summaries = Vec::new();
    for (index, (series, gaps)) in recording.series.iter_mut().zip(gaps).enumerate() {
        if let Some(outcome) = outcomes.get(index).filter(|_| !gaps.is_empty()) {
            let note = format!("in {:?}, {outcome}", series.name);
            recording.notes.push(note);
        }
        if let Some(scale) = flags.scale {
            for value in &mut series.values {
                *value *= scale;
            }
        }
        summaries.push(Summary::of(series, &gaps, &clock));
    }
    if let Some(path) = &arguments.to {
        write_clean_copy(path, &recording, &clock)?;
    }
    let findings = Findings {
        file: &file,
        recording: &recording,
        summaries,
        suggestion,
    };
    if arguments.json {
        say(format_args!("{:#}", findings.to_json()));
    } else {
        findings.print();
    }
    Ok(())
}

/// Applies the value of `gaps`, and says what that did to each series; nothing if it leaves gaps alone.
fn mend(
    all: &mut [Series],
    remedy: Option<&str>,
    zone_name: &str,
) -> Result<Vec<String>, DataError> {
    Ok(match remedy.map(str::to_lowercase).as_deref() {
        Some("interpolate") => {
            let filled = interpolate_all(all)?.into_iter();
            filled
                .map(|slots| format!("{slots} slots are interpolated"))
                .collect()
        }
        Some("skip-days") => {
            let zone = parse_zone(zone_name)?;
            let skipped = all.iter_mut().map(|series| series.skip_days(&zone));
            skipped
                .map(|slots| format!("{slots} slots on days with gaps are skipped"))
                .collect()
        }
        _ => Vec::new(),
    })
}

fn write_clean_copy(path: &Path, recording: &Recording, clock: &Clock) -> Result<(), Error> {
    if path.symlink_metadata().is_ok() {
        return Err(Error::input(
            format!("{} exists already, so nothing is written", path.display()),
            "name a new file with --to",
        ));
    }
    create_whole(path, clean_csv::text(&recording.series, clock).as_bytes())
}
