//! Joins registers that take turns, such as a meter's day and night rates.

use std::collections::BTreeMap;

use crate::series::TimedValues;
use crate::text::listed;
use crate::{Interval, Series};

/// What registers share if they may be parts of one: `Import Day` and `Import Night`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Family {
    /// The first word of their only key.
    word: String,
    column: String,
}

impl Family {
    fn of(series: &Series) -> Option<Self> {
        let [key] = &series.keys[..] else {
            return None;
        };
        let (word, _) = key.value.split_once(' ')?;
        Some(Self {
            word: word.to_owned(),
            column: series.column.clone(),
        })
    }
}

/// Makes one series of each family whose members never overlap, in the place of its first.
pub(super) fn join_those_taking_turns(all: Vec<Series>, notes: &mut Vec<String>) -> Vec<Series> {
    let mut families: BTreeMap<Family, Vec<usize>> = BTreeMap::new();
    for (index, series) in all.iter().enumerate() {
        if let Some(family) = Family::of(series) {
            families.entry(family).or_default().push(index);
        }
    }
    let mut places: Vec<Option<Series>> = all.into_iter().map(Some).collect();
    for (Family { word, .. }, indices) in families {
        let members: Vec<&Series> = indices.iter().flat_map(|&index| &places[index]).collect();
        let Some(joined) = join(&members, &word) else {
            continue;
        };
        let names = listed(members.iter().map(|member| &member.keys[0].value));
        notes.push(format!("{names} take turns, and are joined as {word:?}"));
        for &index in &indices {
            places[index] = None;
        }
        places[indices[0]] = Some(joined);
    }
    places.into_iter().flatten().collect()
}

/// One series called `word`, if there are several members, of one unit, and they take turns.
fn join(members: &[&Series], word: &str) -> Option<Series> {
    let (first, others) = members.split_first()?;
    if others.is_empty() || others.iter().any(|other| other.unit != first.unit) {
        return None;
    }
    let mut entries: Vec<(Interval, f64)> =
        members.iter().flat_map(|member| member.entries()).collect();
    entries.sort_by_key(|(interval, _)| interval.start);
    let mut merged = TimedValues::default();
    for (interval, value) in entries {
        let previous = merged.intervals.last();
        if previous.is_some_and(|previous| interval.start < previous.end) {
            return None;
        }
        merged.push(interval, value);
    }
    let mut joined = first.with_values(merged);
    joined.name = first.name.replacen(&first.keys[0].value, word, 1);
    joined.keys[0].value = word.to_owned();
    joined.origin.register = joined.name.clone();
    Some(joined)
}
