//! Users' text in messages and in spreadsheets.

use std::borrow::Cow;

/// The candidate that `word` most resembles.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.chars().take(80).flat_map(char::to_lowercase).collect();
    let likeness = |candidate: &str| {
        strsim::jaro_winkler(
            &word,
            &candidate
                .chars()
                .take(80)
                .flat_map(char::to_lowercase)
                .collect::<String>(),
        )
    };
    candidates
        .into_iter()
        .map(|candidate| (likeness(candidate), candidate))
        .reduce(|a, b| if b.0 > a.0 { b } else { a })
        .map(|best| best.1)
}

/// "1 site", "2 sites".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few items, quoted, and how many more there are.
pub fn listed<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items
        .by_ref()
        .take(12)
        .map(|item| quoted(item.as_ref()))
        .collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// As [`listed`], without quotes: for numbers, and for phrases that wattfront made itself.
pub fn listed_plainly<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    listed(items).replace('"', "")
}

/// In quotes, cut short if long.
pub(crate) fn quoted(text: &str) -> String {
    let short: String = text.chars().take(100).collect();
    format!(
        "{short:?}{}",
        if short.len() < text.len() { "…" } else { "" }
    )
}

fn starts_formula(text: &str) -> bool {
    text.trim_start_matches(['\'', ' '])
        .starts_with(['=', '+', '-', '@', '\t', '\r'])
        && !text.parse::<f64>().is_ok_and(f64::is_finite)
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula. Numbers stay numbers.
pub fn guard_cell(text: &str) -> Cow<'_, str> {
    if starts_formula(text) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// Undoes [`guard_cell`].
pub fn unguard_cell(text: &str) -> &str {
    text.strip_prefix('\'')
        .filter(|rest| starts_formula(rest))
        .unwrap_or(text)
}
