//! The meaning of one series.

use jiff::tz::TimeZone;

use super::shape::{follows_the_sun, runs_both_ways};
use super::vocabulary::{Notion, Wording};
use crate::Series;

/// What a series is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Consumption,
    /// From the grid.
    Import,
    /// To the grid.
    Export,
    Production,
    /// Imports less exports.
    Net,
    Price,
    /// Plainly none of those, such as gas or a duration.
    Other,
    /// Neither its words nor its shape tell.
    Unknown,
}

impl Meaning {
    /// As in "it looks like …".
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Consumption => "consumption",
            Self::Import => "imports from the grid",
            Self::Export => "exports to the grid",
            Self::Production => "production",
            Self::Net => "imports less exports",
            Self::Price => "a price",
            Self::Other => "something other than a site's electricity",
            Self::Unknown => "any series",
        }
    }
}

/// By its words, but production if it follows the sun where they say nothing or name a load.
/// `zone` is the one that it was measured in, if known.
pub fn meaning_of(series: &Series, zone: Option<&TimeZone>) -> Meaning {
    match by_words(series) {
        Meaning::Unknown | Meaning::Consumption | Meaning::Import
            if follows_the_sun(series, zone) && !says(series, Notion::Rate) =>
        {
            Meaning::Production
        }
        Meaning::Unknown | Meaning::Consumption if runs_both_ways(series) => Meaning::Net,
        meaning => meaning,
    }
}

/// Whether its name, or what else the file says of it, has this notion.
pub(super) fn says(series: &Series, notion: Notion) -> bool {
    let is_code = series.origin.about.starts_with("NEM12");
    Wording::of(&series.origin.register).says(notion)
        || is_code && Wording::of(&series.origin.about).says(notion)
}

/// By its unit, its own name, and then the labels of its rows. Those outrank a name as plain as `Usage`.
pub(super) fn by_words(series: &Series) -> Meaning {
    if series.unit.is_some_and(|unit| unit.is_price()) {
        return Meaning::Price;
    }
    let meaning_in = |text: &str| {
        Wording::of(text).notions().find_map(|notion| match notion {
            Notion::Other => Some(Meaning::Other),
            Notion::Import => Some(Meaning::Import),
            Notion::Export => Some(Meaning::Export),
            Notion::Production => Some(Meaning::Production),
            Notion::Net => Some(Meaning::Net),
            Notion::Consumption => Some(Meaning::Consumption),
            Notion::Price if series.unit.is_none() => Some(Meaning::Price),
            Notion::Price
            | Notion::Phase
            | Notion::Rate
            | Notion::Circuit
            | Notion::Total
            | Notion::SidePrice => None,
        })
    };
    if series.unit.is_none() && Wording::of(&series.origin.register).says(Notion::Price) {
        return Meaning::Price;
    }
    let named = meaning_in(&series.origin.register).or_else(|| meaning_in(&series.column));
    match (named, meaning_in(&series.origin.about)) {
        (
            None | Some(Meaning::Consumption),
            Some(labelled @ (Meaning::Other | Meaning::Export | Meaning::Import)),
        ) => labelled,
        (named, labelled) => named.or(labelled).unwrap_or(Meaning::Unknown),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_says_what_a_series_is() {
        let cases: [(Meaning, &[&str]); 7] = [
            (
                Meaning::Consumption,
                &[
                    "Usage (kWh)",
                    "Verbrauch",
                    "KWH 60 Forbruk",
                    "Förbrukning",
                    "Home (kW)",
                    "Consumo registado",
                ],
            ),
            (
                Meaning::Import,
                &[
                    "Afname",
                    "Netzbezug",
                    "1-1:1.29.0",
                    "AE_kWh",
                    "Energy received from grid",
                    "Levering",
                    "A+",
                ],
            ),
            (
                Meaning::Export,
                &[
                    "Teruglevering",
                    "Einspeisung",
                    "1-0:2.8.0",
                    "AS_KWh",
                    "Injeção na rede",
                    "Solar export",
                    "Energia immessa",
                ],
            ),
            (
                Meaning::Production,
                &[
                    "AC System Output (W)",
                    "Erzeugung",
                    "Producción",
                    "Tuotanto",
                    "Total yield",
                ],
            ),
            (Meaning::Net, &["Net", "Grid (kW)"]),
            (
                Meaning::Other,
                &[
                    "Duration",
                    "DC Array Output (W)",
                    "Gas usage",
                    "Lagging kVArh",
                    "Eigenverbrauch",
                    "PTID",
                    "Énergie réactive",
                ],
            ),
            (
                Meaning::Unknown,
                &["Home 2 (kW)", "north", "Value", "Vegas"],
            ),
        ];
        for (meaning, names) in cases {
            for name in names {
                let mut series = Series::regular("kW", 3600, &[1.0]);
                (series.column, series.origin.register) = (name.to_string(), name.to_string());
                assert_eq!(by_words(&series), meaning, "{name}");
            }
        }
    }

    #[test]
    fn a_series_that_is_zero_every_night_is_not_a_load() {
        let day = |from: usize| -> Vec<f64> {
            (0..48)
                .map(|hour| (4.5 - ((hour % 24) as f64 - from as f64 - 4.0).abs()).max(0.0))
                .collect()
        };
        let utc = Some(&TimeZone::UTC);
        assert_eq!(
            meaning_of(&Series::regular("kW", 3600, &day(8)), utc),
            Meaning::Production
        );
        assert_eq!(
            meaning_of(&Series::regular("kW", 3600, &day(0)), utc),
            Meaning::Consumption
        );
    }
}
