//! Prices that change with the amount bought in a month.

/// One step of a price, per kWh or per kW. The last of a list goes on for ever.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// Where it ends, counted from zero and not from the step before.
    pub end: f64,
    /// What each kW of the month's demand adds to that.
    pub end_per_kw: f64,
    /// Where it ends at the latest, whatever the demand.
    pub most: f64,
    /// Of each unit within it.
    pub price: f64,
}

/// Steps of energy. Each time-of-use period has its own, and the month's total climbs them all.
#[derive(Clone, Debug)]
pub struct EnergySteps {
    /// Whether exports take kWh off the month's total.
    pub nets_exports: bool,
    /// For each billed slot of the month, its place in `by_period`.
    pub period_of_slot: Vec<usize>,
    /// Each period's steps.
    pub by_period: Vec<Vec<Step>>,
}

/// What a month's steps of energy are climbed with.
#[derive(Clone, Debug, Default)]
pub(super) struct Usage {
    /// By time-of-use period.
    pub period_kwh: Vec<f64>,
    /// The demand that the steps grow with.
    pub demand_kw: f64,
}

impl Step {
    /// One price for any amount.
    pub fn flat(price: f64) -> Self {
        Self {
            end: f64::INFINITY,
            end_per_kw: 0.0,
            most: f64::INFINITY,
            price,
        }
    }

    /// Where it ends in a month of this demand.
    pub(super) fn end_at(self, demand_kw: f64) -> f64 {
        (self.end + self.end_per_kw * demand_kw).min(self.most)
    }
}

/// What `amount` costs, each part of it at the price of its own step.
pub(super) fn cost_of(steps: &[Step], amount: f64, demand_kw: f64) -> f64 {
    let mut cost = 0.0;
    let mut paid_for = 0.0;
    for (index, step) in steps.iter().enumerate() {
        let within = if index + 1 == steps.len() {
            amount
        } else {
            amount.min(step.end_at(demand_kw))
        };
        let reached = within.max(paid_for);
        cost += step.price * (reached - paid_for);
        paid_for = reached;
    }
    cost
}

impl EnergySteps {
    /// The part of a meter reading that counts towards the month's total.
    pub(super) fn counted_kw(&self, meter_kw: f64) -> f64 {
        if self.nets_exports {
            meter_kw
        } else {
            meter_kw.max(0.0)
        }
    }

    /// By how much the mean price of `period` is above its first, in a month of `total_kwh`.
    pub(super) fn mean_rise(&self, period: usize, total_kwh: f64, demand_kw: f64) -> f64 {
        if total_kwh <= 0.0 {
            return 0.0;
        }
        let steps = &self.by_period[period];
        cost_of(steps, total_kwh, demand_kw) / total_kwh - steps[0].price
    }

    /// What the month's energy costs beyond the prices of the first step.
    pub(super) fn surcharge(&self, usage: &Usage) -> f64 {
        let total_kwh = usage.period_kwh.iter().sum();
        let each = usage.period_kwh.iter().enumerate();
        each.map(|(period, kwh)| kwh * self.mean_rise(period, total_kwh, usage.demand_kw))
            .sum()
    }

    /// By how much each step's price is above the first of its period.
    pub(super) fn rises(&self) -> impl Iterator<Item = f64> {
        let periods = self.by_period.iter();
        periods.flat_map(|steps| steps.iter().map(|step| step.price - steps[0].price))
    }

    /// The most that a kW of demand can add to the month's energy charge.
    pub(super) fn most_per_kw(&self) -> f64 {
        let of_period = |steps: &Vec<Step>| -> f64 {
            let falls = steps.array_windows();
            falls
                .map(|[step, next]| step.end_per_kw * (step.price - next.price).max(0.0))
                .sum()
        };
        self.by_period.iter().map(of_period).fold(0.0, f64::max)
    }
}
