//! Settles the order of day, month and year in dates such as `01/02/24`, which leave it open.

use crate::DataError;
use crate::read::cells::date::{Order, WrittenDate};
use crate::read::grid::Grid;
use crate::text::quoted;
use crate::time::DAY;

/// The order that the user's `date_format` shows.
pub(super) fn of_format(format: &str) -> Result<Order, DataError> {
    Order::of_format(format).ok_or_else(|| {
        DataError::new(
            format!("`date_format` = {format:?} does not show the order of day and month"),
            "write it like \"%d/%m/%Y %H:%M\"",
        )
    })
}

/// The order that a column's open dates show, or else its header.
pub(super) fn infer(
    first: WrittenDate,
    later: impl Iterator<Item = WrittenDate> + Clone,
    header: &str,
) -> Option<Order> {
    let dates = std::iter::once(first).chain(later);
    if first.third < 100
        && !first.is_yearless()
        && are_consecutive(dates.clone(), Order::YearMonthDay)
    {
        return Some(Order::YearMonthDay);
    }
    let has_three_days = || {
        dates
            .clone()
            .any(|date| (date.first - first.first).abs() + (date.second - first.second).abs() > 1)
    };
    let by_sequence = || {
        [Order::DayMonthYear, Order::MonthDayYear]
            .into_iter()
            .find(|&order| has_three_days() && are_consecutive(dates.clone(), order))
    };
    dates
        .clone()
        .find_map(shown_by_size)
        .or_else(|| in_header(header))
        .or_else(by_sequence)
}

/// Whether the days mostly follow each other in this order.
fn are_consecutive(dates: impl Iterator<Item = WrittenDate>, order: Order) -> bool {
    let mut midnights: Vec<Option<i64>> =
        dates.map(|date| date.or_in(2004).midnight(order)).collect();
    midnights.dedup();
    let consecutive = midnights
        .array_windows()
        .filter(|pair| matches!(pair, [Some(one), Some(next)] if (one - next).abs() == DAY));
    2 * consecutive.count() >= midnights.len()
}

/// A number above 12 is no month.
fn shown_by_size(date: WrittenDate) -> Option<Order> {
    if date.first > 12 {
        Some(Order::DayMonthYear)
    } else if date.second > 12 {
        Some(Order::MonthDayYear)
    } else {
        None
    }
}

/// As in `Date (dd/mm/yyyy)`.
fn in_header(header: &str) -> Option<Order> {
    let header = header.to_lowercase();
    if header.find("dd")? < header.find("mm")? {
        Some(Order::DayMonthYear)
    } else {
        Some(Order::MonthDayYear)
    }
}

/// The fault of a date whose order nothing shows.
pub(super) fn unclear(grid: &Grid, row: usize, column: usize) -> DataError {
    let cell = quoted(grid.cell(row, column));
    let problem = format!("in {cell} day and month cannot be told apart");
    let fix = "set date_format = \"%d/%m/%Y\" for the day first, \
               or date_format = \"%m/%d/%Y\" for the month first";
    DataError::new(problem, fix).on_line(grid.line(row))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::cells::stamp;

    #[test]
    fn the_dates_come_before_the_header() {
        for (first, second, header, expected) in [
            (
                "12/01/2024",
                "13/01/2024",
                "mm/dd",
                Some(Order::DayMonthYear),
            ),
            (
                "01/12/2024",
                "01/13/2024",
                "date",
                Some(Order::MonthDayYear),
            ),
            ("24/01/12", "24/01/13", "date", Some(Order::YearMonthDay)),
            (
                "01/02/2024",
                "02/02/2024",
                "DD/MM",
                Some(Order::DayMonthYear),
            ),
            ("01/02/2024", "02/02/2024", "date", None),
        ] {
            let date = |cell| stamp::parse(cell).unwrap().date.unwrap();
            let order = infer(date(first), [date(second)].into_iter(), header);
            assert_eq!(order, expected, "{first} under {header}");
        }
    }
}
