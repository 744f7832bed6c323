//! The answer on standard output; progress and warnings on standard error. A closed pipe is no error.

use std::fmt::Display;
use std::io::Write;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Users' text must not steer the terminal.
fn plain(text: impl Display) -> String {
    text.to_string().replace(
        |c: char| c.is_control() && c != '\n' && c != '\t',
        "\u{fffd}",
    )
}

pub fn say(text: impl Display) {
    let _ = writeln!(std::io::stdout(), "{}", plain(text));
}

pub fn tell(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{}", plain(text));
}

/// Long lists are cut here; `run.json` and the report have them whole.
pub fn warn<'a>(warnings: impl IntoIterator<Item = &'a String>) {
    const SHOWN: usize = 30;
    let mut warnings = warnings.into_iter();
    for warning in warnings.by_ref().take(SHOWN) {
        let short: String = warning.chars().take(600).collect();
        tell(format_args!(
            "warning: {short}{}",
            if short.len() < warning.len() {
                "… (in full in run.json)"
            } else {
                ""
            }
        ));
    }
    if let more @ 1.. = warnings.count() {
        tell(format_args!("warning: {more} more are in run.json"));
    }
}

/// Runs `work` with a bar that it can advance. The bar shows only on a terminal.
pub fn with_progress<T>(
    label: &'static str,
    quiet: bool,
    work: impl FnOnce(&(dyn Fn(usize, usize) + Sync)) -> T,
) -> T {
    let style = ProgressStyle::with_template("{msg:9} {wide_bar} {pos}/{len}, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = if quiet {
        ProgressBar::hidden()
    } else {
        ProgressBar::no_length()
    }
    .with_style(style)
    .with_message(label)
    .with_finish(ProgressFinish::AndClear);
    work(&|done, total| {
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    })
}
