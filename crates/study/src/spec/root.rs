//! The top of the study file, and the rules between its tables.

use std::sync::LazyLock;

use serde_json::Value;
use wattfront_data::listed;
use wattfront_study_derive::KeyType;

use super::appliance::Appliance;
use super::battery::Battery;
use super::data::{Data, Forecast, Period};
use super::market::Market;
use super::policy::{Policy, Under};
use super::pv::Pv;
use super::replay::Replay;
use super::scoring::{Economics, Front, Output};
use super::source::{Source, SourceKey, check_zone};
use super::tariff::Tariff;
use super::values::{Entry, Named};
use super::water_heater::WaterHeater;
use crate::kind::{KeyType, Kind};
use crate::problem::Problem;
use crate::range::whole;

/// The kind of a whole study file.
pub(crate) static STUDY: LazyLock<Kind> = LazyLock::new(|| Spec::kind(None));

static DEFAULT_REPLAY: LazyLock<Replay> = LazyLock::new(Replay::default);

/// A study under one combination of the axes that belong to no single policy.
#[derive(Debug, KeyType)]
pub struct Spec {
    /// The version of this file's format
    #[key(range = whole(1, 1))]
    pub format: u32,
    /// Heads the report
    pub title: Option<String>,
    /// An IANA name; days run from midnight to midnight there
    pub timezone: String,
    /// Labels money
    pub currency: Option<String>,
    /// The length of a slot (the load's)
    #[key(range = whole(5, 60))]
    pub step_minutes: Option<u32>,
    /// The days to study (all that the data allow)
    #[key(default = {})]
    pub period: Period,
    /// The sites' series
    pub data: Data,
    /// What plans know of tomorrow
    #[key(default = {})]
    pub forecast: Forecast,
    /// One bid for all sites
    pub market: Option<Market>,
    /// A bill for each site
    pub tariff: Option<Tariff>,
    /// The panels behind `data.pv`, and their inverter
    #[key(default = {})]
    pub pv: Pv,
    /// Batteries, by name
    #[key(default = {})]
    pub battery: Named<Battery>,
    /// Water heaters, by name
    #[key(default = {})]
    pub water_heater: Named<WaterHeater>,
    /// Shiftable appliances, by name
    #[key(default = {})]
    pub appliance: Named<Appliance>,
    /// Ways to run the devices, by name
    // These lack their own axes' values, which each `Setting` has.
    pub policy: Named<Policy>,
    /// "dotted.key" = [values] or { from, to, step }
    // Empty here, since a `Spec` is one of its combinations.
    #[key(default = {})]
    pub sweep: Named<Value>,
    /// The Monte Carlo replay
    pub replay: Option<Replay>,
    /// The non-dominated front
    #[key(default = {})]
    pub front: Front,
    /// Whether storage pays
    pub economics: Option<Economics>,
    /// The large tables
    #[key(default = {})]
    pub output: Output,
}

/// How a study pays for its energy.
#[derive(Clone, Copy)]
pub enum Pricing<'a> {
    /// One bid for all sites: a case is a day.
    Market(&'a Market),
    /// A bill for each site: a case is a site.
    Tariff(&'a Tariff),
}

impl Spec {
    /// Its market or its tariff.
    pub fn pricing(&self) -> Pricing<'_> {
        match (&self.market, &self.tariff) {
            (Some(market), None) => Pricing::Market(market),
            (None, Some(tariff)) => Pricing::Tariff(tariff),
            _ => unreachable!("`check` refuses a study with both or neither"),
        }
    }

    /// Whether its points are run in sampled futures too.
    pub fn replays(&self) -> bool {
        self.market.is_some() || self.replay.is_some()
    }

    /// How futures are drawn, for the replay and for stochastic plans.
    pub fn futures(&self) -> &Replay {
        self.replay.as_ref().unwrap_or(&DEFAULT_REPLAY)
    }

    /// Every source that it has: the sites' series, the load's first, and then the prices.
    pub fn sources(&self) -> Vec<(SourceKey, &Source)> {
        let mut sources = self.data.sources();
        sources.extend(self.market.iter().flat_map(Market::sources));
        sources.extend(self.tariff.iter().flat_map(Tariff::sources));
        sources
    }

    /// A battery's state of charge at midnight, unless a market plan may choose it.
    pub fn soc_start(&self, battery: &Battery) -> Option<f64> {
        let soc = battery.soc_start.value;
        if battery.soc_start.is_written {
            Some(soc)
        } else {
            let within_limits = soc.max(battery.soc_min).min(battery.soc_max);
            self.tariff.is_some().then_some(within_limits)
        }
    }

    /// The policy that the front is compared with.
    pub fn front_baseline(&self) -> Option<&str> {
        self.front.baseline.as_deref().or(self.economic_baseline())
    }

    /// The policy that savings are measured against.
    pub fn economic_baseline(&self) -> Option<&str> {
        Some(&self.economics.as_ref()?.baseline)
    }

    /// Refuses every combination of keys that has no meaning, outside the policies.
    pub(crate) fn check(&self, problems: &mut Vec<Problem>) {
        check_zone("timezone", &self.timezone, problems);
        if self.market.is_some() == self.tariff.is_some() {
            problems.push(Problem::new(
                "market",
                "or `tariff` is needed, but not both",
                "give the study a [market] table or a [tariff] table",
            ));
        }
        if self.policy.is_empty() {
            let fix = "add a table such as [policy.bid] with plan = \"forecast\"";
            problems.push(Problem::new("policy", "is empty", fix));
        }
        self.check_inputs(problems);
        if let Some(tariff) = &self.tariff {
            tariff.check(problems);
        }
        self.check_devices(problems);
        if let Some(key) = self.pv.key_needing_a_series() {
            problems.extend(self.lack_of_pv(key));
        }
        if self.market.is_some() {
            self.refuse_what_needs_a_tariff(problems);
        }
        self.futures().check(problems);
        if self.futures().replan && self.market.is_some() {
            problems.push(Problem::new(
                "replay.replan",
                "has no meaning in a market, where the bid is final",
                "remove it, or use `recourse`",
            ));
        }
        self.check_baseline("front.baseline", self.front.baseline.as_deref(), problems);
        self.check_baseline("economics.baseline", self.economic_baseline(), problems);
    }

    /// Refuses what has no meaning in the policy at `key`, with its own axes' values set.
    pub(crate) fn check_policy(&self, key: &str, policy: &Policy, problems: &mut Vec<Problem>) {
        let under = if self.market.is_some() {
            Under::Market
        } else {
            Under::Tariff
        };
        policy.check_plan(key, under, problems);
        policy.check_scopes(key, under, problems);
        policy.check_batteries(key, &self.battery, problems);
        if policy.pv_kwp.is_some() {
            problems.extend(self.lack_of_pv(&format!("{key}.pv_kwp")));
        }
    }

    /// The fault of a `key` about PV, if the study has no series of it.
    fn lack_of_pv(&self, key: &str) -> Option<Problem> {
        if self.data.pv.is_some() {
            return None;
        }
        Some(if self.data.import.is_some() {
            Problem::new(
                key,
                "cannot go with `data.import`, since a meter's registers do not show what PV made",
                "remove it, or give `data.load` and `data.pv`",
            )
        } else {
            Problem::new(key, "needs `data.pv`", "add that series, or remove the key")
        })
    }

    /// A market has one meter for all sites, so it knows no site's own surplus or inverter.
    fn refuse_what_needs_a_tariff(&self, problems: &mut Vec<Problem>) {
        let mut keys = vec![
            ("pv.curtail".to_owned(), self.pv.curtail),
            ("pv.inverter_kw".to_owned(), self.pv.inverter_kw.is_some()),
        ];
        for Entry { name, table } in self.battery.iter() {
            keys.extend([
                (
                    format!("battery.{name}.charge_from_grid"),
                    !table.charge_from_grid,
                ),
                (
                    format!("battery.{name}.discharge_to_grid"),
                    !table.discharge_to_grid,
                ),
                (format!("battery.{name}.standby_kw"), table.standby_kw > 0.0),
            ]);
        }
        for (key, _) in keys.into_iter().filter(|(_, is_set)| *is_set) {
            problems.push(Problem::new(
                key,
                "has no meaning in a market, which has one meter for all sites",
                "remove it; it belongs to a tariff study",
            ));
        }
    }

    fn check_inputs(&self, problems: &mut Vec<Problem>) {
        self.period.check(problems);
        if self.period.pick.is_some() && self.market.is_none() {
            problems.push(Problem::new(
                "period.pick",
                "picks days of a market study",
                "remove it; a tariff needs its days in order",
            ));
        }
        for (key, source) in self.sources() {
            source.check(key.dotted(), key, problems);
        }
        self.data.check(problems);
        if self.data.import.is_some() && self.pv.inverter_kw.is_some() {
            problems.extend(self.lack_of_pv("pv.inverter_kw"));
        }
        self.forecast.check(problems);
    }

    fn check_devices(&self, problems: &mut Vec<Problem>) {
        for battery in self.battery.iter() {
            let key = format!("battery.{}", battery.name);
            battery
                .table
                .check(&key, self.soc_start(&battery.table), problems);
        }
        for heater in self.water_heater.iter() {
            heater
                .table
                .check(&format!("water_heater.{}", heater.name), problems);
        }
        for appliance in self.appliance.iter() {
            appliance
                .table
                .check(&format!("appliance.{}", appliance.name), problems);
        }
    }

    fn check_baseline(&self, key: &str, baseline: Option<&str>, problems: &mut Vec<Problem>) {
        if let Some(baseline) = baseline
            && !self.policy.names().any(|name| name == baseline)
        {
            problems.push(Problem::new(
                key,
                format!("is {baseline:?}, which is no policy"),
                format!("use one of {}", listed(self.policy.names())),
            ));
        }
    }
}
