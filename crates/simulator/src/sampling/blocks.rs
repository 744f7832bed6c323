//! Works through many samples a block at a time, with the same result on any threads.

use rayon::prelude::*;
use wattfront_data::lanes::LANES;

/// Blocks that are run before their results are gathered. It bounds the memory that they take.
const BLOCKS_AT_ONCE: usize = 64;

/// The samples that are stepped together.
#[derive(Clone, Copy)]
pub(crate) struct BlockOfSamples {
    /// Counted from 0. It keys the block's random streams.
    pub index: usize,
    /// How many of its lanes count: all, except in the last block.
    pub used: usize,
}

impl BlockOfSamples {
    /// The number of the sample in `lane`, counted from 1.
    pub fn sample_number(self, lane: usize) -> usize {
        self.index * LANES + lane + 1
    }
}

/// The blocks of `samples` in order, in batches that may be in work at once.
pub(crate) fn batches_of_blocks(samples: usize) -> Vec<Vec<BlockOfSamples>> {
    let block = |index| BlockOfSamples {
        index,
        used: LANES.min(samples - index * LANES),
    };
    let blocks: Vec<BlockOfSamples> = (0..samples.div_ceil(LANES)).map(block).collect();
    blocks.chunks(BLOCKS_AT_ONCE).map(<[_]>::to_vec).collect()
}

/// Calls `run` on each block of `samples`, in parallel, and `gather` on its results, in order.
pub(crate) fn in_blocks<T: Send>(
    samples: usize,
    run: impl Fn(BlockOfSamples) -> T + Sync,
    mut gather: impl FnMut(T),
) {
    for blocks in batches_of_blocks(samples) {
        let results: Vec<T> = blocks.par_iter().map(|&block| run(block)).collect();
        for result in results {
            gather(result);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_sample_is_gathered_once_and_in_order() {
        for samples in [2, LANES, LANES + 1, BLOCKS_AT_ONCE * LANES + 5] {
            let numbers =
                |block: BlockOfSamples| (0..block.used).map(move |lane| block.sample_number(lane));
            let mut gathered = Vec::new();
            in_blocks(samples, numbers, |numbers| gathered.extend(numbers));
            assert_eq!(gathered, (1..=samples).collect::<Vec<_>>());
        }
    }
}
