//! Follows one demand charge's peak through a day, as a controller can from the meter.

use std::ops::Range;

use wattfront_billing::demand_kw;
use wattfront_data::lanes::{larger, raise};
use wattfront_study::spec::Measures;

use crate::known::KnownSite;
use crate::stepping::Reading;

/// A peak that rises with each metering window that passes it.
pub(super) struct PeakWatch<'a, const N: usize> {
    pub measures: Measures,
    pub peak_kw: [f64; N],
    /// Today's metering windows that have not ended.
    pub windows: &'a [Range<usize>],
}

/// What a peak leaves to one slot.
pub(super) struct Leeway<const N: usize> {
    /// The most that may flow without raising it.
    pub room_kw: [f64; N],
    /// By how much each further kW raises the window's mean so far.
    pub rise_per_kw: f64,
}

impl<'a, const N: usize> PeakWatch<'a, N> {
    /// On the tariff's demand charge at this position, whose peak stands at `peak_kw` as today begins.
    pub fn new(known: &KnownSite<'a>, charge: usize, peak_kw: [f64; N]) -> Self {
        let terms = known.terms();
        let charge = &terms.demand_charges[charge];
        // Surplus that is curtailed sets no peak.
        let measures = if terms.connection.forbids_export() {
            Measures::Import
        } else {
            charge.measures
        };
        Self {
            measures,
            peak_kw,
            windows: charge.windows(known.day()),
        }
    }

    /// Call it once in each slot. `None` outside the windows.
    #[inline(always)]
    pub fn leeway(&mut self, reading: &Reading<N>) -> Option<Leeway<N>> {
        let Reading {
            slot, earlier_kw, ..
        } = *reading;
        if let [ended, later @ ..] = self.windows
            && ended.end == slot
        {
            raise(
                &mut self.peak_kw,
                &demand_kw(self.measures, &earlier_kw[ended.clone()]),
            );
            self.windows = later;
        }
        let window = self.windows.first().filter(|window| window.start <= slot)?;

        // What earlier slots of the window left unused may be used now.
        let so_far = &earlier_kw[window.start..];
        let slots = so_far.len() as f64;
        let mean_kw = if so_far.is_empty() {
            [0.0; N]
        } else {
            demand_kw(self.measures, so_far)
        };
        let mut room_kw = [0.0; N];
        for lane in 0..N {
            room_kw[lane] = larger(
                self.peak_kw[lane] * (slots + 1.0) - mean_kw[lane] * slots,
                0.0,
            );
        }
        Some(Leeway {
            room_kw,
            rise_per_kw: 1.0 / (slots + 1.0),
        })
    }
}
