//! A site's cheapest appliance runs at given prices.
//!
//! Blocks that the peak signal does not couple each take their cheapest start. The rest go to
//! HiGHS.

use crate::device::{ApplianceSet, Block};
use crate::failure::Failure;
use crate::formulation::ApplianceColumns;
use crate::optimiser;
use crate::program::Program;
use crate::vector::dot;

/// Writes T draws for each appliance in turn to `kw`, which must be zeros. Returns a bound on
/// their cost. With `pinned_kw`, laid out likewise, each runs only where it does there.
pub(in crate::fleet) fn respond_with_appliances(
    set: &ApplianceSet,
    price: &[f64],
    hours: f64,
    pinned_kw: Option<&[f64]>,
    kw: &mut [f64],
) -> Result<f64, Failure> {
    let Some(blocks) = set.blocks() else {
        return respond_by_program(set, price, hours, pinned_kw, kw);
    };
    if let Some(pinned_kw) = pinned_kw {
        // A pinned block has no choice left.
        kw.copy_from_slice(pinned_kw);
    } else if set.is_coupled() {
        return respond_by_program(set, price, hours, None, kw);
    } else {
        for (block, kw) in blocks.iter().zip(kw.chunks_mut(price.len())) {
            if let Some(start) = cheapest_start(block, price) {
                kw[start..start + block.kw.len()].copy_from_slice(block.kw);
            }
        }
    }
    Ok(kw
        .chunks(price.len())
        .map(|kw| hours * dot(price, kw))
        .sum())
}

fn cheapest_start(block: &Block, price: &[f64]) -> Option<usize> {
    let cost = |start: usize| dot(block.kw, &price[start..]);
    let starts = block.starts.iter().copied();
    starts.min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
}

fn respond_by_program(
    set: &ApplianceSet,
    price: &[f64],
    hours: f64,
    pinned_kw: Option<&[f64]>,
    kw: &mut [f64],
) -> Result<f64, Failure> {
    let mut program = Program::default();
    let columns = ApplianceColumns::add(&mut program, set, hours, pinned_kw);
    for (t, price) in price.iter().enumerate() {
        program.add_cost(&columns.draw(t), price * hours);
    }
    let optimum = optimiser::solve(&program)?.ok_or_else(Failure::lost_schedule)?;
    let schedules = columns.schedules(&optimum.solution);
    for (kw, schedule) in kw.chunks_mut(price.len()).zip(schedules) {
        kw.copy_from_slice(&schedule.kw);
    }
    Ok(optimum.bound)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{appliance_set, assert_all_near, assert_near, block};

    #[test]
    fn a_peak_signal_gives_the_cheapest_slot_to_the_larger_load() {
        let pinned = [1.0, 0.0, 2.0, 0.0];
        for (headroom_kw, pinned_kw, expected, cost) in [
            (None, None, [0.0, 1.0, 0.0, 2.0], 1.5),
            (Some(vec![2.0; 2]), None, [1.0, 0.0, 0.0, 2.0], 2.5),
            (None, Some(&pinned[..]), pinned, 4.5),
        ] {
            let set = appliance_set(vec![block(&[1.0], "##"), block(&[2.0], "##")], headroom_kw);
            let mut kw = [0.0; 4];
            let bound = respond_with_appliances(&set, &[3.0, 1.0], 0.5, pinned_kw, &mut kw);
            assert_all_near(&kw, &expected);
            assert_near(bound.unwrap(), cost);
        }
    }
}
