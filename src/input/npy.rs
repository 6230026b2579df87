//! NumPy's `.npy`: arrays of real numbers with one or two axes.

use super::{DataFile, MOST_ROWS};
use crate::base::Result;
use crate::base::names::excerpt;

const MAGIC: &[u8] = b"\x93NUMPY";

pub(crate) fn is_npy(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

/// Its rows and columns, and its entries row after row. One axis makes one row.
pub(super) fn read(file: &DataFile) -> Result<([usize; 2], Vec<f64>)> {
    let damaged = || file.error("the header of this .npy file is damaged or cut short; save it again");
    let (header, data) = split(&file.bytes[MAGIC.len()..]).ok_or_else(damaged)?;
    let sides = shape(header).ok_or_else(damaged)?;
    let size = match sides[..] {
        [length] => [1, length],
        [rows, columns] => [rows, columns],
        _ => return Err(file.error(format!("the array has {} axes; save one with one or two", sides.len()))),
    };
    if size.iter().any(|&side| side > MOST_ROWS) {
        return Err(file.error(format!("the array is {}×{}, and a side may be at most {MOST_ROWS}", size[0], size[1])));
    }

    let name = value_of("descr", header).and_then(|value| value.split(['\'', '"']).nth(1)).ok_or_else(damaged)?;
    let element = Element::named(name).ok_or_else(|| {
        file.error(format!("the type `{}` is not one that we read; save the array with astype(float)", excerpt(name)))
    })?;
    let count = size[0] * size[1];
    if data.len() != count * element.bytes {
        let (wanted, found) = (count * element.bytes, data.len());
        return Err(
            file.error(format!("its header promises {wanted} bytes of numbers, and it has {found}; is it cut short?"))
        );
    }

    let goes_by_columns = value_of("fortran_order", header).ok_or_else(damaged)?.starts_with("True");
    let entry = |index: usize| {
        let stored = if goes_by_columns { index % size[1] * size[0] + index / size[1] } else { index };
        element.value(&data[stored * element.bytes..][..element.bytes])
    };
    Ok((size, (0..count).map(entry).collect()))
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
