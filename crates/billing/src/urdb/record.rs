//! What a URDB record charges, and what it says that is not modelled.

use serde_json::Value;
use wattfront_data::DataError;

use super::cautions::describes_a_minimum;
use super::fields::{Fields, broken};
use super::periods::{Period, Schedule, period_position, read_periods};
use crate::demand::{Ratchet, slots_in_window};
use crate::month::ByMonth;
use crate::rates::PeriodicAmount;
use crate::tiers::Tiers;

/// Fields that affect money and are not modelled.
const UNMODELLED_FIELDS: [&str; 10] = [
    "coincidentratestructure",
    "demandreactivepowercharge",
    "demandreactpwrcharge",
    "annualmincharge",
    "energyattrs",
    "demandattrs",
    "fixedattrs",
    "energykeyvals",
    "demandkeyvals",
    "fixedkeyvals",
];

/// Fields that give the unit of demand.
const DEMAND_UNIT_FIELDS: [&str; 4] = [
    "flatdemandunit",
    "flatdemandunits",
    "demandrateunit",
    "demandrateunits",
];

/// A record that has been read and checked. It is tied to no dates.
pub(super) struct Record {
    /// The prices of energy.
    pub energy: TimeOfUse,
    /// Added to the price of each kWh.
    pub fuel_adjustment: ByMonth<f64>,
    /// Whether surplus is banked.
    pub has_net_metering: bool,
    /// The length of every demand charge's metering window.
    pub window_slots: usize,
    /// The charge on the month's peak, at whatever hour.
    pub flat_demand: Option<FlatDemand>,
    /// The charges on the peak of each period.
    pub timed_demand: Option<TimeOfUse>,
    /// Charged whatever the meter reads.
    pub fixed_charge: PeriodicAmount,
    /// The least that a month's bill comes to.
    pub minimum_bill: Option<PeriodicAmount>,
    /// What affects the bill but is not modelled.
    pub unmodelled: Vec<String>,
}

/// Prices that depend on the month, the kind of day and the hour.
pub(super) struct TimeOfUse {
    /// At least one.
    pub periods: Vec<Period>,
    /// Which of them applies when.
    pub schedule: Schedule,
}

/// A demand charge that measures at all hours.
pub(super) struct FlatDemand {
    /// Per kW.
    pub prices: ByMonth<Tiers>,
    /// The record's ratchet applies to this charge alone.
    pub ratchet: Option<Ratchet>,
}

impl Record {
    /// Reads a record, for a meter that is read every `step_minutes`.
    pub fn read(fields: Fields, step_minutes: i64) -> Result<Self, DataError> {
        let mut reader = Reader::new(fields);
        let energy_periods = reader.periods("energyratestructure")?;
        let flat_periods = reader.periods("flatdemandstructure")?;
        let timed_periods = reader.periods("demandratestructure")?;
        let has_demand = !flat_periods.is_empty() || !timed_periods.is_empty();
        let energy = match reader.time_of_use("energy", energy_periods)? {
            Some(energy) => energy,
            None if has_demand => reader.free_energy()?,
            None => return Err(no_energy_prices()),
        };
        let fuel_adjustment = reader.fields.by_month("fueladjustmentsmonthly")?;
        let has_net_metering = reader.has_net_metering();
        let window_slots = reader.window_slots(step_minutes)?;
        let flat_demand = reader.flat_demand(&flat_periods)?;
        let timed_demand = reader.time_of_use("demand", timed_periods)?;
        reader.note_demand_units();
        let fixed_charge = reader.fixed_charge()?;
        let minimum_bill = reader.minimum_bill(fixed_charge)?;
        Ok(Self {
            energy,
            fuel_adjustment: fuel_adjustment.unwrap_or(ByMonth::all_year(0.0)),
            has_net_metering,
            window_slots,
            flat_demand,
            timed_demand,
            fixed_charge,
            minimum_bill,
            unmodelled: reader.unmodelled,
        })
    }
}

fn no_energy_prices() -> DataError {
    broken("energyratestructure", "is missing")
}

/// The time that an amount of money is stated per.
enum Per {
    Day,
    Month,
    Year,
}

/// Reads the parts of a record, and notes what it has to leave out.
struct Reader {
    fields: Fields,
    unmodelled: Vec<String>,
}

impl Reader {
    fn new(fields: Fields) -> Self {
        let unmodelled = UNMODELLED_FIELDS
            .iter()
            .filter(|key| fields.is_set(key))
            .map(|key| format!("`{key}`"))
            .collect();
        Self { fields, unmodelled }
    }

    fn leave_out(&mut self, what: impl Into<String>) {
        self.unmodelled.push(what.into());
    }

    fn periods(&mut self, key: &str) -> Result<Vec<Period>, DataError> {
        read_periods(&self.fields, key, &mut self.unmodelled)
    }

    /// Joins periods, if there are any, to the schedule whose fields begin with `prefix`.
    fn time_of_use(
        &self,
        prefix: &str,
        periods: Vec<Period>,
    ) -> Result<Option<TimeOfUse>, DataError> {
        if periods.is_empty() {
            return Ok(None);
        }
        let schedule = Schedule::read(&self.fields, prefix, periods.len())?;
        Ok(Some(TimeOfUse { periods, schedule }))
    }

    /// For a record that charges for demand alone.
    fn free_energy(&self) -> Result<TimeOfUse, DataError> {
        // A schedule without prices shows that they have been lost.
        if self.fields.get("energyweekdayschedule").is_some() {
            return Err(no_energy_prices());
        }
        let free = Period {
            tiers: Tiers::flat(0.0),
            sell_price: None,
        };
        Ok(TimeOfUse {
            periods: vec![free],
            schedule: Schedule::read(&self.fields, "energy", 1)?,
        })
    }

    fn has_net_metering(&mut self) -> bool {
        let rules = self.fields.text("dgrules");
        if !matches!(
            rules.as_str(),
            "" | "net metering" | "net billing instantaneous"
        ) {
            self.leave_out(format!(
                "`dgrules` = {rules:?} (each slot's export is settled by itself)"
            ));
        }
        rules == "net metering" || self.fields.get("usenetmetering") == Some(&Value::Bool(true))
    }

    /// One slot, unless the record has a window that the slots can make.
    fn window_slots(&mut self, step_minutes: i64) -> Result<usize, DataError> {
        let minutes = self.fields.number("demandwindow")?.unwrap_or(0.0) as i64;
        let slots = slots_in_window(minutes, step_minutes);
        if minutes > 0 && slots.is_none() {
            self.leave_out(format!(
                "`demandwindow` = {minutes} \
                 (demand is measured over the step of {step_minutes} minutes)"
            ));
        }
        Ok(slots.unwrap_or(1))
    }

    fn flat_demand(&mut self, periods: &[Period]) -> Result<Option<FlatDemand>, DataError> {
        const KEY: &str = "flatdemandmonths";
        let ratchet = self.ratchet()?;
        if periods.is_empty() {
            if ratchet.is_some() {
                self.leave_out(
                    "the ratchet of `lookbackpercent` or `demandratchetpercentage` \
                     (there is no flat demand charge for it)",
                );
            }
            return Ok(None);
        }
        let written = match self.fields.by_month(KEY)? {
            Some(written) => written,
            None if periods.len() == 1 => ByMonth::all_year(0.0),
            None => return Err(broken(KEY, "is missing")),
        };
        let mut positions = [0; 12];
        for (position, &number) in positions.iter_mut().zip(written.values()) {
            *position = period_position(KEY, number, periods.len())?;
        }
        let prices = positions.map(|position| periods[position].tiers.clone());
        Ok(Some(FlatDemand {
            prices: prices.into(),
            ratchet,
        }))
    }

    /// Newer records have one share, with the months that it looks back over. Older ones have a
    /// share for each month, of the highest peak in the eleven before it.
    fn ratchet(&mut self) -> Result<Option<Ratchet>, DataError> {
        const NEWER: &str = "lookbackpercent";
        const OLDER: &str = "demandratchetpercentage";
        let older = self.fields.by_month(OLDER)?;
        let older = older.filter(|shares| shares.values().any(|&share| share > 0.0));
        let newer = self.fields.number(NEWER)?.filter(|&share| share != 0.0);
        if newer.is_some() && older.is_some() {
            self.leave_out(format!("`{OLDER}` (beside `{NEWER}`)"));
        }
        let (key, share) = match (newer, older) {
            (Some(share), _) => (NEWER, ByMonth::all_year(share)),
            (None, Some(shares)) => (OLDER, shares),
            (None, None) => return Ok(None),
        };
        if !share.values().all(|share| (0.0..=1.0).contains(share)) {
            return Err(broken(key, "is not a fraction from 0 to 1"));
        }
        let mut ratchet = Ratchet {
            lookback_months: 11,
            carries_from: ByMonth::all_year(true),
            share,
            history_kw: ByMonth::all_year(0.0),
            repeated_months: Vec::new(),
        };
        let months = self.lookback_months()?;
        let range = self
            .fields
            .number("lookbackrange")?
            .filter(|&range| range >= 1.0);
        if newer.is_some() {
            if months.is_none() && range.is_none() {
                let problem = "has no eligible month: it needs `lookbackrange` or `lookbackmonths`";
                return Err(broken(key, problem));
            }
            if let Some(months) = months {
                ratchet.carries_from = months;
            }
            if let Some(range) = range {
                ratchet.lookback_months = range.min(120.0) as i32;
            }
        }
        Ok(Some(ratchet))
    }

    /// The months whose peaks carry over, if any is marked.
    fn lookback_months(&self) -> Result<Option<ByMonth<bool>>, DataError> {
        let flags = self.fields.by_month("lookbackmonths")?;
        let months = flags.map(|flags| flags.map(|&flag| flag != 0.0));
        Ok(months.filter(|months| months.values().any(|&is_marked| is_marked)))
    }

    fn note_demand_units(&mut self) {
        for key in DEMAND_UNIT_FIELDS {
            let unit = self.fields.text(key);
            if !matches!(unit.as_str(), "" | "kw") {
                self.leave_out(format!("`{key}` = {unit:?} (read as kW a month)"));
            }
        }
    }

    fn fixed_charge(&self) -> Result<PeriodicAmount, DataError> {
        let Some(amount) = self.fields.number("fixedchargefirstmeter")? else {
            let older = self.fields.number("fixedmonthlycharge")?;
            return Ok(PeriodicAmount::monthly(older.unwrap_or(0.0)));
        };
        Ok(match self.per("fixedchargeunits")? {
            Per::Day => PeriodicAmount::daily(amount),
            Per::Month => PeriodicAmount::monthly(amount),
            Per::Year => PeriodicAmount::monthly(amount / 12.0),
        })
    }

    fn minimum_bill(
        &mut self,
        fixed_charge: PeriodicAmount,
    ) -> Result<Option<PeriodicAmount>, DataError> {
        let minimum = self
            .stated_minimum()?
            .filter(|&minimum| minimum != PeriodicAmount::ZERO);
        if minimum.is_none()
            && describes_a_minimum(
                &self.fields.text("description"),
                fixed_charge.in_month_of(31.0),
            )
        {
            self.leave_out("a minimum that only `description` mentions");
        }
        Ok(minimum)
    }

    fn stated_minimum(&mut self) -> Result<Option<PeriodicAmount>, DataError> {
        let Some(amount) = self.fields.number("mincharge")? else {
            let older = self.fields.number("minmonthlycharge")?;
            return Ok(older.map(PeriodicAmount::monthly));
        };
        match self.per("minchargeunits")? {
            Per::Day => Ok(Some(PeriodicAmount::daily(amount))),
            Per::Month => Ok(Some(PeriodicAmount::monthly(amount))),
            Per::Year => {
                self.leave_out("the yearly `mincharge`");
                Ok(None)
            }
        }
    }

    /// Reads a unit such as "$/day". Without one, an amount is per month.
    fn per(&self, key: &str) -> Result<Per, DataError> {
        let unit = self.fields.text(key);
        match unit.rsplit('/').next().unwrap_or_default().trim() {
            "day" => Ok(Per::Day),
            "" | "month" => Ok(Per::Month),
            "year" => Ok(Per::Year),
            other => Err(broken(
                key,
                format!("is per {other:?}, not per day, month or year"),
            )),
        }
    }
}
