//! NumPy's `.npy`: arrays of real numbers.

use crate::base::names::excerpt;
use crate::base::{Error, Result};

const MAGIC: &[u8] = b"\x93NUMPY";

pub(crate) fn is_npy(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

pub(super) struct Array<'a> {
    pub sides: Vec<usize>,
    /// NumPy's name for the type of an element, such as `<f8`.
    type_name: &'a str,
    goes_by_columns: bool,
    data: &'a [u8],
}

impl<'a> Array<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let parsed = || {
            let (header, data) = split(bytes.strip_prefix(MAGIC)?)?;
            Some(Self {
                sides: shape(header)?,
                type_name: value_of("descr", header)?.split(['\'', '"']).nth(1)?,
                goes_by_columns: value_of("fortran_order", header)?.starts_with("True"),
                data,
            })
        };
        parsed().ok_or_else(|| Error::input("the header of this .npy file is damaged or cut short; save it again"))
    }

    /// Saturates if a damaged header claims too many.
    pub fn count(&self) -> usize {
        self.sides.iter().fold(1, |count, &side| count.saturating_mul(side))
    }

    /// That of an array of one word in ASCII, whether NumPy holds it as bytes or as a string.
    pub fn word(&self) -> String {
        self.data.iter().take(64).filter(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect()
    }

    /// With the last axis the fastest.
    pub fn values(&self) -> Result<Vec<f64>> {
        let element = Element::named(self.type_name).ok_or_else(|| {
            let name = excerpt(self.type_name);
            Error::input(format!("the type `{name}` is not one that we read; save the array with astype(float)"))
        })?;
        let (wanted, found) = (self.count().saturating_mul(element.bytes), self.data.len());
        if wanted != found {
            return Err(Error::input(format!(
                "its header promises {wanted} bytes of numbers, and it has {found}; is it cut short?"
            )));
        }

        let value = |index: usize| element.value(&self.data[self.stored_at(index) * element.bytes..][..element.bytes]);
        Ok((0..self.count()).map(value).collect())
    }

    fn stored_at(&self, mut index: usize) -> usize {
        if !self.goes_by_columns {
            return index;
        }
        let mut stored = 0;
        for &side in self.sides.iter().rev() {
            stored = stored * side + index % side;
            index /= side;
        }
        stored
    }
}

/// The header and the data, given all that follows the magic.
fn split(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match bytes {
        [1, _, a, b, rest @ ..] => (u16::from_le_bytes([*a, *b]).into(), rest),
        [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    Some((std::str::from_utf8(header).ok()?, data))
}

/// The header from the value of this key on.
fn value_of<'a>(key: &str, header: &'a str) -> Option<&'a str> {
    Some(header.split_once(key)?.1.split_once(':')?.1.trim_start())
}

fn shape(header: &str) -> Option<Vec<usize>> {
    let (inside, _) = value_of("shape", header)?.strip_prefix('(')?.split_once(')')?;
    let sides = inside.split(',').map(|side| side.trim().trim_end_matches('L')).filter(|side| !side.is_empty());
    sides.map(|side| side.parse().ok()).collect()
}

struct Element {
    kind: u8,
    bytes: usize,
    is_big_endian: bool,
}

impl Element {
    /// Such as `<f8`.
    fn named(name: &str) -> Option<Self> {
        let &[order @ (b'<' | b'>' | b'|'), kind, bytes] = name.as_bytes() else { return None };
        let is_known =
            matches!((kind, bytes), (b'f', b'4' | b'8') | (b'i' | b'u', b'1' | b'2' | b'4' | b'8') | (b'b', b'1'));
        is_known.then(|| Self { kind, bytes: usize::from(bytes - b'0'), is_big_endian: order == b'>' })
    }

    fn value(&self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) };
        let unused = 64 - 8 * self.bytes;
        match (self.kind, self.bytes) {
            (b'f', 4) => f32::from_bits(bits as u32).into(),
            (b'f', _) => f64::from_bits(bits),
            (b'i', _) => ((bits << unused).cast_signed() >> unused) as f64,
            _ => bits as f64,
        }
    }
}
