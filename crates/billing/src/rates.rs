//! A tariff laid over a calendar: a price for each slot, and the terms of the monthly bill.

use crate::banking::Banking;
use crate::demand::DemandCharge;
use crate::month::Month;
use crate::tiers::EnergyTiers;

/// All that decides a site's bills. The prices stand apart from the terms, because terms are known
/// in advance and a series of prices is not.
#[derive(Clone, Debug)]
pub struct Rates {
    /// Slot by slot.
    pub prices: EnergyPrices,
    /// The rest of the contract.
    pub terms: Terms,
}

/// Prices per kWh in each slot of the calendar, at the first tier, with fees and tax. Outside the period they may be
/// NaN.
#[derive(Clone, Debug)]
pub struct EnergyPrices {
    /// What imports cost.
    pub buy: Vec<f64>,
    /// What exports earn.
    pub sell: Vec<f64>,
}

/// What a contract says beside the price of each slot.
#[derive(Clone, Debug)]
pub struct Terms {
    /// What may pass the meter.
    pub connection: Connection,
    /// Where the price of energy changes with the month's total.
    pub energy_tiers: Option<EnergyTiers>,
    /// Other lists "by demand charge" are in this order.
    pub demand_charges: Vec<DemandCharge>,
    /// Charged whatever the meter reads.
    pub fixed_charge: PeriodicAmount,
    /// The least that a month's bill comes to.
    pub minimum_bill: Option<PeriodicAmount>,
    /// Under net metering.
    pub banking: Option<Banking>,
    /// Whether the price of exports follows that of imports.
    pub sells_at_retail: bool,
    /// The months that have a day which is billed, in order.
    pub billed_months: Vec<Month>,
}

impl Terms {
    /// No charge, and no exports.
    pub(crate) const NONE: Self = Self {
        connection: Connection::IMPORTS_ONLY,
        energy_tiers: None,
        demand_charges: Vec::new(),
        fixed_charge: PeriodicAmount::ZERO,
        minimum_bill: None,
        banking: None,
        sells_at_retail: false,
        billed_months: Vec::new(),
    };

    /// Whether any demand charge measures imports.
    pub fn charges_import_peaks(&self) -> bool {
        let mut charges = self.demand_charges.iter();
        charges.any(|charge| charge.measures.imports())
    }
}

/// What may pass the meter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Connection {
    /// The most that it may take in. Infinite where there is no limit.
    pub import_kw: f64,
    /// The most that it may send out. Surplus beyond it is curtailed.
    pub export_kw: f64,
}

impl Connection {
    /// Any power, either way.
    pub const UNLIMITED: Self = Self {
        import_kw: f64::INFINITY,
        export_kw: f64::INFINITY,
    };

    /// Any power in, and none out.
    pub const IMPORTS_ONLY: Self = Self {
        import_kw: f64::INFINITY,
        export_kw: 0.0,
    };

    /// Whether nothing may be sent out.
    #[inline(always)]
    pub fn forbids_export(self) -> bool {
        self.export_kw == 0.0
    }
}

/// Money that accrues with time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PeriodicAmount {
    /// In full, however few of the month's days are billed.
    pub per_month: f64,
    /// For each day billed.
    pub per_day: f64,
}

impl PeriodicAmount {
    /// Nothing.
    pub(crate) const ZERO: Self = Self::monthly(0.0);

    /// So much a month.
    pub(crate) const fn monthly(per_month: f64) -> Self {
        Self {
            per_month,
            per_day: 0.0,
        }
    }

    /// So much a day.
    pub(crate) const fn daily(per_day: f64) -> Self {
        Self {
            per_month: 0.0,
            per_day,
        }
    }

    /// Multiplies both parts.
    pub(crate) fn scale(&mut self, factor: f64) {
        self.per_month *= factor;
        self.per_day *= factor;
    }

    /// What it comes to in a month of which `days` are billed.
    #[inline]
    pub fn in_month_of(self, days: f64) -> f64 {
        self.per_month + self.per_day * days
    }
}
