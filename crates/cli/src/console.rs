//! The answer on standard output; progress and warnings on standard error.
//!
//! A closed pipe is no error.

use std::fmt::Display;
use std::io::Write;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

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

/// Is told how many steps are done, and how many there are.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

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

/// Runs `work` with a bar that it can advance. The bar shows only on a terminal.
pub fn with_progress<T>(
    label: &'static str,
    verbosity: Verbosity,
    work: impl FnOnce(Progress) -> T,
) -> T {
    let style = ProgressStyle::with_template("{msg:9} {wide_bar} {pos}/{len}, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = match verbosity {
        Verbosity::Normal => ProgressBar::no_length(),
        Verbosity::Quiet => ProgressBar::hidden(),
    };
    let bar = bar
        .with_style(style)
        .with_message(label)
        .with_finish(ProgressFinish::AndClear);
    work(&|done, total| {
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    })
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
