//! What `inspect` says about each series, as text and as JSON.

use std::fmt;

use serde_json::{Value, json};
use wattfront_data::{Series, Span};

use super::clock::Clock;

const SHOWN_GAPS: usize = 3;

/// A stretch of time, as it is shown.
struct Period {
    from: String,
    to: String,
}

impl Period {
    fn of(span: Span, clock: &Clock) -> Self {
        Self {
            from: clock.time(span.start),
            to: clock.time(span.end),
        }
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} to {}", self.from, self.to)
    }
}

/// The figures by which a user can tell whether a series was read rightly.
pub struct Summary {
    name: String,
    unit: Option<&'static str>,
    count: usize,
    /// These three are NaN if there are no values, or `scale` has made them overflow.
    mean: f64,
    min: f64,
    max: f64,
    total_kwh: Option<f64>,
    step_minutes: f64,
    period: Period,
    gaps: Vec<Period>,
}

impl Summary {
    /// `gaps` are those that the series had in the file, before any were mended.
    pub fn of(series: &Series, gaps: &[Span], clock: &Clock) -> Self {
        let values = || series.present().map(|(_, value)| value);
        let count = values().count();
        let finite =
            |figure: Option<f64>| figure.filter(|value| value.is_finite()).unwrap_or(f64::NAN);
        Self {
            name: series.name.clone(),
            unit: series.unit.map(|unit| unit.name),
            count,
            mean: finite(Some(values().sum::<f64>() / count as f64)),
            min: finite(values().reduce(f64::min)),
            max: finite(values().reduce(f64::max)),
            total_kwh: series.total_kwh(),
            step_minutes: series.step_seconds() as f64 / 60.0,
            period: Period::of(series.span().unwrap_or_default(), clock),
            gaps: gaps.iter().map(|&gap| Period::of(gap, clock)).collect(),
        }
    }

    /// An entry of `columns`.
    pub fn to_json(&self) -> Value {
        let gap_json = |gap: &Period| json!({ "from": gap.from, "to": gap.to });
        let mut column = json!({
            "name": self.name,
            "unit": self.unit,
            "count": self.count,
            "mean": self.mean,
            "min": self.min,
            "max": self.max,
            "step_minutes": self.step_minutes,
            "from": self.period.from,
            "to": self.period.to,
            "gaps": self.gaps.iter().map(gap_json).collect::<Value>(),
        });
        if let Some(total) = self.total_kwh {
            column["total_kwh"] = total.into();
        }
        column
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self {
            count,
            mean,
            min,
            max,
            step_minutes,
            period,
            ..
        } = self;
        writeln!(f, "  {} [{}]", self.name, self.unit.unwrap_or("no unit"))?;
        writeln!(
            f,
            "    {count} values of {step_minutes} minutes, from {period}"
        )?;
        write!(f, "    mean {mean:.4}, from {min:.4} to {max:.4}")?;
        if let Some(total) = self.total_kwh.filter(|total| total.is_finite()) {
            write!(f, "; total {total:.3} kWh")?;
        }
        if self.gaps.is_empty() {
            return write!(f, "; no gaps");
        }
        let first_gaps = self.gaps.iter().take(SHOWN_GAPS);
        let mut shown: Vec<String> = first_gaps.map(Period::to_string).collect();
        if self.gaps.len() > SHOWN_GAPS {
            shown.push("…".into());
        }
        write!(f, "\n    {} gaps: {}", self.gaps.len(), shown.join(", "))
    }
}
