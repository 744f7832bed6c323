//! Numbers, rounded for reading.

/// Stands where there is no number.
pub const NO_VALUE: &str = "–";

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
}
