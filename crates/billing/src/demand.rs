//! Demand charges: what they measure, when, and what earlier months carry into them.

use std::ops::Range;

use jiff::civil::Date;
use wattfront_data::Calendar;
use wattfront_data::lanes::{larger, smaller};
use wattfront_study::spec::{Measures, PeakHistory, PeakSpan};

use crate::month::{ByMonth, Month};
use crate::tiers::Tiers;

/// A price on the month's highest demand in any of its metering windows.
#[derive(Clone, Debug)]
pub struct DemandCharge {
    /// Its columns in `bills.csv` begin with this.
    pub name: String,
    /// The flow whose peak it bills.
    pub measures: Measures,
    /// Per kW. In a month without a price the peak is measured all the same, for the ratchet.
    pub(crate) prices: ByMonth<Option<Tiers>>,
    /// What earlier months carry into the billing demand.
    pub(crate) ratchet: Option<Ratchet>,
    /// When it measures.
    pub(crate) windows: MeteringWindows,
    /// Whose peak each month is billed for. The `prices` are a month's either way.
    pub(crate) span: PeakSpan,
    /// The least billing demand.
    pub floor_kw: f64,
    /// Whether it measures the peak that tiers of kWh per kW grow with. It may have no price of its own.
    pub sizes_tiers: bool,
}

impl DemandCharge {
    /// On the month's own peak of imports, without a floor.
    pub(crate) fn on_imports(
        name: String,
        prices: ByMonth<Option<Tiers>>,
        windows: MeteringWindows,
    ) -> Self {
        Self {
            name,
            measures: Measures::Import,
            prices,
            ratchet: None,
            windows,
            span: PeakSpan::Month,
            floor_kw: 0.0,
            sizes_tiers: false,
        }
    }

    /// Whether bills have a line for it. One that only sizes the tiers has none.
    pub fn is_itemised(&self) -> bool {
        !self.name.is_empty()
    }

    /// Whether earlier months carry into it.
    pub fn has_ratchet(&self) -> bool {
        self.ratchet.is_some()
    }

    /// Whether another month's peak can hold up its billing demand.
    pub fn looks_back(&self) -> bool {
        self.has_ratchet() || self.span == PeakSpan::Year
    }

    /// Its price per kW in a month, if it is charged then.
    #[inline]
    pub fn price_in(&self, month: Month) -> Option<&Tiers> {
        self.prices[month].as_ref()
    }

    /// Its metering windows on a day of the calendar, in order, as slots from that day's midnight.
    #[inline]
    pub fn windows(&self, day: usize) -> &[Range<usize>] {
        &self.windows.by_day[day]
    }

    /// The other peaks that hold up the billing demand of `month`: those that its ratchet carries,
    /// and those of the rest of the year if it is yearly. So some may be of later months.
    pub fn carried_into(&self, month: Month) -> impl Iterator<Item = CarriedPeak> {
        let by_ratchet = self
            .ratchet
            .iter()
            .flat_map(move |ratchet| ratchet.carried_into(month));
        let year = (self.span == PeakSpan::Year).then(|| month.of_its_year());
        let by_year = year.into_iter().flatten().map(|month| CarriedPeak {
            month,
            share: 1.0,
            history_kw: 0.0,
        });
        by_ratchet
            .chain(by_year)
            .filter(move |peak| peak.month != month)
    }

    /// The share of the peak of `month` that the bill of `billed` may pay for.
    pub fn share_billed(&self, month: Month, billed: Month) -> f64 {
        if !self.sizes_tiers && self.price_in(billed).is_none_or(Tiers::is_free) {
            return 0.0;
        }
        if billed == month {
            return 1.0;
        }
        let carried = self.carried_into(billed).filter(|peak| peak.month == month);
        carried.fold(0.0, |most, peak| peak.share.max(most))
    }
}

/// Another month, whose peak holds up a billing demand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CarriedPeak {
    /// That month.
    pub month: Month,
    /// The billing demand is at least this much of its peak.
    pub share: f64,
    /// Its peak, if it was not metered.
    pub history_kw: f64,
}

/// Holds the billing demand up to a share of the peaks of earlier months.
#[derive(Clone, Debug)]
pub(crate) struct Ratchet {
    /// How many earlier months count.
    pub lookback_months: i32,
    /// Whether a month's peak carries over.
    pub carries_from: ByMonth<bool>,
    /// The share of the highest earlier peak that is billed in a month.
    pub share: ByMonth<f64>,
    /// The peak of a month that was not metered.
    pub history_kw: ByMonth<f64>,
    /// The period's months, if each stands for the months of its name before the period.
    pub repeated_months: Vec<Month>,
}

impl Ratchet {
    /// Says what the months before `period` had.
    pub fn set_history(&mut self, history: &PeakHistory, period: &[Month]) {
        match history.given_kw() {
            Some(given_kw) => self.history_kw = given_kw.by_month().into(),
            None => self.repeated_months = period.to_vec(),
        }
    }

    fn carried_into(&self, month: Month) -> impl Iterator<Item = CarriedPeak> {
        let earlier = (1..=self.lookback_months).map(move |back| month.earlier_by(back));
        earlier
            .filter(|&earlier| self.carries_from[earlier])
            .map(move |earlier| CarriedPeak {
                month: self.standing_for(earlier),
                share: self.share[month],
                history_kw: self.history_kw[earlier],
            })
    }

    /// The month whose peak counts as that of `month`.
    fn standing_for(&self, month: Month) -> Month {
        let period = &self.repeated_months;
        if period.first().is_none_or(|&first| month >= first) {
            return month;
        }
        period
            .iter()
            .copied()
            .find(|other| other.has_the_name_of(month))
            .unwrap_or(month)
    }
}

/// The stretches of each day over which demand is averaged.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MeteringWindows {
    /// As slots from each day's midnight.
    by_day: Vec<Vec<Range<usize>>>,
}

impl MeteringWindows {
    /// Cuts each day by the wall clock into windows of `length` slots,
    /// and keeps those that are measured.
    /// `is_measured` is given the date, and the minute after midnight at which a window starts.
    pub fn new(
        calendar: &Calendar,
        length: usize,
        is_measured: impl Fn(Date, u16) -> bool,
    ) -> Self {
        let minutes = (length as i64 * calendar.step_seconds / 60) as u16;
        let mut by_day = Vec::with_capacity(calendar.days.len());
        for day in &calendar.days {
            let clock = &calendar.clock[day.slots.clone()];
            let mut windows = Vec::new();
            let mut start = 0;
            // A clock change makes one window shorter or longer, or repeats some whole.
            for slots in clock.chunk_by(|a, b| a / minutes == b / minutes) {
                let is_repeated = slots.len() % length == 0;
                for window in slots.chunks(if is_repeated { length } else { slots.len() }) {
                    if is_measured(day.date, window[0] - window[0] % minutes) {
                        windows.push(start..start + window.len());
                    }
                    start += window.len();
                }
            }
            by_day.push(windows);
        }
        Self { by_day }
    }
}

/// The slots in a metering window, if it is a whole number of slots and divides the day.
pub(crate) fn slots_in_window(window_minutes: i64, step_minutes: i64) -> Option<usize> {
    let fits =
        window_minutes > 0 && window_minutes % step_minutes == 0 && 1440 % window_minutes == 0;
    fits.then_some((window_minutes / step_minutes) as usize)
}

/// The demand of one metering window, in each lane: the mean of the flow that is measured.
/// Imports and exports do not cancel within a window. Where both are measured, the larger counts.
#[inline(always)]
pub fn demand_kw<const N: usize>(measures: Measures, meter_kw: &[[f64; N]]) -> [f64; N] {
    let mut imported = [0.0; N];
    let mut exported = [0.0; N];
    for kw in meter_kw {
        for lane in 0..N {
            imported[lane] += larger(kw[lane], 0.0);
            exported[lane] -= smaller(kw[lane], 0.0);
        }
    }
    // Weights in place of branches keep the loop over lanes in vector instructions.
    let per_slot = 1.0 / meter_kw.len() as f64;
    let import_weight = if measures.imports() { per_slot } else { 0.0 };
    let export_weight = if measures.exports() { per_slot } else { 0.0 };
    let mut demand_kw = [0.0; N];
    for lane in 0..N {
        demand_kw[lane] = larger(
            import_weight * imported[lane],
            export_weight * exported[lane],
        );
    }
    demand_kw
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;
    use wattfront_data::parse_zone;

    use super::*;

    #[test]
    fn imports_and_exports_do_not_cancel_within_a_window() {
        let meter_kw = [[8.0, -8.0], [-4.0, -4.0], [4.0, 2.0], [0.0, -8.0]];
        let cases = [
            (Measures::Import, [3.0, 0.5]),
            (Measures::Export, [1.0, 5.0]),
            (Measures::Both, [3.0, 5.0]),
        ];
        for (measures, expected) in cases {
            assert_eq!(demand_kw(measures, &meter_kw), expected, "{measures:?}");
        }
    }

    #[test]
    fn a_window_is_whole_slots_and_divides_the_day() {
        let cases = [
            (15, Some(1)),
            (60, Some(4)),
            (1440, Some(96)),
            (20, None),
            (105, None),
            (0, None),
            (-30, None),
        ];
        for (minutes, slots) in cases {
            assert_eq!(slots_in_window(minutes, 15), slots, "{minutes}");
        }
    }

    #[test]
    fn windows_follow_the_wall_clock_when_it_changes() {
        // The clock goes from 02:00 to 03:00 on the second day, which has 23 hours.
        let zone = parse_zone("Europe/Berlin").unwrap();
        let calendar = Calendar::new(zone, 60, date(2025, 3, 29), date(2025, 3, 30)).unwrap();
        let evenings = MeteringWindows::new(&calendar, 2, |_, minute| minute >= 19 * 60);
        assert_eq!(
            evenings.by_day,
            [vec![20..22, 22..24], vec![19..21, 21..23]]
        );
    }
}
