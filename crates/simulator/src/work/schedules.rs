//! Holds a policy's own schedule to the batteries that are to follow it.

use wattfront_data::{Error, listed};
use wattfront_study::Setting;

use crate::devices::Devices;
use crate::inputs::{Files, World};

/// Each site with a battery must have just one, and a column for it. `devices` are the setting's.
pub(super) fn check_schedule(
    files: &mut Files,
    setting: &Setting,
    world: &World,
    devices: Devices,
) -> Result<(), Error> {
    if setting.policy.schedule.is_none() {
        return Ok(());
    }
    let (study, key) = (files.study, format!("policy.{}.schedule", setting.name));
    let mut names = study.variants[setting.variant].battery.names();
    if !names.any(|name| setting.policy.has_battery(name)) {
        let fix = "add a [battery.NAME] table, and let the policy have it";
        return Err(study.refuse(&key, "has no battery to follow it", fix));
    }
    let mut unfollowed = Vec::new();
    for (site, name) in world.sites().iter().enumerate() {
        let has_column = world.schedule_kw(&setting.policy, site).is_some();
        match devices.at(site).batteries.len() {
            0 if has_column => unfollowed.push(name),
            0 => {}
            1 if has_column => {}
            1 => {
                let problem = format!("has no column for {name:?}, which has a battery");
                let fix = "add that column, or leave the site out of the battery's `sites`";
                return Err(study.refuse(&key, problem, fix));
            }
            count => {
                let problem = format!("is for one battery a site, but {name:?} has {count}");
                let fix = "choose one with the policy's `batteries`";
                return Err(study.refuse(&key, problem, fix));
            }
        }
    }
    if !unfollowed.is_empty() {
        files.warn(format!(
            "`{key}` is not followed where there is no battery: {}",
            listed(unfollowed)
        ));
    }
    Ok(())
}
