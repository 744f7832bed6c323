//! What one day hands on to the next.

/// A meter and its batteries between two slots, in N futures.
pub(crate) struct State<const N: usize> {
    /// For each bank, the level of one of its batteries.
    pub levels_kwh: Vec<[f64; N]>,
    /// For each demand charge, the billing demand as it stood at midnight: a peak below it costs
    /// nothing more this month.
    pub locked_kw: Vec<[f64; N]>,
    /// Of a controller that has any, once it has run a day.
    pub memory: Option<Memory<N>>,
}

/// What a controller remembers of the slots before this one.
#[derive(Clone, Copy)]
pub(crate) struct Memory<const N: usize> {
    /// An exponential mean of the net load, without the loads that were planned.
    pub recent_kw: [f64; N],
    /// Whether the batteries last charged.
    pub is_charging: [bool; N],
}

impl<const N: usize> State<N> {
    /// With each bank at the same level in every future, and no demand charge.
    pub fn at_levels(levels_kwh: impl IntoIterator<Item = f64>) -> Self {
        Self {
            levels_kwh: levels_kwh.into_iter().map(|kwh| [kwh; N]).collect(),
            locked_kw: Vec::new(),
            memory: None,
        }
    }
}
