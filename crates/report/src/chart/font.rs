//! Measures text in the embedded font, and makes it fit.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, GlyphId};

/// The size of labels and of panels' titles, in pixels.
pub const TEXT_SIZE: f64 = 24.0;
/// The size of the labels of ticks.
pub const TICK_SIZE: f64 = 22.0;
/// The height of a line of text.
pub const LINE_HEIGHT: i32 = 32;

/// What a font gives for a character that it lacks.
const NO_GLYPH: GlyphId = GlyphId(0);
/// No figure has room for more characters than this in a line.
const LONGEST_LINE: usize = 300;
const MOST_LINES: usize = 12;

static FONT: LazyLock<Option<FontRef>> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).ok());

/// The characters of `text` that the embedded font cannot draw.
pub fn missing_glyphs(text: &str) -> impl Iterator<Item = char> {
    let is_missing = |letter| {
        FONT.as_ref()
            .is_some_and(|font| font.glyph_id(letter) == NO_GLYPH)
    };
    text.chars()
        .filter(move |&letter| !letter.is_ascii() && is_missing(letter))
}

/// In pixels.
pub fn width_of(text: &str, size: f64) -> i32 {
    let ems: f64 = text.chars().map(|letter| f64::from(ems_of(letter))).sum();
    (ems * size).ceil() as i32
}

fn ems_of(letter: char) -> f32 {
    if let Some(font) = FONT.as_ref() {
        let glyph = font.glyph_id(letter);
        if glyph != NO_GLYPH {
            return font.h_advance_unscaled(glyph) / font.units_per_em().unwrap_or(2048.0);
        }
    }
    // A viewer draws a missing character from a font of its own, usually a full em wide.
    1.0
}

/// Cut in the middle to fit `room` pixels, since names often differ at their ends.
pub fn fitted(text: &str, size: f64, room: i32) -> String {
    let letters: Vec<char> = text.chars().map(printable).collect();
    (1..=letters.len().min(LONGEST_LINE))
        .rev()
        .map(|kept| shortened(&letters, kept))
        .find(|text| width_of(text, size) <= room)
        .unwrap_or_default()
}

/// A space stands for what XML does not allow.
fn printable(letter: char) -> char {
    if letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}') {
        ' '
    } else {
        letter
    }
}

fn shortened(letters: &[char], kept: usize) -> String {
    if kept >= letters.len() {
        return letters.iter().collect();
    }
    let start = &letters[..kept.div_ceil(2)];
    let end = &letters[letters.len() - kept / 2..];
    start.iter().chain(&['…']).chain(end).collect()
}

/// Breaks text into a few lines that fit. What is left over is dropped.
pub fn wrapped(text: &str, size: f64, room: i32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if width_of(&format!("{line} {word}"), size) <= room => {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.push(word.to_owned()),
        }
    }
    let lines = lines.iter().take(MOST_LINES);
    lines.map(|line| fitted(line, size, room)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    // At this size a digit of DejaVu Sans is 6.4 pixels wide, a space 3.2 and an ellipsis 10.
    const SIZE: f64 = 10.0;

    #[test]
    fn text_is_cut_in_the_middle() {
        let cases = [
            ("0123456789", 64, "0123456789"),
            ("0123456789", 45, "012…89"),
            ("0123456789", 5, ""),
            ("1\n2", 100, "1 2"),
        ];
        for (text, room, expected) in cases {
            assert_eq!(fitted(text, SIZE, room), expected, "{room}");
        }
    }

    #[test]
    fn text_is_broken_between_words() {
        assert_eq!(
            wrapped("11 22 33 4444 5", SIZE, 30),
            ["11 22", "33", "4444", "5"]
        );
    }

    #[test]
    fn only_what_the_font_lacks_is_missing() {
        assert_eq!(missing_glyphs("é × 工\n").collect::<String>(), "工");
    }
}
