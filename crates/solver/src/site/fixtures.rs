//! Small sites with round numbers, for the unit tests.

use std::ops::Range;

use super::day::{BatteryDay, Outlook, SiteDay};
use super::terms::{PeakCharge, SiteTerms};
use crate::device::Battery;

static SINGLE_SLOTS: [Range<usize>; 4] = [0..1, 1..2, 2..3, 3..4];

/// Hourly slots, no limits and no peak charge.
pub fn terms() -> SiteTerms {
    SiteTerms {
        hours: 1.0,
        import_kw: f64::INFINITY,
        export_kw: f64::INFINITY,
        charges: Vec::new(),
        flatten: false,
        risk_weight: 0.0,
    }
}

/// [`terms`] with one charge of `price` on the whole import peak.
pub fn peak_terms(price: f64) -> SiteTerms {
    let charge = PeakCharge {
        price,
        threshold_kw: 0.0,
        rises: Vec::new(),
        import: true,
        export: false,
    };
    SiteTerms {
        charges: vec![charge],
        ..terms()
    }
}

/// A day of up to four slots, each a metering window, with one price for buying and selling. The
/// battery begins and ends at 2 kWh.
pub fn day<'a>(battery: &'a Battery, net_kw: &[f64], price: &[f64]) -> SiteDay<'a> {
    SiteDay {
        outlooks: vec![Outlook::exact(net_kw.to_vec())],
        buy: price.to_vec(),
        sell: price.to_vec(),
        batteries: vec![BatteryDay {
            battery,
            start_kwh: 2.0,
            end_kwh: 2.0..=2.0,
        }],
        windows: vec![&SINGLE_SLOTS[..price.len()]],
        ..SiteDay::default()
    }
}
