//! What one site under a tariff knows.

use std::borrow::Cow;
use std::sync::OnceLock;

use wattfront_billing::{DayStatus, Month, Rates, Terms};
use wattfront_data::lanes::LANES;
use wattfront_forecast::{Carry, DayFutures, Flow, PerFlow, Purpose};
use wattfront_study::spec::{Centre, Policy, Replay};

use super::view::{Foresight, Known};
use crate::inputs::World;

/// What a site knows as one day begins.
pub(crate) type KnownSite<'a> = Known<'a, Site<'a>>;

/// What really happens at a site over the whole calendar: as measured, or in one sampled future.
pub(crate) type SiteFlows<'a> = PerFlow<Option<Cow<'a, [f64]>>>;

/// The scope of a [`KnownSite`].
pub(crate) struct Site<'a> {
    pub(super) knowledge: &'a SiteKnowledge<'a>,
    actual: &'a SiteFlows<'a>,
}

/// Makes the view of each of a site's days. Every future shares it, and so its forecasts.
pub(crate) struct SiteKnowledge<'a> {
    pub(super) world: &'a World,
    pub(super) site: usize,
    pub(super) rates: &'a Rates,
    pub(super) centre: Centre,
    /// The policy's own, over the whole calendar.
    schedule_kw: Option<&'a [f64]>,
    /// By day, once it has been asked for.
    forecasts: Vec<OnceLock<PerFlow<Option<Vec<f64>>>>>,
}

/// One day at a site, as it was or as it is expected to be.
pub(crate) struct Conditions<'a> {
    pub day: usize,
    pub load_kw: &'a [f64],
    pub pv_kw: Option<&'a [f64]>,
    pub hot_water_kw: Option<&'a [f64]>,
    pub peak_signal_kw: Option<&'a [f64]>,
    /// Per kWh, at the first tier.
    pub buy: &'a [f64],
    pub sell: &'a [f64],
}

impl Conditions<'_> {
    /// What the PV could make in a slot.
    pub fn pv_in(&self, slot: usize) -> f64 {
        self.pv_kw.map_or(0.0, |kw| kw[slot])
    }

    /// The load in a slot, with its hot water.
    pub fn consumed_in(&self, slot: usize) -> f64 {
        self.load_kw[slot] + self.hot_water_kw.map_or(0.0, |kw| kw[slot])
    }

    /// What runs through the meter each way in a slot, if the load and the PV are its registers.
    pub fn both_ways_in(&self, slot: usize) -> f64 {
        self.load_kw[slot].min(self.pv_in(slot)).max(0.0)
    }
}

/// What was measured at `site`.
pub(crate) fn measured_flows(world: &World, site: usize) -> SiteFlows<'_> {
    PerFlow::from_fn(|flow| world.series(flow, site).map(Cow::Borrowed))
}

impl<'a> SiteKnowledge<'a> {
    /// Under `policy`.
    pub fn new(world: &'a World, site: usize, rates: &'a Rates, policy: &Policy) -> Self {
        let forecasts = world
            .calendar()
            .days
            .iter()
            .map(|_| OnceLock::new())
            .collect();
        Self {
            world,
            site,
            rates,
            centre: policy.centre,
            schedule_kw: world.schedule_kw(policy, site),
            forecasts,
        }
    }

    /// The view as `day` begins, in the future where `actual` happens.
    pub fn on(&'a self, day: usize, actual: &'a SiteFlows<'a>) -> KnownSite<'a> {
        Known {
            world: self.world,
            day,
            scope: Site {
                knowledge: self,
                actual,
            },
        }
    }

    fn forecast(&self, day: usize) -> Conditions<'_> {
        let centre = |flow| {
            self.world
                .forecaster
                .centre(flow, self.site, day, self.centre)
        };
        let flows = self.forecasts[day].get_or_init(|| PerFlow::from_fn(centre));
        self.conditions(day, PerFlow::from_fn(|flow| flows[flow].as_deref()))
    }

    fn conditions(&'a self, day: usize, flows: PerFlow<Option<&'a [f64]>>) -> Conditions<'a> {
        let slots = self.world.calendar().slots(day);
        Conditions {
            day,
            load_kw: flows.load.expect("a site is a column of the load"),
            pv_kw: flows.pv,
            hot_water_kw: flows.hot_water,
            peak_signal_kw: self.world.peak_signal_kw(self.site, day),
            buy: &self.rates.prices.buy[slots.clone()],
            sell: &self.rates.prices.sell[slots],
        }
    }
}

impl<'a> KnownSite<'a> {
    /// All of the tariff but its prices of energy.
    pub fn terms(&self) -> &'a Terms {
        &self.scope.knowledge.rates.terms
    }

    /// The month that today is in.
    pub fn month(&self) -> Month {
        Month::of_day(self.calendar(), self.day)
    }

    /// The days of this month that are in the period.
    pub fn days_of_month(&self) -> Vec<usize> {
        let is_this_month = |day: &usize| Month::of_day(self.calendar(), *day) == self.month();
        self.world
            .days
            .iter()
            .copied()
            .filter(is_this_month)
            .collect()
    }

    /// Whether any policy of the study plans on forecasts.
    pub fn is_beside_forecasts(&self) -> bool {
        self.world.needs.plans_on_forecasts
    }

    /// What the policy's own schedule asks of the battery today, if it has one.
    pub fn own_schedule_kw(&self) -> Option<&'a [f64]> {
        Some(&self.scope.knowledge.schedule_kw?[self.calendar().slots(self.day)])
    }

    /// Today's central forecast, with today's prices.
    pub fn forecast(&self) -> Conditions<'a> {
        self.scope.knowledge.forecast(self.day)
    }

    /// The days of `month` before today that were measured and have all their prices.
    pub fn past_days(&self, month: Month) -> Vec<Conditions<'a>> {
        let is_wanted = |day: &usize| {
            Month::of_day(self.calendar(), *day) == month && self.world.history.is_measured[*day]
        };
        let is_priced =
            |day: &Conditions| !day.buy.iter().chain(day.sell).any(|price| price.is_nan());
        (0..self.day)
            .filter(is_wanted)
            .map(|day| self.actual(day))
            .filter(is_priced)
            .collect()
    }

    /// Those of the last `count` days that were measured.
    pub fn recent_days(&self, count: usize) -> impl Iterator<Item = Conditions<'a>> {
        let days = self.day.saturating_sub(count)..self.day;
        days.filter(|&day| self.world.history.is_measured[day])
            .map(|day| self.actual(day))
    }

    /// The sum of `flows`, with PV negative, in each of `count` planning scenarios of today.
    pub fn scenarios_kw(&self, replay: &Replay, flows: &[Flow], count: usize) -> Vec<Vec<f64>> {
        let futures = DayFutures::new(&self.world.forecaster, replay, self.day);
        let site = futures.site(self.scope.knowledge.site, None);
        let mut scenarios = vec![vec![0.0; self.slots()]; count];
        let mut buffer = vec![[0.0; LANES]; self.slots()];
        for (index, lanes) in scenarios.chunks_mut(LANES).enumerate() {
            let block = futures.block(Purpose::Planning, index, &mut Carry::default());
            for &flow in flows {
                let Some(drawn) = block.draw(&site, flow, &mut Carry::default(), &mut buffer)
                else {
                    continue;
                };
                for (lane, net_kw) in lanes.iter_mut().enumerate() {
                    for (sum, kw) in net_kw.iter_mut().zip(drawn) {
                        *sum += flow.sign() * kw[lane];
                    }
                }
            }
        }
        scenarios
    }

    fn actual(&self, day: usize) -> Conditions<'a> {
        let Site { knowledge, actual } = self.scope;
        let of_day = |flow: Flow| Some(&actual[flow].as_deref()?[self.calendar().slots(day)]);
        knowledge.conditions(day, PerFlow::from_fn(of_day))
    }
}

impl<'a> Foresight<'_, 'a, Site<'a>> {
    /// Each day of the period, and whether it is billed.
    pub fn period(&self) -> impl Iterator<Item = (usize, DayStatus)> + use<'a> {
        let world = self.known.world;
        world.days.iter().map(|&day| (day, world.status(day)))
    }

    /// What will happen on `day`.
    pub fn actual(&self, day: usize) -> Conditions<'a> {
        self.known.actual(day)
    }

    /// The forecast that will be made as `day` begins, with that day's prices.
    pub fn forecast(&self, day: usize) -> Conditions<'a> {
        self.known.scope.knowledge.forecast(day)
    }
}
