//! Numbers, rounded for reading.

/// Stands where there is no number.
pub const NO_VALUE: &str = "–";

/// Less than this is a solver's rounding.
const NOTHING: f64 = 1e-6;

/// To about four significant digits, with thousands marked.
pub fn amount(value: f64) -> String {
    if !value.is_finite() {
        return NO_VALUE.into();
    }
    let decimals = if value.abs() < 1e-9 {
        0
    } else {
        let magnitude = value.abs().log10().floor() as i32;
        (3 - magnitude).clamp(0, 5)
    };
    with_decimals(value, decimals as usize)
}

/// For a table: whole from 100 up, and with at least three significant digits below.
pub fn tabulated(value: f64) -> String {
    match value.abs() {
        100.0.. if value.is_finite() => with_decimals(value, 0),
        10.0..100.0 => with_decimals(value, 2),
        _ => rounded(value),
    }
}

/// To three significant digits, which is as much as any study of a site can tell.
pub fn rounded(value: f64) -> String {
    rounded_within(value, 0.0)
}

/// To two significant digits, or to three if the `uncertainty` leaves the third any meaning.
pub fn rounded_within(value: f64, uncertainty: f64) -> String {
    let digits = if place_of(uncertainty) > place_of(value) - 2 {
        2
    } else {
        3
    };
    to_place(value, place_of(value) + 1 - digits)
}

/// Such as `1,180 to 860`. Both end at the same place, which is fine enough to show the change.
pub fn from_to(from: f64, to: f64) -> String {
    let of_larger = place_of(from.abs().max(to.abs())) - 2;
    let place = of_larger.min(place_of(from - to) - 1).max(of_larger - 3);
    let place = if from == to { of_larger } else { place };
    format!("{} to {}", to_place(from, place), to_place(to, place))
}

/// A size as it would be ordered: `10`, `7.5` or `3,500`.
pub fn size(value: f64) -> String {
    let text = amount(value);
    if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    } else {
        text
    }
}

/// A number of years: whole from five on, and in tenths below.
pub fn years(value: f64) -> String {
    if value >= 4.95 {
        size(value.round())
    } else {
        size((10.0 * value).round() / 10.0)
    }
}

/// The power of ten of the first digit. Next to nothing, and NaN, are below any that is written.
fn place_of(value: f64) -> i32 {
    value.abs().max(NOTHING).log10().floor() as i32
}

fn to_place(value: f64, place: i32) -> String {
    if !value.is_finite() {
        return NO_VALUE.into();
    }
    if value.abs() <= NOTHING {
        return "0".into();
    }
    let step = 10f64.powi(place);
    with_decimals((value / step).round() * step, (-place).clamp(0, 6) as usize)
}

/// With thousands marked. What rounds to zero has no sign.
pub fn with_decimals(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let mut text = String::new();
    if value < 0.0 && digits.contains(|digit| ('1'..='9').contains(&digit)) {
        text.push('-');
    }
    for (position, digit) in whole.chars().enumerate() {
        if position > 0 && (whole.len() - position) % 3 == 0 {
            text.push(',');
        }
        text.push(digit);
    }
    text + fraction
}

/// A share from 0 to 1 in whole percent, or in tenths below 10%.
pub fn percent(share: f64) -> String {
    if !share.is_finite() {
        return NO_VALUE.into();
    }
    let is_small = share.abs() < 0.0995 && share != 0.0;
    let decimals = if is_small { 1 } else { 0 };
    format!("{}%", with_decimals(100.0 * share, decimals))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_has_about_four_digits() {
        let cases = [
            (1_234_567.8, "1,234,568"),
            (-2545.2, "-2,545"),
            (629.04, "629.0"),
            (6.10549, "6.105"),
            (0.012345678, "0.01235"),
            (0.000123, "0.00012"),
            (-0.000001, "0.00000"),
            (-1e-12, "0"),
            (0.0, "0"),
            (f64::NAN, "–"),
            (f64::INFINITY, "–"),
        ];
        for (value, expected) in cases {
            assert_eq!(amount(value), expected, "{value}");
        }
    }

    #[test]
    fn a_small_percentage_has_a_decimal() {
        let cases = [
            (0.0, "0%"),
            (0.0123, "1.2%"),
            (-0.05, "-5.0%"),
            (0.0994, "9.9%"),
            (0.0996, "10%"),
            (1.0, "100%"),
            (12.5, "1,250%"),
            (f64::NAN, "–"),
        ];
        for (share, expected) in cases {
            assert_eq!(percent(share), expected, "{share}");
        }
    }

    #[test]
    fn prose_keeps_the_digits_that_mean_something() {
        for (text, expected) in [
            (rounded(10_865.0), "10,900"),
            (rounded(3.5204), "3.52"),
            (rounded(-1e-9), "0"),
            (rounded_within(18.98, 0.2), "19.0"),
            (rounded_within(18.98, 3.0), "19"),
            (rounded_within(18.98, f64::NAN), "19.0"),
            (from_to(1183.0, 858.0), "1,180 to 860"),
            (from_to(553_214.0, 553_020.0), "553,210 to 553,020"),
            (years(6.105), "6"),
            (years(1.868), "1.9"),
            (years(4.0), "4"),
            (size(7.5), "7.5"),
            (size(3500.0), "3,500"),
            (tabulated(672.3), "672"),
            (tabulated(18.984), "18.98"),
            (tabulated(f64::NAN), "–"),
        ] {
            assert_eq!(text, expected);
        }
    }
}
