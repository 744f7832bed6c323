//! Warns where a source reads series that seem to be something else.

use jiff::tz::TimeZone;
use wattfront_data::meaning::{Meaning, are_parts_of_one_meter, meaning_of};
use wattfront_data::{Series, listed};
use wattfront_study::spec::SourceKey;

use super::files::Files;

/// Looks at the `series` that the study's `key` reads from `file`, which were measured in `zone`.
pub(super) fn warn_of_other_meanings(
    files: &mut Files,
    key: SourceKey,
    file: &str,
    series: &[&Series],
    zone: &TimeZone,
) {
    let misfits: &[Meaning] = match key {
        SourceKey::Load | SourceKey::Import => {
            &[Meaning::Export, Meaning::Production, Meaning::Other]
        }
        SourceKey::Pv => &[
            Meaning::Consumption,
            Meaning::Import,
            Meaning::Export,
            Meaning::Other,
        ],
        SourceKey::Export => &[Meaning::Consumption, Meaning::Import, Meaning::Other],
        _ => return,
    };
    let label = format!("`{}` ({file})", key.dotted());
    let meanings: Vec<Meaning> = series
        .iter()
        .map(|series| meaning_of(series, Some(zone)))
        .collect();
    let names = |test: &dyn Fn(usize) -> bool| {
        listed(
            (0..series.len())
                .filter(|&index| test(index))
                .map(|index| &series[index].name),
        )
    };
    for &misfit in misfits.iter().filter(|misfit| meanings.contains(misfit)) {
        files.warn(format!(
            "{label} reads {}, which looks like {}; check `column`, or take the line that `wattfront inspect` suggests",
            names(&|index| meanings[index] == misfit),
            misfit.in_words()
        ));
    }
    let has_net_and_gross = meanings.contains(&Meaning::Net)
        && meanings
            .iter()
            .any(|meaning| matches!(meaning, Meaning::Consumption | Meaning::Import));
    if has_net_and_gross || are_parts_of_one_meter(series) {
        files.warn(format!("{label} makes a site of each of {}, which look like one meter's; choose or add them with `column`", names(&|_| true)));
    }
    let idle = names(&|index| series[index].present().all(|(_, value)| value == 0.0));
    if !idle.is_empty() && matches!(key, SourceKey::Load | SourceKey::Import) {
        files.warn(format!("{label} is zero throughout in {idle}; check `column`, and that any formulas were calculated"));
    }
}
