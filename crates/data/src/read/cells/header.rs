//! The words of headers, in the languages that are understood, and what they say about a column.

use crate::Unit;

/// Words for one notion, in lower case.
pub(crate) type Words = &'static [&'static str];

/// A column of years.
pub(crate) const YEAR: Words = &["year", "yr", "jahr", "année", "annee", "año", "ano", "jaar"];
/// A column of months.
pub(crate) const MONTH: Words = &["month", "mo", "mon", "monat", "mois", "mes", "maand"];
/// A column of days of the month.
pub(crate) const DAY: Words = &["day", "dy", "tag", "jour", "dia", "día", "dag"];
/// A column of hours. `HE` is "hour ending".
pub(crate) const HOUR: Words = &[
    "hour",
    "hr",
    "he",
    "stunde",
    "heure",
    "hora",
    "uur",
    "ora",
    "hours",
    "stunden",
    "timme",
    "tunti",
    "hourending",
    "horas",
];
/// A column of minutes past the hour.
pub(crate) const MINUTE: Words = &["minute", "min", "minuto", "minuut"];
/// A column that counts the periods of a day. `SP` is "settlement period".
pub(crate) const PERIOD: Words = &[
    "period",
    "periodo",
    "période",
    "sp",
    "interval",
    "quarter",
    "intervallo",
    "viertelstunde",
    "kwartier",
    "qh",
];
/// A column of dates or times.
pub(crate) const TIME: Words = &[
    "time",
    "timestamp",
    "ts",
    "epoch",
    "unix",
    "date",
    "datetime",
    "datum",
    "zeit",
    "utc",
    "fecha",
    "data",
    "dato",
    "tid",
    "tijd",
    "aika",
    "zeitpunkt",
    "zeitstempel",
    "horodate",
    "uhrzeit",
];
/// Stamps that open their slots.
pub(crate) const START: Words = &[
    "start",
    "starting",
    "from",
    "begin",
    "beginning",
    "von",
    "beginn",
    "ab",
    "van",
    "début",
    "debut",
    "inicio",
    "início",
    "desde",
    "intervalstart",
    "starttime",
    "fra",
    "från",
    "alku",
    "alkuaika",
    "inizio",
    "startdate",
    "begindate",
];
/// Stamps that close their slots.
pub(crate) const END: Words = &[
    "end",
    "ending",
    "ended",
    "to",
    "until",
    "bis",
    "ende",
    "tot",
    "fin",
    "fim",
    "hasta",
    "he",
    "settlementdate",
    "intervalend",
    "endtime",
    "einde",
    "til",
    "till",
    "slut",
    "loppu",
    "loppuaika",
    "fine",
    "enddate",
    "hourending",
];
/// When a row was made, which is not when it was measured.
pub(crate) const ISSUED: Words = &[
    "created",
    "updated",
    "modified",
    "published",
    "publish",
    "issued",
    "registered",
    "downloaded",
    "erstellt",
];
/// A time zone follows, in the column or on the line.
pub(crate) const ZONE: Words = &["timezone", "zone", "tz", "offset", "zeitzone", "fuseau"];
/// Universal time.
pub(crate) const UTC: Words = &["utc", "gmt"];
/// A row that sums up others.
pub(crate) const TOTAL: Words = &[
    "total",
    "totals",
    "totaal",
    "sum",
    "summe",
    "somme",
    "gesamt",
    "subtotal",
    "average",
    "mean",
    "totale",
    "summa",
    "yhteensä",
    "suma",
];
/// A remark that gives the unit, such as "Energy in kWh".
pub(crate) const UNIT: Words = &[
    "unit", "units", "unite", "unité", "einheit", "eenheid", "in", "en", "uom", "enhet", "enhed",
    "unidad", "unidade", "unità", "yksikkö",
];

const SITE: Words = &[
    "site",
    "customer",
    "home",
    "house",
    "household",
    "building",
    "id",
    "meter",
    "nmi",
    "mpan",
    "ean",
    "prm",
    "cups",
    "lclid",
    "dataid",
    "kunde",
    "client",
    "usagepoint",
    "mprn",
    "esiid",
    "pod",
    "cpe",
    "zählpunkt",
    "målepunkt",
    "casa",
    "haus",
    "huis",
    "maison",
];
/// Beside a word of [`SITE`], these name something within a site, as in `meter reading`.
const PART_OF_SITE: Words = &["entity", "reading", "type", "register"];

/// The header's words, in lower case. `startTime` is two.
pub(crate) fn words(header: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in header.chars() {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    spaced
        .to_lowercase()
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

/// Whether any word of the header is one of these.
pub(crate) fn mentions(header: &str, any: Words) -> bool {
    let words = words(header);
    words.iter().any(|word| any.contains(&word.as_str()))
}

/// Whether the header's first word is one of these.
pub(crate) fn begins_with(header: &str, any: Words) -> bool {
    let words = words(header);
    words
        .first()
        .is_some_and(|word| any.contains(&word.as_str()))
}

/// Whether the text under this header is a name or an address, and so says nothing of the values.
pub(crate) fn describes_a_place(header: &str) -> bool {
    names_a_site(header)
        || mentions(
            header,
            &[
                "address", "adres", "adresse", "street", "account", "utility",
            ],
        )
}

/// Whether the column under this header says which site a row belongs to.
pub(crate) fn names_a_site(header: &str) -> bool {
    mentions(header, SITE) && !mentions(header, PART_OF_SITE) && Unit::in_header(header).is_none()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_words_count() {
        for (header, is_start) in [
            ("startTime", true),
            ("Date de DÉBUT", true),
            ("valid_from (UTC)", true),
            ("restart", false),
        ] {
            assert_eq!(mentions(header, START), is_start, "{header}");
        }
    }

    #[test]
    fn a_sites_name_is_told_from_its_readings() {
        for (header, expected) in [
            ("Meter ID", true),
            ("Meter reading", false),
            ("House (kW)", false),
            ("Status", false),
        ] {
            assert_eq!(names_a_site(header), expected, "{header}");
        }
    }
}
