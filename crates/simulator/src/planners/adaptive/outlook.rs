//! A day's prices and load, as they look today.

use std::sync::Arc;

use wattfront_forecast::LoadChain;
use wattfront_solver::Wiring;

use crate::controllers::DayOutlook;
use crate::known::KnownSite;
use crate::planners::banking::BankView;
use crate::planners::tiers::price_at_tier;

/// What today says of itself and of later days.
#[derive(Clone, Copy)]
pub(super) struct Today<'a> {
    pub known: &'a KnownSite<'a>,
    /// What heaters, appliances and standby are to draw in each slot. Later days are taken to do the same.
    pub planned_kw: &'a [f64],
    /// Likewise; see [`Slot`](wattfront_solver::value::Slot). It is empty where no limit depends on the PV.
    pub load_in_daylight_kw: &'a [f64],
    pub bank: Option<&'a BankView<'a>>,
    pub wiring: Wiring,
}

impl Today<'_> {
    /// Of today or a later `day`, with the demand `charges` at these positions in the tariff.
    pub fn outlook(self, day: usize, chain: Arc<LoadChain>, charges: &[usize]) -> DayOutlook {
        let (calendar, terms) = (self.known.calendar(), self.known.terms());
        let places: Vec<usize> = calendar
            .slots(day)
            .map(|slot| calendar.clock_index(slot))
            .collect();
        let planned_kw = self.known.laid_over(day, self.planned_kw);

        let mut prices = self.known.published_prices(day);
        if let Some(tiers) = &terms.energy_tiers {
            let expected = |(&place, planned_kw): (&usize, &f64)| chain.mean_kw[place] + planned_kw;
            let net_kw: Vec<f64> = places.iter().zip(&planned_kw).map(expected).collect();
            price_at_tier(
                tiers,
                calendar,
                day,
                &net_kw,
                &mut prices.buy,
                &mut prices.sell,
            );
        }

        let delivery_kw = match self.bank {
            Some(bank) => bank.apply(calendar.slots(day), &mut prices.buy, &mut prices.sell),
            None => vec![f64::INFINITY; places.len()],
        };
        let load_in_daylight_kw = match self.load_in_daylight_kw {
            [] => vec![0.0; places.len()],
            today_kw => self.known.laid_over(day, today_kw),
        };
        let mut is_measured = vec![vec![false; charges.len()]; places.len()];
        for (axis, &charge) in charges.iter().enumerate() {
            for window in terms.demand_charges[charge].windows(day) {
                for slot in window.clone() {
                    is_measured[slot][axis] = true;
                }
            }
        }
        DayOutlook {
            chain,
            places,
            buy: prices.buy,
            sell: prices.sell,
            planned_kw,
            load_in_daylight_kw,
            delivery_kw,
            is_measured,
        }
    }
}
