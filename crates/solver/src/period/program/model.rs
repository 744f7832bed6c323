//! The ways in which a program can treat what is not convex.

use crate::formulation::Switching;
use crate::period::run::Run;

/// How a program treats each choice between two things that cannot be mixed.
#[derive(Clone, Copy)]
pub(in crate::period) enum Model<'a> {
    /// They may be mixed, so the optimum is a bound.
    Relaxed,
    /// A binary chooses. Density wear and steps of energy are still taken from below.
    Exact,
    /// The choice is that of a run, which the program can then only improve on. It proves nothing.
    Around(&'a Run),
}

impl Model<'_> {
    /// How it writes the limits of the slot `t`.
    pub(super) fn switching(self, t: usize) -> Switching {
        match self {
            Self::Relaxed => Switching::Relaxed,
            Self::Exact => Switching::Binary,
            Self::Around(run) => Switching::Around {
                loads_kw: run.loads_kw[t],
                batteries_kw: run.batteries.iter().map(|each| each.kw[t]).sum(),
            },
        }
    }
}
