//! Takes one bid through a day of the fleet.

use multiversion::multiversion;

use crate::controllers::FleetControl;
use crate::devices::{Bank, StorePrices};
use crate::known::KnownFleet;
use crate::runs::job::MarketJob;
use crate::sampling::FleetDay;
use crate::settlements::{BidSettlement, BidTerms, LanePrices};
use crate::stepping::{DayPlan, Loads, Meter, State};

/// A job, and the plan that was made for it.
#[derive(Clone, Copy)]
pub(crate) struct PlannedJob<'a> {
    pub job: MarketJob<'a>,
    pub plan: &'a DayPlan,
}

/// What stepping a bid needs, worked out once for all its futures.
pub(super) struct Bidder<'a> {
    known: &'a KnownFleet<'a>,
    plan: &'a DayPlan,
    /// Its position among the plans that a [`FleetDay`] is made for.
    position: usize,
    control: FleetControl,
    terms: BidTerms<'a>,
    banks: Vec<Bank<'a>>,
    appliance_kw: Option<Vec<f64>>,
}

impl<'a> Bidder<'a> {
    /// The bid at `position`, whose stores are valued at `stores`.
    pub fn new(
        known: &'a KnownFleet<'a>,
        PlannedJob { job, plan }: PlannedJob<'a>,
        position: usize,
        stores: StorePrices,
    ) -> Self {
        Self {
            known,
            plan,
            position,
            control: FleetControl::of(job.policy),
            terms: BidTerms::new(plan, stores, known.hours(), job.equipment.battery_tables()),
            banks: plan.banks_of(job.devices(), known.hours()),
            appliance_kw: plan.appliance_kw(),
        }
    }

    /// Steps the day in the loop.
    pub fn step<'d, const N: usize>(
        &'d self,
        day: &'d FleetDay<N>,
        prices: &'d [LanePrices<N>],
    ) -> BidSettlement<'d, N> {
        let levels_kwh = self.plan.banks.iter().map(|bank| bank.schedule.stored[0]);
        let settlement = BidSettlement::new(&self.terms, prices);
        let mut meter = Meter::new(&self.banks, settlement, State::at_levels(levels_kwh));
        let loads = day.loads(self.position, self.appliance_kw.as_deref());
        self.control
            .run_day(self.known, self.terms.stores, self.plan, &loads, &mut meter);
        meter.settlement
    }

    /// As [`Self::step`], to the bit. But batteries that keep to their plan in every future are
    /// not stepped, and their wear is left to be that of the measured run.
    pub fn step_quickly<'d, const N: usize>(
        &'d self,
        day: &'d FleetDay<N>,
        prices: &'d [LanePrices<N>],
    ) -> BidSettlement<'d, N> {
        if !self.control.keeps_to_the_plan() {
            return self.step(day, prices);
        }
        let mut settlement = BidSettlement::new(&self.terms, prices);
        record_on_plan(
            &mut settlement,
            &day.loads(self.position, self.appliance_kw.as_deref()),
        );
        settlement
    }
}

/// Only a free function can be compiled for several processors.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn record_on_plan<const N: usize>(settlement: &mut BidSettlement<'_, N>, loads: &Loads<'_, N>) {
    settlement.record_on_plan(loads);
}

#[cfg(test)]
mod tests {
    use wattfront_data::lanes::LANES;
    use wattfront_forecast::Purpose;

    use super::*;
    use crate::fixtures::{FLEET, prepare};
    use crate::planners::plan_bids;
    use crate::sampling::{BlockOfSamples, FleetSampler, HeaterSets};

    #[test]
    fn the_quick_path_settles_as_the_loop_does_to_the_bit() {
        let work = prepare(FLEET, &[]);
        let mut draws_seen = 0;
        for setting in 0..work.study.settings.len() {
            let job = work
                .job(0, setting)
                .and_then(|job| job.in_market())
                .unwrap();
            let market = job.case.market;
            let known = KnownFleet::new(job.world, job.case.day);
            let mut bids = Vec::new();
            plan_bids(&known, job.brief(), market, &[job.policy], |bid| {
                bids.push(bid.unwrap())
            });
            let plan = &bids[0].plan;
            let bidder = Bidder::new(
                &known,
                PlannedJob { job, plan },
                0,
                known.expected_prices(market).stores,
            );
            let mut sets = HeaterSets::default();
            sets.add_plan(job.devices().heaters, &plan.heaters);
            let sampler =
                FleetSampler::new(&known, job.futures, market.price_band, Purpose::Replay);
            let (day, draw) = sampler.day(
                &sets,
                BlockOfSamples {
                    index: 0,
                    used: LANES,
                },
            );

            let prices = known.price_outlook(market).drawn(&draw);
            let (looped, quick) = (
                bidder.step(&day, &prices),
                bidder.step_quickly(&day, &prices),
            );
            assert_eq!(looped.imbalance_kw, quick.imbalance_kw);
            let (looped, quick) = (looped.close(LANES), quick.close(LANES));
            assert_eq!(looped.without_wear(), quick.without_wear());
            assert!(quick.life.is_none(), "the quick path was not taken");
            draws_seen += plan.battery_kw().iter().filter(|&&kw| kw != 0.0).count();
        }
        assert!(draws_seen > 10, "the batteries hardly moved");
    }
}
