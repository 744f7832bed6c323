//! Which setting each setting is compared with.

use wattfront_study::{Setting, Study};

/// For each variant of a study, the setting of its baseline policy, if it names one.
pub(crate) struct Baselines {
    /// What the front is compared with.
    pub front: Vec<Option<usize>>,
    /// What savings are measured against.
    pub economics: Vec<Option<usize>>,
}

impl Baselines {
    /// A baseline with axes of its own is taken at their least values, however they are listed.
    pub fn of(study: &Study) -> Self {
        let by_variant = |policy: Option<&str>| {
            let mut baselines: Vec<Option<usize>> = vec![None; study.variants.len()];
            for (index, setting) in study.settings.iter().enumerate() {
                if Some(setting.name.as_str()) == policy {
                    let least = baselines[setting.variant].get_or_insert(index);
                    if is_nowhere_above(study, setting, &study.settings[*least]) {
                        *least = index;
                    }
                }
            }
            baselines
        };
        Self {
            front: by_variant(study.common().front_baseline()),
            economics: by_variant(study.common().economic_baseline()),
        }
    }

    /// What the possible saving is measured against: the economics' baseline, or else the front's.
    pub fn of_savings(&self, variant: usize) -> Option<usize> {
        self.economics[variant].or(self.front[variant])
    }
}

/// On any axis. The settings are of one policy.
fn is_nowhere_above(study: &Study, ours: &Setting, theirs: &Setting) -> bool {
    let mut axes = study
        .axes
        .iter()
        .zip(ours.choices.iter().zip(&theirs.choices));
    axes.all(|(axis, (ours, theirs))| {
        ours.zip(*theirs)
            .is_none_or(|(a, b)| axis.compare(a, b).is_le())
    })
}
