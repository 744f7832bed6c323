//! Lays a study's `[tariff]` over a calendar.

use jiff::civil::Date;
use wattfront_data::Calendar;
use wattfront_data::statistics::add_scaled;
use wattfront_study::Problem;
use wattfront_study::spec::{self, Energy, Export, NetMetering, PeakSpan, Tariff};

use crate::banking::{BankInputs, Banking};
use crate::days::day_kind;
use crate::demand::{DemandCharge, MeteringWindows, Ratchet, slots_in_window};
use crate::month::{ByMonth, Month};
use crate::prices::{Slots, prices_by_rule, splits_a_slot};
use crate::rates::{Connection, EnergyPrices, PeriodicAmount, Rates, Terms};
use crate::tiers::{EnergyTiers, Tiers};
use crate::urdb::UrdbRates;

/// What a URDB record means by net metering.
const USUAL_NET_METERING: NetMetering = NetMetering {
    true_up_month: 12,
    leftover: 0.0,
};

/// What a tariff is laid over, and what has been read from the files that it names.
pub struct TariffInputs<'a> {
    /// The slots to price.
    pub calendar: &'a Calendar,
    /// The days of the period, in order. Each of their slots must get a price.
    pub days: &'a [usize],
    /// Those of `days` that are not warm-up.
    pub billed_days: &'a [usize],
    /// A price for each slot of the calendar, where `tariff.energy` is a series.
    pub energy_series: Option<&'a [f64]>,
    /// A price for each slot of the calendar, where `tariff.export` is a series.
    pub export_series: Option<&'a [f64]>,
    /// The same for `tariff.fee`.
    pub fee_series: Option<&'a [f64]>,
    /// From [`read_urdb`](crate::read_urdb), where `tariff.urdb` names a record.
    pub record: Option<UrdbRates>,
}

/// The rates of a tariff. What is legal but may surprise is added to `warnings`.
///
/// # Panics
///
/// If the tariff names a series or a record that `inputs` lacks.
pub fn lay_out(
    tariff: &Tariff,
    mut inputs: TariffInputs,
    warnings: &mut Vec<String>,
) -> Result<Rates, Problem> {
    let calendar = inputs.calendar;
    let slots = Slots {
        calendar,
        days: inputs.days,
        holidays: &tariff.holidays,
    };
    for (key, _) in tariff
        .rules()
        .iter()
        .filter(|(_, rules)| splits_a_slot(rules, calendar))
    {
        warnings.push(format!(
            "a rule of `{key}` changes price inside a slot; each slot takes the price at its start"
        ));
    }
    let mut net_metering = tariff.net_metering;
    let (mut rates, record_periods) = match inputs.record.take() {
        Some(record) => {
            let applies = record.has_net_metering && tariff.export.is_none();
            net_metering = net_metering.or(applies.then_some(USUAL_NET_METERING));
            (record.rates, Some(record.period_of_slot))
        }
        None => {
            let energy = tariff
                .energy
                .as_ref()
                .expect("a tariff without a record has `energy`");
            (
                imports_only(slots.priced("tariff.energy", energy, inputs.energy_series)?),
                None,
            )
        }
    };
    let fee = tariff.fee.as_ref().unwrap_or(&Energy::Flat(0.0));
    let fee = slots.priced("tariff.fee", fee, inputs.fee_series)?;
    add_scaled(&mut rates.prices.buy, 1.0, &fee);
    add_charges(&mut rates.terms, tariff, &inputs, warnings)?;
    add_tax(&mut rates, tariff.tax);

    let export = if net_metering.is_some() {
        Some(&Export::Retail)
    } else {
        tariff.export.as_ref()
    };
    if let Some(export) = export {
        set_export(&mut rates, export, slots, inputs.export_series)?;
    }
    limit_and_charge_exports(&mut rates, tariff, warnings);
    if let Some(rules) = net_metering {
        if inputs.fee_series.is_some() {
            return Err(Problem::new(
                "tariff.fee",
                "is a series, which has no price periods for the net metering of `tariff.urdb`",
                "give it by rules, or set `tariff.export`",
            ));
        }
        let period_of_slot = match record_periods {
            Some(periods) => split_by_fee(&periods, &fee, rates.terms.energy_tiers.as_mut()),
            None => numbered(rates.prices.buy.iter().map(|price| price.to_bits())).places,
        };
        let bank = BankInputs {
            calendar,
            billed_days: inputs.billed_days,
            holidays: &tariff.holidays,
            buy: &rates.prices.buy,
            period_of_slot,
        };
        rates.terms.banking = Some(Banking::new(rules, bank));
    }

    let part_months = part_months(calendar, inputs.billed_days);
    if !part_months.is_empty() && has_monthly_charges(&rates.terms) {
        warnings.push(format!(
            "the period covers only part of {}; monthly charges are billed in full there",
            part_months.join(", ")
        ));
    }
    Ok(rates)
}

/// Rates that charge for imports and nothing else, and forbid exports.
fn imports_only(buy: Vec<f64>) -> Rates {
    Rates {
        prices: EnergyPrices {
            sell: vec![0.0; buy.len()],
            buy,
        },
        terms: Terms::NONE,
    }
}

/// Adds the study's fixed, minimum and demand charges to any that a record has.
fn add_charges(
    terms: &mut Terms,
    tariff: &Tariff,
    inputs: &TariffInputs,
    warnings: &mut Vec<String>,
) -> Result<(), Problem> {
    let calendar = inputs.calendar;
    let period = months_of(calendar, inputs.days);
    terms.billed_months = months_of(calendar, inputs.billed_days);
    terms.fixed_charge.per_month += tariff.fixed_per_month;
    terms.fixed_charge.per_day += tariff.fixed_per_day;
    if terms.minimum_bill.is_none() {
        terms.minimum_bill = tariff.minimum_per_month.map(PeriodicAmount::monthly);
    }
    if let Some(history) = &tariff.history_kw {
        match terms
            .demand_charges
            .iter_mut()
            .find_map(|charge| charge.ratchet.as_mut())
        {
            Some(ratchet) => ratchet.set_history(history, &period),
            None => warnings
                .push("`tariff.history_kw` is not used, because the record has no ratchet".into()),
        }
    }
    for (position, demand) in tariff.demand.iter().enumerate() {
        let mut charge = demand_charge(position, demand, calendar, &tariff.holidays)?;
        charge.ratchet = demand
            .ratchet
            .as_ref()
            .and_then(|written| ratchet(written, &period));
        terms.demand_charges.push(charge);
    }
    if terms
        .energy_tiers
        .as_ref()
        .is_some_and(EnergyTiers::grow_with_demand)
    {
        measure_for_tiers(&mut terms.demand_charges, calendar);
    }
    Ok(())
}

/// Plans follow peaks by demand charge, so one of them stands for the peak that sizes the tiers.
fn measure_for_tiers(charges: &mut Vec<DemandCharge>, calendar: &Calendar) {
    let every_slot = MeteringWindows::new(calendar, 1, |_, _| true);
    match charges
        .iter_mut()
        .find(|charge| charge.windows == every_slot)
    {
        Some(charge) => charge.sizes_tiers = true,
        None => charges.push(DemandCharge {
            sizes_tiers: true,
            ..DemandCharge::on_imports(String::new(), ByMonth::all_year(None), every_slot)
        }),
    }
}

/// On all that is paid, and on nothing that is earned.
fn add_tax(rates: &mut Rates, tax: f64) {
    let (terms, factor) = (&mut rates.terms, 1.0 + tax);
    for price in &mut rates.prices.buy {
        *price *= factor;
    }
    let of_energy = terms
        .energy_tiers
        .iter_mut()
        .flat_map(|tiers| &mut tiers.by_period);
    let of_demand = terms
        .demand_charges
        .iter_mut()
        .flat_map(|charge| charge.prices.values_mut().flatten());
    for tiers in of_energy.chain(of_demand) {
        tiers.scale(factor);
    }
    for amount in terms
        .minimum_bill
        .iter_mut()
        .chain([&mut terms.fixed_charge])
    {
        amount.scale(factor);
    }
}

/// It overrides whatever a record says of exports.
fn set_export(
    rates: &mut Rates,
    export: &Export,
    slots: Slots,
    series: Option<&[f64]>,
) -> Result<(), Problem> {
    let count = rates.prices.buy.len();
    rates.prices.sell = match export {
        Export::Forbidden => vec![0.0; count],
        Export::Retail => rates.prices.buy.clone(),
        Export::Flat(price) => vec![*price; count],
        Export::Series(_) => series.expect("the series is read").to_vec(),
        Export::Rules(rules) => prices_by_rule("tariff.export", rules, slots)?,
    };
    let terms = &mut rates.terms;
    terms.connection = if matches!(export, Export::Forbidden) {
        Connection::IMPORTS_ONLY
    } else {
        Connection::UNLIMITED
    };
    terms.sells_at_retail = matches!(export, Export::Retail);
    if let Some(tiers) = &mut terms.energy_tiers {
        tiers.nets_exports = terms.sells_at_retail;
    }
    Ok(())
}

/// Sets the connection's limits, and takes the fee off the price of exports.
fn limit_and_charge_exports(rates: &mut Rates, tariff: &Tariff, warnings: &mut Vec<String>) {
    let connection = &mut rates.terms.connection;
    connection.import_kw = tariff.connection_kw.unwrap_or(f64::INFINITY);
    if !connection.forbids_export() {
        connection.export_kw = tariff.export_kw.unwrap_or(connection.import_kw);
        for price in &mut rates.prices.sell {
            *price -= tariff.export_fee;
        }
    } else if tariff.export_kw.is_some_and(|kw| kw > 0.0) || tariff.export_fee != 0.0 {
        warnings.push("nothing may be exported, so `tariff.export_kw` and `export_fee` are not used; set `tariff.export`".into());
    }
}

/// A record's periods, each divided where the fee differs within it. The `tiers` get the same ones.
fn split_by_fee(periods: &[usize], fee: &[f64], tiers: Option<&mut EnergyTiers>) -> Vec<usize> {
    let Numbered {
        places: period_of_slot,
        distinct: keys,
    } = numbered(
        periods
            .iter()
            .zip(fee)
            .map(|(&period, fee)| (period, fee.to_bits())),
    );
    if let Some(tiers) = tiers {
        tiers.by_period = keys
            .iter()
            .map(|&(period, _)| tiers.by_period[period].clone())
            .collect();
        tiers.period_of_slot.clone_from(&period_of_slot);
    }
    period_of_slot
}

struct Numbered<K> {
    /// For each key, its place among the `distinct` ones.
    places: Vec<usize>,
    distinct: Vec<K>,
}

fn numbered<K: PartialEq>(keys: impl Iterator<Item = K>) -> Numbered<K> {
    let (mut places, mut distinct) = (Vec::new(), Vec::new());
    for key in keys {
        let known = distinct.iter().position(|known| *known == key);
        places.push(known.unwrap_or(distinct.len()));
        if known.is_none() {
            distinct.push(key);
        }
    }
    Numbered { places, distinct }
}

/// Without its ratchet.
fn demand_charge(
    position: usize,
    demand: &spec::Demand,
    calendar: &Calendar,
    holidays: &[Date],
) -> Result<DemandCharge, Problem> {
    let step = calendar.step_seconds / 60;
    let minutes = demand.window_minutes.map_or(step, i64::from);
    let Some(window_slots) = slots_in_window(minutes, step) else {
        return Err(Problem::new(
            format!("tariff.demand.{position}.window_minutes"),
            format!("is {minutes}, which slots of {step} minutes cannot make"),
            format!(
                "use a multiple of {step} that divides the day, \
                 or finer data with a smaller `step_minutes`"
            ),
        ));
    };
    let when = demand.when();
    let prices = demand.price.by_month();
    let price_in = |month: i8| {
        let price = prices[month as usize - 1];
        match demand.per {
            PeakSpan::Month => when.in_month(month).then(|| Tiers::flat(price)),
            PeakSpan::Year => Some(Tiers::flat(price / 12.0)),
        }
    };
    // Most charges measure at all times, and so need not look up the kind of day.
    let is_always = demand.days.is_none() && demand.hours.is_none();
    let is_measured = |date: Date, minute| {
        (demand.per == PeakSpan::Month || when.in_month(date.month()))
            && (is_always || when.at(day_kind(date, holidays), minute))
    };
    let windows = MeteringWindows::new(calendar, window_slots, is_measured);
    Ok(DemandCharge {
        measures: demand.measures,
        span: demand.per,
        floor_kw: demand
            .ratchet
            .iter()
            .fold(demand.floor_kw, |kw, ratchet| kw.max(ratchet.floor_kw)),
        ..DemandCharge::on_imports(
            format!("demand.{position}"),
            ByMonth::from_fn(price_in),
            windows,
        )
    })
}

/// `None` if it looks back over no month.
fn ratchet(written: &spec::Ratchet, period: &[Month]) -> Option<Ratchet> {
    let mut ratchet = Ratchet {
        lookback_months: written.lookback,
        carries_from: ByMonth::from_fn(|month| written.carries_from(month)),
        share: ByMonth::all_year(written.share),
        history_kw: ByMonth::all_year(0.0),
        repeated_months: Vec::new(),
    };
    if let Some(history) = &written.history_kw {
        ratchet.set_history(history, period);
    }
    (written.lookback > 0).then_some(ratchet)
}

fn months_of(calendar: &Calendar, days: &[usize]) -> Vec<Month> {
    let mut months: Vec<Month> = days
        .iter()
        .map(|&day| Month::of_day(calendar, day))
        .collect();
    months.dedup();
    months
}

/// Whether anything is charged by the month, and so is not cut down for a part of one.
fn has_monthly_charges(terms: &Terms) -> bool {
    !terms.demand_charges.is_empty()
        || terms.fixed_charge.per_month != 0.0
        || terms.minimum_bill.is_some()
}

/// The names of the months of which some days are billed, but not all.
fn part_months(calendar: &Calendar, billed_days: &[usize]) -> Vec<String> {
    let month_of = |day: usize| Month::of_day(calendar, day);
    let mut names = Vec::new();
    for days in billed_days.chunk_by(|&a, &b| month_of(a) == month_of(b)) {
        let date = calendar.days[days[0]].date;
        if days.len() < date.days_in_month() as usize {
            names.push(Month::of_date(date).to_string());
        }
    }
    names
}

#[cfg(test)]
mod tests;
