//! What a URDB record says of itself that may make it the wrong one to bill by.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use serde_json::Value;

use super::fields::Fields;

/// A description is read this many characters past the word "minimum".
const REACH: usize = 80;

/// Each in words that follow the file's name, for a period that ends on `last_day`.
pub(super) fn cautions(fields: &Fields, last_day: Date) -> Vec<String> {
    let mut cautions = Vec::new();
    match fields.text("servicetype").as_str() {
        "delivery" => cautions.push("is a rate for delivery only (`servicetype`), so the bill lacks the energy itself; add its price as `tariff.fee`".into()),
        "energy" => cautions.push("is a rate for energy only (`servicetype`), so the bill lacks its delivery; add that as `tariff.fee`".into()),
        _ => {}
    }
    if let Some(end) = fields
        .get("enddate")
        .and_then(date_of)
        .filter(|&end| end < last_day)
    {
        cautions.push(format!("expired on {end} (`enddate`), before the period ends; look for the rate that replaced it"));
    }
    cautions
}

/// The API writes seconds since 1970, and the bulk download milliseconds or text under `$date`.
fn date_of(value: &Value) -> Option<Date> {
    const MOST_SECONDS: i64 = 100_000_000_000;
    let count = match value {
        Value::Object(wrapper) => return date_of(wrapper.values().next()?),
        Value::String(text) => match text.parse() {
            Ok(count) => count,
            Err(_) => return text.get(..10)?.parse().ok(),
        },
        other => other.as_i64().filter(|&count| count > 0)?,
    };
    let seconds = if count > MOST_SECONDS {
        count / 1000
    } else {
        count
    };
    Some(
        TimeZone::UTC
            .to_datetime(Timestamp::from_second(seconds).ok()?)
            .date(),
    )
}

/// Whether a description in lower case names a minimum that could raise a bill: an amount above the
/// fixed charge of a month, or a demand. Most only say that the minimum is that charge.
pub(super) fn describes_a_minimum(description: &str, fixed_per_month: f64) -> bool {
    description.split("minimum").skip(1).any(|rest| {
        let sentence: String = rest
            .split(". ")
            .next()
            .unwrap_or(rest)
            .chars()
            .take(REACH)
            .collect();
        let has_figure = sentence.contains(|letter: char| letter.is_ascii_digit());
        let is_a_demand =
            has_figure && sentence.contains("bill") && sentence.replace("kwh", "").contains("kw");
        is_a_demand
            || sentence
                .split('$')
                .skip(1)
                .filter_map(leading_amount)
                .any(|amount| amount > fixed_per_month + 0.005)
    })
}

fn leading_amount(text: &str) -> Option<f64> {
    let letters = text.trim_start().chars().filter(|&letter| letter != ',');
    let digits: String = letters
        .take_while(|letter| letter.is_ascii_digit() || *letter == '.')
        .collect();
    digits.trim_end_matches('.').parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_minimum_that_could_raise_the_bill_counts() {
        for (description, counts) in [
            ("minimum charge of $1,000.00.", true),
            ("the minimum billing demand is 50 kw", true),
            ("minimum monthly charge: $12.50", false),
            ("the minimum is the customer charge. meters cost $40", false),
            ("for customers with a minimum of 50 kw", false),
        ] {
            assert_eq!(
                describes_a_minimum(description, 12.5),
                counts,
                "{description}"
            );
        }
    }

    #[test]
    fn a_rate_for_delivery_only_or_one_that_has_expired_is_pointed_out() {
        for (json, wanted) in [
            (r#"{"servicetype": "Delivery"}"#, Some("delivery only")),
            (r#"{"servicetype": "Delivery with Standard Offer"}"#, None),
            (r#"{"enddate": 1383199200}"#, Some("expired on 2013-10-31")),
            (
                r#"{"endDate": {"$date": "2024-05-01T00:00:00Z"}}"#,
                Some("expired on 2024-05-01"),
            ),
            (r#"{"enddate": 1900000000}"#, None),
        ] {
            let found = cautions(
                &Fields::parse(json).unwrap(),
                jiff::civil::date(2025, 1, 31),
            );
            assert_eq!(found.len(), wanted.iter().len(), "{json}");
            assert!(
                wanted.is_none_or(|words| found[0].contains(words)),
                "{found:?}"
            );
        }
    }
}
