//! The words that say what a series is: in English, German, Dutch, French, Spanish, Portuguese,
//! Italian and the Nordic languages, and in the codes of meters.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::Unit;

/// What some words say of a series.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Notion {
    Other,
    Import,
    Export,
    Production,
    Net,
    Consumption,
    Price,
    /// It is one phase of a meter, or one inverter of several.
    Phase,
    /// It counts only at some hours.
    Rate,
    Circuit,
    Total,
    SidePrice,
}

/// Each entry is looked for in a [`Wording`]. So a space is the edge of a word, and `^` and `$` are
/// those of the whole text. Of the rows that fit, the first counts.
#[rustfmt::skip]
const VOCABULARY: &[(Notion, &[&str])] = &[
    // Not electricity, or not its active part.
    (Notion::Other, &[
        " gas ", " gaz ", "erdgas", "aardgas", " therm ", " therms ", " ccf ", " m3 ", " water ",
        "wasser", " eau ", " agua ", " acqua ", " vatten ", " vand ", " vann ", " vesi ",
        "fjarrvarme", "fjernvarme", "kaukolampo", "reactiv", "reactief", "reativ", "reattiv",
        "reaktiv", "blind", "loisenergia", "inducti", "induti", "indutt", "capaciti", "kvar",
        " k v ar", " varh ", " kva ", " k va ", " kvah ", " k v ah ", "apparent",
        " react ", " aprt ", " fund ", " current $", " intensity ", " sub metering ", " speed ",
        " neighbo", " last year ", " previous ", " vorjahr",
    ]),
    // Money, and the state of the meter.
    (Notion::Other, &[
        " cost ", " costs ", "kosten", " cout ", " coste ", " custo ", " costo ", "kostnad",
        "omkostning", " importe ", " amount due ", " co2 ", "emission", "carbon", " duration ",
        " dauer ", " duree ", " interval length ", "voltage", "spannung", " tension ", "frequenc",
        "frequenz", " factor ", "temperat", "irradia", " ptid ", " id $", " unnamed ",
        " index level ", " quality ", " status ", " humid",
    ]),
    // Flows within a site, and figures that are not what it measured.
    (Notion::Other, &[
        " batter", " batteri", " akku", " accu ", "powerwall", " soc ", " discharg", " dc ",
        "eigenverbrauch", "eigendeckung", "autocons", " auto cons", " self consum", "selfconsum",
        " self use", " directly ", " direkt", "egenforbr", " forecast", "prognos", " max ",
        " maximum ", " min ", " minimum ", " imbalance ", " savings ",
    ]),
    // Where a word of the next row comes with it.
    (Notion::Import, &[
        " from grid ", " from the grid ", " vom netz ", " van het net ", " grid consum",
        " grid use", " purchased ",
    ]),
    (Notion::Export, &[
        " export", " esport", " to grid ", " to the grid ", " feed in ", "feedin", " fed in",
        " received ", " returned ", " ret ", " surplus ", " sold ", " outflow ", " reverse ", "einspeis",
        "eingespeist", " lieferung", "rucklief", "uberschuss", " abgabe", "teruglever",
        "teruggeleverd", " inject", " injec", " injet", " overschot", " vertid", " excedent",
        " as $", " immess", " immiss", " cedut", "inmatning", "utmatning", " sald ", " salg ",
        " solgt ", " eksport", " innmat", " myynti", " verkkoon", "ylijaama",
    ]),
    // OBIS codes and the like, NEM12 suffixes, and Green Button flows.
    (Notion::Export, &[
        " 2.8.", " 2.29.", " 2.5.", " 2.7.", " a- ", " nem12 b ", " flow received ",
    ]),
    (Notion::Import, &[
        " import", " delivered ", " offtake ", " bought ", " inflow ", " forward ", "bezug",
        "bezogen", " afname", " levering", " geleverd", "soutir", " prelev", " adquirid", " ae $",
        " uttag", " kopt ", " kjop", " kobt ", " osto", " verkosta",
    ]),
    // OBIS codes and the like, NEM12 suffixes, and Green Button flows.
    (Notion::Import, &[
        " 1.8.", " 1.29.", " 1.5.", " 1.7.", " a+ ", " nem12 e ", " flow delivered ",
    ]),
    (Notion::Production, &[
        "produc", "produk", "produz", " produc", " generat", " generac", " gerac", " generaz",
        "^ gen $", " pv ", " solar", " yield ", " inverter", " output ", "photovolt", "fotovolt",
        "erzeug", "ertrag", " opwek", "opgewekt", " opbrengst", "tuotanto", "solcell", "^ gg $",
    ]),
    (Notion::Net, &[
        " net ", " netto", " saldo ", "^ grid $", "^ grid power $", " nem12 n ",
    ]),
    (Notion::Consumption, &[
        "consum", "consom", "usage", " use ", " used ", " load ", "controlledload", " demand",
        " facility ", "^ home $", "^ house $", " mains ",
        "^ general ", " global active ", " act energy ", "verbrauch", " last ", "lastgang",
        "verbruik", "forbruk", "forbrug", "forbrukning", "kulutus", "^ gc $", "^ cl $",
    ]),
    // Only for a series without a unit.
    (Notion::Price, &[
        "price", " rrp ", " lmp ", " spp ", " pun ", "preis", "prijs", " prix ", " precio", " preco",
        " prezzo", "pris ", "hinta",
    ]),
    (Notion::Phase, &[
        " l1 ", " l2 ", " l3 ", " phase", " fase", " fas ", " vaihe", " mains a ", " mains b ",
        " mains c ",
        " inverter 1 ", " inverter 2 ", " inverter 3 ", " inverter 4 ", " mppt", " pv east ", " pv west ",
        " pv south ", " pv ost ", " pv sud ", "^ a total ", "^ b total ", "^ c total ",
    ]),
    (Notion::Rate, &[
        " t1 ", " t2 ", " t3 ", " t4 ", " f1 ", " f2 ", " f3 ", " p1 ", " p2 ", " p3 ", " tarif",
        " rate ", " peak", "offpeak", " shoulder ", " day ", " night ", " ht ", " nt ", " tag ",
        " nacht ", " dag ", " dal ", " normaal ", " piek ", " hp ", " hc ", " pleines ",
        " creuses ", " punta ", " llano ", " valle ", " ponta ", " cheia", " vazio ", " natt ",
        ".8.1 ", ".8.2 ",
    ]),
    // Metered beside the rest, and to be added to it.
    (Notion::Circuit, &[
        " controlled", "^ cl $", " nem12 ",
    ]),
    (Notion::Total, &[
        " total", " totaal", " sum ", " summe ", " somme ", "gesamt", " totalt ", "yhteensa",
        ".8.0 ",
    ]),
    // Not the price of what a site buys.
    (Notion::SidePrice, &[
        " congestion ", " loss ", " losses ", " mcc ", " mlc ", " mce ", " mcl ", " export",
        " feed in ", "feedin", " system energy ", " average ", "id $",
    ]),
];

/// A text as `^ word word $`: in lower case, and without accents or units.
pub(super) struct Wording(String);

impl Wording {
    /// Of a header, a label or the like.
    pub fn of(text: &str) -> Self {
        let letters: Vec<char> = text
            .replace("kWh", " ")
            .replace("KWh", " ")
            .nfkd()
            .filter(|&c| !is_combining_mark(c))
            .collect();
        let mut spaced = String::new();
        for (index, &letter) in letters.iter().enumerate() {
            let before = index.checked_sub(1).map_or(' ', |index| letters[index]);
            let after = letters.get(index + 1).copied().unwrap_or(' ');
            if letter.is_uppercase() && before.is_lowercase() && !(before == 'k' && letter == 'W') {
                spaced.push(' ');
            }
            match letter {
                'ø' | 'Ø' => spaced.push('o'),
                'æ' | 'Æ' => spaced.push_str("ae"),
                '.' if before.is_ascii_digit() && after.is_ascii_digit() => spaced.push('.'),
                '+' | '-' if before == 'A' && !after.is_alphanumeric() => spaced.push(letter),
                _ if letter.is_alphanumeric() => spaced.extend(letter.to_lowercase()),
                _ => spaced.push(' '),
            }
        }
        let words: Vec<&str> = spaced
            .split_whitespace()
            .filter(|word| Unit::named(word).is_none())
            .collect();
        Self(format!("^ {} $", words.join(" ")))
    }

    /// All that it says, the most telling first.
    pub fn notions(&self) -> impl Iterator<Item = Notion> {
        let fitting = VOCABULARY
            .iter()
            .filter(|(_, entries)| entries.iter().any(|entry| self.0.contains(entry)));
        fitting.map(|&(notion, _)| notion)
    }

    /// Whether it says this, among other things.
    pub fn says(&self, notion: Notion) -> bool {
        self.notions().any(|said| said == notion)
    }
}
