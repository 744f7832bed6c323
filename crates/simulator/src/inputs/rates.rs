//! Reads what a tariff names, and lays it over a world's calendar.

use wattfront_billing::{Rates, TariffInputs, UrdbRates, lay_out, read_urdb};
use wattfront_data::{DataError, Error, decode_text};
use wattfront_study::spec::{SourceKey, Tariff};

use super::files::Files;
use super::world::World;

/// The prices and terms of `tariff` in each slot of `world`.
pub(crate) fn read_rates(
    files: &mut Files,
    tariff: &Tariff,
    world: &World,
) -> Result<Rates, Error> {
    files.hold(4 * world.calendar().clock.len())?;
    let record = match &tariff.urdb {
        Some(file) => Some(read_record(files, file, tariff, world)?),
        None => None,
    };
    let series = |key: SourceKey| world.prices.get(&key).map(|prices| &prices[..]);
    let inputs = TariffInputs {
        calendar: world.calendar(),
        days: &world.days,
        billed_days: world.scored_days(),
        energy_series: series(SourceKey::EnergyPrice),
        export_series: series(SourceKey::ExportPrice),
        fee_series: series(SourceKey::Fee),
        record,
    };
    let mut warnings = Vec::new();
    let rates =
        lay_out(tariff, inputs, &mut warnings).map_err(|problem| files.study.locate(problem))?;
    for warning in warnings {
        files.warn(warning);
    }
    Ok(rates)
}

fn read_record(
    files: &mut Files,
    file: &str,
    tariff: &Tariff,
    world: &World,
) -> Result<UrdbRates, Error> {
    let bytes = files.bytes("tariff.urdb", file)?;
    let blame = |mut error: DataError| {
        error.fix += " (`tariff.urdb`)";
        error.in_file(files.path(file))
    };
    let text = decode_text(bytes, None, &mut Vec::new()).map_err(blame)?;
    let record = read_urdb(&text, world.calendar(), &tariff.holidays).map_err(blame)?;
    for caution in &record.cautions {
        files.warn(format!("{file} {caution}"));
    }
    if !record.unmodelled.is_empty() {
        files.warn(format!(
            "{file}: these affect the bill but are not modelled: {}",
            record.unmodelled.join(", ")
        ));
    }
    let has_pv = world.history.flows.pv.iter().any(Option::is_some);
    if record.rates.terms.connection.forbids_export()
        && tariff.export.is_none()
        && tariff.net_metering.is_none()
        && has_pv
    {
        files.warn(format!(
            "{file} does not say what exports earn, so surplus PV is curtailed; set `tariff.export`"
        ));
    }
    Ok(record)
}
