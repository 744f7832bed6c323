//! The ways in which a site's program can treat what is not convex.

use crate::formulation::{Fidelity, Switching};
use crate::site::plan::SitePlan;

/// One of those ways.
#[derive(Clone, Copy)]
pub(super) enum Model<'a> {
    /// With binaries, for HiGHS; the batteries have theirs only where they are exact.
    Mixed(Fidelity),
    /// Linear, and never dearer than the real thing.
    Hull,
    /// Linear and never cheaper, but exact at this plan of the only day, whose choices it keeps.
    Around(&'a SitePlan),
}

impl Model<'_> {
    /// How it writes the limits of the slot `t`.
    pub fn switching(self, t: usize) -> Switching {
        match self {
            Self::Mixed(_) => Switching::Binary,
            Self::Hull => Switching::Relaxed,
            Self::Around(plan) => Switching::Around {
                loads_kw: plan
                    .tanks
                    .iter()
                    .chain(&plan.appliances)
                    .map(|load| load.kw[t])
                    .sum(),
                batteries_kw: plan.batteries.iter().map(|battery| battery.kw[t]).sum(),
            },
        }
    }
}
