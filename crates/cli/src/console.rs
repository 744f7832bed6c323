//! The answer on standard output; progress and warnings on standard error.
//!
//! A closed pipe is no error.

use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use wattfront_simulator::Report;

const BAR_STEPS: u64 = 100_000;
const SECONDS_PER_LINE: u64 = 60;
const WARNINGS_SHOWN: usize = 30;
const WARNING_CHARACTERS_SHOWN: usize = 600;

/// How much a command prints.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verbosity {
    /// Progress and the answer, as well as warnings and errors.
    Normal,
    /// Only warnings and errors.
    Quiet,
}

/// Prints a line on standard output.
pub fn say(text: impl Display) {
    let _ = writeln!(std::io::stdout(), "{}", without_controls(text));
}

/// Prints a line on standard error.
pub fn tell(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{}", without_controls(text));
}

/// Prints warnings, cut short if they are long or many: `run.json` and the report have them whole.
pub fn warn(warnings: &[String]) {
    for line in warning_lines(warnings) {
        tell(format_args!("warning: {line}"));
    }
}

/// Runs `work` with a bar that it can advance. Where there is no terminal, a line stands in now and then.
pub fn with_progress<T>(
    label: &'static str,
    verbosity: Verbosity,
    work: impl FnOnce(Report) -> T,
) -> T {
    if verbosity == Verbosity::Quiet {
        return work(&|_| {});
    }
    let style = ProgressStyle::with_template("{msg:9} {wide_bar} {percent}%, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(BAR_STEPS)
        .with_style(style)
        .with_message(label)
        .with_finish(ProgressFinish::AndClear);
    let (clock, lines) = (Instant::now(), AtomicU64::new(0));
    work(&|done| {
        bar.set_position((done * BAR_STEPS as f64) as u64);
        let due = clock.elapsed().as_secs() / SECONDS_PER_LINE;
        if bar.is_hidden() && lines.fetch_max(due, Ordering::Relaxed) < due {
            tell(format_args!("{label}: {:.1}% done", 100.0 * done));
        }
    })
}

/// To the one or two digits that an estimate is good for.
pub fn rough_duration(seconds: f64) -> String {
    let units = [
        (86_400.0, "day"),
        (3_600.0, "hour"),
        (60.0, "minute"),
        (1.0, "second"),
    ];
    let Some((length, unit)) = units
        .into_iter()
        .find(|(length, _)| seconds >= 1.5 * length)
    else {
        return "a second or so".into();
    };
    let count = seconds / length;
    let step = if count < 10.0 { 1.0 } else { 5.0 };
    format!("about {} {unit}s", step * (count / step).round())
}

/// Users' text must not steer the terminal.
fn without_controls(text: impl Display) -> String {
    let steers = |c: char| c.is_control() && c != '\n' && c != '\t';
    text.to_string().replace(steers, "\u{fffd}")
}

fn warning_lines(warnings: &[String]) -> Vec<String> {
    let mut lines = Vec::new();
    for warning in warnings.iter().take(WARNINGS_SHOWN) {
        let mut line: String = warning.chars().take(WARNING_CHARACTERS_SHOWN).collect();
        if line.len() < warning.len() {
            line += "… (in full in run.json)";
        }
        lines.push(line);
    }
    if warnings.len() > WARNINGS_SHOWN {
        let more = warnings.len() - WARNINGS_SHOWN;
        lines.push(format!("{more} more are in run.json"));
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_replaced_but_for_tabs_and_line_ends() {
        for (text, shown) in [
            ("a\tb\nc é", "a\tb\nc é"),
            ("\u{1b}[2J", "\u{fffd}[2J"),
            ("over\rwritten", "over\u{fffd}written"),
        ] {
            assert_eq!(without_controls(text), shown);
        }
    }

    #[test]
    fn a_long_warning_is_cut_by_characters() {
        let fits = "é".repeat(600);
        let cut = format!("{fits}… (in full in run.json)");
        let lines = warning_lines(&["é".repeat(600), "é".repeat(601)]);
        assert_eq!(lines, [fits, cut]);
    }

    #[test]
    fn warnings_beyond_thirty_are_counted() {
        for (count, shown, last) in [(30, 30, "30"), (32, 31, "2 more are in run.json")] {
            let warnings: Vec<String> = (1..=count).map(|number| number.to_string()).collect();
            let lines = warning_lines(&warnings);
            assert_eq!(lines.len(), shown);
            assert_eq!(lines[shown - 1], last);
        }
    }
}
