//! The time-of-use periods of a URDB record: their tiers, and the schedules that say when each
//! applies.

use jiff::civil::Date;
use serde_json::Value;
use wattfront_data::DataError;
use wattfront_study::spec::DayKind;

use super::fields::{Fields, broken, number};
use crate::days::day_kind;
use crate::month::{ByMonth, Month};
use crate::tiers::{Block, LimitBasis, Tier, Tiers};

/// The prices of one period.
pub(super) struct Period {
    /// What is paid per kWh, or per kW.
    pub tiers: Tiers,
    /// What exports earn per kWh, if the record says.
    pub sell_price: Option<f64>,
}

/// The periods that a field such as `energyratestructure` lists; none if it is not there.
pub(super) fn read_periods(
    fields: &Fields,
    key: &str,
    unmodelled: &mut Vec<String>,
) -> Result<Vec<Period>, DataError> {
    let Some(value) = fields.get(key) else {
        return Ok(Vec::new());
    };
    let Some(listed) = value.as_array() else {
        return Err(broken(key, "is not a list of periods"));
    };
    let mut periods = Vec::new();
    for (position, period) in listed.iter().enumerate() {
        periods.push(read_period(
            &format!("{key}.{position}"),
            period,
            unmodelled,
        )?);
    }
    Ok(periods)
}

fn read_period(
    key: &str,
    period: &Value,
    unmodelled: &mut Vec<String>,
) -> Result<Period, DataError> {
    // The bulk download wraps the list of tiers in an object with one field.
    let listed = match period.as_object() {
        Some(wrapper) => wrapper.values().next().and_then(Value::as_array),
        None => period.as_array(),
    };
    let mut steps = Vec::new();
    let mut sell_price = None;
    for (position, value) in listed.into_iter().flatten().enumerate() {
        let written = WrittenTier {
            key: format!("{key}.{position}"),
            value,
        };
        steps.push(written.read(steps.last(), unmodelled)?);
        match (sell_price, written.number("sell")?) {
            (None, price) => sell_price = price,
            (Some(first), Some(price)) if price != first => {
                unmodelled.push(format!("`{}.sell` (the first tier's is used)", written.key));
            }
            (Some(_), _) => {}
        }
    }
    let tiers = Tiers::new(nested(&steps)).ok_or_else(|| broken(key, "has no tiers"))?;
    Ok(Period { tiers, sell_price })
}

/// Tiers in kWh that follow one in kWh per kW are the steps of that block, which then only ends them.
fn nested(written: &[Tier]) -> Vec<Tier> {
    let mut steps = Vec::new();
    let mut groups = written.chunk_by(|_, next| !next.basis.per_kw).peekable();
    while let Some(group) = groups.next() {
        let (header, inner) = (group[0], &group[1..]);
        // A last tier has no limit, so records often give it no thought and the unit kWh.
        let is_just_the_rest = groups.peek().is_none()
            && header.price != 0.0
            && matches!(inner, [last] if last.limit.is_infinite());
        if !header.basis.per_kw || inner.is_empty() || is_just_the_rest {
            steps.extend(group);
            continue;
        }
        let block = header.limit.is_finite().then_some(Block {
            limit: header.limit,
            basis: header.basis,
        });
        steps.extend(inner.iter().map(|&step| Tier { block, ..step }));
    }
    steps
}

/// One tier's JSON, and its place in the record.
struct WrittenTier<'a> {
    key: String,
    value: &'a Value,
}

impl WrittenTier<'_> {
    fn number(&self, name: &str) -> Result<Option<f64>, DataError> {
        let read = |value| number(&format!("{}.{name}", self.key), value);
        self.value.get(name).map(read).transpose()
    }

    fn read(&self, before: Option<&Tier>, unmodelled: &mut Vec<String>) -> Result<Tier, DataError> {
        let rate = self.number("rate")?;
        let adjustment = self.number("adj")?;
        let max = self.number("max")?;
        if !self.value.is_object() {
            return Err(broken(&self.key, "is not a tier with a `rate`"));
        }
        // A tier without a unit has that of the one before.
        let inherited = before.map(|tier| tier.basis).unwrap_or_default();
        let basis = self.basis(unmodelled).unwrap_or(inherited);
        let limit = max.filter(|&limit| limit > 0.0).unwrap_or(f64::INFINITY);
        if before.is_some_and(|before| before.basis == basis && limit < before.limit) {
            let key = format!("{}.max", self.key);
            return Err(broken(&key, "is below the limit of the tier before it"));
        }
        Ok(Tier {
            limit,
            basis,
            block: None,
            price: rate.unwrap_or(0.0) + adjustment.unwrap_or(0.0),
        })
    }

    /// From a unit such as "kWh", "kWh daily" or "kWh/kW", if the tier has one.
    fn basis(&self, unmodelled: &mut Vec<String>) -> Option<LimitBasis> {
        let unit = self.value.get("unit")?.as_str()?.to_lowercase();
        if unit.contains("kva") || unit.contains("hp") {
            unmodelled.push(format!("the unit {unit:?} of `{}` (read as kW)", self.key));
        }
        Some(LimitBasis {
            per_day: unit.contains("daily"),
            // A tier of demand may have a unit such as "$/kW".
            per_kw: unit.contains("kwh/") && self.key.starts_with("energy"),
        })
    }
}

/// The period of each hour of a day.
type DayPeriods = [usize; 24];

/// Which period applies when.
pub(super) struct Schedule {
    weekdays: ByMonth<DayPeriods>,
    /// Holidays too.
    weekends: ByMonth<DayPeriods>,
}

impl Schedule {
    /// Reads the two fields whose names begin with `prefix`, such as `energyweekdayschedule`.
    pub fn read(fields: &Fields, prefix: &str, period_count: usize) -> Result<Self, DataError> {
        Ok(Self {
            weekdays: read_year(fields, &format!("{prefix}weekdayschedule"), period_count)?,
            weekends: read_year(fields, &format!("{prefix}weekendschedule"), period_count)?,
        })
    }

    /// The period on a date, at a minute after midnight.
    pub fn period_at(&self, date: Date, minute: u16, holidays: &[Date]) -> usize {
        let year = match day_kind(date, holidays) {
            DayKind::Weekday => &self.weekdays,
            DayKind::Saturday | DayKind::Sunday | DayKind::Holiday => &self.weekends,
        };
        year[Month::of_date(date)][usize::from(minute / 60)]
    }
}

fn read_year(
    fields: &Fields,
    key: &str,
    period_count: usize,
) -> Result<ByMonth<DayPeriods>, DataError> {
    let mut year = [[0; 24]; 12];
    let Some(value) = fields.get(key) else {
        // A single period needs no schedule.
        if period_count == 1 {
            return Ok(year.into());
        }
        return Err(broken(key, "is missing"));
    };
    let misshapen = || broken(key, "is not 12 months of 24 hours");
    let months = list_of(12, value).ok_or_else(misshapen)?;
    for (periods, month) in year.iter_mut().zip(months) {
        let hours = list_of(24, month).ok_or_else(misshapen)?;
        for (period, hour) in periods.iter_mut().zip(hours) {
            *period = period_position(key, number(key, hour)?, period_count)?;
        }
    }
    Ok(year.into())
}

/// The items of a list of just this length.
fn list_of(length: usize, value: &Value) -> Option<&Vec<Value>> {
    value.as_array().filter(|items| items.len() == length)
}

/// The number by which the field `key` names a period, as a position in the list of periods.
pub(super) fn period_position(
    key: &str,
    written: f64,
    period_count: usize,
) -> Result<usize, DataError> {
    if written >= 0.0 && written.fract() == 0.0 && (written as usize) < period_count {
        return Ok(written as usize);
    }
    let problem = format!("names period {written}, but there are {period_count}, counted from 0");
    Err(broken(key, problem))
}
