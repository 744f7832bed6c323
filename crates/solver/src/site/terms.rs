//! A site's connection, its peak charges and its aim.

/// A price on the highest mean power in any of some metering windows.
#[derive(Clone, Debug)]
pub struct PeakCharge {
    /// Per kW above the threshold.
    pub price: f64,
    /// The peak that is paid for already, or will be anyway.
    pub threshold_kw: f64,
    /// Where that price rises, above the threshold.
    pub rises: Vec<PriceRise>,
    /// Whether import counts towards the peak.
    pub import: bool,
    /// Whether export does.
    pub export: bool,
}

/// A peak from which each further kW costs more.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PriceRise {
    /// That peak.
    pub above_kw: f64,
    /// By how much, per kW. It is not negative.
    pub price: f64,
}

/// What holds on every day of a plan.
#[derive(Clone, Debug)]
pub struct SiteTerms {
    /// The length of a slot.
    pub hours: f64,
    /// The most that the connection can import.
    pub import_kw: f64,
    /// Surplus beyond this is curtailed free.
    pub export_kw: f64,
    /// Each day gives its metering windows in this order.
    pub charges: Vec<PeakCharge>,
    /// Minimise Σ (metered kW)² instead of money.
    pub flatten: bool,
    /// The weight of CVaR₉₅ against the mean, over the outlooks.
    pub risk_weight: f64,
}

impl SiteTerms {
    /// Whether the meter never runs below zero.
    pub(super) fn curtails_all_surplus(&self) -> bool {
        self.export_kw == 0.0
    }

    /// Whether export can set the peak of `charge`.
    pub(super) fn counts_export(&self, charge: &PeakCharge) -> bool {
        charge.export && self.export_kw > 0.0
    }

    /// Whether a plan gains anything from a lower peak under `charge`.
    pub(super) fn is_worth_shaving(&self, charge: &PeakCharge) -> bool {
        !self.flatten && charge.price > 0.0 && (charge.import || self.counts_export(charge))
    }
}
