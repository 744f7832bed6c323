//! Tariffs, URDB records, monthly bills and the economics of an investment.
//!
//! [`lay_out`] turns a study's `[tariff]` into [`Rates`] over a calendar, with the help of
//! [`read_urdb`] where it names a record. A [`Ledger`] books meter readings under those rates, and
//! closes into [`Bill`]s. [`CashFlows`] say whether a yearly saving is worth its investment.
//!
//! This crate is internal to wattfront and makes no promise of stability.

mod account;
mod banking;
mod bill;
mod days;
mod demand;
mod economics;
mod layout;
mod ledger;
mod month;
mod prices;
mod rates;
#[cfg(test)]
mod testing;
mod tiers;
mod urdb;
mod yearly;

pub use banking::{BankMonth, Banking};
pub use bill::{Bill, Charges, DemandLine, SetBy};
pub use demand::{CarriedPeak, DemandCharge, demand_kw};
pub use economics::{Appraisal, Asset, CashFlow, CashFlows, Holding, Project};
pub use layout::{TariffInputs, lay_out};
pub use ledger::{DayStatus, Ledger, PeakBill, Statement};
pub use month::Month;
pub use rates::{Connection, EnergyPrices, PeriodicAmount, Rates, Terms};
pub use tiers::{EnergyTiers, MonthSize, MonthTier, Tiers};
pub use urdb::{UrdbRates, read_urdb};
pub use yearly::DAYS_A_YEAR;
