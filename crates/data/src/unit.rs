//! Units of power, energy and price.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Power,
    Energy,
    Price,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub name: &'static str,
    pub quantity: Quantity,
    /// To kW, kWh or a price per kWh: multiply by the first, divide by the second.
    factor: (f64, f64),
}

const fn unit(name: &'static str, quantity: Quantity, times: f64, over: f64) -> Unit {
    Unit {
        name,
        quantity,
        factor: (times, over),
    }
}

impl Unit {
    pub const ALL: [Self; 9] = [
        unit("W", Quantity::Power, 1.0, 1e3),
        unit("kW", Quantity::Power, 1.0, 1.0),
        unit("MW", Quantity::Power, 1e3, 1.0),
        unit("Wh", Quantity::Energy, 1.0, 1e3),
        unit("kWh", Quantity::Energy, 1.0, 1.0),
        unit("MWh", Quantity::Energy, 1e3, 1.0),
        unit("per kWh", Quantity::Price, 1.0, 1.0),
        unit("per MWh", Quantity::Price, 1.0, 1e3),
        unit("cents per kWh", Quantity::Price, 1.0, 100.0),
    ];

    /// A unit by its name, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|unit| unit.name.eq_ignore_ascii_case(name.trim()))
    }

    /// In kW, kWh or per kWh.
    #[inline]
    pub fn standard(self, value: f64) -> f64 {
        value * self.factor.0 / self.factor.1
    }

    /// The unit that a header such as `Price [EUR/MWh]` or `usage_kwh` states.
    pub(crate) fn in_header(header: &str) -> Option<Self> {
        let text = header.to_lowercase().replace('/', " per ");
        let words: Vec<&str> = text
            .split(|c: char| !c.is_alphanumeric() && c != '¢')
            .filter(|word| !word.is_empty())
            .collect();
        let priced = words.iter().any(|word| {
            [
                "price", "prix", "preis", "prijs", "precio", "eur", "usd", "gbp", "aud",
            ]
            .contains(word)
        });
        for (i, word) in words.iter().enumerate().rev() {
            let Some(unit) = Self::named(word) else {
                continue;
            };
            let before = |back: usize| i.checked_sub(back).map_or("", |i| words[i]);
            if words.get(i + 1) == Some(&"per")
                && words
                    .get(i + 2)
                    .is_some_and(|next| next.starts_with("m2") || ["m", "m²", "kwp"].contains(next))
            {
                return None;
            }
            if before(1) == "per" || priced {
                let cents = [before(1), before(2)].iter().any(|word| {
                    [
                        "c", "ct", "cent", "cents", "ceur", "eurocent", "p", "pence", "¢", "øre",
                        "öre", "ore", "rp", "gr", "snt",
                    ]
                    .contains(word)
                });
                return Self::named(&format!("{}per {word}", if cents { "cents " } else { "" }));
            }
            if unit.quantity == Quantity::Energy && words[i + 1..].starts_with(&["per", "h"]) {
                return Self::named(&word[..word.len() - 1]);
            }
            // A multiplier or a milliwatt is left for the user to state.
            if ["k", "1000", "x1000", "000"].contains(&before(1)) || header.contains("mW") {
                return None;
            }
            // A lone W may be a street or a wing.
            if *word != "w" || i + 1 == words.len() {
                return Some(unit);
            }
        }
        None
    }

    /// The unit that a cell holds and nothing else: `kWh`, `[kW]`, `EUR/MWh`.
    pub(crate) fn alone(cell: &str) -> Option<Self> {
        let bare = cell.trim_matches(['(', ')', '[', ']', ' ']);
        Self::named(bare).or_else(|| {
            Self::in_header(bare)
                .filter(|unit| unit.quantity == Quantity::Price && bare.len() <= 12)
        })
    }
}
