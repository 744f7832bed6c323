//! Finds a row's policy and swept values again in other tables and cases.

use std::borrow::Cow;
use std::cmp::Ordering;

use crate::lists::indexed;
use crate::results::{Results, Row, SweptKey};

/// What identifies a row in any table, whatever its case.
#[derive(PartialEq, Eq, Hash)]
pub struct Setting<'a> {
    policy: Cow<'a, str>,
    swept_values: Vec<Cow<'a, str>>,
}

impl<'a> Setting<'a> {
    /// That of a row.
    pub fn of(results: &Results, row: Row<'a>) -> Self {
        Self {
            policy: row.policy(),
            swept_values: results.swept_keys.iter().map(|key| row.text(key)).collect(),
        }
    }
}

/// Orders rows by their values of `keys`, however the study lists either: keys by name, numbers by
/// size, and words by the alphabet.
pub fn by_values<'k>(a: Row, b: Row, keys: impl IntoIterator<Item = &'k SweptKey>) -> Ordering {
    let mut keys: Vec<&SweptKey> = keys.into_iter().collect();
    keys.sort_by_key(|key| &key.key);
    let by_key = |key: &SweptKey| {
        let size = |row: Row| row.text(key).parse().unwrap_or(f64::NEG_INFINITY);
        size(a)
            .total_cmp(&size(b))
            .then_with(|| a.text(key).cmp(&b.text(key)))
    };
    keys.into_iter()
        .map(by_key)
        .find(|order| order.is_ne())
        .unwrap_or(Ordering::Equal)
}

/// Those of `rows` that have the setting of `chosen`.
pub fn matching<'a>(
    results: &Results,
    chosen: Row,
    rows: impl IntoIterator<Item = Row<'a>>,
) -> Vec<Row<'a>> {
    matching_each(results, &[chosen], rows).concat()
}

/// [`matching`] for each of `chosen`, in one pass over the rows.
pub fn matching_each<'a>(
    results: &Results,
    chosen: &[Row],
    rows: impl IntoIterator<Item = Row<'a>>,
) -> Vec<Vec<Row<'a>>> {
    let wanted = indexed(0..chosen.len(), |&place| {
        Setting::of(results, chosen[place])
    });
    let mut matches = vec![Vec::new(); chosen.len()];
    for row in rows {
        for &place in wanted.get(&Setting::of(results, row)).into_iter().flatten() {
            matches[place].push(row);
        }
    }
    matches
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{results, sheet};

    #[test]
    fn a_setting_is_found_in_every_case_of_another_table() {
        let results = results("policy,data.pv.scale; plain,2; idle,1; careful,1");
        let bills = sheet(
            "point,case,policy,data.pv.scale;
             1,a,idle,1; 2,a,plain,1; 3,a,plain,2.0; 4,b,idle,2; 5,b,plain,2",
        );
        let chosen: Vec<Row> = results.summary.rows().collect();
        let found: Vec<Vec<usize>> = matching_each(&results, &chosen, bills.rows())
            .into_iter()
            .map(|rows| rows.into_iter().map(Row::point).collect())
            .collect();
        assert_eq!(found, [vec![3, 5], vec![1], vec![]]);
    }
}
