//! What keys mean together: combinations that have no meaning are refused by name.

use wattfront_data::synthetic::Kind;
use wattfront_data::{listed, parse_zone};

use super::Problem;
use super::spec::*;

struct Rules<'a>(&'a mut Vec<Problem>);

impl Rules<'_> {
    fn refuse(&mut self, wrong: bool, key: &str, problem: &str, fix: &str) {
        if wrong {
            self.0.push(Problem::new(key, problem, fix));
        }
    }

    fn hours(&mut self, key: &str, hours: Option<&Hours>) {
        let odd = |range: &Vec<f64>| range.len() != 2 || range[0] == range[1];
        let wrong =
            hours.is_some_and(|hours| hours.ranges().is_empty() || hours.ranges().iter().any(odd));
        self.refuse(
            wrong,
            key,
            "is not a list of ranges",
            "write a start and a different end for each, such as [[7, 14], [20, 22]]",
        );
    }

    fn monthly(&mut self, key: &str, values: Option<&Monthly>) {
        self.refuse(
            matches!(values, Some(Either::Second(each)) if each.len() != 12),
            key,
            "does not have twelve values",
            "give one number, or January to December",
        );
    }

    fn source(&mut self, key: &str, source: &Source, is_price: bool) {
        self.refuse(
            source.file.is_some() == source.synthetic.is_some(),
            key,
            "needs either `file` or `synthetic`",
            "give one of the two",
        );
        let strays = source.file.is_some() && (source.sites.is_some() || source.seed.is_some());
        self.refuse(
            strays,
            key,
            "has `sites` or `seed`, which belong to synthetic sources",
            "choose a file's sites with `data.sites` or `column`",
        );
        let fits = |kind: Kind| (kind == Kind::Price) == is_price && key != "data.temperature";
        self.refuse(
            source.synthetic.is_some_and(|kind| !fits(kind)),
            &format!("{key}.synthetic"),
            "is the wrong kind of series here",
            "use \"price\" for prices only, and a file for temperature",
        );
        self.refuse(
            matches!(&source.sites, Some(Either::Second(names)) if names.is_empty()),
            &format!("{key}.sites"),
            "is empty",
            "name a site",
        );
        if let Err(error) = source.read_options(None) {
            self.0.push(Problem::new(
                &format!("{key}.timezone"),
                format!("is wrong: {}", error.problem),
                error.fix,
            ));
        }
    }

    fn period(&mut self, spec: &Spec) {
        let period = &spec.period;
        self.refuse(
            period.days.is_some() && period.from.or(period.to).is_some(),
            "period.days",
            "cannot go with `from` or `to`",
            "give the days, or a range",
        );
        self.refuse(
            period.days.as_ref().is_some_and(Vec::is_empty),
            "period.days",
            "is empty",
            "list a day, or remove the key",
        );
        self.refuse(
            period
                .from
                .zip(period.to)
                .is_some_and(|(from, to)| from > to),
            "period.to",
            "is before `period.from`",
            "swap them",
        );
        self.refuse(
            period.pick.is_some() && spec.market.is_none(),
            "period.pick",
            "picks days of a market study",
            "remove it; a tariff needs its days in order",
        );
    }

    fn tariff(&mut self, tariff: &Tariff) {
        self.refuse(
            tariff.energy.is_none() && tariff.urdb.is_none(),
            "tariff.energy",
            "is missing",
            "give prices, or a `urdb` record",
        );
        let own_charges = tariff.energy.is_some()
            || !tariff.demand.is_empty()
            || tariff.minimum_per_month.is_some();
        self.refuse(
            tariff.urdb.is_some() && own_charges,
            "tariff.urdb",
            "cannot go with `energy`, `demand` or `minimum_per_month`",
            "give the record or the charges",
        );
        if let Some(Energy::Rules(rules)) = &tariff.energy {
            rules.iter().enumerate().for_each(|(i, rule)| {
                self.hours(
                    &format!("tariff.energy.{i}.hours"),
                    rule.when.hours.as_ref(),
                )
            });
        }
        for (i, demand) in tariff.demand.iter().enumerate() {
            let key = format!("tariff.demand.{i}");
            self.hours(&format!("{key}.hours"), demand.when.hours.as_ref());
            self.monthly(&format!("{key}.price"), Some(&demand.price));
            let Some(ratchet) = &demand.ratchet else {
                continue;
            };
            self.monthly(
                &format!("{key}.ratchet.history_kw"),
                ratchet.history_kw.as_ref(),
            );
            let has = |months: &Option<Vec<i8>>, month: i32| {
                months
                    .as_ref()
                    .is_none_or(|months| months.contains(&(month.rem_euclid(12) as i8 + 1)))
            };
            let eligible = (0..12).any(|billed| {
                has(&demand.when.months, billed)
                    && (1..=ratchet.lookback).any(|back| has(&ratchet.months, billed - back))
            });
            let blamed = format!(
                "{key}.ratchet.{}",
                if ratchet.lookback == 0 {
                    "lookback"
                } else {
                    "months"
                }
            );
            self.refuse(
                !eligible,
                &blamed,
                "leaves the ratchet no eligible month",
                "list a month within `lookback` of a billed one, or remove the ratchet",
            );
        }
    }

    fn battery(&mut self, key: &str, battery: &Battery, is_tariff: bool) {
        self.refuse(
            battery.power_kw.is_some() == battery.c_rate.is_some(),
            key,
            "needs either `power_kw` or `c_rate`",
            "give one of the two",
        );
        let twice = battery.efficiency.is_some()
            && battery
                .charge_efficiency
                .or(battery.discharge_efficiency)
                .is_some();
        self.refuse(
            twice,
            &format!("{key}.efficiency"),
            "cannot go with `charge_efficiency` or `discharge_efficiency`",
            "give one for both ways, or one for each",
        );
        let (low, high) = (battery.soc_min, battery.soc_max.unwrap_or(1.0));
        self.refuse(
            low >= high,
            &format!("{key}.soc_min"),
            &format!("is {low}, not below `soc_max`, {high}"),
            "lower it",
        );
        if let Some(start) = battery
            .soc_start
            .or(is_tariff.then_some(0.5))
            .filter(|start| low < high && !(low..=high).contains(start))
        {
            let (side, limit) = if start < low {
                ("below `soc_min`", low)
            } else {
                ("above `soc_max`", high)
            };
            self.refuse(
                true,
                &format!("{key}.soc_start"),
                &format!("is {start} at midnight, {side}, {limit}"),
                &format!("set it between {low} and {high}"),
            );
        }
        let unsized_ = battery.capacity_kwh.number().is_none() && battery.shared.is_none();
        self.refuse(
            unsized_,
            &format!("{key}.capacity_kwh"),
            "is \"optimal\", which needs `shared`",
            "add shared = { quantile = 0.9 }, or give a number",
        );
        let concave = battery
            .wear
            .as_ref()
            .is_some_and(|wear| wear.model != WearModel::Density && wear.exponent < 1.0);
        self.refuse(
            concave,
            &format!("{key}.wear.exponent"),
            "is below 1, which planned wear cannot use",
            "use 1 or more, or model = \"density\"",
        );
    }

    fn appliance(&mut self, key: &str, appliance: &Appliance) {
        let block = [appliance.power_kw, appliance.hours];
        let variable = [
            appliance.energy_kwh,
            appliance.max_kw,
            appliance.min_kw,
            appliance.min_run_hours,
        ];
        let only = |needed: &[Option<f64>], others: &[Option<f64>]| {
            needed.iter().all(Option::is_some) && others.iter().all(Option::is_none)
        };
        let fix = "give `power_kw` and `hours`; or `energy_kwh` and `max_kw`, with `min_kw` and `min_run_hours` if they apply";
        self.refuse(
            !only(&block, &variable) && !only(&variable[..2], &block),
            key,
            "is neither a fixed block nor of variable power",
            fix,
        );
        self.refuse(
            appliance.min_kw > appliance.max_kw && appliance.max_kw.is_some(),
            &format!("{key}.min_kw"),
            "is above `max_kw`",
            "lower it",
        );
        self.hours(&format!("{key}.window"), appliance.window.as_ref());
    }
}

pub(super) fn check_spec(spec: &Spec, policies: &[String], problems: &mut Vec<Problem>) {
    if let Err(error) = parse_zone(&spec.timezone) {
        problems.push(Problem::new(
            "timezone",
            format!("is wrong: {}", error.problem),
            error.fix,
        ));
    }
    let mut rules = Rules(problems);
    rules.refuse(
        spec.market.is_some() == spec.tariff.is_some(),
        "market",
        "or `tariff` is needed, but not both",
        "give the study a [market] table or a [tariff] table",
    );
    rules.refuse(
        policies.is_empty(),
        "policy",
        "is empty",
        "add a table such as [policy.bid] with plan = \"forecast\"",
    );
    rules.period(spec);
    spec.site_sources()
        .into_iter()
        .for_each(|(key, source)| rules.source(key, source, false));
    spec.price_sources()
        .into_iter()
        .for_each(|(key, source)| rules.source(key, source, true));
    rules.refuse(
        spec.data.sites.as_ref().is_some_and(Vec::is_empty),
        "data.sites",
        "is empty",
        "name a site, or remove the key",
    );
    let no_file = spec.forecast.method == ForecastMethod::File && spec.forecast.file.is_none();
    rules.refuse(
        no_file,
        "forecast.file",
        "is missing",
        "name the file of quantiles, or choose another method",
    );
    spec.tariff.iter().for_each(|tariff| rules.tariff(tariff));
    for (name, battery) in &spec.battery {
        rules.battery(&format!("battery.{name}"), battery, spec.tariff.is_some());
    }
    for (name, heater) in &spec.water_heater {
        let half = heater.resistance_c_per_kw.is_some() != heater.capacitance_kwh_per_c.is_some();
        rules.refuse(
            half,
            &format!("water_heater.{name}"),
            "needs both `resistance_c_per_kw` and `capacitance_kwh_per_c`",
            "give both, or neither for no loss",
        );
        let leaks = heater
            .resistance_c_per_kw
            .zip(heater.capacitance_kwh_per_c)
            .is_some_and(|(r, c)| r * c < 2.0);
        rules.refuse(
            leaks,
            &format!("water_heater.{name}.resistance_c_per_kw"),
            "times the capacitance is under 2 hours, so the tank holds no heat",
            "check the units, or set flexible = false",
        );
    }
    spec.appliance
        .iter()
        .for_each(|(name, appliance)| rules.appliance(&format!("appliance.{name}"), appliance));
    let replay = spec.futures();
    rules.refuse(
        replay.errors == Errors::Normal && replay.error_sd.is_none(),
        "replay.error_sd",
        "is missing",
        "give the deviation of normal errors, such as 0.1",
    );
    rules.refuse(
        replay.replan && spec.market.is_some(),
        "replay.replan",
        "has no meaning in a market, where the bid is final",
        "remove it, or use `recourse`",
    );
    for (key, baseline) in [
        ("front.baseline", spec.front.baseline.as_ref()),
        (
            "economics.baseline",
            spec.economics.as_ref().map(|e| &e.baseline),
        ),
    ] {
        if let Some(name) = baseline.filter(|name| !policies.contains(name)) {
            rules.refuse(
                true,
                key,
                &format!("is {name:?}, which is no policy"),
                &format!("use one of {}", listed(policies)),
            );
        }
    }
}

pub(super) fn check_policy(spec: &Spec, name: &str, policy: &Policy, problems: &mut Vec<Problem>) {
    let mut rules = Rules(problems);
    let (market, plan) = (spec.market.is_some(), policy.plan);
    let robust_market = (
        market && plan == Plan::Robust,
        "plan = \"robust\" in a market study",
    );
    let tariff = (!market, "a tariff study");
    let uses = [
        ("price_budget", policy.price_budget != 0.0, robust_market),
        ("load_budget", policy.load_budget != 0.0, robust_market),
        ("heat_budget", policy.heat_budget != 0.0, robust_market),
        (
            "proportion",
            policy.proportion != 0.0,
            (
                !market && plan == Plan::Robust,
                "plan = \"robust\" in a tariff study",
            ),
        ),
        ("peak", policy.peak != PeakRule::Billed, tariff),
        ("guard", policy.guard.is_some(), tariff),
        ("measures", policy.measures.is_some(), tariff),
        ("goal", policy.goal != Goal::Bill, tariff),
        (
            "horizon",
            policy.horizon != Horizon::Day,
            (
                !market && plan != Plan::Stochastic,
                "a tariff study whose plan is not stochastic",
            ),
        ),
        (
            "risk_weight",
            policy.risk_weight != 0.0,
            (
                plan == Plan::Stochastic && policy.goal == Goal::Bill,
                "plan = \"stochastic\" with goal = \"bill\"",
            ),
        ),
        (
            "scenarios",
            policy.scenarios.is_some(),
            (plan == Plan::Stochastic, "plan = \"stochastic\""),
        ),
        (
            "centre",
            policy.centre != Centre::Median,
            (
                !(market && plan == Plan::Robust),
                "a plan on the central forecast; a robust bid centres on the interval",
            ),
        ),
    ];
    for (key, _, (_, place)) in uses
        .into_iter()
        .filter(|(_, set, (allowed, _))| *set && !allowed)
    {
        rules.refuse(
            true,
            &format!("policy.{name}.{key}"),
            "has no meaning here",
            &format!("remove it; it belongs to {place}"),
        );
    }
    for unknown in policy
        .batteries
        .iter()
        .flatten()
        .filter(|wanted| !spec.battery.iter().any(|battery| battery.0 == **wanted))
    {
        let fix = format!(
            "use the name of a [battery.NAME] table: {}",
            listed(spec.battery.iter().map(|battery| &battery.0))
        );
        rules.refuse(
            true,
            &format!("policy.{name}.batteries"),
            &format!("names {unknown:?}, which is no battery"),
            &fix,
        );
    }
    let unshared = spec
        .battery
        .iter()
        .any(|(name, battery)| policy.has_battery(name) && battery.shared.is_none());
    let optimal = policy
        .capacity_kwh
        .as_ref()
        .is_some_and(|capacity| capacity.number().is_none());
    rules.refuse(
        optimal && unshared,
        &format!("policy.{name}.capacity_kwh"),
        "is \"optimal\", which needs `shared`",
        "give this policy shared batteries only, or a number",
    );
}

/// Keys that are legal but do nothing, or defaults that are unlikely to be meant.
pub(super) fn remarks(spec: &Spec) -> Vec<&'static str> {
    let replay = spec.futures();
    let from_file = spec.forecast.method == ForecastMethod::File;
    let remarks = [
        (
            spec.forecast.file.is_some() && !from_file,
            "`forecast.file` is not used, because the method is not \"file\"",
        ),
        (
            from_file
                && spec
                    .site_sources()
                    .iter()
                    .any(|source| source.1.scale.is_some_and(|scale| scale != 1.0)),
            "`scale` changes the measured series, but not the forecasts in `forecast.file`",
        ),
        (
            replay.errors != Errors::Normal
                && (replay.error_sd.is_some() || replay.error_mean != 0.0),
            "`replay.error_mean` and `error_sd` apply only with errors = \"normal\"",
        ),
        (
            replay.errors == Errors::History && replay.given_correlations() != (None, None),
            "errors = \"history\" keeps the past's own correlations; those in [replay] are not used",
        ),
        (
            spec.replays() && replay.samples < 100,
            "`replay.samples` is under 100, too few for sound quantiles and CVaR: the worst 5% is under five samples",
        ),
        (
            spec.market
                .as_ref()
                .is_some_and(|market| market.shortage.is_none() || market.surplus.is_none()),
            "without `market.shortage` or `market.surplus`, that imbalance is settled at the day-ahead price",
        ),
        (
            spec.data.pv.is_some()
                && spec
                    .tariff
                    .as_ref()
                    .is_some_and(|tariff| tariff.export.is_none() && tariff.urdb.is_none()),
            "`tariff.export` is not set, so surplus PV is curtailed and earns nothing",
        ),
        (
            spec.battery
                .iter()
                .any(|(_, b)| b.wear.is_some() && b.cost_fixed + b.cost_per_kwh == 0.0),
            "a battery has `wear` but no `cost_per_kwh` or `cost_fixed`, so its wear costs nothing unless a policy prices it",
        ),
        (
            !spec.water_heater.is_empty() && spec.data.hot_water.is_none(),
            "there are water heaters but no `data.hot_water`, so nothing is drawn from them",
        ),
    ];
    remarks
        .into_iter()
        .filter(|remark| remark.0)
        .map(|remark| remark.1)
        .collect()
}
