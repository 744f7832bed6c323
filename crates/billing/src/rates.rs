//! A tariff laid over a calendar: a price for each slot, and the terms of the monthly bill.

use crate::demand::DemandCharge;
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

/// Prices per kWh in each slot of the calendar, at the first tier. Outside the period they may be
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
}

impl Terms {
    /// Whether any demand charge measures imports.
    pub fn charges_import_peaks(&self) -> bool {
        let mut charges = self.demand_charges.iter();
        charges.any(|charge| charge.measures.imports())
    }
}

/// What may pass the meter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Connection {
    /// Either way. Infinite where there is no limit.
    pub limit_kw: f64,
    /// Whether nothing may be sent out.
    pub forbids_export: bool,
}

impl Connection {
    /// Any power, either way.
    pub const UNLIMITED: Self = Self {
        limit_kw: f64::INFINITY,
        forbids_export: false,
    };

    /// The most that the meter may send out. Surplus beyond it is curtailed.
    #[inline(always)]
    pub fn export_kw(self) -> f64 {
        if self.forbids_export {
            0.0
        } else {
            self.limit_kw
        }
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

    /// What it comes to in a month of which `days` are billed.
    #[inline]
    pub fn in_month_of(self, days: f64) -> f64 {
        self.per_month + self.per_day * days
    }
}
