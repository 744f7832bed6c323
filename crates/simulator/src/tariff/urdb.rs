//! Records of the OpenEI Utility Rate Database, as users save them.

use jiff::civil::Date;
use serde_json::{Map, Value};
use wattfront_data::{DataError, decode_text, limits};

use super::rates::{Charge, EnergyTiers, Ratchet, Rates, Tier, day_kind, windows};
use crate::Error;
use crate::inputs::{Files, World};
use crate::study::spec::{DayKind, Measures, Tariff};

/// Fields that affect money and are not modelled.
const UNMODELLED: [&str; 11] = [
    "coincidentratestructure",
    "demandreactivepowercharge",
    "demandreactpwrcharge",
    "fixedchargeeaaddl",
    "annualmincharge",
    "energyattrs",
    "demandattrs",
    "fixedattrs",
    "energykeyvals",
    "demandkeyvals",
    "fixedkeyvals",
];

/// The database's bulk download spells some fields its own way.
const ALIASES: [(&str, &str); 8] = [
    ("energyratestrux", "energyratestructure"),
    ("demandratestrux", "demandratestructure"),
    ("flatdemandstrux", "flatdemandstructure"),
    ("coincidentratestrux", "coincidentratestructure"),
    ("energyweekdaysched", "energyweekdayschedule"),
    ("energyweekendsched", "energyweekendschedule"),
    ("demandweekdaysched", "demandweekdayschedule"),
    ("demandweekendsched", "demandweekendschedule"),
];

struct Record {
    fields: Map<String, Value>,
    /// What affects money but is not modelled.
    unmodelled: Vec<String>,
}

fn broken(key: &str, problem: impl std::fmt::Display) -> DataError {
    DataError::new(
        format!("the URDB field `{key}` {problem}"),
        "correct it, or download the record again as JSON",
    )
}

fn lowercased(value: Value) -> Value {
    let canonical = |key: String| {
        ALIASES
            .iter()
            .find(|alias| alias.0 == key)
            .map_or(key, |alias| alias.1.to_owned())
    };
    match value {
        Value::Object(fields) => fields
            .into_iter()
            .filter(|field| !field.1.is_null())
            .map(|(key, value)| (canonical(key.to_lowercase()), lowercased(value)))
            .collect(),
        Value::Array(items) => items.into_iter().map(lowercased).collect(),
        other => other,
    }
}

fn number(key: &str, value: &Value) -> Result<f64, DataError> {
    let parsed = value
        .as_f64()
        .or_else(|| value.as_str()?.trim().parse().ok())
        .or_else(|| value.as_bool().map(f64::from));
    // Some records write 1e38 for a tier with no end.
    parsed
        .filter(|n| n.abs() <= limits::MAGNITUDE || key.ends_with(".max") && *n > 0.0)
        .ok_or_else(|| broken(key, "is not a number in range"))
}

impl Record {
    fn parse(text: &str) -> Result<Self, DataError> {
        let json = |text: &str| {
            serde_json::from_str(text).map_err(|error| {
                DataError::new(
                    format!("this is not valid JSON: {error}"),
                    "download the record again as JSON",
                )
                .on_line(error.line())
            })
        };
        let mut value: Value = json(text)?;
        // Some tools save the JSON as one quoted string.
        while let Value::String(inner) = &value {
            value = json(inner)?;
        }
        let mut value = lowercased(value);
        if let Some(items) = value.get_mut("items") {
            value = items.take();
        }
        if let Value::Array(items) = &mut value {
            if items.len() != 1 {
                return Err(broken(
                    "items",
                    format!("holds {} records, not one", items.len()),
                ));
            }
            value = items.remove(0);
        }
        let Value::Object(fields) = value else {
            return Err(broken("items", "holds no record"));
        };
        let is_set = |value: &Value| {
            value.as_f64() != Some(0.0) && value.as_array().is_none_or(|items| !items.is_empty())
        };
        let unmodelled = UNMODELLED
            .iter()
            .filter(|key| fields.get(**key).is_some_and(is_set))
            .map(|key| format!("`{key}`"))
            .collect();
        Ok(Self { fields, unmodelled })
    }

    fn number(&self, key: &str) -> Result<Option<f64>, DataError> {
        self.fields
            .get(key)
            .map(|value| number(key, value))
            .transpose()
    }

    fn text(&self, key: &str) -> String {
        self.fields
            .get(key)
            .and_then(Value::as_str)
            .unwrap_or("")
            .to_lowercase()
    }

    fn by_month(&self, key: &str) -> Result<Option<[f64; 12]>, DataError> {
        let Some(items) = self
            .fields
            .get(key)
            .filter(|value| value.as_array().is_none_or(|items| !items.is_empty()))
        else {
            return Ok(None);
        };
        let values = items
            .as_array()
            .into_iter()
            .flatten()
            .map(|item| number(key, item))
            .collect::<Result<Vec<_>, _>>()?;
        values
            .try_into()
            .map(Some)
            .map_err(|_| broken(key, "does not have twelve months"))
    }

    /// Each period's tiers, and its sell rate if it has one.
    fn structure(&mut self, key: &str) -> Result<Vec<(Vec<Tier>, Option<f64>)>, DataError> {
        let Some(periods) = self.fields.get(key) else {
            return Ok(Vec::new());
        };
        let mut structure = Vec::new();
        for (p, period) in periods
            .as_array()
            .ok_or_else(|| broken(key, "is not a list of periods"))?
            .iter()
            .enumerate()
        {
            let listed = period
                .as_array()
                .or_else(|| period.as_object()?.values().next()?.as_array())
                .filter(|tiers| !tiers.is_empty());
            let (mut tiers, mut sell) = (Vec::<Tier>::new(), None);
            for (t, tier) in listed
                .ok_or_else(|| broken(&format!("{key}.{p}"), "has no tiers"))?
                .iter()
                .enumerate()
            {
                let place = format!("{key}.{p}.{t}");
                let field = |name: &str| {
                    tier.get(name)
                        .map(|value| number(&format!("{place}.{name}"), value))
                        .transpose()
                };
                if field("rate")?.or(field("adj")?).or(field("max")?).is_none() {
                    return Err(broken(&place, "has no `rate`"));
                }
                let unit = tier
                    .get("unit")
                    .and_then(Value::as_str)
                    .map(str::to_lowercase);
                let (per_day, per_kw) = unit.as_ref().map_or(
                    tiers
                        .last()
                        .map_or((false, false), |last| (last.per_day, last.per_kw)),
                    |unit| (unit.contains("daily"), unit.contains('/')),
                );
                if let Some(unit) = unit.filter(|unit| unit.contains("kva") || unit.contains("hp"))
                {
                    self.unmodelled
                        .push(format!("the unit {unit:?} of `{place}` (read as kW)"));
                }
                let limit = field("max")?
                    .filter(|&limit| limit > 0.0)
                    .unwrap_or(f64::INFINITY);
                if tiers.last().is_some_and(|last| {
                    (last.per_day, last.per_kw) == (per_day, per_kw) && limit < last.limit
                }) {
                    return Err(broken(
                        &format!("{place}.max"),
                        "is below the limit of the tier before it",
                    ));
                }
                tiers.push(Tier {
                    limit,
                    price: field("rate")?.unwrap_or(0.0) + field("adj")?.unwrap_or(0.0),
                    per_day,
                    per_kw,
                });
                if field("sell")?.is_some_and(|rate| *sell.get_or_insert(rate) != rate) {
                    self.unmodelled
                        .push(format!("`{place}.sell` (the first tier's is used)"));
                }
            }
            structure.push((tiers, sell));
        }
        Ok(structure)
    }

    /// The period of each month and hour, on weekdays and at weekends.
    fn schedule(&self, kind: &str, periods: usize) -> Result<[Vec<Vec<usize>>; 2], DataError> {
        let read = |days: &str| {
            let key = format!("{kind}{days}schedule");
            let Some(months) = self.fields.get(&key) else {
                return if periods == 1 {
                    Ok(vec![vec![0; 24]; 12])
                } else {
                    Err(broken(&key, "is missing"))
                };
            };
            let hours = |month: &Value| {
                month
                    .as_array()
                    .filter(|hours| hours.len() == 24)
                    .map(|hours| {
                        hours
                            .iter()
                            .map(|hour| period_index(&key, number(&key, hour)?, periods))
                            .collect()
                    })
            };
            let rows = months
                .as_array()
                .filter(|months| months.len() == 12)
                .and_then(|months| {
                    months
                        .iter()
                        .map(hours)
                        .collect::<Option<Result<Vec<_>, _>>>()
                });
            rows.unwrap_or_else(|| Err(broken(&key, "is not 12 months of 24 hours")))
        };
        Ok([read("weekday")?, read("weekend")?])
    }

    /// (per month, per day) of a charge with its own units field.
    fn periodic(
        &mut self,
        key: &str,
        units: &str,
        older: &str,
    ) -> Result<Option<(f64, f64)>, DataError> {
        let Some(amount) = self.number(key)? else {
            return Ok(self.number(older)?.map(|amount| (amount, 0.0)));
        };
        Ok(
            match self.text(units).rsplit('/').next().unwrap_or("").trim() {
                "" | "month" => Some((amount, 0.0)),
                "day" => Some((0.0, amount)),
                "year" if key == "mincharge" => {
                    self.unmodelled.push("the yearly `mincharge`".into());
                    None
                }
                "year" => Some((amount / 12.0, 0.0)),
                other => {
                    return Err(broken(
                        units,
                        format!("is per {other:?}, not per day, month or year"),
                    ));
                }
            },
        )
    }

    fn ratchet(&mut self) -> Result<Option<Ratchet>, DataError> {
        let (older, share) = (
            self.by_month("demandratchetpercentage")?
                .filter(|shares| shares.iter().any(|&share| share > 0.0)),
            self.number("lookbackpercent")?
                .filter(|&share| share != 0.0),
        );
        let key = if share.is_some() {
            "lookbackpercent"
        } else {
            "demandratchetpercentage"
        };
        let Some(shares) = share.map(|share| [share; 12]).or(older) else {
            return Ok(None);
        };
        if shares.iter().any(|share| !(0.0..=1.0).contains(share)) {
            return Err(broken(key, "is not a fraction from 0 to 1"));
        }
        if share.is_some() && older.is_some() {
            self.unmodelled
                .push("`demandratchetpercentage` (beside `lookbackpercent`)".into());
        }
        let months = self
            .by_month("lookbackmonths")?
            .map(|flags| flags.map(|flag| flag != 0.0))
            .filter(|months| months.contains(&true) && share.is_some());
        let range = self
            .number("lookbackrange")?
            .filter(|&range| range >= 1.0 && share.is_some());
        if share.is_some() && months.is_none() && range.is_none() {
            return Err(broken(
                key,
                "has no eligible month: it needs `lookbackrange` or `lookbackmonths`",
            ));
        }
        Ok(Some(Ratchet {
            lookback: range.map_or(11, |range| range.min(120.0) as i32),
            months: months.unwrap_or([true; 12]),
            share: shares,
            history_kw: [0.0; 12],
            floor_kw: 0.0,
        }))
    }

    fn rates(&mut self, tariff: &Tariff, world: &World) -> Result<Rates, DataError> {
        let calendar = &world.calendar;
        let period_at = |schedule: &[Vec<Vec<usize>>; 2], date: Date, slot: usize| {
            schedule[usize::from(day_kind(date, &tariff.holidays) != DayKind::Weekday)]
                [date.month() as usize - 1][usize::from(calendar.clock[slot] / 60)]
        };
        let (mut energy, flat, timed) = (
            self.structure("energyratestructure")?,
            self.structure("flatdemandstructure")?,
            self.structure("demandratestructure")?,
        );
        if energy.is_empty() {
            if flat.is_empty() && timed.is_empty()
                || self.fields.contains_key("energyweekdayschedule")
            {
                return Err(broken("energyratestructure", "is missing"));
            }
            energy.push((vec![Tier::flat(0.0)], None));
        }
        let (schedule, fuel) = (
            self.schedule("energy", energy.len())?,
            self.by_month("fueladjustmentsmonthly")?.unwrap_or_default(),
        );
        let slots = || {
            calendar
                .days
                .iter()
                .flat_map(|day| day.slots.clone().map(move |slot| (day.date, slot)))
        };
        let period: Vec<usize> = slots()
            .map(|(date, slot)| period_at(&schedule, date, slot))
            .collect();
        let mut rates = Rates {
            buy: slots()
                .map(|(date, slot)| {
                    energy[period[slot]].0[0].price + fuel[date.month() as usize - 1]
                })
                .collect(),
            ..Rates::default()
        };
        let rules = self.text("dgrules");
        let net = rules == "net metering"
            || self.fields.get("usenetmetering") == Some(&Value::Bool(true));
        if net {
            rates.sell = rates.buy.clone();
        } else if energy.iter().any(|period| period.1.is_some()) {
            rates.sell = period
                .iter()
                .map(|&period| energy[period].1.unwrap_or(0.0))
                .collect();
        }
        if !["", "net metering", "net billing instantaneous"].contains(&&rules[..]) {
            self.unmodelled.push(format!(
                "`dgrules` = {rules:?} (each slot's export is settled by itself)"
            ));
        }
        rates.forbids_export = rates.sell.is_empty();
        rates.tiers = energy
            .iter()
            .any(|period| period.0.len() > 1)
            .then(|| EnergyTiers {
                period,
                tiers: energy.into_iter().map(|period| period.0).collect(),
                net,
            });

        let (step, minutes) = (
            calendar.step_seconds / 60,
            self.number("demandwindow")?
                .map_or(0, |minutes| minutes as i64),
        );
        let fits = minutes > 0 && minutes % step == 0 && 1440 % minutes == 0;
        if minutes > 0 && !fits {
            self.unmodelled.push(format!(
                "`demandwindow` = {minutes} (demand is measured over the step of {step} minutes)"
            ));
        }
        let length = if fits { (minutes / step) as usize } else { 1 };
        let mut ratchet = self.ratchet()?;
        if !flat.is_empty() {
            let months = self
                .by_month("flatdemandmonths")?
                .or((flat.len() == 1).then_some([0.0; 12]))
                .ok_or_else(|| broken("flatdemandmonths", "is missing"))?;
            let periods = months
                .iter()
                .map(|&index| period_index("flatdemandmonths", index, flat.len()))
                .collect::<Result<Vec<_>, _>>()?;
            let tiers = std::array::from_fn(|month| flat[periods[month]].0.clone());
            rates.charges.push(Charge {
                name: "demand.flat".into(),
                measures: Measures::Import,
                tiers,
                ratchet: ratchet.take(),
                windows: windows(world, length, |_, _| true),
            });
        }
        self.unmodelled.extend(ratchet.map(|_| {
            "the ratchet of `lookbackpercent` or `demandratchetpercentage` (there is no flat demand charge for it)"
                .into()
        }));
        if !timed.is_empty() {
            let schedule = self.schedule("demand", timed.len())?;
            for (index, (tiers, _)) in timed
                .iter()
                .enumerate()
                .filter(|(_, period)| period.0.iter().any(|tier| tier.price != 0.0))
            {
                let windows = windows(world, length, |date, slot| {
                    period_at(&schedule, date, slot) == index
                });
                rates.charges.push(Charge {
                    name: format!("demand.period{index}"),
                    measures: Measures::Import,
                    tiers: std::array::from_fn(|_| tiers.clone()),
                    ratchet: None,
                    windows,
                });
            }
        }
        for key in [
            "flatdemandunit",
            "flatdemandunits",
            "demandrateunit",
            "demandrateunits",
        ] {
            if !["", "kw"].contains(&&self.text(key)[..]) {
                self.unmodelled.push(format!(
                    "`{key}` = {:?} (read as kW a month)",
                    self.text(key)
                ));
            }
        }
        rates.fixed = self
            .periodic(
                "fixedchargefirstmeter",
                "fixedchargeunits",
                "fixedmonthlycharge",
            )?
            .unwrap_or_default();
        rates.minimum = self
            .periodic("mincharge", "minchargeunits", "minmonthlycharge")?
            .filter(|minimum| *minimum != (0.0, 0.0));
        if rates.minimum.is_none() && self.text("description").contains("minimum") {
            self.unmodelled
                .push("a minimum that only `description` mentions".into());
        }
        Ok(rates)
    }
}

fn period_index(key: &str, index: f64, periods: usize) -> Result<usize, DataError> {
    let exists = index >= 0.0 && index.fract() == 0.0 && (index as usize) < periods;
    exists.then_some(index as usize).ok_or_else(|| {
        broken(
            key,
            format!("names period {index}, but there are {periods}, counted from 0"),
        )
    })
}

pub(super) fn read(
    files: &mut Files,
    file: &str,
    tariff: &Tariff,
    world: &World,
) -> Result<Rates, Error> {
    let bytes = files.bytes("tariff.urdb", file)?;
    let parse = || {
        let mut record = Record::parse(&decode_text(bytes, None, &mut Vec::new())?)?;
        Ok((record.rates(tariff, world)?, record.unmodelled))
    };
    let (rates, unmodelled) = parse().map_err(|error: DataError| {
        DataError {
            fix: error.fix.clone() + " (`tariff.urdb`)",
            ..error
        }
        .in_file(files.path(file))
    })?;
    if !unmodelled.is_empty() {
        files.warn(format!(
            "{file}: these affect the bill but are not modelled: {}",
            unmodelled.join(", ")
        ));
    }
    if rates.forbids_export && tariff.export.is_none() && world.flows[1].iter().any(Option::is_some)
    {
        files.warn(format!(
            "{file} does not say what exports earn, so surplus PV is curtailed; set `tariff.export`"
        ));
    }
    Ok(rates)
}
