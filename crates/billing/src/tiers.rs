//! Prices that change with the amount bought in a month.

/// What the limits of tiers may grow with.
#[derive(Clone, Copy, Debug)]
pub struct MonthSize {
    /// The days billed.
    pub days: f64,
    /// The billing demand.
    pub demand_kw: f64,
}

/// What a tier's limit is stated per, beside the month.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct LimitBasis {
    /// Per day billed.
    pub per_day: bool,
    /// Per kW of billing demand.
    pub per_kw: bool,
}

/// One step of [`Tiers`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tier {
    /// Where it ends, counted from zero and not from the tier before. Infinite if it has no end.
    pub limit: f64,
    /// What `limit` is stated per.
    pub basis: LimitBasis,
    /// The block of so many kWh per kW that it is a step of. It ends with that at the latest.
    pub block: Option<Block>,
    /// Per kWh, or per kW.
    pub price: f64,
}

/// Where a block that has steps of its own ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    pub limit: f64,
    pub basis: LimitBasis,
}

impl LimitBasis {
    /// What `limit` comes to in a month of this size.
    #[inline]
    fn end(self, limit: f64, size: MonthSize) -> f64 {
        // Infinity times a demand of zero would be NaN.
        if limit.is_infinite() {
            return limit;
        }
        let days = if self.per_day { size.days } else { 1.0 };
        let demand_kw = if self.per_kw { size.demand_kw } else { 1.0 };
        limit * days * demand_kw
    }
}

impl Tier {
    /// Where it ends in a month of this size.
    #[inline]
    fn end(&self, size: MonthSize) -> f64 {
        let own = self.basis.end(self.limit, size);
        self.block
            .map_or(own, |block| own.min(block.basis.end(block.limit, size)))
    }

    fn in_month_of(&self, days: f64) -> MonthTier {
        let at_one_kw = MonthSize {
            days,
            demand_kw: 1.0,
        };
        let own = self.basis.end(self.limit, at_one_kw);
        let (end, end_per_kw, most) = match self.block {
            Some(block) => (0.0, block.basis.end(block.limit, at_one_kw), own),
            None if self.basis.per_kw && own.is_finite() => (0.0, own, f64::INFINITY),
            None => (own, 0.0, f64::INFINITY),
        };
        MonthTier {
            end,
            end_per_kw,
            most,
            price: self.price,
        }
    }
}

/// One step of [`Tiers`], in a month of a known number of days.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MonthTier {
    /// Where it ends in a month without demand. Infinite if it has no end.
    pub end: f64,
    /// What each kW of billing demand adds to that.
    pub end_per_kw: f64,
    /// Where it ends at the latest, whatever the demand.
    pub most: f64,
    /// Per kWh, or per kW.
    pub price: f64,
}

/// A price for each step of a month's amount: kWh of energy, or kW of demand. There is at least
/// one step, and the last goes on for ever, whatever its limit.
#[derive(Clone, Debug)]
pub struct Tiers {
    steps: Vec<Tier>,
}

impl Tiers {
    /// From the lowest step up; `None` without any.
    pub(crate) fn new(steps: Vec<Tier>) -> Option<Self> {
        (!steps.is_empty()).then_some(Self { steps })
    }

    /// One price for any amount.
    pub(crate) fn flat(price: f64) -> Self {
        let only = Tier {
            limit: f64::INFINITY,
            basis: LimitBasis::default(),
            block: None,
            price,
        };
        Self { steps: vec![only] }
    }

    /// Whether there is only one step.
    #[inline]
    pub fn is_flat(&self) -> bool {
        self.steps.len() == 1
    }

    /// The steps from the lowest up, in a month of which `days` are billed.
    pub fn in_month_of(&self, days: f64) -> impl Iterator<Item = MonthTier> {
        self.steps.iter().map(move |tier| tier.in_month_of(days))
    }

    /// Multiplies every price.
    pub(crate) fn scale(&mut self, factor: f64) {
        for tier in &mut self.steps {
            tier.price *= factor;
        }
    }

    /// Whether every step's price is zero.
    pub(crate) fn is_free(&self) -> bool {
        self.steps.iter().all(|tier| tier.price == 0.0)
    }

    /// The price of the month's first unit.
    #[inline]
    pub fn first_price(&self) -> f64 {
        self.steps[0].price
    }

    /// The price of the next unit, once `amount` has been bought.
    #[inline]
    pub fn marginal_price(&self, amount: f64, size: MonthSize) -> f64 {
        let last = &self.steps[self.steps.len() - 1];
        let reached = self.steps.iter().find(|tier| amount < tier.end(size));
        reached.unwrap_or(last).price
    }

    /// What `amount` costs, each part of it at the price of its own step.
    #[inline]
    pub fn cost(&self, amount: f64, size: MonthSize) -> f64 {
        let mut cost = 0.0;
        let mut paid_for = 0.0;
        for (index, tier) in self.steps.iter().enumerate() {
            let is_last = index + 1 == self.steps.len();
            let within = if is_last {
                amount
            } else {
                amount.min(tier.end(size))
            };
            // Where limits have different bases, a step may end below the one before it.
            let reached = within.max(paid_for);
            cost += tier.price * (reached - paid_for);
            paid_for = reached;
        }
        cost
    }
}

/// Tiers of energy. Each time-of-use period has its own, and the month's total climbs them all.
#[derive(Clone, Debug)]
pub struct EnergyTiers {
    /// Whether exports take kWh off the month's total.
    pub nets_exports: bool,
    /// Each slot's place in `by_period`.
    pub period_of_slot: Vec<usize>,
    /// Each period's tiers.
    pub by_period: Vec<Tiers>,
}

impl EnergyTiers {
    /// The tiers of the period that a slot of the calendar is in.
    #[inline]
    pub fn at(&self, slot: usize) -> &Tiers {
        &self.by_period[self.period_of_slot[slot]]
    }

    /// Whether any tier ends at so many kWh per kW of demand.
    pub fn grow_with_demand(&self) -> bool {
        let mut tiers = self
            .by_period
            .iter()
            .flat_map(|period| period.in_month_of(1.0));
        tiers.any(|tier| tier.end_per_kw > 0.0)
    }

    /// The part of a meter reading that counts towards the month's total.
    #[inline(always)]
    pub fn counted_kw(&self, meter_kw: f64) -> f64 {
        if self.nets_exports {
            meter_kw
        } else {
            meter_kw.max(0.0)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MONTHLY: LimitBasis = LimitBasis {
        per_day: false,
        per_kw: false,
    };
    const DAILY: LimitBasis = LimitBasis {
        per_day: true,
        per_kw: false,
    };
    const PER_KW: LimitBasis = LimitBasis {
        per_day: false,
        per_kw: true,
    };
    const DAILY_PER_KW: LimitBasis = LimitBasis {
        per_day: true,
        per_kw: true,
    };
    const SIZE: MonthSize = MonthSize {
        days: 30.0,
        demand_kw: 4.0,
    };

    /// Prices of 1, 2 and 4, with the limits 10, 100 and 200.
    fn tiers(first: LimitBasis, others: LimitBasis) -> Tiers {
        let steps = [
            (10.0, first, 1.0),
            (100.0, others, 2.0),
            (200.0, others, 4.0),
        ];
        let steps = steps.map(|(limit, basis, price)| Tier {
            block: None,
            limit,
            basis,
            price,
        });
        Tiers::new(steps.to_vec()).unwrap()
    }

    #[test]
    fn each_part_of_an_amount_pays_the_price_of_its_step() {
        // The bases of the limits, an amount, its cost and the price of the next unit.
        let cases = [
            (MONTHLY, MONTHLY, 0.0, 0.0, 1.0),
            (MONTHLY, MONTHLY, 7.0, 7.0, 1.0),
            (MONTHLY, MONTHLY, 10.0, 10.0, 2.0),
            (MONTHLY, MONTHLY, 50.0, 10.0 + 80.0, 2.0),
            // The last step goes on past its limit.
            (MONTHLY, MONTHLY, 300.0, 10.0 + 180.0 + 800.0, 4.0),
            (DAILY, DAILY, 350.0, 300.0 + 100.0, 2.0),
            (PER_KW, PER_KW, 450.0, 40.0 + 720.0 + 200.0, 4.0),
            (DAILY_PER_KW, DAILY_PER_KW, 1300.0, 1200.0 + 200.0, 2.0),
            // The first step ends at 300, so the second, which ends at 100, is passed over.
            (DAILY, MONTHLY, 350.0, 300.0 + 200.0, 4.0),
        ];
        for (first, others, amount, cost, marginal) in cases {
            let tiers = tiers(first, others);
            assert_eq!(tiers.cost(amount, SIZE), cost, "{amount}");
            assert_eq!(tiers.marginal_price(amount, SIZE), marginal, "{amount}");
        }
    }

    #[test]
    fn a_step_without_an_end_has_none_at_a_demand_of_zero() {
        let step = |limit, price| Tier {
            block: None,
            limit,
            basis: PER_KW,
            price,
        };
        let tiers = Tiers::new(vec![step(f64::INFINITY, 1.0), step(f64::INFINITY, 2.0)]).unwrap();
        let idle = MonthSize {
            demand_kw: 0.0,
            ..SIZE
        };
        assert_eq!(tiers.marginal_price(5.0, idle), 1.0);
    }
}
