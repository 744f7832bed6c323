//! Colours, dashes and the legend's labels.

use plotters::style::RGBColor;

/// For what is in the background.
pub const GREY: RGBColor = RGBColor(120, 120, 120);
/// For text, axes and what was measured.
pub const INK: RGBColor = RGBColor(30, 30, 30);
/// For PV.
pub const YELLOW: RGBColor = RGBColor(222, 200, 20);
/// For prices.
pub const PURPLE: RGBColor = RGBColor(94, 60, 153);
/// For a site's load.
pub const SAND: RGBColor = RGBColor(170, 140, 100);
/// For what a battery draws, where no policy's colour stands for it.
pub const WINE: RGBColor = RGBColor(136, 34, 85);

/// For policies. All but the last are Okabe and Ito's, which colour-blind readers can tell apart.
pub const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(102, 61, 10),
];

/// Evenly spaced along the viridis scale.
const VIRIDIS: [RGBColor; 5] = [
    RGBColor(68, 1, 84),
    RGBColor(59, 82, 139),
    RGBColor(33, 145, 140),
    RGBColor(94, 201, 98),
    RGBColor(253, 231, 37),
];

/// From a loss in brown, through white, to a gain in teal.
const LOSS_TO_GAIN: [RGBColor; 5] = [
    RGBColor(140, 81, 10),
    RGBColor(223, 194, 125),
    RGBColor(247, 247, 247),
    RGBColor(128, 205, 193),
    RGBColor(1, 102, 94),
];

/// Viridis, from dark at 0 to light at 1.
pub fn shade(share: f64) -> RGBColor {
    blended(&VIRIDIS, share)
}

/// From the greatest loss at 0, through none at 0.5, to the greatest gain at 1.
pub fn diverging_shade(share: f64) -> RGBColor {
    blended(&LOSS_TO_GAIN, share)
}

fn blended(stops: &[RGBColor], share: f64) -> RGBColor {
    let gaps = stops.len() - 1;
    let position = share.clamp(0.0, 1.0) * gaps as f64;
    let stop = (position as usize).min(gaps - 1);
    let blend = |from: u8, to: u8| {
        let (from, to) = (f64::from(from), f64::from(to));
        (from + (position - stop as f64) * (to - from)) as u8
    };
    let RGBColor(red, green, blue) = stops[stop];
    let RGBColor(next_red, next_green, next_blue) = stops[stop + 1];
    RGBColor(
        blend(red, next_red),
        blend(green, next_green),
        blend(blue, next_blue),
    )
}

/// How a line is broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dash {
    Solid,
    Dashed,
    Dotted,
    LongDashed,
}

impl Dash {
    /// Tells the lines of one colour apart. The kinds repeat after four.
    pub fn nth(position: usize) -> Self {
        let kinds = [Self::Solid, Self::Dashed, Self::Dotted, Self::LongDashed];
        kinds[position % kinds.len()]
    }
}

/// How a shape looks.
#[derive(Clone, PartialEq)]
pub struct Style {
    /// Its entry in the legend.
    pub label: Option<String>,
    pub colour: RGBColor,
    pub dash: Dash,
}

impl Style {
    /// Solid, and not in the legend.
    pub fn plain(colour: RGBColor) -> Self {
        Self {
            label: None,
            colour,
            dash: Dash::Solid,
        }
    }

    /// Solid, with an entry in the legend.
    pub fn new(label: impl Into<String>, colour: RGBColor) -> Self {
        Self::plain(colour).labelled(label)
    }

    /// For one of `count` ordered values. The lightest shades would not show on white.
    pub fn ordered(label: impl Into<String>, position: usize, count: usize) -> Self {
        let gaps = (count - 1).max(1);
        Self::new(label, shade(0.88 * position as f64 / gaps as f64))
    }

    /// With another kind of line.
    pub fn dashed(self, dash: Dash) -> Self {
        Self { dash, ..self }
    }

    /// With another entry in the legend. An empty name gets none.
    pub fn labelled(self, label: impl Into<String>) -> Self {
        let label = Some(label.into()).filter(|label| !label.is_empty());
        Self { label, ..self }
    }

    /// Without an entry in the legend.
    pub fn unlabelled(self) -> Self {
        Self {
            label: None,
            ..self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shades_are_blended_between_the_stops_and_end_at_the_last() {
        let cases = [
            (-1.0, RGBColor(68, 1, 84)),
            (0.125, RGBColor(63, 41, 111)),
            (0.5, RGBColor(33, 145, 140)),
            (1.0, RGBColor(253, 231, 37)),
            (2.0, RGBColor(253, 231, 37)),
        ];
        for (share, expected) in cases {
            assert_eq!(shade(share), expected, "{share}");
        }
    }
}
