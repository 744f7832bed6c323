//! Warnings about how a study's results are to be read.

use wattfront_study::spec::{Battery, Horizon, WearModel};

use crate::inputs::{Files, World};

/// Adds those that apply to the study, whose first world is `world`.
pub(super) fn remark(files: &mut Files, world: &World) {
    let study = files.study;
    let spec = study.common();
    let starts_cycles = |battery: &Battery| {
        battery
            .wear
            .as_ref()
            .is_some_and(|wear| wear.model == WearModel::CycleStart)
    };
    if spec.tariff.is_some() && spec.battery.tables().any(starts_cycles) {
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
}
