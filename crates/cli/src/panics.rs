//! Turns a panic into an error that asks for a bug report.

use std::panic::{self, UnwindSafe};
use std::sync::Mutex;

use wattfront_data::Error;

static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

/// Runs `command`, and gives a panic that escapes from it as an error.
///
/// From here on a panic is noted and not printed, since the file readers catch those of
/// third-party parsers and have better words for them.
pub fn caught<T>(command: impl FnOnce() -> Result<T, Error> + UnwindSafe) -> Result<T, Error> {
    panic::set_hook(Box::new(|panic| {
        if let Ok(mut last) = LAST_PANIC.lock() {
            *last = panic.to_string();
        }
    }));
    match panic::catch_unwind(command) {
        Ok(outcome) => outcome,
        Err(_) => {
            let last = LAST_PANIC.lock().map_or(String::new(), |last| last.clone());
            Err(Error::Failed(format!(
                "this is a bug in wattfront; please report it with your study: {last}"
            )))
        }
    }
}
