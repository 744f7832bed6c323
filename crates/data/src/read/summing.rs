//! Adds the series that a list in `column` names.

use std::collections::BTreeMap;

use crate::series::{TimedValues, without_unit};
use crate::text::listed;
use crate::{DataError, Interval, Origin, Series};

/// One series for each site, in the unit of its first part.
pub(super) fn sum_by_site(
    all: &[Series],
    notes: &mut Vec<String>,
) -> Result<Vec<Series>, DataError> {
    let mut by_site: BTreeMap<&str, Vec<&Series>> = BTreeMap::new();
    let mut registers: Vec<&str> = Vec::new();
    for series in all {
        by_site.entry(&series.origin.site).or_default().push(series);
        let register = without_unit(&series.origin.register);
        if !registers.contains(&register) {
            registers.push(register);
        }
    }
    // Sites that are named one by one are to be added too.
    if registers.len() == 1 {
        by_site = BTreeMap::from([("", all.iter().collect())]);
    }
    let register = registers.join(" + ");
    let mut sums = Vec::new();
    for (&site, parts) in &by_site {
        sums.push(Series {
            name: if by_site.len() > 1 {
                site.to_owned()
            } else {
                register.clone()
            },
            origin: Origin {
                site: site.to_owned(),
                register: register.clone(),
                about: parts[0].origin.about.clone(),
            },
            ..parts[0].with_values(sum(parts, notes)?)
        });
    }
    Ok(sums)
}

/// What the parts have in one interval.
struct Slot {
    interval: Interval,
    total: f64,
    /// How many have a value.
    filled: usize,
}

/// An empty cell counts as zero where another part has a value.
fn sum(parts: &[&Series], notes: &mut Vec<String>) -> Result<TimedValues, DataError> {
    let names = || listed(parts.iter().map(|part| &part.name));
    let mut slots: BTreeMap<(i64, i64), Slot> = BTreeMap::new();
    for part in parts {
        let values = part.converted(parts[0].unit).ok_or_else(|| {
            DataError::new(
                format!("{} have no unit in common, and cannot be added", names()),
                "set `unit` for those that state none, or list other columns",
            )
        })?;
        for (&interval, value) in part
            .intervals
            .iter()
            .zip(values)
            .filter(|(_, value)| !value.is_nan())
        {
            let slot = slots.entry((interval.start, interval.end)).or_insert(Slot {
                interval,
                total: 0.0,
                filled: 0,
            });
            slot.total += value;
            slot.filled += 1;
        }
    }
    let mut timed = TimedValues::default();
    for slot in slots.values() {
        if timed
            .intervals
            .last()
            .is_some_and(|last| slot.interval.start < last.end)
        {
            let error = DataError::new(
                format!("{} have different steps, and cannot be added", names()),
                "list columns of one step",
            );
            return Err(error.on_line(slot.interval.line as usize));
        }
        timed.push(slot.interval, slot.total);
    }
    let take_turns = slots.values().all(|slot| slot.filled == 1);
    let mut partial = slots.values().filter(|slot| slot.filled < parts.len());
    if !take_turns && let Some(first) = partial.next() {
        notes.push(format!(
            "in {} slots some of {} are empty, and count as 0; the first is on line {}",
            1 + partial.count(),
            names(),
            first.interval.line
        ));
    }
    Ok(timed)
}
