//! From a file's bytes to text, and from text to lines.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::{Error, Result};

pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => utf_32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => utf_32(rest, u32::from_be_bytes),
        _ => {
            let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
            encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..])
        }
    };
    text.filter(|text| !text.contains('\0')).ok_or_else(|| {
        Error::input("this is not text in UTF-8, UTF-16 or Windows-1252, or it holds a zero byte; save it as UTF-8")
    })
}

/// Our files are mostly ASCII, so in UTF-16 most letters have a zero on one side.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let pairs = bytes[..bytes.len().min(256)].as_chunks::<2>().0;
    let has_zeros = |side: usize| 2 * pairs.iter().filter(|pair| pair[side] == 0).count() > pairs.len();
    match std::str::from_utf8(bytes) {
        _ if has_zeros(1) => UTF_16LE,
        _ if has_zeros(0) => UTF_16BE,
        Ok(_) => UTF_8,
        Err(_) => WINDOWS_1252,
    }
}

fn utf_32(bytes: &[u8], number: fn([u8; 4]) -> u32) -> Option<Cow<'static, str>> {
    let (units, []) = bytes.as_chunks() else { return None };
    units.iter().map(|&unit| char::from_u32(number(unit))).collect()
}

/// Each line with its number, whether lines end in LF, CRLF or CR.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = (u32, &str)> {
    let mut rest = Some(text);
    let next_line = move || {
        let text = rest?;
        let end = text.bytes().position(|byte| byte == b'\n' || byte == b'\r');
        rest = end.map(|end| text[end..].strip_prefix("\r\n").unwrap_or(&text[end + 1..]));
        Some(&text[..end.unwrap_or(text.len())])
    };
    (1..=u32::MAX).zip(std::iter::from_fn(next_line))
}

/// Without white space, or the unseen marks that joining and pasting files leaves.
pub(crate) fn trim(text: &str) -> &str {
    let is_plain = |byte: Option<&u8>| byte.is_none_or(u8::is_ascii_graphic);
    if is_plain(text.as_bytes().first()) && is_plain(text.as_bytes().last()) {
        return text;
    }
    text.trim_matches(|letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\u{1a}'))
}
