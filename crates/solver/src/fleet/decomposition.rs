//! Column generation: alternates the master with the devices' answers until the bound meets the mix.

use std::rc::Rc;

use super::master::{Master, Mix, Totals};
use super::unit::{Device, Unit, Workspace};
use super::{Fleet, Market, dot};
use crate::{Failure, Limit};

/// Units are pooled into at most this many groups of each sort, so that the master stays small for any fleet.
const GROUPS: usize = 16;
/// A schedule unused for this many plans is forgotten.
const MEMORY: usize = 7;
const ROUNDS: usize = 2000;

/// Every answer of a group's units to one set of prices.
pub(super) struct Column {
    totals: Totals,
    answers: Vec<f64>,
}

struct Group {
    units: Vec<Unit>,
    /// Whether its answers cost enough to be worth putting off.
    slow: bool,
    /// Each with the number of the plan that last used it.
    columns: Vec<(Rc<Column>, usize)>,
}

/// The least that all devices can cost at `price`. It bounds every plan whose budget covers `spent`.
struct Certificate {
    price: Vec<f64>,
    spent: Vec<f64>,
    devices: f64,
}

pub(super) struct Decomposition<'a> {
    pub fleet: &'a Fleet,
    groups: Vec<Group>,
    certificates: Vec<Certificate>,
    workspace: Workspace,
    plans: usize,
}

/// The best mix found, which may run a battery in two ways at once.
pub(super) struct Relaxed {
    /// For each group, its columns in use and their weights.
    used: Vec<Vec<(f64, Rc<Column>)>>,
    pub price: Vec<f64>,
    pub value: f64,
    pub bound: f64,
}

/// One unit's part in a mix: (weight, answer).
pub(super) type Parts<'a> = Vec<(f64, &'a [f64])>;

fn grouped(units: Vec<Unit>, slow: bool) -> impl Iterator<Item = Group> {
    let size = units.len().div_ceil(GROUPS);
    let mut units = units.into_iter().peekable();
    std::iter::from_fn(move || {
        units.peek()?;
        Some(Group {
            units: units.by_ref().take(size).collect(),
            slow,
            columns: Vec::new(),
        })
    })
}

impl<'a> Decomposition<'a> {
    pub fn new(fleet: &'a Fleet) -> Self {
        let unit = |device, count| Unit::new(fleet, device, count, None);
        let tanks = (0..fleet.tanks.len())
            .map(|i| unit(Device::Tank(i), 1))
            .collect();
        let batteries = fleet
            .batteries
            .iter()
            .enumerate()
            .map(|(i, kind)| unit(Device::Battery(i), kind.count));
        let others = batteries
            .chain((0..fleet.appliances.len()).map(|i| unit(Device::Appliances(i), 1)))
            .collect();
        Self::of(
            fleet,
            grouped(tanks, false).chain(grouped(others, true)).collect(),
        )
    }

    fn of(fleet: &'a Fleet, groups: Vec<Group>) -> Self {
        Self {
            fleet,
            groups,
            certificates: Vec::new(),
            workspace: Workspace::default(),
            plans: 0,
        }
    }

    /// The same tanks, with their known schedules, beside `pinned` units that each begin from the answer given.
    pub fn with_pinned(&self, pinned: Vec<(Unit, Vec<f64>)>, slots: usize) -> Self {
        let tanks = self
            .groups
            .iter()
            .filter(|group| !group.slow)
            .map(|group| Group {
                units: group
                    .units
                    .iter()
                    .map(|unit| Unit::new(self.fleet, unit.device, 1, None))
                    .collect(),
                slow: false,
                columns: group
                    .columns
                    .iter()
                    .map(|(column, used)| (column.clone(), usize::from(*used == self.plans)))
                    .collect(),
            });
        let (units, answers): (Vec<Unit>, Vec<Vec<f64>>) = pinned.into_iter().unzip();
        let mut answers = answers.into_iter();
        let others = grouped(units, false).map(|mut group| {
            let flat = answers.by_ref().take(group.units.len()).flatten().collect();
            group
                .columns
                .push((Rc::new(group.column(self.fleet, slots, flat)), 0));
            group
        });
        Self::of(self.fleet, tanks.chain(others).collect())
    }

    /// Each unit with its parts in the mix.
    pub fn parts<'s>(
        &'s self,
        relaxed: &'s Relaxed,
    ) -> impl Iterator<Item = (&'s Unit, Parts<'s>)> {
        self.groups
            .iter()
            .zip(&relaxed.used)
            .flat_map(move |(group, used)| {
                group.units.iter().scan(0, move |offset, unit| {
                    let from = *offset;
                    *offset += unit.answer_length(self.fleet, relaxed.price.len());
                    Some((
                        unit,
                        used.iter()
                            .map(|(weight, column)| (*weight, &column.answers[from..*offset]))
                            .collect(),
                    ))
                })
            })
    }

    /// Generates columns until the mix is within `gap` of the bound, or the bound passes `give_up`.
    pub fn converge(
        &mut self,
        market: &Market,
        gap: f64,
        give_up: f64,
    ) -> Result<Relaxed, Failure> {
        self.plans += 1;
        let (mut bound, mut price) = self.best_certificate(market);
        if self.groups.iter().any(|group| group.columns.is_empty()) {
            price = self.first_columns(market)?;
            bound = self.best_certificate(market).0;
        }
        let (mut master, mut listed) = self.start_master(market, &price)?;
        let mut mix = master.solve(market)?;
        let mut deferred = 0;
        for _ in 0..ROUNDS {
            let tolerance = gap * mix.turnover + 1e-13;
            if mix.value - bound <= tolerance || bound > give_up {
                break;
            }
            let before = listed.len();
            let (mut devices, mut gain) =
                self.generate(false, &mix.price, tolerance, &mut master, &mut listed)?;
            // While the quick groups still gain much, the prices are not yet worth a slow answer.
            if gain > tolerance && deferred < 8 && self.groups.iter().any(|group| group.slow) {
                deferred += 1;
            } else {
                deferred = 0;
                let slow = self.generate(true, &mix.price, tolerance, &mut master, &mut listed)?;
                (devices, gain) = (devices + slow.0, gain + slow.1);
                self.certificates.push(Certificate {
                    price: mix.price.clone(),
                    spent: mix.spent.clone(),
                    devices,
                });
                bound = bound
                    .max(self.certificates[self.certificates.len() - 1].bound(self.fleet, market));
            }
            if listed.len() == before || gain <= 0.0 {
                break;
            }
            mix = master.solve(market)?;
        }
        self.finish(market, mix, &listed, bound, give_up)
    }

    fn best_certificate(&self, market: &Market) -> (f64, Vec<f64>) {
        let valid = self
            .certificates
            .iter()
            .filter(|c| c.spent.iter().sum::<f64>() <= market.budget() + 1e-12);
        let best = valid
            .map(|c| (c.bound(self.fleet, market), c))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or((f64::NEG_INFINITY, market.price.clone()), |(bound, c)| {
            (bound, c.price.clone())
        })
    }

    fn first_columns(&mut self, market: &Market) -> Result<Vec<f64>, Failure> {
        let slots = market.price.len();
        let share = market.budget() / slots as f64;
        let price: Vec<f64> = (0..slots)
            .map(|t| market.price[t] + share * market.swing(t).copysign(market.net_kw[t]))
            .collect();
        let mut devices = 0.0;
        for group in &mut self.groups {
            let (column, least) = group.respond(self.fleet, &price, &mut self.workspace)?;
            group.columns.push((Rc::new(column), self.plans));
            devices += least;
        }
        self.certificates.push(Certificate {
            price: price.clone(),
            spent: vec![share; slots],
            devices,
        });
        Ok(price)
    }

    /// A master over the remembered columns, and the (group, column) behind each of its weights.
    fn start_master(
        &mut self,
        market: &Market,
        price: &[f64],
    ) -> Result<(Master, Vec<(usize, usize)>), Failure> {
        let hours = self.fleet.hours;
        for group in &mut self.groups {
            let latest = group
                .columns
                .iter()
                .map(|column| column.1)
                .max()
                .unwrap_or(0);
            group.columns.retain(|column| column.1 + MEMORY >= latest);
            let costs = group
                .columns
                .iter()
                .map(|column| column.0.totals.cost(price, hours))
                .enumerate();
            let cheapest = costs
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .map_or(0, |found| found.0);
            group.columns.swap(0, cheapest);
        }
        let firsts: Vec<&Totals> = self
            .groups
            .iter()
            .map(|group| &group.columns[0].0.totals)
            .collect();
        let wear_price = self
            .groups
            .iter()
            .flat_map(|group| &group.units)
            .map(Unit::steepest_wear)
            .fold(0.0, f64::max);
        let mut master = Master::new(
            market,
            hours,
            &firsts,
            wear_price,
            self.fleet.draw_range().1,
        )?;
        let mut listed: Vec<(usize, usize)> =
            (0..self.groups.len()).map(|group| (group, 0)).collect();
        for (g, group) in self.groups.iter().enumerate() {
            for (c, (column, _)) in group.columns.iter().enumerate().skip(1) {
                master.add(g, &column.totals);
                listed.push((g, c));
            }
        }
        Ok((master, listed))
    }

    /// Adds the improving answers of the slow or the quick groups. Returns their least cost, and their gain.
    fn generate(
        &mut self,
        slow: bool,
        price: &[f64],
        tolerance: f64,
        master: &mut Master,
        listed: &mut Vec<(usize, usize)>,
    ) -> Result<(f64, f64), Failure> {
        let (mut devices, mut gain) = (0.0, 0.0);
        for (g, group) in self
            .groups
            .iter_mut()
            .enumerate()
            .filter(|(_, group)| group.slow == slow)
        {
            let (column, least) = group.respond(self.fleet, price, &mut self.workspace)?;
            devices += least;
            let cost = |column: &Column| column.totals.cost(price, self.fleet.hours);
            let saving = group
                .columns
                .iter()
                .map(|known| cost(&known.0))
                .fold(f64::INFINITY, f64::min)
                - cost(&column);
            if saving > 1e-3 * tolerance {
                gain += saving;
                master.add(g, &column.totals);
                listed.push((g, group.columns.len()));
                // Unless the mix takes it up, it is soon forgotten.
                group
                    .columns
                    .push((Rc::new(column), self.plans.saturating_sub(MEMORY - 1)));
            }
        }
        Ok((devices, gain))
    }

    fn finish(
        &mut self,
        market: &Market,
        mix: Mix,
        listed: &[(usize, usize)],
        bound: f64,
        give_up: f64,
    ) -> Result<Relaxed, Failure> {
        let (slot, beyond) = mix.overload;
        if beyond > 1e-6 && bound <= give_up {
            return Err(Failure::short(
                Limit::Connection,
                slot,
                market.connection_kw + beyond,
                market.connection_kw,
            ));
        }
        let mut used = vec![Vec::new(); self.groups.len()];
        for (&(group, column), &weight) in listed
            .iter()
            .zip(&mix.weights)
            .filter(|(_, weight)| **weight > 1e-10)
        {
            let (column, last_used) = &mut self.groups[group].columns[column];
            *last_used = self.plans;
            used[group].push((weight, column.clone()));
        }
        for columns in &mut used {
            let total: f64 = columns.iter().map(|column| column.0).sum();
            if (total - 1.0).abs() > 1e-5 {
                return Err(Failure::Solver("the master lost accuracy".into()));
            }
            columns.iter_mut().for_each(|column| column.0 /= total);
        }
        Ok(Relaxed {
            used,
            price: mix.price,
            value: mix.value,
            bound,
        })
    }
}

impl Group {
    /// The units' best answers, and a proven lower bound on their total cost.
    fn respond(
        &mut self,
        fleet: &Fleet,
        price: &[f64],
        workspace: &mut Workspace,
    ) -> Result<(Column, f64), Failure> {
        let slots = price.len();
        let mut answers = vec![
            0.0;
            self.units
                .iter()
                .map(|unit| unit.answer_length(fleet, slots))
                .sum()
        ];
        let (mut least, mut offset) = (0.0, 0);
        for unit in &mut self.units {
            let length = unit.answer_length(fleet, slots);
            least += unit.count as f64
                * unit.respond(
                    fleet,
                    price,
                    workspace,
                    &mut answers[offset..offset + length],
                )?;
            offset += length;
        }
        Ok((self.column(fleet, slots, answers), least))
    }

    fn column(&self, fleet: &Fleet, slots: usize, answers: Vec<f64>) -> Column {
        let mut totals = Totals {
            kw: vec![0.0; slots],
            wear: 0.0,
        };
        let mut offset = 0;
        for unit in &self.units {
            totals.wear += unit.count as f64 * answers[offset];
            totals
                .kw
                .iter_mut()
                .zip(&answers[offset + 1..])
                .for_each(|(sum, kw)| *sum += unit.count as f64 * kw);
            offset += unit.answer_length(fleet, slots);
        }
        Column { totals, answers }
    }
}

impl Certificate {
    /// The Lagrangian: y·net + devices + Σₜ min over the bid of (π − y)·bid + spent·swing·|bid|.
    fn bound(&self, fleet: &Fleet, market: &Market) -> f64 {
        let (least, most) = fleet.draw_range();
        let bids = (0..self.price.len()).map(|t| {
            let low = (market.net_kw[t] + least).max(-market.connection_kw);
            let high = (market.net_kw[t] + most).min(market.connection_kw).max(low);
            let cost = |kw: f64| {
                (market.price[t] - self.price[t]) * kw + self.spent[t] * market.swing(t) * kw.abs()
            };
            cost(low).min(cost(high)).min(cost(0.0f64.clamp(low, high)))
        });
        self.devices + fleet.hours * (dot(&self.price, &market.net_kw) + bids.sum::<f64>())
    }
}
