//! Warnings about how a study's results are to be read.

use wattfront_billing::{DemandCharge, Month, Terms};
use wattfront_study::spec::{Battery, Horizon, PeakRule, Policy, WearModel};
use wattfront_study::{RoleSetting, Setting};

use super::variants::{VariantInputs, Variants};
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
    about_ratchets(files, variants);
    about_banking(files, variants);
    about_pv_sizes(files);
}

/// A first year without history is cheaper than every later one.
fn about_ratchets(files: &mut Files, variants: &Variants) {
    let study = files.study;
    for (index, inputs) in variants.inputs.iter().enumerate() {
        let (spec, world) = (study.spec(index), &variants.worlds[inputs.world]);
        let (Some(tariff), Some(rates), Some(_)) = (&spec.tariff, inputs.rates, &spec.economics)
        else {
            continue;
        };
        let mut own = tariff
            .demand
            .iter()
            .filter_map(|demand| demand.ratchet.as_ref());
        let mut charges = variants.rates[rates].terms.demand_charges.iter();
        let key = if own.any(|ratchet| ratchet.lookback > 0 && ratchet.history_kw.is_none()) {
            "the ratchet's `history_kw`"
        } else if tariff.urdb.is_some()
            && tariff.history_kw.is_none()
            && charges.any(DemandCharge::has_ratchet)
        {
            "`tariff.history_kw`"
        } else {
            continue;
        };
        if world.scored_days().len() == world.days.len() {
            return files.warn(format!("the ratchet starts with no earlier peak, so the year that the economics repeats is cheaper than any later one; set {key} to those peaks or to \"repeat\", or warm up with `score_from`"));
        }
    }
}

fn about_banking(files: &mut Files, variants: &Variants) {
    let has_bank = variants.rates.iter().any(|rates| {
        rates
            .terms
            .banking
            .as_ref()
            .is_some_and(|banking| banking.periods > 1)
    });
    let guesses = |Setting { policy, .. }: &Setting| {
        policy.plan.uses_storage() && !policy.plan.is_a_rule() && !policy.is_optimum()
    };
    if has_bank
        && !files.study.common().battery.is_empty()
        && files.study.settings.iter().any(guesses)
    {
        files.warn("under net metering, day plans and the adaptive controller do not discharge into a price period whose bank may be left over; plan = \"perfect\" with horizon = \"period\" shows what that gives up".into());
    }
}

/// Each size of a baseline that has it too is its own zero, so the NPVs say nothing of the PV.
fn about_pv_sizes(files: &mut Files) {
    let study = files.study;
    let is_swept = study
        .axes
        .iter()
        .any(|axis| axis.key == "pv.kwp" && axis.values.len() > 1);
    let setting = RoleSetting::of(&study.resolved);
    if is_swept && setting.prices_pv && setting.baseline_shares_pv {
        files.warn("the economics' baseline has each size of `pv.kwp` too, so the NPVs leave the PV out and cannot choose its size; give the baseline pv_kwp = 0".into());
    }
}

/// Warns of each tariff policy whose `recourse` changes none of its points.
fn about_recourse(files: &mut Files, variants: &Variants) {
    let study = files.study;
    let all: Vec<(&Setting, &VariantInputs)> =
        study.settings.iter().zip(&variants.inputs).collect();
    for settings in all.chunk_by(|(a, _), (b, _)| a.name == b.name) {
        let mut reacting = settings
            .iter()
            .copied()
            .filter(|(setting, _)| setting.policy.recourse)
            .peekable();
        if reacting.peek().is_none() || study.common().tariff.is_none() {
            continue;
        }
        let name = &settings[0].0.name;
        let has_battery = |(setting, _): (&Setting, _)| {
            let mut names = study.variants[setting.variant].battery.names();
            names.any(|battery| setting.policy.has_battery(battery))
        };
        let can_act = |(setting, inputs): (&Setting, &VariantInputs)| {
            let spec = &study.variants[setting.variant];
            let is_barred =
                |battery: &Battery| !battery.charge_from_grid || !battery.discharge_to_grid;
            let may_be_cut_short = spec.pv.inverter_kw.is_some()
                || spec.pv.curtail
                || spec.battery.tables().any(is_barred);
            let rates = &variants.rates[inputs.rates.expect("each tariff was laid out")];
            may_be_cut_short
                || has_work_for_recourse(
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
    let costs = |charge: &DemandCharge| charge.sizes_tiers || is_priced(charge);
    let holds_peaks = policy.peak != PeakRule::Ignore && terms.demand_charges.iter().any(costs);
    holds_peaks || terms.connection.import_kw.is_finite() || terms.connection.export_kw.is_finite()
}
