//! Takes a cell's text apart from left to right.

use std::ops::RangeInclusive;

/// What is left to read of a cell. To look ahead, read from a copy.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    pub rest: &'a str,
}

impl<'a> Scanner<'a> {
    /// Takes the next `length` bytes.
    #[inline]
    pub fn take_bytes(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    /// Takes characters for as long as they pass a test.
    #[inline]
    pub fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        self.take_bytes(self.rest.find(|c| !keep(c)).unwrap_or(self.rest.len()))
    }

    /// The number of digits that come next.
    #[inline]
    pub fn digits_ahead(&self) -> usize {
        self.rest.bytes().take_while(u8::is_ascii_digit).count()
    }

    /// Takes the digits that come next, if any.
    #[inline]
    pub fn digits(&mut self) -> &'a str {
        self.take_bytes(self.digits_ahead())
    }

    /// Whether a letter comes next.
    #[inline]
    pub fn is_at_word(&self) -> bool {
        self.rest.starts_with(char::is_alphabetic)
    }

    /// Takes the letters that come next, and gives them in lower case.
    pub fn word(&mut self) -> String {
        self.take_while(char::is_alphabetic).to_lowercase()
    }

    /// Takes the next character if it is one of these ASCII marks.
    #[inline]
    pub fn mark(&mut self, marks: &[u8]) -> Option<u8> {
        let next = self
            .rest
            .bytes()
            .next()
            .filter(|byte| marks.contains(byte))?;
        self.rest = &self.rest[1..];
        Some(next)
    }

    /// Passes over any run of these ASCII marks.
    #[inline]
    pub fn skip(&mut self, marks: &[u8]) {
        while self.mark(marks).is_some() {}
    }
}

/// The value of some digits, if there are as many as `count` allows.
#[inline]
pub(super) fn number(digits: &str, count: RangeInclusive<usize>) -> Option<i32> {
    if !count.contains(&digits.len()) {
        return None;
    }
    let mut value = 0;
    for digit in digits.bytes() {
        value = 10 * value + i32::from(digit - b'0');
    }
    Some(value)
}
