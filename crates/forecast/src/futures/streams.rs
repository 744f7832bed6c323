//! The keys of the random streams.
//!
//! Every stream is keyed by seed, purpose, date, block, series and site. So a sample is the same
//! in any slice of a run, and in any order of drawing. Changing a number here changes every result.

use wattfront_data::synthetic::stream;

use crate::flow::Flow;

/// A stream of random numbers.
pub(super) type Stream = rand_xoshiro::Xoshiro256PlusPlus;

/// The keys of series that are no flow.
const PRICES: u64 = 3;
const PAST_DAYS: u64 = 4;
const PAST_PRICES: u64 = 5;
const TAILS: u64 = 6;

/// What futures are drawn for. Each purpose has futures of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// To score every point.
    Replay = 0,
    /// To score the chosen points again, on futures that had no part in choosing them.
    Holdout = 1,
    /// To make a stochastic plan.
    Planning = 2,
}

/// Whose stream it is.
#[derive(Clone, Copy)]
pub(super) struct SiteKey(u64);

impl SiteKey {
    /// For what all sites share.
    pub const COMMON: Self = Self(0);

    /// The name's FNV-1a hash, so that a site keeps its futures when others are left out.
    pub fn of(name: &str) -> Self {
        Self(name.bytes().fold(0xCBF2_9CE4_8422_2325, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3)
        }))
    }
}

/// The streams of one block of one day.
#[derive(Clone, Copy)]
pub(super) struct Streams {
    pub seed: u64,
    pub purpose: Purpose,
    /// Days since 1970, so that futures do not depend on where the period starts.
    pub day_number: i64,
    pub block: usize,
}

impl Streams {
    /// For the errors of one flow.
    pub fn of_flow(self, flow: Flow, site: SiteKey) -> Stream {
        let series = match flow {
            Flow::Load => 0,
            Flow::Pv => 1,
            Flow::HotWater => 2,
        };
        self.keyed(series, site)
    }

    /// For the factors on the price.
    pub fn of_prices(self) -> Stream {
        self.keyed(PRICES, SiteKey::COMMON)
    }

    /// For picking days of past errors.
    pub fn of_past_days(self) -> Stream {
        self.keyed(PAST_DAYS, SiteKey::COMMON)
    }

    /// For picking days of past prices.
    pub fn of_past_prices(self) -> Stream {
        self.keyed(PAST_PRICES, SiteKey::COMMON)
    }

    /// For the stretch of the load's tail.
    pub fn of_tails(self, site: SiteKey) -> Stream {
        self.keyed(TAILS, site)
    }

    fn keyed(self, series: u64, SiteKey(site): SiteKey) -> Stream {
        stream(&[
            self.seed,
            self.purpose as u64,
            self.day_number as u64,
            self.block as u64,
            series,
            site,
        ])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_keys_stay_as_published_results_have_them() {
        // FNV-1a's own test vector.
        let hash_of_a = 0xAF63_DC4C_8601_EC8C;
        for (purpose, purpose_key) in [
            (Purpose::Replay, 0),
            (Purpose::Holdout, 1),
            (Purpose::Planning, 2),
        ] {
            let streams = Streams {
                seed: 7,
                purpose,
                day_number: 19_000,
                block: 5,
            };
            for (found, series, site) in [
                (streams.of_flow(Flow::Load, SiteKey::of("a")), 0, hash_of_a),
                (streams.of_flow(Flow::Pv, SiteKey::COMMON), 1, 0),
                (streams.of_flow(Flow::HotWater, SiteKey::COMMON), 2, 0),
                (streams.of_prices(), 3, 0),
                (streams.of_past_days(), 4, 0),
            ] {
                assert_eq!(found, stream(&[7, purpose_key, 19_000, 5, series, site]));
            }
        }
    }
}
