//! The lines that a study needs for a recording, and what stays in doubt.

use std::collections::HashMap;

use jiff::tz::TimeZone;

use super::judging::{Meaning, by_words, meaning_of, says};
use super::parts::{are_parts_of_one_meter, choose};
use super::shape::{are_registers, is_negative, size};
use super::vocabulary::Notion;
use crate::text::listed;
use crate::{Recording, Series};

/// The key of a study that a line is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Load,
    Pv,
    Import,
    Export,
    Price,
}

impl Role {
    /// As a study writes it.
    pub fn key(self) -> &'static str {
        match self {
            Self::Load => "load",
            Self::Pv => "pv",
            Self::Import => "import",
            Self::Export => "export",
            Self::Price => "price",
        }
    }
}

/// One source of a study.
#[derive(Debug)]
pub struct Line<'a> {
    pub role: Role,
    /// The names for `column`; none if the line needs no such key.
    pub columns: Vec<&'a str>,
    /// All that it reads.
    pub series: Vec<&'a Series>,
    /// The file has this flow with a minus.
    pub is_negative: bool,
}

/// How a recording is best used.
#[derive(Debug)]
pub struct Proposal<'a> {
    /// At least one.
    pub lines: Vec<Line<'a>>,
    /// How many the lines make.
    pub sites: usize,
    /// Whole sentences.
    pub advice: Vec<String>,
}

/// The same series at each site.
struct Register<'a> {
    name: &'a str,
    at_sites: Vec<&'a Series>,
    meaning: Meaning,
}

/// Registers that are added into one flow.
type Flow<'a, 'r> = Vec<&'r Register<'a>>;

/// `zone` is the one that the recording was measured in, if known.
pub fn propose<'a>(recording: &'a Recording, zone: Option<&TimeZone>) -> Proposal<'a> {
    let registers = registers(recording, zone);
    let mut proposer = Proposer {
        recording,
        registers: &registers,
        lines: Vec::new(),
        advice: Vec::new(),
    };
    let has_price = registers
        .iter()
        .any(|register| register.meaning == Meaning::Price);
    let sites = if proposer.propose_sites() {
        proposer.lines[0].series.len()
    } else {
        proposer.propose_flows(has_price)
    };
    if has_price {
        proposer.propose_price();
    }
    let Proposer {
        lines, mut advice, ..
    } = proposer;
    if sites > 1 {
        advice.push(format!("This makes {sites} sites, each with a meter of its own. `data.sites` picks some, and a list in `column` adds columns into one."));
    }
    let is_read = |register: &&Register| {
        lines.iter().any(|line| {
            line.columns.is_empty() && register.at_sites[0].unit.is_some()
                || line
                    .series
                    .iter()
                    .any(|&series| std::ptr::eq(series, register.at_sites[0]))
        })
    };
    let unread: Vec<&str> = registers
        .iter()
        .filter(|register| !is_read(register))
        .map(|register| register.name)
        .collect();
    if !unread.is_empty() {
        advice.push(format!(
            "Left out: {}. Change `column` or `where` to use another series.",
            listed(unread)
        ));
    }
    Proposal {
        lines,
        sites,
        advice,
    }
}

fn registers<'a>(recording: &'a Recording, zone: Option<&TimeZone>) -> Vec<Register<'a>> {
    let mut positions = HashMap::new();
    let mut registers: Vec<Register> = Vec::new();
    for series in &recording.series {
        let name = series.origin.register.as_str();
        let position = *positions.entry(name).or_insert(registers.len());
        if position == registers.len() {
            registers.push(Register {
                name,
                at_sites: Vec::new(),
                meaning: by_words(series),
            });
        }
        registers[position].at_sites.push(series);
    }
    // The shape counts only where no word has named a production, and it does not split many sites.
    let is_named = registers
        .iter()
        .any(|register| matches!(register.meaning, Meaning::Production | Meaning::Export));
    let by_shape: Vec<Meaning> = registers
        .iter()
        .map(|register| match meaning_of(register.at_sites[0], zone) {
            Meaning::Net => register.meaning,
            meaning => meaning,
        })
        .collect();
    let count = |meaning| by_shape.iter().filter(|&&other| other == meaning).count();
    if !is_named && (count(Meaning::Production) == 1 || count(Meaning::Unknown) == 0) {
        for (register, meaning) in registers.iter_mut().zip(by_shape) {
            register.meaning = meaning;
        }
    }
    let is_alone = registers.len() == 1 && registers[0].at_sites[0].unit.is_some();
    // A load that goes below zero has its PV in it already.
    for register in registers.iter_mut().filter(|_| is_named || is_alone) {
        if meaning_of(register.at_sites[0], zone) == Meaning::Net {
            register.meaning = Meaning::Net;
        }
    }
    registers
}

struct Proposer<'a, 'r> {
    recording: &'a Recording,
    registers: &'r [Register<'a>],
    lines: Vec<Line<'a>>,
    advice: Vec<String>,
}

impl<'a, 'r> Proposer<'a, 'r> {
    /// Proposes one line for all columns, if they are sites.
    fn propose_sites(&mut self) -> bool {
        let has_units = self
            .registers
            .iter()
            .any(|register| register.at_sites[0].unit.is_some());
        let read: Vec<&Register> = self
            .registers
            .iter()
            .filter(|register| register.at_sites[0].unit.is_some() == has_units)
            .collect();
        let all: Vec<&Series> = read
            .iter()
            .flat_map(|register| &register.at_sites)
            .copied()
            .collect();
        let meaning = read[0].meaning;
        let is_a_site = |register: &&Register| {
            let series = register.at_sites[0];
            let is_numbered = series.bare_name().contains(|c: char| c.is_ascii_digit())
                && !series.name.contains(" #");
            register.meaning == meaning
                && series.unit.map(|unit| unit.quantity) == all[0].unit.map(|unit| unit.quantity)
                && (by_words(series) == Meaning::Unknown || is_numbered)
                && !says(series, Notion::Total)
        };
        let role = match meaning {
            Meaning::Unknown | Meaning::Consumption | Meaning::Import | Meaning::Net => Role::Load,
            Meaning::Production => Role::Pv,
            Meaning::Export | Meaning::Price | Meaning::Other => return false,
        };
        let has_price = self
            .registers
            .iter()
            .any(|register| register.meaning == Meaning::Price);
        let are_sites = read.len() > 1
            && all.len() == read.len()
            && !self.recording.registers
            && !has_price
            && read.iter().all(is_a_site)
            && !are_parts_of_one_meter(&all);
        if are_sites {
            self.lines.push(Line {
                role,
                columns: Vec::new(),
                is_negative: false,
                series: all,
            });
        }
        are_sites
    }

    /// Proposes the lines of a site's flows, and gives the number of sites.
    fn propose_flows(&mut self, has_price: bool) -> usize {
        use Meaning::{Consumption, Export, Import, Net, Other, Production, Unknown};
        let has_units = self
            .recording
            .series
            .iter()
            .any(|series| series.unit.is_some());
        // Beside a price, megawatts are the market's own, and a series without a name could be anything.
        let is_of_a_site = |series: &Series| {
            !has_price
                || series.unit.is_some_and(|unit| !unit.name.starts_with('M'))
                    && by_words(series) != Unknown
        };
        let flow = |meaning: Meaning| -> Flow {
            let fits = |register: &&Register| {
                let series = register.at_sites[0];
                register.meaning == meaning
                    && is_of_a_site(series)
                    && (meaning != Unknown || series.unit.is_some() || !has_units)
            };
            let mut flow: Flow = self.registers.iter().filter(fits).collect();
            let is_idle =
                |register: &&Register| register.at_sites.iter().all(|series| size(series) == 0.0);
            if self.registers.len() > flow.len()
                && flow.iter().all(is_idle)
                && matches!(meaning, Export | Production)
            {
                flow.clear();
            }
            flow
        };
        let [consumed, imported, exported, produced] =
            [Consumption, Import, Export, Production].map(flow);
        let largest = |flow: &Flow<'a, 'r>| {
            flow.iter()
                .map(|register| register.at_sites[0])
                .max_by(|a, b| size(a).total_cmp(&size(b)))
        };
        let has = |flow: &Flow| !flow.is_empty();
        let taken = [&consumed, &imported, &flow(Net), &flow(Unknown)]
            .into_iter()
            .find(|flow| has(flow))
            .cloned()
            .unwrap_or_default();
        let is_meter = largest(&taken)
            .zip(largest(&produced))
            .is_some_and(|(taken, given)| are_registers(taken, given));
        let may_be_gross = taken
            .first()
            .is_some_and(|register| matches!(register.meaning, Consumption | Unknown));

        let flows = if may_be_gross && has(&produced) && !is_meter {
            vec![(Role::Load, taken), (Role::Pv, produced)]
        } else if has(&imported) && has(&exported) {
            vec![(Role::Import, imported), (Role::Export, exported)]
        } else if taken
            .first()
            .is_some_and(|register| register.meaning == Net)
        {
            self.advice.push("The load is net of any PV, so its negative values are exports. Give the study no `pv`.".into());
            vec![(Role::Load, taken)]
        } else if has(&taken) && (has(&exported) || is_meter) {
            vec![
                (Role::Import, taken),
                (
                    Role::Export,
                    if has(&exported) { exported } else { produced },
                ),
            ]
        } else if has(&taken) {
            vec![(Role::Load, taken)]
        } else if has(&produced) {
            vec![(Role::Pv, produced)]
        } else if has(&exported) {
            self.advice.push("This is what a meter sent to the grid. Under [data], it needs the meter's `import` beside it.".into());
            vec![(Role::Export, exported)]
        } else if has_price {
            return 0;
        } else {
            self.advice.push(format!(
                "The file seems to have only {}. Check `column`, or download another.",
                Other.in_words()
            ));
            vec![(Role::Load, self.registers.iter().collect())]
        };
        let sites = flows
            .into_iter()
            .map(|(role, flow)| self.add_flow(role, &flow));
        sites.collect::<Vec<usize>>()[0]
    }

    /// Gives the number of its sites.
    fn add_flow(&mut self, role: Role, candidates: &Flow<'a, 'r>) -> usize {
        let choice = choose(
            &candidates
                .iter()
                .map(|register| register.at_sites[0])
                .collect::<Vec<_>>(),
        );
        let names = |those: &[usize]| -> Vec<&'a str> {
            those.iter().map(|&index| candidates[index].name).collect()
        };
        let (key, columns) = (role.key(), names(&choice.taken));
        let series: Vec<&Series> = choice
            .taken
            .iter()
            .flat_map(|&index| &candidates[index].at_sites)
            .copied()
            .collect();
        if columns.len() > 1 {
            self.advice.push(format!(
                "{} are parts of one meter, so `{key}` adds them.",
                listed(&columns)
            ));
        }
        if !choice.rivals.is_empty() {
            self.advice.push(format!(
                "`{key}` could also be {}. Check its `column`.",
                listed(names(&choice.rivals))
            ));
        }
        if matches!(role, Role::Pv | Role::Export)
            && !matches!(by_words(series[0]), Meaning::Production | Meaning::Export)
        {
            self.advice.push(format!("{} is zero every night, so it is taken for `{key}` and not for a load. If that is wrong, change the key or its `column`.", listed(&columns)));
        }
        if by_words(series[0]) == Meaning::Unknown
            && series[0]
                .unit
                .is_some_and(|unit| unit.name.starts_with('M'))
        {
            self.advice.push(format!(
                "Nothing says what {} is. If it is a price, set `unit` to \"per MWh\".",
                listed(&columns)
            ));
        }
        let is_negative = series
            .iter()
            .all(|series| is_negative(series) || size(series) == 0.0)
            && size(series[0]) > 0.0;
        if is_negative {
            self.advice.push(format!(
                "The file writes `{key}` as negative, so `scale` turns it over."
            ));
        }
        let sites = choice
            .taken
            .iter()
            .map(|&index| candidates[index].at_sites.len())
            .max()
            .unwrap_or(1);
        let columns = if self.registers.len() > 1 {
            columns
        } else {
            Vec::new()
        };
        self.lines.push(Line {
            role,
            columns,
            series,
            is_negative,
        });
        sites
    }

    /// One with a unit, that is no mere part of a price, and has the most values; or else the first.
    fn propose_price(&mut self) {
        let prices = self
            .registers
            .iter()
            .filter(|register| register.meaning == Meaning::Price);
        let all: Vec<&Series> = prices
            .flat_map(|register| &register.at_sites)
            .copied()
            .collect();
        let varies = |series: &Series| series.values.iter().any(|&value| value != series.values[0]);
        let rank = |series: &&&Series| {
            (
                series.unit.is_some(),
                varies(series),
                !says(series, Notion::SidePrice),
                series.present().count(),
            )
        };
        let &price = all.iter().rev().max_by_key(rank).expect("there is a price");
        if all.len() > 1 {
            self.advice.push(format!(
                "The file has {} prices, and the line picks {:?}. Check its `column`.",
                all.len(),
                price.name
            ));
        }
        let columns =
            Vec::from_iter((self.recording.series.len() > 1).then_some(price.name.as_str()));
        self.lines.push(Line {
            role: Role::Price,
            columns,
            series: vec![price],
            is_negative: false,
        });
    }
}
