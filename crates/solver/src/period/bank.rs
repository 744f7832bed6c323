//! Net metering: surplus kWh are banked by price period, and offset later energy.

/// The bank's rules in one month. Its slots are priced as if there were no bank.
#[derive(Clone, Debug)]
pub struct BankTerms {
    /// For each billed slot of the month, its price period. Any steps of energy have the same.
    pub period_of_slot: Vec<usize>,
    /// By period: the price of a kWh at the first step.
    pub prices: Vec<f64>,
    /// By period: the one that its bank passes to. `None` if the month ends with a true-up.
    pub heirs: Option<Vec<usize>>,
    /// What each kWh earns at a true-up.
    pub leftover: f64,
}

/// What the bank makes of one month.
#[derive(Clone, Debug, Default)]
pub(super) struct Settled {
    /// By period: its net kWh less its bank. What is below zero is banked.
    pub owed_kwh: Vec<f64>,
    /// What is added to the charge of the month's slots.
    pub correction: f64,
    pub payout: f64,
}

impl BankTerms {
    /// Sets each period's `net_kwh` against `bank_kwh`, which then holds what is passed on.
    pub(super) fn settle(&self, net_kwh: &[f64], bank_kwh: &mut Vec<f64>) -> Settled {
        let mut settled = Settled::default();
        let before_kwh = std::mem::replace(bank_kwh, vec![0.0; net_kwh.len()]);
        for (period, net_kwh) in net_kwh.iter().enumerate() {
            let owed_kwh = net_kwh - before_kwh.get(period).unwrap_or(&0.0);
            settled.owed_kwh.push(owed_kwh);
            settled.correction += self.prices[period] * (owed_kwh.max(0.0) - net_kwh);
            match &self.heirs {
                Some(heirs) => bank_kwh[heirs[period]] -= owed_kwh.min(0.0),
                None => settled.payout -= self.leftover * owed_kwh.min(0.0),
            }
        }
        settled
    }
}
