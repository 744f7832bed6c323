//! Users' text in messages and in spreadsheets.

use std::borrow::Cow;

/// The candidate that `word` is a slip for, if any is really close; the first of those that tie.
///
/// Close is a letter or two wrong, or the same name with or without its last letters or parts, as
/// `capacity` is of `capacity_kwh`, if that fits only one.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = comparable(word);
    let most_slips = match word.chars().count() {
        0..=2 => 0,
        3..=7 => 1,
        _ => 2,
    };
    let extends = |long: &str, short: &str| {
        long.strip_prefix(short)
            .is_some_and(|rest| rest.starts_with(['_', ' ', '-']) || 3 * rest.len() <= short.len())
    };
    let mut misspelt = Vec::new();
    let mut extended = Vec::new();
    for candidate in candidates {
        let other = comparable(candidate);
        let slips = strsim::osa_distance(&word, &other);
        if slips <= most_slips {
            misspelt.push((slips, candidate));
        } else if extends(&other, &word) || extends(&word, &other) {
            extended.push(candidate);
        }
    }
    match (
        misspelt.iter().min_by_key(|(slips, _)| slips),
        &extended[..],
    ) {
        (Some(&(_, candidate)), _) | (None, &[candidate]) => Some(candidate),
        (None, _) => None,
    }
}

/// `did you mean "load"? ` if [`nearest`] finds one, and else nothing.
pub fn did_you_mean<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, candidates).map_or(String::new(), |like| {
        format!("did you mean {}? ", quoted(like))
    })
}

/// In lower case, and short enough to compare quickly.
fn comparable(text: &str) -> String {
    text.chars().take(80).flat_map(char::to_lowercase).collect()
}

/// "1 site", "2 sites".
pub fn counted(count: usize, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{plural}")
}

/// The first few items, quoted, and how many more there are.
pub fn listed<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    const SHOWN: usize = 12;
    let mut items = items.into_iter();
    let shown: Vec<String> = items
        .by_ref()
        .take(SHOWN)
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
    let ellipsis = if short.len() < text.len() { "…" } else { "" };
    format!("{short:?}{ellipsis}")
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
    match text.strip_prefix('\'') {
        Some(rest) if starts_formula(rest) => rest,
        _ => text,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
            assert_eq!(guard_cell(text), written);
            assert_eq!(unguard_cell(written), text);
        }
    }

    #[test]
    fn the_nearest_word_ignores_case_and_is_the_first_of_a_tie() {
        assert_eq!(nearest("LAOD", ["price", "load", "Load"]), Some("load"));
        assert_eq!(nearest("load", []), None);
        let keys = [
            "demand",
            "capacity_kwh",
            "cost_fixed",
            "cost_per_kwh",
            "efficiency",
        ];
        for (word, meant) in [
            ("efficency", Some("efficiency")),
            ("capacity", Some("capacity_kwh")),
            ("vat", None),
            ("cost", None),
            ("warranty", None),
        ] {
            assert_eq!(nearest(word, keys), meant, "{word}");
        }
    }

    #[test]
    fn a_long_list_is_cut_short() {
        assert_eq!(listed(["a", "b"]), r#""a", "b""#);
        let numbers = (1..=14).map(|number| number.to_string());
        assert!(listed_plainly(numbers).ends_with("11, 12 and 2 more"));
    }
}
