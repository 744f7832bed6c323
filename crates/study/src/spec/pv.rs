//! `[pv]`: the size, the price and the inverter of the panels behind `data.pv`.

use wattfront_study_derive::KeyType;

use super::values::Defaulted;
use crate::range::{AMOUNT, LARGE, MONEY, positive};

/// `[pv]`
#[derive(Clone, Debug, KeyType)]
pub struct Pv {
    /// The size at each site; the series is scaled by kwp/data_kwp (data_kwp)
    #[key(range = AMOUNT)]
    pub kwp: Option<f64>,
    /// The size that `data.pv` was measured at
    #[key(range = positive(LARGE), default = 1)]
    pub data_kwp: Defaulted<f64>,
    /// Price per kWp
    #[key(range = AMOUNT, default = 0)]
    pub cost_per_kwp: f64,
    /// Price at each site whose size is above 0
    #[key(range = MONEY, default = 0)]
    pub cost_fixed: f64,
    /// Tariff: PV is turned down where that lowers the slot's energy charge
    #[key(default = false)]
    pub curtail: bool,
    /// Tariff: the most that PV and batteries deliver together
    #[key(range = AMOUNT)]
    pub inverter_kw: Option<f64>,
}

impl Pv {
    /// The size under a policy whose `pv_kwp` is `own_kwp`.
    pub fn size_kwp(&self, own_kwp: Option<f64>) -> f64 {
        own_kwp.or(self.kwp).unwrap_or(self.data_kwp.value)
    }

    /// What that multiplies the series by.
    pub fn scale(&self, own_kwp: Option<f64>) -> f64 {
        self.size_kwp(own_kwp) / self.data_kwp.value
    }

    /// What it costs at one site.
    pub fn price(&self, own_kwp: Option<f64>) -> f64 {
        match self.size_kwp(own_kwp) {
            0.0 => 0.0,
            kwp => self.cost_fixed + self.cost_per_kwp * kwp,
        }
    }

    /// Whether it has a price.
    pub fn is_priced(&self) -> bool {
        self.cost_per_kwp > 0.0 || self.cost_fixed != 0.0
    }

    /// The first key that is set and that needs a PV series to have a meaning.
    pub(super) fn key_needing_a_series(&self) -> Option<&'static str> {
        let keys = [
            ("pv.kwp", self.kwp.is_some()),
            ("pv.data_kwp", self.data_kwp.is_written),
            ("pv.cost_per_kwp", self.cost_per_kwp != 0.0),
            ("pv.cost_fixed", self.cost_fixed != 0.0),
            ("pv.curtail", self.curtail),
        ];
        keys.into_iter()
            .find_map(|(key, is_set)| is_set.then_some(key))
    }
}
