//! Which days a study covers, given its data and the history that its forecasts need.

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::feed::Feed;
use super::{Needs, PRICE_LAG_DAYS};
use crate::forecast;
use crate::study::spec::{PriceForecast, Spec};
use crate::{Error, Study};

pub(super) struct Extent {
    pub days: Vec<Date>,
    /// The first day with all the sites' data, or as far back as matters.
    pub history_from: Date,
    pub price_lag: i64,
    /// Days of history that are read before a day of the period.
    pub lookback: i64,
}

pub(crate) fn shifted(date: Date, days: i64) -> Date {
    date.saturating_add(SignedDuration::from_hours(24 * days))
}

/// The first and last whole day of a span.
fn whole_days(zone: &TimeZone, (start, end): (i64, i64)) -> (Date, Date) {
    let date = |seconds: i64| {
        zone.to_datetime(Timestamp::from_second(seconds).unwrap_or_default())
            .date()
    };
    (shifted(date(start - 1), 1), shifted(date(end), -1))
}

pub(super) fn extent(
    study: &Study,
    spec: &Spec,
    zone: &TimeZone,
    feeds: &[Feed],
    needs: Needs,
) -> Result<Extent, Error> {
    let price_lag = if spec
        .market
        .as_ref()
        .is_some_and(|market| market.price_forecast == PriceForecast::LastWeek)
    {
        PRICE_LAG_DAYS as i64
    } else {
        0
    };
    let history = forecast::days_needed(&spec.forecast, needs) as i64;
    let lookback = (forecast::days_read(&spec.forecast, needs) as i64).max(if needs.last_month {
        62
    } else {
        0
    });
    let spans: Vec<(&Feed, (Date, Date))> = feeds
        .iter()
        .filter_map(|feed| Some((feed, whole_days(zone, feed.span()?))))
        .collect();
    let lead = |feed: &Feed| {
        if feed.has_history() {
            history
        } else if feed.is_price() {
            price_lag
        } else {
            0
        }
    };
    let opens = spans
        .iter()
        .map(|(feed, span)| (shifted(span.0, lead(feed)), *feed, span.0))
        .max_by_key(|entry| entry.0);
    let closes = spans
        .iter()
        .map(|(feed, span)| (span.1, *feed))
        .min_by_key(|entry| entry.0);
    let covers = || {
        spans
            .iter()
            .map(|(feed, span)| {
                format!(
                    "{} has whole days from {} to {}",
                    feed.label(),
                    span.0,
                    span.1
                )
            })
            .collect::<Vec<_>>()
            .join("; ")
    };

    let period = &spec.period;
    let mut days = period.days.clone().unwrap_or_default();
    days.sort_unstable();
    if let Some(pair) = days.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(study.refuse(
            "period.days",
            format!("lists {} twice", pair[0]),
            "list each day once",
        ));
    }
    let first = days
        .first()
        .copied()
        .or(period.from)
        .or(opens.map(|entry| entry.0));
    let last = days
        .last()
        .copied()
        .or(period.to)
        .or(closes.map(|entry| entry.0));
    let Some((first, last)) = first.zip(last) else {
        return Err(study.refuse(
            "period",
            "is needed, because no file sets the dates",
            "add [period] with `from` and `to`, or `days`",
        ));
    };
    let key = |end: &'static str| {
        if period.days.is_some() {
            "period.days"
        } else {
            end
        }
    };
    if let Some((ready, feed, begins)) = opens.filter(|entry| first < entry.0 || last < entry.0) {
        let wanted = first.min(last);
        let problem = if lead(feed) > 0 && wanted >= begins {
            format!(
                "leaves too little history before {wanted}: the forecast needs {} days, and {} begins on {begins}",
                lead(feed),
                feed.label()
            )
        } else {
            format!("asks for {wanted}, outside the data: {}", covers())
        };
        let fix = match closes {
            Some((end, _)) if end < ready => {
                format!(
                    "add data: the first day that would work is {ready}, but the data end on {end}"
                )
            }
            _ => format!("the first day that would work is {ready}"),
        };
        return Err(study.refuse(
            key(if first < ready {
                "period.from"
            } else {
                "period.to"
            }),
            problem,
            fix,
        ));
    }
    if let Some((end, _)) = closes.filter(|entry| last > entry.0 || first > entry.0) {
        return Err(study.refuse(
            key("period.to"),
            format!(
                "asks for {}, outside the data: {}",
                last.max(first),
                covers()
            ),
            format!("the last day that would work is {end}"),
        ));
    }
    if period.days.is_none() {
        days = std::iter::successors(Some(first), |date| date.tomorrow().ok())
            .take_while(|date| *date <= last)
            .collect();
    }
    if let Some(date) = period
        .score_from
        .filter(|date| !(first..=last).contains(date))
    {
        return Err(study.refuse(
            "period.score_from",
            format!("is {date}, outside the period"),
            format!("choose a day from {first} to {last}"),
        ));
    }
    let data_from = spans
        .iter()
        .filter(|(feed, _)| feed.has_history())
        .map(|(_, span)| span.0)
        .max();
    let history_from = shifted(first, -lookback).max(data_from.unwrap_or(Date::MIN));
    Ok(Extent {
        days,
        history_from,
        price_lag,
        lookback,
    })
}
