//! What happened in each slot of a day.

/// The latest day, slot by slot, in N futures. It is kept from day to day to reuse its memory.
#[derive(Default)]
pub(crate) struct DayLog<const N: usize> {
    /// The load with hot water, appliances and standby.
    pub consumed_kw: Vec<[f64; N]>,
    /// That less PV.
    pub bare_kw: Vec<[f64; N]>,
    /// That with the batteries.
    pub net_kw: Vec<[f64; N]>,
    /// That without the PV that is curtailed.
    pub meter_kw: Vec<[f64; N]>,
    /// What also ran through the meter each way; empty unless it has registers.
    pub both_kw: Vec<[f64; N]>,
    /// For each bank, its level at midnight and after each slot.
    pub levels_kwh: Vec<Vec<[f64; N]>>,
}

impl<const N: usize> DayLog<N> {
    /// Makes room for a day of `slots`, which begins with the banks at `levels_kwh`.
    #[inline(always)]
    pub(super) fn begin(&mut self, slots: usize, levels_kwh: &[[f64; N]]) {
        for series in [
            &mut self.consumed_kw,
            &mut self.bare_kw,
            &mut self.net_kw,
            &mut self.meter_kw,
        ] {
            series.resize(slots, [0.0; N]);
        }
        self.levels_kwh.resize_with(levels_kwh.len(), Vec::new);
        for (series, level_kwh) in self.levels_kwh.iter_mut().zip(levels_kwh) {
            series.resize(slots + 1, [0.0; N]);
            series[0] = *level_kwh;
        }
    }
}
