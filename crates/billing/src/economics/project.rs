//! What is bought, how long it lasts, and what a year costs with it.

/// A life that ends this near to a year's end does so but for rounding.
const ROUNDING: f64 = 1e-9;

/// A policy beside its baseline.
#[derive(Clone, Debug)]
pub struct Project {
    /// The policy's side.
    pub own: Holding,
    /// The baseline's. Its bill is NaN if it has no result.
    pub baseline: Holding,
    /// A year's load.
    pub annual_load_kwh: f64,
}

/// What one policy owns, and pays in a year.
#[derive(Clone, Debug)]
pub struct Holding {
    /// One for each kind.
    pub batteries: Vec<Asset>,
    /// What its PV costs to buy. That is taken to last all the years.
    pub pv_price: f64,
    /// With new batteries, and without their wear.
    pub annual_bill: f64,
    /// How much higher that would be without them. It is what fades.
    pub battery_saving: f64,
}

/// The batteries of one kind.
#[derive(Clone, Copy, Debug)]
pub struct Asset {
    /// Of them all.
    pub price: f64,
    /// Of them all.
    pub capacity_kwh: f64,
    /// Of them all.
    pub power_kw: f64,
    /// How long they last unused; infinite if that is not given.
    pub calendar_years: f64,
    /// The share of their life that a year's cycling uses up.
    pub wear_per_year: f64,
    /// The share of their saving that each year of age takes away.
    pub fade_per_year: f64,
}

impl Asset {
    /// Infinite if nothing ends it.
    pub fn life_years(self) -> f64 {
        self.calendar_years.min(1.0 / self.wear_per_year.abs())
    }

    /// How often it is bought again within `years`. One that ends just as they do is not.
    pub fn replacements(self, years: u32) -> f64 {
        ((f64::from(years) / self.life_years() - ROUNDING).ceil() - 1.0).max(0.0)
    }

    /// How many are bought again in `year`. In the last of `years`, what is left of the last
    /// replacement is taken off.
    pub(super) fn bought_in(self, year: u32, years: u32) -> f64 {
        let replacements = self.replacements(years);
        if year == 0 || replacements == 0.0 {
            return 0.0;
        }
        let by_end_of = |year: u32| self.ended_by(year).min(replacements);
        let unused = if year == years {
            (replacements + 1.0 - f64::from(years) / self.life_years()).max(0.0)
        } else {
            0.0
        };
        by_end_of(year) - by_end_of(year - 1) - unused
    }

    /// The share of its saving that it has lost as `year` begins, by its age in whole years.
    fn faded_in(self, year: u32) -> f64 {
        let ended = self.ended_by(year - 1);
        let bought_at = if ended > 0.0 {
            ended * self.life_years()
        } else {
            0.0
        };
        let age = (f64::from(year - 1) - bought_at + ROUNDING)
            .floor()
            .max(0.0);
        (self.fade_per_year * age).min(1.0)
    }

    /// How many lives have run out by the end of `year`.
    fn ended_by(self, year: u32) -> f64 {
        (f64::from(year) / self.life_years() + ROUNDING).floor()
    }
}

impl Holding {
    /// What it costs to buy.
    pub fn investment(&self) -> f64 {
        self.total(|battery| battery.price) + self.pv_price
    }

    /// Of the battery that lasts least; NaN if none ends.
    pub fn life_years(&self) -> f64 {
        let lives = self.batteries.iter().map(|battery| battery.life_years());
        lives
            .filter(|life| life.is_finite())
            .fold(f64::NAN, f64::min)
    }

    /// The sum of something over its batteries.
    pub fn total(&self, of_battery: impl Fn(Asset) -> f64) -> f64 {
        let batteries = self.batteries.iter();
        batteries.fold(0.0, |sum, &battery| sum + of_battery(battery))
    }

    /// The share of the batteries' saving that is lost in `year`. Each counts by what it can
    /// cycle in a day.
    pub(super) fn faded_in(&self, year: u32) -> f64 {
        let daily_kwh = |battery: Asset| battery.capacity_kwh.min(12.0 * battery.power_kw);
        let faded_kwh = self.total(|battery| daily_kwh(battery) * battery.faded_in(year));
        if faded_kwh > 0.0 {
            faded_kwh / self.total(daily_kwh)
        } else {
            0.0
        }
    }

    /// At the first year's prices.
    pub(super) fn bill_in(&self, year: u32) -> f64 {
        match self.faded_in(year) {
            0.0 => self.annual_bill,
            faded => self.annual_bill + faded * self.battery_saving,
        }
    }

    fn move_towards(&mut self, other: &Self, share: f64) {
        self.annual_bill += share * (other.annual_bill - self.annual_bill);
        self.battery_saving += share * (other.battery_saving - self.battery_saving);
        for (own, other) in self.batteries.iter_mut().zip(&other.batteries) {
            own.wear_per_year += share * (other.wear_per_year - own.wear_per_year);
        }
    }
}

impl Project {
    /// How much lower the first year's bill is than the baseline's.
    pub fn annual_saving(&self) -> f64 {
        self.baseline.annual_bill - self.own.annual_bill
    }

    /// What is bought beyond the baseline's equipment.
    pub fn extra_investment(&self) -> f64 {
        self.own.investment() - self.baseline.investment()
    }

    /// Goes `share` of the way to `other`, which is the same equipment on another day. With a share
    /// of 1/n for the nth day, that keeps their mean.
    pub fn move_towards(&mut self, other: &Self, share: f64) {
        self.own.move_towards(&other.own, share);
        self.baseline.move_towards(&other.baseline, share);
        self.annual_load_kwh += share * (other.annual_load_kwh - self.annual_load_kwh);
    }
}
