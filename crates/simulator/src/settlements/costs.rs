//! What some futures cost, part by part.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use wattfront_billing::DAYS_A_YEAR;

use super::wear::Life;
use crate::tables::{ColumnName, Metric, SampleColumn};

/// A part of the cost. Wear is kept apart, as [`Life`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum CostPart {
    /// The bid, at the day-ahead price.
    Bid,
    Imbalance,
    /// In a market: heat not delivered, and stores that end the day off their plan.
    Storage,
    EnergyCharge,
    DemandCharge,
    FixedCharge,
    MinimumCharge,
    /// Under a tariff: heat not delivered, and tanks that end a day off their plan.
    Heat,
    /// Under a tariff: refilling the batteries that end the period lower than they began it.
    StoredValue,
}

impl CostPart {
    /// The parts of a market's cost, in the order of their columns.
    pub const OF_BID: &[Self] = &[Self::Bid, Self::Imbalance, Self::Storage];

    /// The parts of a tariff's cost, in the order of their columns.
    pub const OF_TARIFF: &[Self] = &[
        Self::EnergyCharge,
        Self::DemandCharge,
        Self::FixedCharge,
        Self::MinimumCharge,
        Self::Heat,
        Self::StoredValue,
    ];

    /// Whether it stands on a tariff's bill.
    pub fn is_billed(self) -> bool {
        match self {
            Self::EnergyCharge | Self::DemandCharge | Self::FixedCharge | Self::MinimumCharge => {
                true
            }
            Self::Bid | Self::Imbalance | Self::Storage | Self::Heat | Self::StoredValue => false,
        }
    }
}

/// Its column in `samples`.
impl ColumnName for CostPart {
    fn header(&self) -> Cow<'_, str> {
        match self {
            Self::Bid => SampleColumn::EnergyCost.header(),
            Self::Imbalance => Metric::ImbalanceCost.header(),
            Self::Storage => SampleColumn::StorageCost.header(),
            Self::EnergyCharge => Metric::EnergyCharge.header(),
            Self::DemandCharge => Metric::DemandCharge.header(),
            Self::FixedCharge => Metric::FixedCharge.header(),
            Self::MinimumCharge => Metric::MinimumCharge.header(),
            Self::Heat => Metric::HeatCost.header(),
            Self::StoredValue => Metric::StoredValue.header(),
        }
    }
}

/// The costs of some futures. The measured run is one future.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Costs {
    parts: Vec<PartCosts>,
    /// `None` where the batteries do as they did in the measured run.
    pub life: Option<Life>,
    /// Under a tariff, what a year like each future would cost without wear.
    yearly: Option<Vec<f64>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct PartCosts {
    part: CostPart,
    by_future: Vec<f64>,
}

impl Costs {
    /// From each part's cost in each future.
    pub(super) fn new<'a>(
        parts: impl IntoIterator<Item = (CostPart, &'a [f64])>,
        life: Option<Life>,
    ) -> Self {
        let own = |(part, costs): (CostPart, &[f64])| PartCosts {
            part,
            by_future: costs.to_vec(),
        };
        Self {
            parts: parts.into_iter().map(own).collect(),
            life,
            yearly: None,
        }
    }

    /// The same, where a year is not 365 of them.
    pub(super) fn with_yearly(self, yearly: Vec<f64>) -> Self {
        Self {
            yearly: Some(yearly),
            ..self
        }
    }

    /// What a year like each future would cost, without wear.
    pub fn yearly(&self) -> Vec<f64> {
        let of_days = || {
            self.without_wear()
                .iter()
                .map(|cost| DAYS_A_YEAR * cost)
                .collect()
        };
        self.yearly.clone().unwrap_or_else(of_days)
    }

    /// How many futures there are.
    pub fn futures(&self) -> usize {
        self.parts.first().map_or(0, |first| first.by_future.len())
    }

    /// Adds further futures of the same settlement.
    pub fn append(&mut self, more: Self) {
        if self.parts.is_empty() {
            *self = more;
            return;
        }
        for (own, more) in self.parts.iter_mut().zip(more.parts) {
            own.by_future.extend(more.by_future);
        }
        if let (Some(life), Some(more)) = (&mut self.life, more.life) {
            life.append(more);
        }
        if let (Some(yearly), Some(more)) = (&mut self.yearly, more.yearly) {
            yearly.extend(more);
        }
    }

    /// One part's cost in each future.
    pub fn part(&self, part: CostPart) -> &[f64] {
        let found = self.parts.iter().find(|own| own.part == part);
        &found
            .expect("a settlement has all the parts of its kind")
            .by_future
    }

    /// The costs of each part that stands on a bill.
    pub fn billed_parts(&self) -> impl Iterator<Item = &[f64]> {
        let billed = self.parts.iter().filter(|own| own.part.is_billed());
        billed.map(|own| own.by_future.as_slice())
    }

    /// The sum of the parts in each future.
    pub fn without_wear(&self) -> Vec<f64> {
        let total = |future: usize| self.parts.iter().map(|own| own.by_future[future]).sum();
        (0..self.futures()).map(total).collect()
    }

    /// The cost of wear in each future. See [`Life::cost`] for the `investments`.
    pub fn wear(&self, measured: &Life, investments: &[f64]) -> Vec<f64> {
        match &self.life {
            Some(life) => (0..self.futures())
                .map(|future| life.cost(future, investments))
                .collect(),
            None => vec![measured.cost(0, investments); self.futures()],
        }
    }

    /// The whole cost of each future.
    pub fn with_wear(&self, measured: &Life, investments: &[f64]) -> Vec<f64> {
        let mut costs = self.without_wear();
        for (cost, wear) in costs.iter_mut().zip(self.wear(measured, investments)) {
            *cost += wear;
        }
        costs
    }
}
