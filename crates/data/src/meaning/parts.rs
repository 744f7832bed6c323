//! Chooses among series of one meaning: parts of a meter are added, and of rivals one is taken.

use super::judging::{Meaning, by_words, says};
use super::shape::{size, take_turns};
use super::vocabulary::Notion;
use crate::time::HOUR;
use crate::{Quantity, Series};

/// Positions among the candidates.
pub(super) struct Choice {
    /// To be added.
    pub taken: Vec<usize>,
    /// Others that might have been meant.
    pub rivals: Vec<usize>,
}

/// Whether these are the phases, rates or circuits of one meter, and so no sites.
pub fn are_parts_of_one_meter(all: &[&Series]) -> bool {
    let count = |notion| all.iter().filter(|series| says(series, notion)).count();
    let is_named = all
        .iter()
        .all(|series| by_words(series) != Meaning::Unknown);
    (2..=12).contains(&all.len())
        && all[0].origin.register != all[1].origin.register
        && (count(Notion::Phase) == all.len()
            || count(Notion::Circuit) + 1 >= all.len() && count(Notion::Circuit) > 0
            || (count(Notion::Rate) > 0 || is_named) && take_turns(all.iter().copied()))
}

/// Of at least one candidate.
pub(super) fn choose(all: &[&Series]) -> Choice {
    let mut left: Vec<usize> = (0..all.len()).collect();
    let mut prefer = |is_better: &dyn Fn(&Series) -> bool| {
        if left.iter().any(|&index| is_better(all[index])) {
            left.retain(|&index| is_better(all[index]));
        }
    };
    prefer(&|series| series.unit.is_some());
    prefer(&|series| series.step_seconds() <= HOUR);
    // The same flow is often given both as energy and as power.
    prefer(&|series| {
        series
            .unit
            .is_some_and(|unit| unit.quantity == Quantity::Energy)
    });
    let are_parts = |those: &[usize]| {
        are_parts_of_one_meter(&those.iter().map(|&index| all[index]).collect::<Vec<_>>())
    };
    if left.len() == 1 || are_parts(&left) {
        return Choice {
            taken: left,
            rivals: Vec::new(),
        };
    }
    let with = |notion| -> Vec<usize> {
        left.iter()
            .copied()
            .filter(|&index| says(all[index], notion))
            .collect()
    };
    let (phases, rates) = (with(Notion::Phase), with(Notion::Rate));
    let wholes: Vec<usize> = left
        .iter()
        .copied()
        .filter(|index| !phases.contains(index) && !rates.contains(index))
        .collect();
    let taken = match (&with(Notion::Total)[..], &wholes[..]) {
        (&[total], _) | (_, &[total]) => vec![total],
        (_, []) if are_parts(&rates) => rates,
        (_, []) if are_parts(&phases) => phases,
        _ => {
            // The fullest, and then the first; but a site's whole production is larger than any share of it.
            let rank = |index: usize| {
                (
                    all[index].present().count(),
                    f64::from(by_words(all[index]) == Meaning::Production) * size(all[index]),
                )
            };
            let best = left
                .iter()
                .copied()
                .reduce(|best, next| if rank(next) > rank(best) { next } else { best });
            Vec::from_iter(best)
        }
    };
    left.retain(|index| !taken.contains(index));
    Choice {
        taken,
        rivals: left,
    }
}
