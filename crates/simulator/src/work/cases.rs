//! A study's cases: its days in a market, and its sites under a tariff.

use std::collections::HashMap;
use std::ops::Range;

use wattfront_study::spec::{Pick, Pricing};

use crate::inputs::{Candidate, World};
use crate::known::KnownFleet;

/// One case, and where its points and tasks are.
pub(crate) struct NamedCase {
    /// The date, or the site's name.
    pub name: String,
    /// For each world, the day or the site that this is there. Swept data need not all have it.
    pub(super) positions: Vec<Option<usize>>,
    /// The id of its first point. Ids count from 1.
    pub first_point: usize,
    pub tasks: Range<usize>,
}

/// Every case that any of the `worlds` has, still without points or tasks.
pub(super) fn find_cases(worlds: &[World], pricing: Pricing) -> Vec<NamedCase> {
    let mut cases: Vec<NamedCase> = Vec::new();
    let mut by_name = HashMap::new();
    for (number, world) in worlds.iter().enumerate() {
        let named: Vec<(String, usize)> = match pricing {
            Pricing::Market(_) => world
                .scored_days()
                .iter()
                .map(|&day| (world.date(day), day))
                .collect(),
            Pricing::Tariff(_) => world.sites().iter().cloned().zip(0..).collect(),
        };
        for (name, position) in named {
            let case = *by_name.entry(name.clone()).or_insert(cases.len());
            if case == cases.len() {
                cases.push(NamedCase {
                    name,
                    positions: vec![None; worlds.len()],
                    first_point: 0,
                    tasks: 0..0,
                });
            }
            cases[case].positions[number] = Some(position);
        }
    }
    match pricing {
        Pricing::Market(_) => cases.sort_by(|a, b| a.name.cmp(&b.name)),
        Pricing::Tariff(_) => {}
    }
    cases
}

/// Keeps only the days of lowest, median and highest uncertainty.
pub(super) fn pick_days(world: &mut World, pick: Pick) {
    let candidate = |&day: &usize| match pick {
        Pick::IntervalIndex => Candidate {
            day,
            interval_index: KnownFleet::new(world, day).interval_index(),
        },
    };
    let candidates: Vec<Candidate> = world.scored_days().iter().map(candidate).collect();
    let mut ranked = candidates.clone();
    ranked.sort_by(|a, b| a.interval_index.total_cmp(&b.interval_index));
    let picked = [0, ranked.len() / 2, ranked.len() - 1].map(|rank| ranked[rank].day);
    world.days.retain(|day| picked.contains(day));
    world.candidates = Some(candidates);
}
