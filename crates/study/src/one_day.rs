//! A study, made over to plan a single day that has no measurements.

use serde_json::{Value, json};
use wattfront_data::{Error, did_you_mean, listed};

use crate::expand::Setting;
use crate::kind::Word;
use crate::path;
use crate::study::{PlannedDay, Study};

impl Study {
    /// It is replayed, has no economics, and keeps only the policies that plan a day ahead. The
    /// policy that is `wanted` must be one of those.
    pub fn for_one_day(&self, day: PlannedDay, wanted: Option<&str>) -> Result<Self, Error> {
        if let Some(name) = wanted {
            self.check_plans_ahead(name)?;
        }
        let baseline = self
            .common()
            .front_baseline()
            .filter(|name| self.plans_ahead(name));
        let mut study = self.changed(|tree| keep_to_one_day(tree, baseline))?;
        study.planned_day = Some(day);
        study
            .settings
            .retain(|setting| setting.policy.plan.is_made_ahead());
        if study.settings.is_empty() {
            let fix = "add one, such as [policy.tomorrow] with plan = \"forecast\"";
            return Err(self.refuse("policy", "has none that plans a day ahead", fix));
        }
        let names = self.common().policy.names();
        let skipped: Vec<&str> = names.filter(|name| !self.plans_ahead(name)).collect();
        if !skipped.is_empty() {
            study.warnings.push(format!(
                "these policies make no day-ahead plan, and are skipped: {}",
                listed(skipped)
            ));
        }
        study.warn_of_other_sizes();
        Ok(study)
    }

    fn plans_ahead(&self, name: &str) -> bool {
        let mut own = self.settings.iter().filter(|setting| setting.name == name);
        own.any(|setting| setting.policy.plan.is_made_ahead())
    }

    fn check_plans_ahead(&self, name: &str) -> Result<(), Error> {
        let names = || self.common().policy.names();
        let able = listed(names().filter(|name| self.plans_ahead(name)));
        match self.settings.iter().find(|setting| setting.name == name) {
            Some(_) if self.plans_ahead(name) => Ok(()),
            Some(setting) => Err(Error::input(
                format!(
                    "--policy {name} has plan = {:?}, which makes no day-ahead plan",
                    setting.policy.plan.word()
                ),
                format!("name one that does: {able}"),
            )),
            None => Err(Error::input(
                format!("--policy {name} is no policy of {}", self.origin),
                format!(
                    "{}Those that plan a day ahead are {able}",
                    did_you_mean(name, names())
                ),
            )),
        }
    }

    /// Tomorrow is run with the equipment that there is, whichever size would be cheapest.
    fn warn_of_other_sizes(&mut self) {
        for axis in self.axes.iter().filter(|axis| axis.values.len() > 1) {
            let key = &axis.key;
            if ["capacity_kwh", "power_kw", "c_rate", "kwp"]
                .iter()
                .any(|size| key.ends_with(size))
            {
                self.warnings.push(format!(
                    "`{key}` is swept, so the plan is for the size that is cheapest to run, whatever \
                     it costs to buy; give the size that you have, with --set {key}=SIZE"
                ));
            }
        }
        let is_own_size = |setting: &&Setting| {
            setting.policy.capacity_kwh.is_some() || setting.policy.pv_kwp.is_some()
        };
        let sized = self.settings.iter().filter(is_own_size);
        let mut names: Vec<&str> = sized.map(|setting| setting.name.as_str()).collect();
        names.dedup();
        if !names.is_empty() {
            self.warnings.push(format!(
                "these policies have their own size of battery or PV, so their plans may not fit what you have: {}",
                listed(names)
            ));
        }
    }
}

/// The period's dates stay, since a made-up load has no other end.
fn keep_to_one_day(tree: &mut Value, baseline: Option<&str>) {
    for key in ["economics", "front", "period.pick", "period.score_from"] {
        path::remove(tree, key);
    }
    if let Some(Value::Object(sweep)) = tree.get_mut("sweep") {
        sweep.retain(|key, _| !key.starts_with("economics.") && !key.starts_with("period."));
    }
    if let Some(baseline) = baseline {
        tree["front"] = json!({ "baseline": baseline });
    }
    let has_tariff = tree.get("tariff").is_some();
    if has_tariff && tree.get("replay").is_none() {
        tree["replay"] = json!({});
    }
    // A bid is always kept, and a site's plans only if they are asked for.
    tree["output"] = json!({ "plans": has_tariff });
}
