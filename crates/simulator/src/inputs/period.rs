//! Which days a study covers, given its data and the history that its forecasts need.

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use wattfront_data::Error;
use wattfront_study::Study;

use super::feed::{Feed, Reach};
use super::needs::Needs;
use super::order::DataOrder;
use super::past_prices::PAST_PRICE_DAYS;

/// The dates that a study reads.
pub(super) struct Extent {
    /// Of the period, in order. There is at least one.
    pub dates: Vec<Date>,
    /// The first day with all the sites' data, or as far back as matters.
    pub history_from: Date,
    /// The first day of any series.
    pub begins: Date,
}

/// The whole days that one file has.
struct Coverage<'a> {
    feed: &'a Feed<'a>,
    first: Date,
    last: Date,
    /// How many of them must come before the period.
    lead: usize,
}

/// The files' coverage, and the keys of `[period]` that are held to it.
struct Bounds<'a> {
    study: &'a Study,
    order: &'a DataOrder<'a>,
    files: Vec<Coverage<'a>>,
}

fn shifted(date: Date, days: i64) -> Date {
    date.saturating_add(SignedDuration::from_hours(24 * days))
}

impl<'a> Coverage<'a> {
    /// `None` for a feed that covers any time.
    fn of(feed: &'a Feed, zone: &TimeZone, lead: usize) -> Option<Self> {
        let span = feed.span()?;
        let shift_days = i64::from(feed.source.shift_days);
        let date = |seconds: i64| {
            zone.to_datetime(Timestamp::from_second(seconds).unwrap_or_default())
                .date()
        };
        Some(Self {
            feed,
            first: shifted(date(span.start - 1), shift_days + 1),
            last: shifted(date(span.end), shift_days - 1),
            lead,
        })
    }

    /// The first day of a period that it can serve.
    fn ready(&self) -> Date {
        shifted(self.first, self.lead as i64)
    }
}

/// The period that `order` asks for, or else the longest that the `feeds` allow.
pub(super) fn extent(
    study: &Study,
    order: &DataOrder,
    zone: &TimeZone,
    feeds: &[Feed],
    needs: Needs,
) -> Result<Extent, Error> {
    let lead = |feed: &Feed| match feed.reach() {
        Reach::History => needs.days_needed(order.forecast),
        Reach::Prices => order.price_lag,
        Reach::Period => 0,
    };
    let files = feeds
        .iter()
        .filter_map(|feed| Coverage::of(feed, zone, lead(feed)))
        .collect();
    let bounds = Bounds {
        study,
        order,
        files,
    };
    let dates = bounds.dates()?;

    let with_history = bounds
        .files
        .iter()
        .filter(|file| file.feed.reach() == Reach::History);
    let data_from = with_history
        .map(|file| file.first)
        .max()
        .unwrap_or(Date::MIN);
    let history_from = shifted(dates[0], -(needs.days_read(order.forecast) as i64)).max(data_from);
    let past_prices = if order.has_unknown_prices() {
        PAST_PRICE_DAYS
    } else {
        0
    };
    let begins = history_from.min(shifted(dates[0], -((order.price_lag + past_prices) as i64)));
    Ok(Extent {
        dates,
        history_from,
        begins,
    })
}

impl Bounds<'_> {
    fn dates(&self) -> Result<Vec<Date>, Error> {
        let period = self.order.period;
        let mut listed = period.days.clone().unwrap_or_default();
        listed.sort_unstable();
        if let Some([date, _]) = listed.array_windows().find(|[a, b]| a == b) {
            return Err(self.study.refuse(
                "period.days",
                format!("lists {date} twice"),
                "list each day once",
            ));
        }
        let first = listed
            .first()
            .copied()
            .or(period.from)
            .or(self.latest_start().map(Coverage::ready));
        let last = listed.last().copied().or(period.to).or(self.earliest_end());
        let (Some(first), Some(last)) = (first, last) else {
            return Err(self.study.refuse(
                "period",
                "is needed, because no file sets the dates",
                "add [period] with `from` and `to`, or `days`",
            ));
        };
        self.check_start(first, last)?;
        self.check_end(first.max(last))?;
        if let Some(date) = period.score_from
            && !(first..=last).contains(&date)
        {
            return Err(self.study.refuse(
                "period.score_from",
                format!("is {date}, outside the period"),
                format!("choose a day from {first} to {last}"),
            ));
        }
        if period.days.is_some() {
            return Ok(listed);
        }
        let onwards = std::iter::successors(Some(first), |date| date.tomorrow().ok());
        Ok(onwards.take_while(|date| *date <= last).collect())
    }

    fn latest_start(&self) -> Option<&Coverage<'_>> {
        self.files.iter().max_by_key(|file| file.ready())
    }

    fn earliest_end(&self) -> Option<Date> {
        self.files.iter().map(|file| file.last).min()
    }

    fn check_start(&self, first: Date, last: Date) -> Result<(), Error> {
        let wanted = first.min(last);
        let Some(file) = self.latest_start().filter(|file| wanted < file.ready()) else {
            return Ok(());
        };
        let ready = file.ready();
        let problem = if wanted >= file.first {
            format!(
                "leaves too little history before {wanted}: the forecast needs {} days, and {} begins on {}",
                file.lead,
                file.feed.label(),
                file.first
            )
        } else {
            self.outside_the_data(wanted)
        };
        let works = format!("the first day that would work is {ready}");
        let fix = match self.earliest_end() {
            Some(end) if end < ready => format!("add data: {works}, but the data end on {end}"),
            Some(_) | None => works,
        };
        let key = if first < ready {
            "period.from"
        } else {
            "period.to"
        };
        Err(self.study.refuse(self.blamed(key), problem, fix))
    }

    fn check_end(&self, wanted: Date) -> Result<(), Error> {
        let Some(end) = self.earliest_end().filter(|&end| wanted > end) else {
            return Ok(());
        };
        let fix = format!("the last day that would work is {end}");
        Err(self
            .study
            .refuse(self.blamed("period.to"), self.outside_the_data(wanted), fix))
    }

    /// The key to name for one end of the period.
    fn blamed(&self, end: &'static str) -> &'static str {
        if self.order.period.days.is_some() {
            "period.days"
        } else {
            end
        }
    }

    fn outside_the_data(&self, wanted: Date) -> String {
        let covers = |file: &Coverage| {
            format!(
                "{}{} has whole days from {} to {}",
                file.feed.label(),
                if file.feed.source.shift_days == 0 {
                    ""
                } else {
                    ", once shifted,"
                },
                file.first,
                file.last
            )
        };
        let covered: Vec<String> = self.files.iter().map(covers).collect();
        format!(
            "asks for {wanted}, outside the data: {}",
            covered.join("; ")
        )
    }
}
