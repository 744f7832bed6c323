//! What a study needs, and what its user must hear, where its days have no measurements.

use serde_json::json;
use wattfront_data::{Error, counted, listed, listed_plainly};
use wattfront_study::Study;

use super::variants::Variants;
use crate::inputs::{Files, World};

/// Whether any scored day lacks them.
pub(super) fn has_unmeasured_days(variants: &Variants) -> bool {
    first_with_unmeasured_days(variants).is_some()
}

fn first_with_unmeasured_days(variants: &Variants) -> Option<&World> {
    variants
        .worlds
        .iter()
        .find(|world| !world.unmeasured_days().is_empty())
}

/// Without a replay, such days would have no cost at all.
pub(super) fn with_a_replay(study: &Study) -> Result<Study, Error> {
    let mut study = study.changed(|tree| tree["replay"] = json!({}))?;
    study.warnings.push(
        "the period has no measurements, so it is replayed as under an empty [replay]".into(),
    );
    Ok(study)
}

/// Refuses what cannot be run on them, and warns of what they lack.
pub(super) fn check_unmeasured_days(files: &mut Files, variants: &Variants) -> Result<(), Error> {
    let Some(world) = first_with_unmeasured_days(variants) else {
        return Ok(());
    };
    let study = files.study;
    let dates = listed_plainly(world.unmeasured_days().iter().map(|&day| world.date(day)));
    if study.planned_day.is_some() {
        check_one_case(study, variants)?;
    } else {
        files.warn(format!("there are no measurements of {dates}: only the replay has costs there, and all that is measured is left empty"));
    }
    if study.common().market.is_some() {
        return check_bids(files, &dates);
    }
    let mut charges = variants
        .rates
        .iter()
        .flat_map(|rates| &rates.terms.demand_charges);
    if charges.clone().next().is_some() {
        files.warn("the month's peak so far is the measured load's, without any device, and the costs include the month's whole demand charge".into());
        let days_before = world.calendar().days[world.days[0]].date.day() as usize - 1;
        let lacking = days_before - world.month_so_far().count();
        if lacking > 0 {
            files.warn(format!(
                "that peak leaves out {} of the month without whole measurements; if it was higher there, give it as the demand charge's `floor_kw`",
                counted(lacking, "day")
            ));
        }
    }
    if charges.any(|charge| charge.looks_back()) {
        files.warn("the peaks of earlier months are not read from the data; give them as a ratchet's `history_kw`, or as the `floor_kw` of a yearly charge".into());
    }
    Ok(())
}

fn check_bids(files: &mut Files, dates: &str) -> Result<(), Error> {
    let study = files.study;
    let foresees = study
        .settings
        .iter()
        .filter(|setting| setting.policy.plan.uses_foresight());
    let mut names: Vec<&str> = foresees.map(|setting| setting.name.as_str()).collect();
    if names.len() == study.settings.len() {
        let problem = format!(
            "includes {dates}, which plan = \"perfect\" cannot bid for without measurements"
        );
        return Err(study.refuse(
            "period",
            problem,
            "end the period earlier, or add a policy with plan = \"forecast\"",
        ));
    }
    names.dedup();
    if !names.is_empty() {
        files.warn(format!(
            "perfect foresight needs measurements, so there is no point on {dates} for {}",
            listed(names)
        ));
    }
    Ok(())
}

/// A plan is for one meter and one day.
fn check_one_case(study: &Study, variants: &Variants) -> Result<(), Error> {
    let first = &variants.worlds[0];
    for world in &variants.worlds {
        if world.date(world.days[0]) != first.date(first.days[0]) {
            return Err(Error::input(
                "the swept data end on different days",
                "name the day with --day",
            ));
        }
        let sites = world.sites();
        if study.common().tariff.is_some() && (sites.len() > 1 || sites != first.sites()) {
            return Err(Error::input(
                format!(
                    "a plan under a tariff is for one site, but {} has {}",
                    study.origin,
                    listed(sites)
                ),
                format!("choose one, as in --set 'data.sites=[{:?}]'", sites[0]),
            ));
        }
    }
    Ok(())
}
