//! What each demand charge makes this month's peak cost, and the peaks at which that is tabulated.

use wattfront_billing::{DemandCharge, Month, MonthSize, Tiers};
use wattfront_solver::value::{PeakAxis, Pool};

use crate::controllers::DayOutlook;
use crate::known::KnownSite;

/// The lowest tabulated peak is this share of the least that the month looks likely to need, since
/// it may be a quieter one than those before.
const QUIET_SHARE: f64 = 0.7;

/// The highest is this share of the load's rarest outcome. Nothing is gained by going up to that.
const BUSY_SHARE: f64 = 0.9;

/// Where it pays, a pool may be filled in as few hours as this, whatever peak that sets.
const FILLING_HOURS: f64 = 2.0;

/// Beyond the load's own peaks, each gap between tabulated ones is this many times the last.
const WIDENING: f64 = 1.5;

/// A demand charge under which this month's peak costs something.
pub(super) struct PricedPeak<'a> {
    /// Among the tariff's demand charges.
    pub charge: usize,
    import: bool,
    export: bool,
    /// This month's, and those that its peak carries into.
    bills: Vec<PeakBill<'a>>,
}

/// One month's bill, as this month's peak adds to it.
struct PeakBill<'a> {
    /// `None` where the peak only sizes the tiers of energy.
    price: Option<&'a Tiers>,
    /// What each kW adds through those.
    through_tiers: f64,
    size: MonthSize,
    /// Of this month's peak.
    share: f64,
    /// What it bills whatever the meter reads: the floor, or a peak from before the period.
    least_kw: f64,
}

/// The flow that a charge measures on the month's days, without batteries.
struct Flows {
    highest_kw: f64,
    /// The mean over the measured slots of the day on which that is highest.
    mean_kw: f64,
    /// The lowest level at which the pool's energy could hold every such mean day.
    held_kw: f64,
    /// The same day after day: a charge that measures every slot leaves no time to refill.
    sustained_kw: f64,
}

/// The charges that matter on the rest of the month's `days`, the dearest first.
pub(super) fn priced_peaks<'a>(
    known: &KnownSite<'a>,
    days: &[usize],
    through_tiers: f64,
) -> Vec<PricedPeak<'a>> {
    let terms = known.terms();
    let mut peaks = Vec::new();
    for (position, charge) in terms.demand_charges.iter().enumerate() {
        let peak = PricedPeak {
            charge: position,
            import: charge.measures.imports(),
            export: charge.measures.exports() && !terms.connection.forbids_export(),
            bills: peak_bills(
                known,
                charge,
                if charge.sizes_tiers {
                    through_tiers
                } else {
                    0.0
                },
            ),
        };
        let is_measured = days.iter().any(|&day| !charge.windows(day).is_empty());
        if is_measured && (peak.import || peak.export) && !peak.bills.is_empty() {
            peaks.push(peak);
        }
    }
    peaks.sort_by(|a, b| b.dearest_price().total_cmp(&a.dearest_price()));
    peaks
}

fn peak_bills<'a>(
    known: &KnownSite,
    charge: &'a DemandCharge,
    through_tiers: f64,
) -> Vec<PeakBill<'a>> {
    let metered: Vec<Month> = known.months_of_period();
    let mut bills = Vec::new();
    for &month in &known.terms().billed_months {
        let share = charge.share_billed(known.month(), month);
        let price = charge.price_in(month);
        if share == 0.0 || price.is_none() && through_tiers == 0.0 {
            continue;
        }
        let unmetered = charge
            .carried_into(month)
            .filter(|peak| !metered.contains(&peak.month));
        bills.push(PeakBill {
            price,
            through_tiers,
            size: MonthSize {
                days: 30.0,
                demand_kw: 0.0,
            },
            share,
            least_kw: unmetered.fold(charge.floor_kw, |kw, peak| {
                kw.max(peak.share * peak.history_kw)
            }),
        });
    }
    bills
}

impl PricedPeak<'_> {
    /// An axis of `count` peaks. The `outlooks` are of the month's days, and this is their axis at
    /// `position`.
    pub fn tabulated(
        &self,
        count: usize,
        pool: &Pool,
        outlooks: &[DayOutlook],
        position: usize,
        hours: f64,
    ) -> PeakAxis {
        let flows = self.flows(pool, outlooks, position, hours);
        let costless_kw = self.bills.iter().map(|bill| bill.least_kw / bill.share);
        let needed_kw = flows.held_kw.max(flows.highest_kw - 1.2 * pool.power_kw());
        let low_kw = costless_kw
            .fold(f64::MAX, f64::min)
            .max(QUIET_SHARE * needed_kw);
        let filling_kw = pool.power_kw().min(pool.usable_kwh() / FILLING_HOURS);
        let high_kw = (BUSY_SHARE * flows.highest_kw)
            .max(1.1 * low_kw + 0.1 * filling_kw)
            .max(flows.sustained_kw);

        let top_kw = flows.highest_kw.max(flows.mean_kw + filling_kw);
        let peaks_kw = spaced_kw(low_kw, high_kw, top_kw, count);
        PeakAxis {
            sustained_kw: flows.sustained_kw.max(flows.held_kw),
            ..self.axis(peaks_kw)
        }
    }

    /// An axis that holds the peak at one threshold.
    pub fn held_at(&self, threshold_kw: f64) -> PeakAxis {
        self.axis(vec![threshold_kw])
    }

    fn axis(&self, peaks_kw: Vec<f64>) -> PeakAxis {
        let last_kw = peaks_kw[peaks_kw.len() - 1];
        let lowest_cost = self.cost(peaks_kw[0]);
        PeakAxis {
            import: self.import,
            export: self.export,
            costs: peaks_kw
                .iter()
                .map(|&kw| self.cost(kw) - lowest_cost)
                .collect(),
            price_beyond: (self.cost(last_kw + 1.0) - self.cost(last_kw)).max(0.0),
            sustained_kw: 0.0,
            peaks_kw,
        }
    }

    /// Of a peak, as if no other month of the period were to pass it.
    fn cost(&self, peak_kw: f64) -> f64 {
        let of_bill = |bill: &PeakBill| {
            let billed_kw = bill.least_kw.max(bill.share * peak_kw);
            bill.price
                .map_or(0.0, |price| price.cost(billed_kw, bill.size))
                + bill.through_tiers * billed_kw
        };
        self.bills.iter().map(of_bill).sum()
    }

    /// Per kW, at the dearest tiers.
    fn dearest_price(&self) -> f64 {
        let of_bill = |bill: &PeakBill| {
            let tiers = bill
                .price
                .iter()
                .flat_map(|price| price.in_month_of(bill.size.days));
            bill.share * (tiers.map(|tier| tier.price).fold(0.0, f64::max) + bill.through_tiers)
        };
        self.bills.iter().map(of_bill).sum()
    }

    fn flows(&self, pool: &Pool, outlooks: &[DayOutlook], position: usize, hours: f64) -> Flows {
        let axis = self.held_at(0.0);
        let mut flows = Flows {
            highest_kw: 0.0,
            mean_kw: 0.0,
            held_kw: 0.0,
            sustained_kw: 0.0,
        };
        for outlook in outlooks {
            let mut measured_hours = 0.0;
            let mut kwh = 0.0;
            for (slot, &place) in outlook.places.iter().enumerate() {
                if !outlook.is_measured[slot][position] {
                    continue;
                }
                let planned_kw = outlook.planned_kw[slot];
                for net_kw in outlook.chain_slot(slot).net_kw.as_flattened() {
                    flows.highest_kw = flows.highest_kw.max(axis.flow_kw(net_kw + planned_kw));
                }
                measured_hours += hours;
                kwh += hours * axis.flow_kw(outlook.chain.mean_kw[place] + planned_kw);
            }
            if measured_hours > 0.0 {
                flows.mean_kw = flows.mean_kw.max(kwh / measured_hours);
                flows.held_kw = flows
                    .held_kw
                    .max((kwh - pool.usable_kwh()) / measured_hours);
            }
            if outlook.is_measured.iter().all(|by_axis| by_axis[position]) {
                flows.sustained_kw = flows.sustained_kw.max(kwh / measured_hours);
            }
        }
        flows
    }
}

/// `count` peaks: evenly from `low_kw` to `high_kw`, and then ever further apart to `top_kw` at
/// least. A peak inside a wide gap is blurred by the interpolation, so none follows a narrow one.
fn spaced_kw(low_kw: f64, high_kw: f64, top_kw: f64, count: usize) -> Vec<f64> {
    let with_outer = |outer: usize, widening: f64| {
        let even = count - outer;
        let mut gap_kw = (high_kw - low_kw) / (even - 1) as f64;
        let mut peaks_kw: Vec<f64> = (0..even)
            .map(|node| low_kw + node as f64 * gap_kw)
            .collect();
        for node in even..count {
            gap_kw *= widening;
            peaks_kw.push(peaks_kw[node - 1] + gap_kw);
        }
        peaks_kw
    };
    let most_outer = 2 * count / 3;
    let (mut outer, mut widening) = (1, WIDENING);
    loop {
        let peaks_kw = with_outer(outer, widening);
        if peaks_kw[count - 1] >= top_kw {
            return peaks_kw;
        } else if outer < most_outer {
            outer += 1;
        } else {
            widening *= WIDENING;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_widen_gradually_until_they_reach_the_top() {
        assert_eq!(spaced_kw(1.0, 5.0, 5.0, 6), [1.0, 2.0, 3.0, 4.0, 5.0, 6.5]);
        assert_eq!(spaced_kw(1.0, 4.0, 7.0, 6), [1.0, 2.0, 3.0, 4.0, 5.5, 7.75]);
        assert!(spaced_kw(1.0, 2.0, 1e6, 6)[5] >= 1e6);
    }
}
