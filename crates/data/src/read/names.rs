//! Finds the column that a user means by a name.

use crate::DataError;
use crate::text::{did_you_mean, listed, quoted};

/// How closely a name fits what the user wrote, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Exact,
    OtherCase,
    FirstWords,
}

fn fit(name: &str, wanted: &str) -> Option<Fit> {
    if name == wanted {
        return Some(Fit::Exact);
    }
    let name = name.to_lowercase();
    match name.strip_prefix(&wanted.trim().to_lowercase())? {
        "" => Some(Fit::OtherCase),
        rest if rest.starts_with(char::is_alphanumeric) => None,
        _ => Some(Fit::FirstWords),
    }
}

/// The position of the name that `wanted` picks: exactly, in another letter case, or by its first
/// words.
pub(crate) fn find_name(wanted: &str, names: &[&str]) -> Result<usize, DataError> {
    let fits: Vec<Option<Fit>> = names.iter().map(|name| fit(name, wanted)).collect();
    let Some(&best) = fits.iter().flatten().min() else {
        return Err(no_such_column(wanted, names));
    };
    let picked: Vec<usize> = (0..names.len())
        .filter(|&index| fits[index] == Some(best))
        .collect();
    if let [only] = picked[..] {
        return Ok(only);
    }
    let choices = listed(picked.iter().map(|&index| names[index]));
    Err(DataError::new(
        format!("{} fits more than one column", quoted(wanted)),
        format!("name one of {choices}"),
    ))
}

fn no_such_column(wanted: &str, names: &[&str]) -> DataError {
    let guess = did_you_mean(wanted, names.iter().copied());
    DataError::new(
        format!("there is no column {}", quoted(wanted)),
        format!("{guess}The columns are {}", listed(names)),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    const NAMES: [&str; 5] = ["Load", "load", "PV (kW)", "Price day", "Price night"];

    #[test]
    fn the_closest_fit_wins() {
        for (wanted, position) in [("load", 1), ("pv (KW)", 2), (" pv", 2), ("price night", 4)] {
            assert_eq!(find_name(wanted, &NAMES), Ok(position), "{wanted}");
        }
    }

    #[test]
    fn several_fits_or_none_are_refused() {
        for (wanted, fix) in [
            ("LOAD", r#"name one of "Load", "load""#),
            ("price", r#"name one of "Price day", "Price night""#),
            ("Price d", r#"did you mean "Price day"?"#),
        ] {
            let error = find_name(wanted, &NAMES).unwrap_err();
            assert!(error.fix.starts_with(fix), "{error}");
        }
    }
}
