//! The past days that stand for a day to come, and how much each counts.

use wattfront_data::statistics::{add_scaled, dot};
use wattfront_study::spec::Centre;

use super::counts::{Analog, LoadChain};
use super::predictors::Predictors;
use super::restating::{PastFlow, Shares};
use crate::flow::Flow;
use crate::forecaster::Forecaster;
use crate::history::{SiteSeries, WEEK};
use crate::needs::Form;

/// The days before today from which analogs are taken.
pub const ANALOG_DAYS: usize = 16 * WEEK;

/// An analog counts half after this many days.
const HALF_LIFE_DAYS: f64 = 84.0;

/// However unlike it is, another weekday counts this much: a plant does sometimes work on a Sunday.
const LEAST_LIKENESS: f64 = 0.1;

/// Makes the chains of one site's net load. The chains of a day read earlier days only.
pub struct SitePast<'a> {
    forecaster: &'a Forecaster,
    centre: Centre,
    /// Those that make up the net load.
    flows: Vec<SiteSeries<'a>>,
    /// In order: the measured days of the last [`ANALOG_DAYS`].
    days: Vec<PastDay>,
    /// The first day that has not been looked at.
    unread: usize,
}

struct PastDay {
    day: usize,
    net_kw: Vec<f64>,
    /// In the order of the site's flows.
    flows: Vec<PastFlow>,
}

impl<'a> SitePast<'a> {
    /// For the sum of those of `flows` that the site has, with PV negative.
    pub fn new(forecaster: &'a Forecaster, site: usize, flows: &[Flow], centre: Centre) -> Self {
        let series = |&flow: &Flow| forecaster.history().site_series(flow, site);
        Self {
            forecaster,
            centre,
            flows: flows.iter().filter_map(series).collect(),
            days: Vec::new(),
            unread: 0,
        }
    }

    /// The chain of `today`, which must have a forecast. Ask for days in order.
    pub fn today(&mut self, today: usize) -> LoadChain {
        self.read_up_to(today);
        let Some(predictors) = self.predictors(today).filter(|_| !self.days.is_empty()) else {
            return self.without_restating(today, today);
        };
        let weights = self.weights(today, today);
        let mut analogs: Vec<Analog> = weights
            .iter()
            .map(|&weight| Analog {
                net_kw: vec![0.0; self.days[0].net_kw.len()],
                weight,
            })
            .collect();
        for (place, (series, predictors)) in self.flows.iter().zip(&predictors).enumerate() {
            let days: Vec<&PastFlow> = self.days.iter().map(|day| &day.flows[place]).collect();
            let shares = Shares::fit(&days, &weights);
            let today_kw = shares.explained_kw(predictors);
            for ((analog, past), weight) in analogs.iter_mut().zip(days).zip(&weights) {
                shares.add_restated(&mut analog.net_kw, series.flow.sign(), past, &today_kw);
                analog.weight = analog.weight.min(weight * shares.trust_in(past));
            }
        }
        LoadChain::count(&analogs, self.hours())
    }

    /// The chain of a `later` day as it looks `today`, when only its weekday is known of it.
    pub fn later(&mut self, today: usize, later: usize) -> LoadChain {
        self.read_up_to(today);
        self.without_restating(today, later)
    }

    fn hours(&self) -> f64 {
        self.forecaster.history().calendar.hours()
    }

    fn without_restating(&self, today: usize, wanted: usize) -> LoadChain {
        if self.days.is_empty() {
            return LoadChain::count(&[self.forecast_alone(today)], self.hours());
        }
        let analog = |(day, weight): (&PastDay, f64)| Analog {
            net_kw: day.net_kw.clone(),
            weight,
        };
        let weights = self.weights(today, wanted);
        let analogs: Vec<Analog> = self.days.iter().zip(weights).map(analog).collect();
        LoadChain::count(&analogs, self.hours())
    }

    /// All that there is to go by where a file gives forecasts from the first measured day on.
    fn forecast_alone(&self, today: usize) -> Analog {
        let mut net_kw = vec![0.0; self.forecaster.history().calendar.slots_per_day()];
        for &series in &self.flows {
            if let Some(kw) = self.forecast_kw(series, today) {
                add_scaled(&mut net_kw, series.flow.sign(), &kw);
            }
        }
        Analog {
            net_kw,
            weight: 1.0,
        }
    }

    fn read_up_to(&mut self, today: usize) {
        let first = today.saturating_sub(ANALOG_DAYS);
        self.days.retain(|past| past.day >= first);
        let history = self.forecaster.history();
        for day in history.measured_days(self.unread.max(first)..today) {
            let Some(predictors) = self.predictors(day) else {
                continue;
            };
            let mut net_kw = vec![0.0; history.calendar.slots_per_day()];
            let mut flows = Vec::new();
            for (series, predictors) in self.flows.iter().zip(predictors) {
                let flow = PastFlow::new(series.by_clock(day).collect(), predictors);
                add_scaled(&mut net_kw, series.flow.sign(), flow.kw());
                flows.push(flow);
            }
            self.days.push(PastDay { day, net_kw, flows });
        }
        self.unread = today;
    }

    fn predictors(&self, day: usize) -> Option<Vec<Predictors>> {
        let of_flow = |&series: &SiteSeries| {
            Predictors::of_day(series, day, self.forecast_kw(series, day).as_deref())
        };
        self.flows.iter().map(of_flow).collect()
    }

    /// The study's central forecast by the wall clock, if there is one of that day.
    fn forecast_kw(&self, series: SiteSeries, day: usize) -> Option<Vec<f64>> {
        let form = match self.centre {
            Centre::Median => Form::Point,
            Centre::Mean => Form::Quantiles,
        };
        if !self.forecaster.can_forecast(day, form) {
            return None;
        }
        let kw = self
            .forecaster
            .centre(series.flow, series.site, day, self.centre)?;
        let calendar = &series.history.calendar;
        let first = calendar.slots(day).start;
        let places = 0..calendar.slots_per_day();
        Some(
            places
                .map(|place| kw[calendar.slot_at(day, place) - first])
                .collect(),
        )
    }

    /// How much each past day counts towards the day `wanted`.
    fn weights(&self, today: usize, wanted: usize) -> Vec<f64> {
        let likeness = likeness_to(wanted % WEEK, &self.days);
        let weight = |past: &PastDay| {
            let age_days = (today - past.day) as f64;
            likeness[past.day % WEEK] * (-age_days / HALF_LIFE_DAYS).exp2()
        };
        self.days.iter().map(weight).collect()
    }
}

/// How like one day of the week each of them is, from their mean profiles. So a home learns from
/// all its days, and a shop that is shut on Mondays needs no key to say so.
fn likeness_to(weekday: usize, days: &[PastDay]) -> [f64; WEEK] {
    let mut counts = [0.0; WEEK];
    let mut sums_kw: [Vec<f64>; WEEK] = std::array::from_fn(|_| vec![0.0; days[0].net_kw.len()]);
    let mut scatter = 0.0;
    for past in days {
        counts[past.day % WEEK] += 1.0;
        add_scaled(&mut sums_kw[past.day % WEEK], 1.0, &past.net_kw);
        scatter += dot(&past.net_kw, &past.net_kw);
    }
    let rounding = 1e-9 * scatter;
    let mut freedom = 0.0;
    for (sum_kw, &count) in sums_kw
        .iter()
        .zip(&counts)
        .filter(|(_, count)| **count > 0.0)
    {
        scatter -= dot(sum_kw, sum_kw) / count;
        freedom += count - 1.0;
    }
    // The squared distance of a day from its weekday's mean.
    let variance = (scatter / f64::max(freedom, 1.0)).max(rounding);

    std::array::from_fn(|other| {
        if counts[weekday] == 0.0 || counts[other] == 0.0 || variance == 0.0 {
            return 1.0;
        }
        let mut apart_kw = vec![0.0; sums_kw[other].len()];
        add_scaled(&mut apart_kw, 1.0 / counts[weekday], &sums_kw[weekday]);
        add_scaled(&mut apart_kw, -1.0 / counts[other], &sums_kw[other]);
        let by_chance = 1.0 / counts[weekday] + 1.0 / counts[other];
        let distance = dot(&apart_kw, &apart_kw) / variance - by_chance;
        (-distance).exp().clamp(LEAST_LIKENESS, 1.0)
    })
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use wattfront_data::synthetic::stream;
    use wattfront_study::spec::ForecastMethod;

    use super::*;
    use crate::history::History;
    use crate::testing::{assert_near, fill, history_of_load, noisy_history};

    fn chains(history: History, today: usize) -> [LoadChain; 2] {
        let forecaster = Forecaster::with_defaults(history, ForecastMethod::LastWeek);
        let mut past = SitePast::new(&forecaster, 0, &Flow::ALL, Centre::Median);
        [past.today(today), past.later(today, today + 1)]
    }

    #[test]
    fn a_chain_reads_earlier_days_only() {
        let history = noisy_history(1);
        let raised_from = |first: usize| {
            let mut raised = history.clone();
            for flow in Flow::ALL {
                fill(&mut raised, flow, 0, |day, hour| {
                    history.on(flow, 0, day).unwrap()[hour] + f64::from(day >= first)
                });
            }
            raised
        };
        let plain = chains(history.clone(), 40);
        assert_eq!(chains(raised_from(40), 40), plain);
        assert_ne!(chains(raised_from(39), 40), plain);
    }

    #[test]
    fn a_weekday_on_which_the_site_is_shut_is_told_from_the_rest() {
        let mut rng = stream(&[2]);
        let history = history_of_load(|day, _| {
            let open_kw = if day % WEEK == 3 { 0.0 } else { 10.0 };
            open_kw + rng.random_range(0.0..2.0)
        });
        let forecaster = Forecaster::with_defaults(history, ForecastMethod::LastWeek);
        let mut past = SitePast::new(&forecaster, 0, &Flow::ALL, Centre::Median);
        past.read_up_to(70);
        for (weekday, likeness) in likeness_to(0, &past.days).into_iter().enumerate() {
            assert_near(
                likeness,
                if weekday == 3 { LEAST_LIKENESS } else { 1.0 },
                0.1,
            );
        }
    }

    #[test]
    fn a_constant_load_is_certain() {
        for kw in [0.0, 2.5] {
            for chain in chains(history_of_load(|_, _| kw), 30) {
                for slot in &chain.slots {
                    for &net_kw in slot.net_kw.as_flattened() {
                        assert_near(net_kw, kw, 1e-9);
                    }
                    assert!(slot.state_of(kw).is_finite());
                }
            }
        }
    }
}
