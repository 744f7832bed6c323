//! What a year's bills would come to, from those of a period of any length.

use crate::bill::Charges;
use crate::month::Month;
use crate::rates::Terms;

/// The days that stand for a year.
pub const DAYS_A_YEAR: f64 = 365.0;

/// What N meters were charged for one month.
pub(crate) struct BilledMonth<const N: usize> {
    pub month: Month,
    pub days: usize,
    pub charges: [Charges; N],
    /// What a true-up has taken off the energy charge.
    pub payout: [f64; N],
    /// Each lane's highest import.
    pub peak_kw: [f64; N],
}

/// What is billed by the kWh or the day counts 365/days times, and what is billed by the month
/// 12/months times. A minimum is held against each month as if that had been billed whole.
pub(crate) fn yearly_bill<const N: usize>(terms: &Terms, months: &[BilledMonth<N>]) -> [f64; N] {
    let days: usize = months.iter().map(|billed| billed.days).sum();
    let whole_days: f64 = months.iter().map(|billed| billed.month.days()).sum();
    let per_day = DAYS_A_YEAR / days as f64;
    let per_month = 12.0 / months.len() as f64;
    let fixed = terms.fixed_charge;
    let mut yearly = [12.0 * fixed.per_month + DAYS_A_YEAR * fixed.per_day; N];
    for billed in months {
        // The months are stretched alike, so that twelve of them make a year.
        let length = billed.month.days() * DAYS_A_YEAR / (per_month * whole_days);
        let least = terms.minimum_bill.map(|least| least.in_month_of(length));
        for (lane, (sum, charges)) in yearly.iter_mut().zip(&billed.charges).enumerate() {
            *sum += per_day * charges.energy + per_month * charges.demand;
            if let Some(least) = least {
                let energy = (charges.energy + billed.payout[lane]) * length / billed.days as f64;
                let short = least - energy - charges.demand - fixed.in_month_of(length);
                *sum += per_month * short.max(0.0);
            }
        }
    }
    yearly
}
