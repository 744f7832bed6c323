//! Warnings about keys that are legal but do nothing, and defaults that are unlikely to be meant.

use super::battery::Battery;
use super::data::ForecastMethod;
use super::replay::Errors;
use super::root::{Pricing, Spec};

/// What the user should be told of one variant of the study.
pub(crate) fn remarks(spec: &Spec) -> Vec<&'static str> {
    let mut remarks = Vec::new();
    about_forecasts(spec, &mut remarks);
    about_the_replay(spec, &mut remarks);
    about_prices(spec, &mut remarks);
    about_devices(spec, &mut remarks);
    remarks
}

fn about_forecasts(spec: &Spec, remarks: &mut Vec<&str>) {
    let from_file = spec.forecast.method == ForecastMethod::File;
    if spec.forecast.file.is_some() && !from_file {
        remarks.push("`forecast.file` is not used, because the method is not \"file\"");
    }
    if from_file
        && spec
            .data
            .sources()
            .iter()
            .any(|(_, source)| source.scale != 1.0)
    {
        remarks
            .push("`scale` changes the measured series, but not the forecasts in `forecast.file`");
    }
}

fn about_the_replay(spec: &Spec, remarks: &mut Vec<&str>) {
    let replay = spec.futures();
    if replay.errors != Errors::Normal && (replay.error_sd.is_some() || replay.error_mean != 0.0) {
        remarks.push("`replay.error_mean` and `error_sd` apply only with errors = \"normal\"");
    }
    let gives_correlation =
        replay.site_correlation.given().is_some() || replay.time_correlation.given().is_some();
    if replay.errors == Errors::History && gives_correlation {
        remarks.push(
            "errors = \"history\" keeps the past's own correlations; those in [replay] are not \
             used",
        );
    }
    if spec.replays() && replay.samples < 100 {
        remarks.push(
            "`replay.samples` is under 100, too few for sound quantiles and CVaR: the worst 5% is \
             under five samples",
        );
    }
}

fn about_prices(spec: &Spec, remarks: &mut Vec<&str>) {
    match spec.pricing() {
        Pricing::Market(market) => {
            if market.shortage.is_none() || market.surplus.is_none() {
                remarks.push(
                    "without `market.shortage` or `market.surplus`, that imbalance is settled at \
                     the day-ahead price",
                );
            }
        }
        Pricing::Tariff(tariff) => {
            let prices_exports =
                tariff.export.is_some() || tariff.net_metering.is_some() || tariff.urdb.is_some();
            if spec.data.has_generation() && !prices_exports {
                remarks.push(
                    "`tariff.export` is not set, so surplus PV is curtailed and earns nothing",
                );
            }
        }
    }
}

fn about_devices(spec: &Spec, remarks: &mut Vec<&str>) {
    let wears_for_free = |battery: &Battery| {
        battery.wear.is_some()
            && battery.cost_fixed + battery.cost_per_kwh + battery.cost_per_kw == 0.0
    };
    if spec.battery.tables().any(wears_for_free) {
        remarks.push(
            "a battery has `wear` but no `cost_per_kwh` or `cost_fixed`, so its wear costs nothing \
             unless a policy prices it",
        );
    }
    let ages = |battery: &Battery| battery.life_years.is_some() || battery.fade_per_year > 0.0;
    if spec.economics.is_none() && spec.battery.tables().any(ages) {
        remarks.push("a battery's `life_years` and `fade_per_year` count only with [economics]");
    }
    if !spec.data.has_generation()
        && spec
            .battery
            .tables()
            .any(|battery| !battery.charge_from_grid)
    {
        remarks.push("a battery has `charge_from_grid = false`, but there is no PV to charge it");
    }
    if spec.economics.is_none() && spec.pv.is_priced() {
        remarks.push("`pv.cost_per_kwp` and `pv.cost_fixed` count only with [economics]");
    }
    if !spec.water_heater.is_empty() && spec.data.hot_water.is_none() {
        remarks
            .push("there are water heaters but no `data.hot_water`, so nothing is drawn from them");
    }
}
