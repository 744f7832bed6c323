//! The bank of net metering, month after month.

use super::bands::{Band, add_bands};
use super::model::Model;
use crate::interval::Interval;
use crate::period::bank::BankTerms;
use crate::period::problem::{Period, PeriodMonth};
use crate::program::{Column, INF, Program, Term};

/// What the months so far have banked.
pub(super) struct BankColumns<'a> {
    period: &'a Period<'a>,
    model: Model<'a>,
    /// Fixed at 1.
    one: Column,
    /// By price period.
    kwh: Vec<Vec<Term>>,
}

/// One month, once the bank has offset what it can.
pub(super) struct Offset {
    /// By price period: what is left to pay for.
    pub paid_kwh: Vec<Vec<Term>>,
    /// What is added to the charge of the month's slots.
    pub correction: Vec<Term>,
}

impl<'a> BankColumns<'a> {
    /// An empty bank.
    pub fn new(period: &'a Period<'a>, model: Model<'a>, one: Column) -> Self {
        Self {
            period,
            model,
            one,
            kwh: Vec::new(),
        }
    }

    /// Adds the month at `index`, whose periods take `net_kwh`, and what its true-up pays.
    pub fn add_month(
        &mut self,
        program: &mut Program,
        index: usize,
        bank: &BankTerms,
        net_kwh: &[Column],
    ) -> Offset {
        let mut offset = Offset {
            paid_kwh: Vec::new(),
            correction: Vec::new(),
        };
        let before = std::mem::replace(&mut self.kwh, vec![Vec::new(); net_kwh.len()]);
        for (place, net_kwh) in net_kwh.iter().enumerate() {
            let banked = before.get(place).into_iter().flatten();
            let mut owed: Vec<Term> = banked.map(|term| term.column.times(-term.weight)).collect();
            owed.push(net_kwh.times(1.0));
            let reach = program.range_of(&owed);
            let bands = self.bands(index, bank, place);
            let filled = add_bands(program, &bands, reach, self.model, |run| {
                run.owed_kwh[index][place]
            });
            owed.extend(
                filled
                    .used
                    .iter()
                    .flatten()
                    .map(|column| column.times(-1.0)),
            );
            program.equal(owed, reach.low);

            let mut spare = vec![self.one.times((-reach.low).max(0.0))];
            spare.extend(filled.used[0].map(|column| column.times(-1.0)));
            match &bank.heirs {
                Some(heirs) => self.kwh[heirs[place]].extend(spare),
                None => program.add_cost(&spare, -bank.leftover),
            }
            let mut paid = vec![self.one.times(reach.low.max(0.0))];
            paid.extend(filled.used[1].map(|column| column.times(1.0)));
            let price = bank.prices[place];
            offset.correction.push(net_kwh.times(-price));
            offset.correction.extend(
                paid.iter()
                    .map(|term| term.column.times(price * term.weight)),
            );
            offset.paid_kwh.push(paid);
        }
        offset
    }

    /// Banked, and then paid for. Where a kWh may be worth more later than it costs now, a program
    /// would pay for it only to bank it, unless it is made to keep the order.
    fn bands(&self, index: usize, bank: &BankTerms, place: usize) -> [Band; 2] {
        let month = &self.period.months[index];
        let may_be_free = month.minimum.is_some_and(|least| least > month.fixed);
        let price = bank.prices[place] + rises(month).low;
        let worth = self.most_worth(index, place);
        [
            Band {
                range: Interval::new(-INF, 0.0),
                most_price: worth,
                least_price: 0.0,
            },
            Band {
                range: Interval::new(0.0, INF),
                most_price: INF,
                least_price: if may_be_free { price.min(0.0) } else { price },
            },
        ]
    }

    /// The most that a kWh which is banked at the end of a month can come to.
    fn most_worth(&self, index: usize, mut place: usize) -> f64 {
        let mut worth: f64 = 0.0;
        for (position, month) in self.period.months[index..].iter().enumerate() {
            let Some(bank) = &month.bank else { continue };
            if position > 0 {
                worth = worth.max(bank.prices[place] + rises(month).high);
            }
            match &bank.heirs {
                Some(heirs) => place = heirs[place],
                None => return worth.max(bank.leftover),
            }
        }
        worth
    }
}

/// The least and the most that a month's steps add to the price of a kWh.
fn rises(month: &PeriodMonth) -> Interval {
    let rises = month.energy_steps.iter().flat_map(|steps| steps.rises());
    rises.fold(Interval::point(0.0), |range, rise| {
        Interval::new(range.low.min(rise), range.high.max(rise))
    })
}
