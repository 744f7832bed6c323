//! Monthly bills for N meters at once.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::rates::{Rates, tiered_cost};
use crate::scenario::{larger, smaller};
use crate::study::spec::Measures;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum SetBy {
    Peak,
    Ratchet,
    Floor,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct DemandLine {
    pub charge: f64,
    pub peak_kw: f64,
    pub billing_kw: f64,
    pub set_by: SetBy,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Bill {
    /// year·12 + month − 1
    pub month: i32,
    pub days: usize,
    /// Energy, demand, fixed, and what the minimum adds.
    pub charges: [f64; 4],
    pub peak_kw: f64,
    /// For each demand charge that applies this month.
    pub demands: Vec<Option<DemandLine>>,
}

pub(super) struct Ledger<'a, const N: usize> {
    rates: &'a Rates,
    hours: f64,
    pub month: i32,
    scored_days: usize,
    energy: [f64; N],
    import_peak: [f64; N],
    /// Under tiers, each period's kWh.
    period_kwh: Vec<[f64; N]>,
    /// By charge: this month's peak, and what the ratchet carries into it.
    peaks: Vec<[f64; N]>,
    carried: Vec<[f64; N]>,
    past: Vec<(i32, Vec<[f64; N]>)>,
}

/// The mean over a window of what a charge measures. Import and export do not cancel within it.
#[inline(always)]
pub(super) fn demand<const N: usize>(measures: Measures, meter_kw: &[[f64; N]]) -> [f64; N] {
    let (mut import, mut export) = ([0.0; N], [0.0; N]);
    for kw in meter_kw {
        for l in 0..N {
            import[l] += larger(kw[l], 0.0);
            export[l] -= smaller(kw[l], 0.0);
        }
    }
    let ((imports, exports), each) = (measures.sides(), 1.0 / meter_kw.len() as f64);
    let (import_weight, export_weight) = (
        if imports { each } else { 0.0 },
        if exports { each } else { 0.0 },
    );
    for l in 0..N {
        import[l] = larger(import_weight * import[l], export_weight * export[l]);
    }
    import
}

#[inline(always)]
pub(super) fn raise<const N: usize>(peak: &mut [f64; N], kw: &[f64; N]) {
    for l in 0..N {
        peak[l] = larger(kw[l], peak[l]);
    }
}

impl<'a, const N: usize> Ledger<'a, N> {
    pub fn new(rates: &'a Rates, hours: f64, month: i32) -> Self {
        let (zeros, periods) = (
            vec![[0.0; N]; rates.charges.len()],
            rates.tiers.as_ref().map_or(0, |tiers| tiers.tiers.len()),
        );
        let (energy, import_peak, period_kwh) = ([0.0; N], [0.0; N], vec![[0.0; N]; periods]);
        let mut ledger = Self {
            rates,
            hours,
            month,
            scored_days: 0,
            energy,
            import_peak,
            period_kwh,
            peaks: zeros.clone(),
            carried: zeros,
            past: Vec::new(),
        };
        ledger.carry();
        ledger
    }

    pub fn open(&mut self, month: i32) {
        let mut past = std::mem::take(&mut self.past);
        past.push((self.month, std::mem::take(&mut self.peaks)));
        *self = Self {
            past,
            ..Self::new(self.rates, self.hours, month)
        };
        self.carry();
    }

    fn carry(&mut self) {
        for (index, charge) in self.rates.charges.iter().enumerate() {
            let Some(ratchet) = &charge.ratchet else {
                continue;
            };
            let mut highest = [0.0; N];
            for earlier in (self.month - ratchet.lookback..self.month)
                .filter(|&month| ratchet.months[month as usize % 12])
            {
                let measured = self
                    .past
                    .iter()
                    .rfind(|past| past.0 == earlier)
                    .map(|past| past.1[index]);
                raise(
                    &mut highest,
                    &measured.unwrap_or([ratchet.history_kw[earlier as usize % 12]; N]),
                );
            }
            self.carried[index] = highest.map(|kw| kw * ratchet.share[self.month as usize % 12]);
        }
    }

    fn floor(&self, charge: usize) -> f64 {
        self.rates.charges[charge]
            .ratchet
            .as_ref()
            .map_or(0.0, |ratchet| ratchet.floor_kw)
    }

    /// The billing demand as it stands.
    pub fn locked(&self, charge: usize) -> [f64; N] {
        std::array::from_fn(|l| {
            self.peaks[charge][l]
                .max(self.carried[charge][l])
                .max(self.floor(charge))
        })
    }

    /// Books a day. Returns its energy charge, at the first tier, and its highest import.
    #[inline(always)]
    pub fn record(
        &mut self,
        day: usize,
        slots: Range<usize>,
        meter_kw: &[[f64; N]],
        scored: bool,
    ) -> ([f64; N], [f64; N]) {
        for (charge, peak) in self.rates.charges.iter().zip(&mut self.peaks) {
            let mut highest = *peak;
            for window in &charge.windows[day] {
                if window.len() == 1 && charge.measures == Measures::Import {
                    raise(&mut highest, &meter_kw[window.start]);
                } else {
                    raise(
                        &mut highest,
                        &demand(charge.measures, &meter_kw[window.clone()]),
                    );
                }
            }
            *peak = highest;
        }
        let (mut energy, mut highest) = ([0.0; N], [0.0; N]);
        for (kw, slot) in meter_kw.iter().zip(slots.clone()) {
            let (buy, sell) = (
                self.hours * self.rates.buy[slot],
                self.hours * self.rates.sell[slot],
            );
            raise(&mut highest, kw);
            for l in 0..N {
                energy[l] += kw[l] * if kw[l] > 0.0 { buy } else { sell };
            }
        }
        if scored {
            self.scored_days += 1;
            raise(&mut self.import_peak, &highest);
            (0..N).for_each(|l| self.energy[l] += energy[l]);
            for (tiers, (kw, slot)) in
                self.rates.tiers.iter().flat_map(|tiers| {
                    std::iter::repeat(tiers).zip(meter_kw.iter().zip(slots.clone()))
                })
            {
                (0..N).for_each(|l| {
                    self.period_kwh[tiers.period[slot]][l] +=
                        self.hours * if tiers.net { kw[l] } else { kw[l].max(0.0) }
                });
            }
        }
        (energy, highest)
    }

    /// One meter's bill for the month, unless all of it was warm-up.
    pub fn bill(&self, lane: usize) -> Option<Bill> {
        let (rates, days) = (
            self.rates,
            Some(self.scored_days as f64).filter(|&days| days > 0.0)?,
        );
        let line = |(index, charge): (usize, &super::rates::Charge)| {
            let tiers =
                Some(&charge.tiers[self.month as usize % 12]).filter(|tiers| !tiers.is_empty())?;
            let (peak_kw, carried, floor) = (
                self.peaks[index][lane],
                self.carried[index][lane],
                self.floor(index),
            );
            let billing_kw = peak_kw.max(carried).max(floor);
            // A battery that holds the meter at the locked level passes it only by rounding.
            let set_by = if peak_kw >= billing_kw * (1.0 - 1e-9) {
                SetBy::Peak
            } else if carried > floor {
                SetBy::Ratchet
            } else {
                SetBy::Floor
            };
            Some(DemandLine {
                charge: tiered_cost(tiers, billing_kw, days, 0.0),
                peak_kw,
                billing_kw,
                set_by,
            })
        };
        let demands: Vec<Option<DemandLine>> = rates.charges.iter().enumerate().map(line).collect();
        let mut energy = self.energy[lane];
        let total_kwh: f64 = self.period_kwh.iter().map(|kwh| kwh[lane]).sum();
        if let Some(tiers) = rates.tiers.as_ref().filter(|_| total_kwh > 0.0) {
            // The month's total climbs the tiers, and each period pays for its share of every tier.
            let billing_kw = demands
                .iter()
                .flatten()
                .fold(self.import_peak[lane], |kw, line| kw.max(line.billing_kw));
            for (tiers, kwh) in tiers.tiers.iter().zip(&self.period_kwh) {
                energy += kwh[lane]
                    * (tiered_cost(tiers, total_kwh, days, billing_kw) / total_kwh
                        - tiers[0].price);
            }
        }
        let demand = demands
            .iter()
            .flatten()
            .fold(0.0, |sum, line| sum + line.charge);
        let fixed = rates.fixed.0 + rates.fixed.1 * days;
        let top_up = rates.minimum.map_or(0.0, |minimum| {
            (minimum.0 + minimum.1 * days - energy - demand - fixed).max(0.0)
        });
        Some(Bill {
            month: self.month,
            days: self.scored_days,
            charges: [energy, demand, fixed, top_up],
            peak_kw: self.import_peak[lane],
            demands,
        })
    }
}
