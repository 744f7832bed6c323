//! What a fleet bids into.

/// The least relative gap that rounding lets a search close.
const LEAST_GAP: f64 = 1e-9;

/// One day's prices, the load that cannot be moved, and how cautious the bid is.
#[derive(Clone, Debug)]
pub struct Market {
    /// Per kWh.
    pub price: Vec<f64>,
    /// Each price may move by this share against the bid.
    pub price_band: f64,
    /// In how many slots it does; a fraction moves one more slot part of the way.
    pub price_budget: f64,
    /// The load less the PV, before any device.
    pub net_kw: Vec<f64>,
    /// The most that may be bought or sold.
    pub connection_kw: f64,
    /// Stop once objective − bound is this share of the turnover.
    pub gap: f64,
}

impl Market {
    /// The number of slots, T.
    pub(super) fn slots(&self) -> usize {
        self.price.len()
    }

    /// How far the price of `slot` may move, per kWh.
    pub(super) fn swing(&self, slot: usize) -> f64 {
        self.price_band * self.price[slot].abs()
    }

    /// The price budget, held to the slots that there are.
    pub(super) fn budget(&self) -> f64 {
        self.price_budget.min(self.slots() as f64)
    }

    /// The gap, held to what can be reached.
    pub(super) fn reachable_gap(&self) -> f64 {
        self.gap.max(LEAST_GAP)
    }

    /// The premium on a bid that pays `costs` in the slots: its greatest exposures, within budget.
    pub(super) fn premium(&self, costs: &[f64]) -> f64 {
        let exposure = |cost: &f64| self.price_band * cost.abs();
        let mut exposures: Vec<f64> = costs.iter().map(exposure).collect();
        exposures.sort_by(|a, b| b.total_cmp(a));
        let ranked = exposures.iter().enumerate();
        ranked
            .map(|(rank, exposure)| exposure * (self.price_budget - rank as f64).clamp(0.0, 1.0))
            .sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_budget_is_spent_on_the_greatest_exposures_first() {
        for (price_budget, premium) in [(0.0, 0.0), (1.0, 4.0), (1.5, 5.0), (99.0, 7.0)] {
            let market = Market {
                price: vec![1.0; 3],
                price_band: 0.5,
                price_budget,
                net_kw: vec![0.0; 3],
                connection_kw: f64::INFINITY,
                gap: 0.0,
            };
            assert_eq!(market.premium(&[2.0, -8.0, 4.0]), premium);
        }
    }
}
