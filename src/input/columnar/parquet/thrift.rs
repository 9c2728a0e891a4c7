//! Walks a struct in Thrift's compact protocol, in which Parquet writes its footer and its page
//! headers, so that their sizes can be checked before the `parquet` crate trusts them.

use std::io::{self, Read};

/// Parquet's own structs nest half as deep.
const MAX_DEPTH: usize = 16;

/// The types of the protocol.
pub(super) const BOOL: u8 = 1;
pub(super) const I32: u8 = 5;
pub(super) const BINARY: u8 = 8;
pub(super) const LIST: u8 = 9;
pub(super) const STRUCT: u8 = 12;

/// Sees the ids of the fields that lead to a value, its type, and the value of an integer or the
/// length of a list. It returns false to stop.
pub(super) type Visit<'v> = dyn FnMut(&[i16], u8, i64) -> bool + 'v;

/// The struct's length in bytes. None if it is malformed, nests too deep, or `visit` stops.
pub(super) fn walk(bytes: impl Read, visit: &mut Visit) -> Option<u64> {
    let mut walker = Walker { bytes: bytes.take(u64::MAX), path: Vec::new(), visit };
    walker.fields(0)?;
    Some(u64::MAX - walker.bytes.limit())
}

pub(super) fn varint(bytes: &mut impl Read) -> Option<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = byte(bytes)?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte & 0x80 == 0 {
            return Some(value);
        }
    }
    None
}

fn byte(bytes: &mut impl Read) -> Option<u8> {
    let mut byte = [0];
    bytes.read_exact(&mut byte).ok().map(|()| byte[0])
}

struct Walker<'w, 'v, R> {
    bytes: R,
    path: Vec<i16>,
    visit: &'w mut Visit<'v>,
}

impl<R: Read> Walker<'_, '_, R> {
    fn integer(&mut self) -> Option<i64> {
        varint(&mut self.bytes).map(|zigzag| (zigzag >> 1).cast_signed() ^ -(zigzag & 1).cast_signed())
    }

    fn skip(&mut self, length: u64) -> Option<()> {
        (io::copy(&mut self.bytes.by_ref().take(length), &mut io::sink()).ok()? == length).then_some(())
    }

    fn fields(&mut self, depth: usize) -> Option<()> {
        let mut id: i16 = 0;
        loop {
            let header = byte(&mut self.bytes)?;
            let (step, kind) = (header >> 4, header & 0x0f);
            if kind == 0 {
                return Some(());
            }
            id = if step == 0 { self.integer()?.try_into().ok()? } else { id.checked_add(step.into())? };
            self.path.push(id);
            match kind {
                // A field's type says which boolean it is.
                1 | 2 => (self.visit)(&self.path, BOOL, 0).then_some(())?,
                _ => self.value(kind, depth + 1)?,
            }
            self.path.pop();
        }
    }

    fn value(&mut self, kind: u8, depth: usize) -> Option<()> {
        let mut element = 0;
        let number = match kind {
            _ if depth > MAX_DEPTH => return None,
            1..=3 => byte(&mut self.bytes)?.into(),
            4..=6 => self.integer()?,
            7 => self.skip(8).map(|()| 0)?,
            BINARY => varint(&mut self.bytes).and_then(|length| self.skip(length)).map(|()| 0)?,
            LIST => {
                let header = byte(&mut self.bytes)?;
                element = header & 0x0f;
                if header >> 4 < 15 {
                    (header >> 4).into()
                } else {
                    varint(&mut self.bytes)?.try_into().ok()?
                }
            }
            STRUCT => 0,
            // Parquet has no sets or maps.
            _ => return None,
        };
        (self.visit)(&self.path, kind, number).then_some(())?;
        match kind {
            LIST => (0..number).try_for_each(|_| self.value(element, depth + 1)),
            STRUCT => self.fields(depth),
            _ => Some(()),
        }
    }
}
