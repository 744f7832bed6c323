//! Units of power, energy and price, and how headers state them.

/// What a unit measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Power,
    Energy,
    Price,
}

/// One of [`Unit::ALL`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub name: &'static str,
    pub quantity: Quantity,
    /// With `divisor`, converts to kW, kWh or a price per kWh.
    multiplier: f64,
    /// Kept apart from `multiplier`, since a thousandth has no exact float.
    divisor: f64,
}

/// Words that make `MWh` in a header mean "per MWh".
const PRICE_WORDS: [&str; 13] = [
    "pris", "prezzo", "preço", "hinta", "price", "prix", "preis", "prijs", "precio", "eur", "usd",
    "gbp", "aud",
];
/// Hundredths of a currency.
const CENT_WORDS: [&str; 21] = [
    "eurc",
    "cts",
    "centimes",
    "céntimos",
    "centimos",
    "centesimi",
    "c",
    "ct",
    "cent",
    "cents",
    "ceur",
    "eurocent",
    "p",
    "pence",
    "¢",
    "øre",
    "öre",
    "ore",
    "rp",
    "gr",
    "snt",
];
const THOUSAND_WORDS: [&str; 4] = ["k", "1000", "x1000", "000"];
/// Other ways to write a unit, or part of one. Each is replaced in turn.
const SPELLINGS: [(&str, &str); 16] = [
    ("kilowatt", "kw"),
    ("megawatt", "mw"),
    ("watt-hour", "whour"),
    ("watt hour", "whour"),
    ("wattstunde", "whour"),
    ("watts", "w"),
    ("w-hour", "whour"),
    ("w hour", "whour"),
    ("wstunde", "whour"),
    ("whours", "wh"),
    ("w·h", "wh"),
    ("whourn", "wh"),
    ("whour", "wh"),
    ("whr", "wh"),
    ("kwhs", "kwh"),
    ("mwhe", "mwh"),
];

impl Unit {
    /// The units that a series can have.
    pub const ALL: [Self; 9] = [
        Self::base("W", Quantity::Power).over(1e3),
        Self::base("kW", Quantity::Power),
        Self::base("MW", Quantity::Power).times(1e3),
        Self::base("Wh", Quantity::Energy).over(1e3),
        Self::base("kWh", Quantity::Energy),
        Self::base("MWh", Quantity::Energy).times(1e3),
        Self::base("per kWh", Quantity::Price),
        Self::base("per MWh", Quantity::Price).over(1e3),
        Self::base("cents per kWh", Quantity::Price).over(100.0),
    ];

    const fn base(name: &'static str, quantity: Quantity) -> Self {
        Self {
            name,
            quantity,
            multiplier: 1.0,
            divisor: 1.0,
        }
    }

    const fn times(self, multiplier: f64) -> Self {
        Self { multiplier, ..self }
    }

    const fn over(self, divisor: f64) -> Self {
        Self { divisor, ..self }
    }

    /// A unit by its name, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|unit| unit.name.eq_ignore_ascii_case(name.trim()))
    }

    /// Whether it is money for energy.
    pub(crate) fn is_price(self) -> bool {
        self.quantity == Quantity::Price
    }

    /// In kW, kWh or per kWh.
    #[inline]
    pub fn standard(self, value: f64) -> f64 {
        value * self.multiplier / self.divisor
    }

    /// The unit that a header such as `Price [EUR/MWh]` or `usage_kwh` states. Of several, the
    /// last counts.
    pub(crate) fn in_header(header: &str) -> Option<Self> {
        let mut text = header
            .replace("GBp", "pence")
            .to_lowercase()
            .replace('/', " per ");
        for (spelling, name) in SPELLINGS {
            if text.contains(spelling) {
                text = text.replace(spelling, name);
            }
        }
        let words: Vec<&str> = text
            .split(|c: char| !c.is_alphanumeric() && c != '¢')
            .flat_map(split_off_unit)
            .filter(|word| !word.is_empty())
            .collect();
        let names_a_price = words.iter().any(|word| PRICE_WORDS.contains(word));
        for (index, &word) in words.iter().enumerate().rev() {
            let Some(unit) = Self::named(word) else {
                continue;
            };
            let before = &words[..index];
            let after = &words[index + 1..];
            if is_per_size(after) {
                return None;
            }
            if names_a_price || before.ends_with(&["per"]) {
                return Self::price_per(word, before);
            }
            if unit.quantity == Quantity::Energy && after.starts_with(&["per", "h"]) {
                return Self::named(word.strip_suffix('h')?);
            }
            // A multiplier or a milliwatt is left for the user to state.
            let is_multiplied = before
                .last()
                .is_some_and(|word| THOUSAND_WORDS.contains(word));
            if is_multiplied || header.contains("mW") {
                return None;
            }
            // A lone W may be a street or a wing.
            if word != "w" || after.is_empty() {
                return Some(unit);
            }
        }
        None
    }

    /// A price per `energy`, in cents if the words just `before` it say so.
    fn price_per(energy: &str, before: &[&str]) -> Option<Self> {
        let mut currency = before.iter().rev().take(2);
        if currency.any(|word| CENT_WORDS.contains(word)) {
            Self::named(&format!("cents per {energy}"))
        } else {
            Self::named(&format!("per {energy}"))
        }
    }

    /// The unit that a cell holds and nothing else: `kWh`, `[kW]`, `EUR/MWh`.
    pub(crate) fn alone(cell: &str) -> Option<Self> {
        let bare = cell.trim_matches(['(', ')', '[', ']', ' ']);
        match Self::named(bare) {
            None if bare.len() <= 14 => Self::in_header(bare)
                .filter(|unit| unit.is_price() || bare.to_lowercase().contains("watt")),
            named => named,
        }
    }
}

/// A word such as `usagekwh`, as the two that it is.
fn split_off_unit(word: &str) -> [&str; 2] {
    let unit = ["kwh", "mwh", "kw"]
        .into_iter()
        .find(|unit| word.ends_with(unit))
        .unwrap_or("");
    [&word[..word.len() - unit.len()], unit]
}

/// Whether the words after a unit make it one per square metre or per kWp.
fn is_per_size(after: &[&str]) -> bool {
    match after {
        ["per", size, ..] => size.starts_with("m2") || ["m", "m²", "kwp"].contains(size),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_state_units() {
        for (header, expected) in [
            ("Price [EUR/MWh]", Some("per MWh")),
            ("prix MWh", Some("per MWh")),
            ("ct/kWh", Some("cents per kWh")),
            ("MWh/h", Some("MW")),
            ("Power W", Some("W")),
            ("W wing", None),
            ("kWh W wing", Some("kWh")),
            ("kWh/kWp", None),
            ("signal mW", None),
        ] {
            let found = Unit::in_header(header).map(|unit| unit.name);
            assert_eq!(found, expected, "{header}");
        }
    }

    #[test]
    fn a_cell_is_a_unit_only_if_it_holds_nothing_else() {
        for (cell, expected) in [
            ("[kW]", Some("kW")),
            ("EUR/MWh", Some("per MWh")),
            ("load kW", None),
            ("day-ahead EUR/MWh", None),
        ] {
            assert_eq!(Unit::alone(cell).map(|unit| unit.name), expected, "{cell}");
        }
    }
}
