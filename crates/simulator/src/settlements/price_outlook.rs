//! How a market day's prices may turn out, and their draw in some futures.

use super::market_prices::MarketPrices;

/// What is known of a day's prices as it is bid for.
pub(crate) struct PriceOutlook {
    /// What a bid is planned on.
    pub expected: MarketPrices,
    /// The day under the errors and spreads of each past day. Empty if its prices are known.
    pub outcomes: Vec<MarketPrices>,
}

/// The random numbers behind the prices of N futures.
pub(crate) struct PriceDraw<const N: usize> {
    /// For each slot, the factor within the band.
    pub factors: Vec<[f64; N]>,
    /// From 0 to 1: which of the outcomes each future meets.
    pub picks: [f64; N],
}

/// One slot's prices per kWh in N futures.
#[derive(Clone, Copy)]
pub(crate) struct LanePrices<const N: usize> {
    pub day_ahead: [f64; N],
    pub shortage: [f64; N],
    pub surplus: [f64; N],
}

impl PriceOutlook {
    /// For each slot.
    pub fn drawn<const N: usize>(&self, draw: &PriceDraw<N>) -> Vec<LanePrices<N>> {
        let picked = |pick: f64| {
            let position = (pick * self.outcomes.len() as f64) as usize;
            self.outcomes.get(position).unwrap_or(&self.expected)
        };
        let outcomes = draw.picks.map(picked);
        let in_slot = |(slot, factors): (usize, &[f64; N])| {
            let moved = |prices: fn(&MarketPrices) -> &[f64]| {
                std::array::from_fn(|lane| factors[lane] * prices(outcomes[lane])[slot])
            };
            LanePrices {
                day_ahead: moved(|prices| &prices.day_ahead),
                shortage: moved(|prices| &prices.shortage),
                surplus: moved(|prices| &prices.surplus),
            }
        };
        draw.factors.iter().enumerate().map(in_slot).collect()
    }
}

impl MarketPrices {
    /// As they are, in every one of N futures.
    pub fn in_lanes<const N: usize>(&self) -> Vec<LanePrices<N>> {
        let in_slot = |slot: usize| LanePrices {
            day_ahead: [self.day_ahead[slot]; N],
            shortage: [self.shortage[slot]; N],
            surplus: [self.surplus[slot]; N],
        };
        (0..self.day_ahead.len()).map(in_slot).collect()
    }
}
