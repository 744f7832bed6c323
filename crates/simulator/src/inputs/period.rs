//! Which days a study covers, given its data and the history that its forecasts need.

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use wattfront_data::Error;
use wattfront_study::spec::SourceKey;
use wattfront_study::{PlannedDay, Study};

use super::feed::{Feed, Reach};
use super::needs::Needs;
use super::order::DataOrder;
use super::past_prices::PAST_PRICE_DAYS;

/// So many days after the last measurement can be run on forecasts alone.
const DAYS_AHEAD: i64 = 2;

/// The dates that a study reads.
pub(super) struct Extent {
    /// Of the period, in order. There is at least one.
    pub dates: Vec<Date>,
    /// The first day with all the sites' data, or as far back as matters.
    pub history_from: Date,
    /// The first day of any series.
    pub begins: Date,
    /// The first day without all of the sites' load, PV and hot water. It may be after the period.
    pub flows_end: Date,
    /// The same, or an earlier one that lacks a price which comes out afterwards.
    pub unmeasured_from: Date,
}

/// The whole days that one file has.
struct Coverage<'a> {
    feed: &'a Feed<'a>,
    first: Date,
    last: Date,
    /// The day of its last value, which may not be whole.
    last_begun: Date,
    /// The same of the column that goes on longest.
    latest_begun: Date,
    comes_afterwards: bool,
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
    fn of(feed: &'a Feed, zone: &TimeZone, lead: usize, price_lag: usize) -> Option<Self> {
        let span = feed.span()?;
        let shift_days = i64::from(feed.source.shift_days);
        let date = |seconds: i64| {
            zone.to_datetime(Timestamp::from_second(seconds).unwrap_or_default())
                .date()
        };
        let latest_end = feed.column_ends().map(|(end, _)| end).max()?;
        Some(Self {
            feed,
            first: shifted(date(span.start - 1), shift_days + 1),
            last: shifted(date(span.end), shift_days - 1),
            last_begun: shifted(date(span.end - 1), shift_days),
            latest_begun: shifted(date(latest_end - 1), shift_days),
            comes_afterwards: feed.comes_afterwards(price_lag),
            lead,
        })
    }

    /// The first day of a period that it can serve.
    fn ready(&self) -> Date {
        shifted(self.first, self.lead as i64)
    }

    /// Its label, after the name of the column that ends first if others go on.
    fn what_ends(&self) -> String {
        let stale = self.feed.column_ends().min();
        match stale.filter(|_| self.last_begun < self.latest_begun) {
            Some((_, name)) => format!("{name:?} of {}", self.feed.label()),
            None => self.feed.label(),
        }
    }

    /// The last day of a period that it can serve.
    fn furthest(&self) -> Date {
        if self.comes_afterwards {
            shifted(self.last_begun, DAYS_AHEAD)
        } else {
            self.last
        }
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
        .filter_map(|feed| Coverage::of(feed, zone, lead(feed), order.price_lag))
        .collect();
    let bounds = Bounds {
        study,
        order,
        files,
    };
    let dates = match study.planned_day {
        Some(day) => vec![bounds.planned_date(day, &feeds[0])?],
        None => bounds.dates()?,
    };
    let flows_end = bounds.first_unmeasured(&dates, |file| file.feed.reach() == Reach::History);
    let unmeasured_from = bounds.first_unmeasured(&dates, |_| true);
    let mut days_read = needs.days_read(order.forecast) as i64;
    if !order.is_market && unmeasured_from <= dates[dates.len() - 1] {
        bounds.check_all_unmeasured(&dates, unmeasured_from)?;
        // The month's peak so far counts.
        days_read = days_read.max(i64::from(dates[0].day()) - 1);
    }

    let with_history = bounds
        .files
        .iter()
        .filter(|file| file.feed.reach() == Reach::History);
    let data_from = with_history
        .map(|file| file.first)
        .max()
        .unwrap_or(Date::MIN);
    let history_from = shifted(dates[0], -days_read).max(data_from);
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
        flows_end,
        unmeasured_from,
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
        // An open end is the last measured day, unless the period is to begin after that.
        let is_ahead = period.to.is_none() && period.from.is_some_and(|from| from > last);
        let last = if is_ahead { first } else { last };
        self.check_start(first, last)?;
        self.check_end(first.max(last))?;
        if first > last {
            return Err(self.study.refuse(
                "period",
                format!("has no measured day with enough history: the first would be {first}"),
                "add data, or name the days",
            ));
        }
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

    /// `load` is the study's first feed.
    fn planned_date(&self, day: PlannedDay, load: &Feed) -> Result<Date, Error> {
        let period = self.order.period;
        let own = self.files.iter().find(|file| file.feed.key == load.key);
        let last_listed = period.days.iter().flatten().max().copied();
        // A meter that is late must not hold the plan back to a day that is past.
        let last_measured = own
            .map(|file| file.latest_begun)
            .or(period.to)
            .or(last_listed);
        let date = match (day, last_measured) {
            (PlannedDay::On(date), _) => date,
            (PlannedDay::AfterTheLastMeasurement, Some(last)) => shifted(last, 1),
            (PlannedDay::AfterTheLastMeasurement, None) => {
                let problem = format!("{} has no last measurement to plan on from", load.label());
                return Err(Error::input(problem, "name the day with --day"));
            }
        };
        let refuse = |problem: String, fix: String| {
            Err(Error::input(format!("cannot plan {date}: {problem}"), fix))
        };
        if let Some(file) = self.latest_start().filter(|file| date < file.ready()) {
            let problem = format!(
                "it needs {} days of {} before it, which begins on {}",
                file.lead,
                file.feed.label(),
                file.first
            );
            return refuse(
                problem,
                format!(
                    "add earlier data; the first day that would work is {}",
                    file.ready()
                ),
            );
        }
        match self.files.iter().find(|file| date > file.furthest()) {
            Some(file) if file.comes_afterwards => refuse(
                format!("{} ends on {}, more than {DAYS_AHEAD} days before", file.what_ends(), file.last_begun),
                "add the latest measurements, or name an earlier day with --day".into(),
            ),
            Some(file) => refuse(
                format!("{} has whole days only up to {}", file.feed.label(), file.last),
                match file.feed.key {
                    SourceKey::MarketPrice => "add that day's prices; if they come out only after the bid, set market.price_forecast = \"last-week\"".into(),
                    _ => "add that day's values, or name an earlier day with --day".into(),
                },
            ),
            None => Ok(date),
        }
    }

    /// The first day that one of the measured files which `count` lacks. A day that is planned
    /// counts as unmeasured, so that its plan is the one that could have been made before it.
    fn first_unmeasured(&self, dates: &[Date], count: impl Fn(&Coverage) -> bool) -> Date {
        let measured = self
            .files
            .iter()
            .filter(|file| file.comes_afterwards && count(file));
        let planned = self.study.planned_day.map(|_| dates[0]);
        let ends = measured.map(|file| shifted(file.last, 1)).chain(planned);
        ends.min().unwrap_or(Date::MAX)
    }

    /// A bill cannot be part measured and part forecast.
    fn check_all_unmeasured(&self, dates: &[Date], unmeasured_from: Date) -> Result<(), Error> {
        if dates[0] >= unmeasured_from {
            return Ok(());
        }
        let last = shifted(unmeasured_from, -1);
        Err(self.study.refuse(
            self.blamed("period.to"),
            self.outside_the_data(dates[dates.len() - 1]),
            format!("the last day that would work is {last}; under a tariff, days without measurements need a period of their own"),
        ))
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
        let furthest = self.files.iter().map(Coverage::furthest).min();
        let (Some(end), Some(furthest)) =
            (self.earliest_end(), furthest.filter(|&day| wanted > day))
        else {
            return Ok(());
        };
        let mut fix = format!("the last day that would work is {end}");
        if furthest > end {
            fix += &format!(", or {furthest} without measurements");
        }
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
