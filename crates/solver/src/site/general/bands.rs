//! The price of one slot's energy, as bands of the site's net power.

use crate::interval::Interval;
use crate::program::{Column, INF, Program};

/// A stretch of the site's net power over which one price holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Band {
    pub width_kw: f64,
    pub price: f64,
}

/// The bands that `site_kw` spans, from curtailed through exported to imported. Neighbours at one
/// price are one band.
pub(super) fn bands(site_kw: Interval, export_kw: f64, buy: f64, sell: f64) -> Vec<Band> {
    let band = |from_kw: f64, to_kw: f64, price: f64| Band {
        width_kw: site_kw.high.min(to_kw) - site_kw.low.max(from_kw),
        price,
    };
    let curtailed = band(-INF, -export_kw, 0.0);
    let exported = band(-export_kw, 0.0, sell);
    let imported = band(0.0, INF, buy);
    let mut bands: Vec<Band> = Vec::new();
    for next in [curtailed, exported, imported] {
        if next.width_kw > 0.0 {
            match bands.last_mut() {
                Some(last) if last.price == next.price => last.width_kw += next.width_kw,
                Some(_) | None => bands.push(next),
            }
        }
    }
    bands
}

/// Lets a band be used only once the one below it is full. Rising prices see to that themselves.
pub(super) fn fill_in_order(program: &mut Program, bands: &[Band], used: &[Column]) {
    for upper in 1..bands.len() {
        let lower = upper - 1;
        let reached = program.binary();
        let is_full = [
            used[lower].times(1.0),
            reached.times(-bands[lower].width_kw),
        ];
        program.at_least(is_full, 0.0);
        let is_open = [
            used[upper].times(1.0),
            reached.times(-bands[upper].width_kw),
        ];
        program.at_most(is_open, 0.0);
    }
}

/// Whether no band is cheaper than the one below it.
pub(super) fn is_convex(bands: &[Band]) -> bool {
    bands.is_sorted_by(|lower, upper| lower.price <= upper.price)
}

/// Makes them the highest convex cost that is nowhere above their own.
pub(super) fn take_hull(bands: &mut Vec<Band>) {
    while let Some(upper) =
        (1..bands.len()).find(|&upper| bands[upper].price < bands[upper - 1].price)
    {
        let (above, below) = (bands.remove(upper), &mut bands[upper - 1]);
        let width_kw = below.width_kw + above.width_kw;
        *below = Band {
            width_kw,
            price: (below.width_kw * below.price + above.width_kw * above.price) / width_kw,
        };
    }
}

/// Makes them a convex cost that is nowhere below their own, and the same `at_kw` above their foot.
/// Returns by how much the cost at that foot rises, per hour.
pub(super) fn touch_at(bands: &mut [Band], at_kw: f64) -> f64 {
    let mut top_kw = 0.0;
    let reaches = |band: &Band| {
        top_kw += band.width_kw;
        top_kw > at_kw
    };
    let own = bands
        .iter()
        .position(reaches)
        .unwrap_or(bands.len().saturating_sub(1));
    for upper in own + 1..bands.len() {
        bands[upper].price = bands[upper].price.max(bands[upper - 1].price);
    }
    let mut rise = 0.0;
    for lower in (0..own).rev() {
        let price = bands[lower].price.min(bands[lower + 1].price);
        rise += bands[lower].width_kw * (bands[lower].price - price);
        bands[lower].price = price;
    }
    rise
}

/// The widths of the pieces into which the edges of `all` cut the range that they share, and each
/// one's price in each piece.
pub(super) fn common_pieces(all: &[Vec<Band>]) -> (Vec<f64>, Vec<Vec<f64>>) {
    let tops = |bands: &'_ [Band]| -> Vec<f64> {
        bands
            .iter()
            .scan(0.0, |top_kw, band| {
                *top_kw += band.width_kw;
                Some(*top_kw)
            })
            .collect()
    };
    let mut edges_kw: Vec<f64> = all
        .iter()
        .flat_map(|bands| tops(bands))
        .chain([0.0])
        .collect();
    edges_kw.sort_unstable_by(f64::total_cmp);
    let narrow_kw = 1e-12 * edges_kw[edges_kw.len() - 1];
    edges_kw.dedup_by(|next, kept| *next - *kept <= narrow_kw);
    let prices = |bands: &Vec<Band>| {
        let tops_kw = tops(bands);
        let price = |[from, to]: &[f64; 2]| {
            bands[tops_kw
                .partition_point(|&top| top < 0.5 * (from + to))
                .min(bands.len() - 1)]
            .price
        };
        edges_kw.array_windows().map(price).collect()
    };
    (
        edges_kw
            .array_windows()
            .map(|[from, to]| to - from)
            .collect(),
        all.iter().map(prices).collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn there_is_a_band_for_each_price_within_reach() {
        let band = |width_kw, price| Band { width_kw, price };
        let both_ways = Interval::new(-3.0, 4.0);
        for (site_kw, export_kw, sell, expected) in [
            (
                both_ways,
                1.0,
                0.1,
                vec![band(2.0, 0.0), band(1.0, 0.1), band(4.0, 0.3)],
            ),
            (both_ways, 0.0, 0.1, vec![band(3.0, 0.0), band(4.0, 0.3)]),
            (both_ways, INF, 0.3, vec![band(7.0, 0.3)]),
            (Interval::new(1.0, 4.0), 1.0, 0.1, vec![band(3.0, 0.3)]),
        ] {
            assert_eq!(bands(site_kw, export_kw, 0.3, sell), expected);
        }
    }
}
