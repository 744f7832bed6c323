//! The months that bills cover, and values that differ through the year.

use std::fmt;
use std::ops::Index;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use wattfront_data::Calendar;

/// One month of one year. It is displayed as `2025-03`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Month {
    /// Counted from January of the year 0.
    count: i32,
}

impl Month {
    /// The month that a day of the calendar falls in.
    #[inline]
    pub fn of_day(calendar: &Calendar, day: usize) -> Self {
        Self::of_date(calendar.days[day].date)
    }

    /// The month that a date falls in.
    #[inline]
    pub(crate) fn of_date(date: Date) -> Self {
        Self {
            count: i32::from(date.year()) * 12 + i32::from(date.month()) - 1,
        }
    }

    /// The month so many months before this one.
    pub fn earlier_by(self, months: i32) -> Self {
        Self {
            count: self.count - months,
        }
    }

    /// The twelve months of its calendar year.
    pub(crate) fn of_its_year(self) -> impl Iterator<Item = Self> {
        let january = self.count - self.place_in_year() as i32;
        (january..january + 12).map(|count| Self { count })
    }

    /// The first month from this one on whose number, from 1 to 12, is `number`.
    pub(crate) fn next_numbered(self, number: i8) -> Self {
        let ahead = (i32::from(number) - 1 - self.count).rem_euclid(12);
        Self {
            count: self.count + ahead,
        }
    }

    /// Whether both are the same month of some year.
    pub(crate) fn has_the_name_of(self, other: Self) -> bool {
        self.place_in_year() == other.place_in_year()
    }

    /// How many days it has.
    pub(crate) fn days(self) -> f64 {
        let first = Date::new((self.count / 12) as i16, self.place_in_year() as i8 + 1, 1);
        f64::from(first.expect("it is the month of a date").days_in_month())
    }

    /// From 0 for January to 11 for December.
    #[inline]
    fn place_in_year(self) -> usize {
        self.count.rem_euclid(12) as usize
    }
}

impl fmt::Display for Month {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}-{:02}", self.count / 12, self.place_in_year() + 1)
    }
}

/// A value for each month of the year, the same in every year. A [`Month`] indexes it.
#[derive(Clone, Debug)]
pub(crate) struct ByMonth<T> {
    january_to_december: [T; 12],
}

impl<T> ByMonth<T> {
    /// From what `value` gives for each month's number, 1 to 12.
    pub fn from_fn(value: impl Fn(i8) -> T) -> Self {
        std::array::from_fn(|place| value(place as i8 + 1)).into()
    }

    /// The same value in every month.
    pub fn all_year(value: T) -> Self
    where
        T: Clone,
    {
        Self::from_fn(|_| value.clone())
    }

    /// What `change` makes of each month's value.
    pub fn map<U>(&self, change: impl Fn(&T) -> U) -> ByMonth<U> {
        self.january_to_december.each_ref().map(change).into()
    }

    /// January's value to December's, to be changed.
    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.january_to_december.iter_mut()
    }

    /// January's value to December's.
    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.january_to_december.iter()
    }
}

impl<T> From<[T; 12]> for ByMonth<T> {
    fn from(january_to_december: [T; 12]) -> Self {
        Self {
            january_to_december,
        }
    }
}

impl<T> Index<Month> for ByMonth<T> {
    type Output = T;

    fn index(&self, month: Month) -> &T {
        &self.january_to_december[month.place_in_year()]
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn earlier_months_cross_the_turn_of_the_year() {
        let february = Month::of_date(date(2025, 2, 28));
        let numbers = ByMonth::from_fn(|number| number);
        let cases = [
            (0, "2025-02", 2),
            (1, "2025-01", 1),
            (2, "2024-12", 12),
            (12, "2024-02", 2),
            (27, "2022-11", 11),
        ];
        for (back, name, number) in cases {
            let month = february.earlier_by(back);
            assert_eq!(month.to_string(), name);
            assert_eq!(numbers[month], number, "{name}");
        }
    }
}
