//! Every combination of the starts of a day's block appliances, by number.

use super::SiteDay;
use crate::tolerance::FEASIBLE;
use crate::{ApplianceSet, Schedule};

/// More combinations than this go to HiGHS.
const COMBINATIONS: usize = 3000;

pub(super) struct Starts<'a> {
    set: &'a ApplianceSet,
    blocks: Vec<(&'a [f64], Vec<usize>)>,
    pub count: usize,
    /// Empty without appliances.
    total_kw: Vec<f64>,
}

/// Each appliance's (start, profile).
fn runs<'a>(
    blocks: &'a [(&[f64], Vec<usize>)],
    mut combination: usize,
) -> impl Iterator<Item = (usize, &'a [f64])> {
    blocks.iter().map(move |(kw, starts)| {
        let start = starts[combination % starts.len()];
        combination /= starts.len();
        (start, *kw)
    })
}

impl<'a> Starts<'a> {
    pub fn new(day: &'a SiteDay) -> Option<Self> {
        let blocks = day.appliances.blocks()?;
        let count = blocks.iter().try_fold(1, |count: usize, block| {
            Some(count * block.1.len()).filter(|&count| count <= COMBINATIONS)
        })?;
        Some(Self {
            set: &day.appliances,
            total_kw: vec![0.0; if blocks.is_empty() { 0 } else { day.slots() }],
            blocks,
            count,
        })
    }

    /// The appliances' total draw; `None` if it passes the peak signal.
    pub fn place(&mut self, combination: usize) -> Option<&[f64]> {
        self.total_kw.fill(0.0);
        for (start, kw) in runs(&self.blocks, combination) {
            self.total_kw[start..]
                .iter_mut()
                .zip(kw)
                .for_each(|(sum, kw)| *sum += kw);
        }
        let fits = self.set.headroom_kw.is_none()
            || self
                .total_kw
                .iter()
                .enumerate()
                .all(|(t, &kw)| kw <= self.set.room(t) + FEASIBLE);
        fits.then_some(&self.total_kw)
    }

    pub fn schedules(&self, combination: usize) -> Vec<Schedule> {
        let schedule = |(start, block): (usize, &[f64])| {
            let mut kw = vec![0.0; self.total_kw.len()];
            kw[start..start + block.len()].copy_from_slice(block);
            Schedule {
                kw,
                stored: Vec::new(),
            }
        };
        runs(&self.blocks, combination).map(schedule).collect()
    }
}
