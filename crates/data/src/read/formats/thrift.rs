//! Walks the Thrift structures in a Parquet file, and takes no memory for what they claim.
//!
//! The Parquet reader reserves whatever a length says, and a failed reservation ends the program. So
//! lengths are held to the file's size here first.

use crate::limits;

/// An integer field of a structure, or of one inside it.
pub(super) struct Integer {
    /// The id of the field that holds its structure; 0 in the outermost.
    pub parent: i64,
    pub id: i64,
    pub value: i64,
}

/// Bytes in Thrift's compact encoding. Every method gives `None` if they are damaged.
pub(super) struct Thrift<'a> {
    /// What has not been walked yet.
    pub rest: &'a [u8],
}

impl Thrift<'_> {
    /// Passes one structure, and shows `see` each of its integers.
    pub fn walk(&mut self, see: &mut dyn FnMut(Integer)) -> Option<()> {
        self.structure(0, 0, see)
    }

    /// Passes so many bytes.
    pub fn skip(&mut self, bytes: u64) -> Option<()> {
        self.rest = self.rest.get(usize::try_from(bytes).ok()?..)?;
        Some(())
    }

    fn structure(&mut self, parent: i64, depth: usize, see: &mut dyn FnMut(Integer)) -> Option<()> {
        let mut id = 0i64;
        loop {
            let head = self.byte()?;
            id = match head >> 4 {
                _ if head & 15 == kind::STOP => return Some(()),
                0 => self.signed()?,
                step => id.checked_add(step.into())?,
            };
            match head & 15 {
                // A field's truth is in its head.
                kind::TRUE | kind::FALSE => {}
                kind::I16..=kind::I64 => see(Integer {
                    parent,
                    id,
                    value: self.signed()?,
                }),
                kind => self.value(kind, id, depth, see)?,
            }
        }
    }

    fn value(
        &mut self,
        kind: u8,
        id: i64,
        depth: usize,
        see: &mut dyn FnMut(Integer),
    ) -> Option<()> {
        match kind {
            _ if depth > limits::NESTING => None,
            kind::TRUE | kind::FALSE | kind::BYTE => self.skip(1),
            kind::I16..=kind::I64 => self.unsigned().map(drop),
            kind::DOUBLE => self.skip(8),
            kind::BINARY => self.unsigned().and_then(|length| self.skip(length)),
            kind::LIST => {
                let head = self.byte()?;
                let count = if head >> 4 == 15 {
                    self.unsigned()?
                } else {
                    u64::from(head >> 4)
                };
                // Every item takes a byte or more, so a false count soon runs out of them.
                (0..count).try_for_each(|_| self.value(head & 15, id, depth + 1, see))
            }
            kind::STRUCTURE => self.structure(id, depth + 1, see),
            _ => None,
        }
    }

    fn byte(&mut self) -> Option<u8> {
        self.rest.split_off_first().copied()
    }

    fn unsigned(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 127) << shift;
            if byte < 128 {
                return Some(value);
            }
        }
        None
    }

    fn signed(&mut self) -> Option<i64> {
        let zigzag = self.unsigned()?;
        Some((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }
}

/// The types that Parquet uses.
mod kind {
    pub const STOP: u8 = 0;
    pub const TRUE: u8 = 1;
    pub const FALSE: u8 = 2;
    pub const BYTE: u8 = 3;
    pub const I16: u8 = 4;
    pub const I64: u8 = 6;
    pub const DOUBLE: u8 = 7;
    pub const BINARY: u8 = 8;
    pub const LIST: u8 = 9;
    pub const STRUCTURE: u8 = 12;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_are_seen_and_a_list_longer_than_the_bytes_is_damage() {
        // Field 2 is 3, and field 5 is a structure whose field 1 is -1.
        let mut seen = Vec::new();
        let mut sound = Thrift {
            rest: &[0x25, 6, 0x3c, 0x15, 1, 0, 0, 99],
        };
        sound
            .walk(&mut |field| seen.push([field.parent, field.id, field.value]))
            .unwrap();
        assert_eq!((seen, sound.rest), (vec![[0, 2, 3], [5, 1, -1]], &[99][..]));
        let mut damaged = Thrift {
            rest: &[0x19, 0xfc, 0xff, 0xff, 0xff, 0x7f, 0, 0],
        };
        assert_eq!(damaged.walk(&mut drop), None);
    }
}
