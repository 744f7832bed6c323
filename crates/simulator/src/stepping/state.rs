//! What one day hands on to the next.

/// A meter and its batteries between two slots, in N futures.
pub(crate) struct State<const N: usize> {
    /// For each bank, the level of one of its batteries.
    pub levels_kwh: Vec<[f64; N]>,
    /// For each demand charge, the billing demand as it stood at midnight: a peak below it costs
    /// nothing more this month.
    pub locked_kw: Vec<[f64; N]>,
}

impl<const N: usize> State<N> {
    /// With each bank at the same level in every future, and no demand charge.
    pub fn at_levels(levels_kwh: impl IntoIterator<Item = f64>) -> Self {
        Self {
            levels_kwh: levels_kwh.into_iter().map(|kwh| [kwh; N]).collect(),
            locked_kw: Vec::new(),
        }
    }
}
