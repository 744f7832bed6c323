//! Warnings about how a study's results are to be read.

use wattfront_billing::{DemandCharge, Month, Terms};
use wattfront_study::Setting;
use wattfront_study::spec::{Battery, Horizon, PeakRule, Policy, WearModel};

use super::variants::Variants;
use crate::inputs::{Files, World};

/// Adds those that apply to the study.
pub(super) fn remark(files: &mut Files, variants: &Variants) {
    let world = &variants.worlds[0];
    let study = files.study;
    let spec = study.common();
    let starts_cycles = |battery: &Battery| {
        battery
            .wear
            .as_ref()
            .is_some_and(|wear| wear.model == WearModel::CycleStart)
    };
    let plans_battery_days = |Setting { policy, .. }: &Setting| {
        policy.plan.uses_storage() && !policy.carries_level_over()
    };
    if spec.tariff.is_some()
        && spec.battery.tables().any(starts_cycles)
        && study.settings.iter().any(plans_battery_days)
    {
        files.warn(
            "under a tariff, planning for cycle-start wear can take seconds a day; rainflow wear is \
             far quicker"
                .into(),
        );
    }
    let days = world.scored_days().len();
    if spec.economics.is_some() && days < 365 {
        files.warn(format!(
            "yearly figures are extrapolated from {days} days, which may not stand for the seasons"
        ));
    }
    for setting in &study.settings {
        if setting.policy.horizon == Horizon::Month && setting.policy.plan.uses_forecast() {
            files.warn(format!(
                "policy {:?} plans a month on each day's day-ahead forecast, which is more than is \
                 known when the month begins",
                setting.name
            ));
        }
    }
    about_recourse(files, variants);
}

/// Warns of each tariff policy whose `recourse` changes none of its points.
fn about_recourse(files: &mut Files, variants: &Variants) {
    let study = files.study;
    for settings in study.settings.chunk_by(|a, b| a.name == b.name) {
        let mut reacting = settings
            .iter()
            .filter(|setting| setting.policy.recourse)
            .peekable();
        if reacting.peek().is_none() || study.common().tariff.is_none() {
            continue;
        }
        let name = &settings[0].name;
        let has_battery = |setting: &Setting| {
            let mut names = study.variants[setting.variant].battery.names();
            names.any(|battery| setting.policy.has_battery(battery))
        };
        let can_act = |setting: &Setting| {
            let inputs = variants.inputs[setting.variant];
            let rates = &variants.rates[inputs.rates.expect("each tariff was laid out")];
            has_work_for_recourse(
                &setting.policy,
                &rates.terms,
                &variants.worlds[inputs.world],
            )
        };
        if !reacting.clone().any(has_battery) {
            files.warn(format!(
                "`policy.{name}.recourse` changes nothing, since the policy has no battery"
            ));
        } else if !reacting.any(can_act) {
            files.warn(format!(
                "`policy.{name}.recourse` changes nothing: it only holds the meter under a peak or \
                 a limit, and this policy meets neither. For a battery that follows the meter, use \
                 plan = \"adaptive\""
            ));
        }
    }
}

/// Recourse holds a priced peak or the connection's limit, and makes up for what a ban on exports
/// has cut short. Without any of those, a battery never leaves its plan.
fn has_work_for_recourse(policy: &Policy, terms: &Terms, world: &World) -> bool {
    let is_priced = |charge: &DemandCharge| {
        world.days.iter().any(|&day| {
            let tiers = charge.price_in(Month::of_day(world.calendar(), day));
            !charge.windows(day).is_empty()
                && tiers.is_some_and(|tiers| !tiers.is_flat() || tiers.first_price() > 0.0)
        })
    };
    let holds_peaks = policy.peak != PeakRule::Ignore && terms.demand_charges.iter().any(is_priced);
    holds_peaks || terms.connection.limit_kw.is_finite() || terms.connection.forbids_export
}
