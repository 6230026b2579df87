//! The dictionary of attributes that networkx writes after a bond, as Python prints it.

/// Its keys and values, without quotation marks. `None` if it is malformed.
pub(super) fn dictionary(text: &str) -> Option<Vec<(&str, &str)>> {
    let inside = text.strip_prefix('{')?.strip_suffix('}')?;
    let mut items = Vec::new();
    for item in split_outside_brackets(inside, b',')? {
        match split_outside_brackets(item, b':')?[..] {
            [key, value] => items.push((unquoted(key), unwrapped(value))),
            [nothing] if nothing.trim().is_empty() => {}
            _ => return None,
        }
    }
    Some(items)
}

fn unquoted(text: &str) -> &str {
    let text = text.trim();
    let inside = |mark: char| text.strip_prefix(mark)?.strip_suffix(mark);
    inside('\'').or_else(|| inside('"')).unwrap_or(text)
}

/// NumPy prints a number as `np.float64(0.5)`.
fn unwrapped(value: &str) -> &str {
    let argument = || value.trim().strip_prefix("np.")?.split_once('(')?.1.strip_suffix(')');
    unquoted(argument().unwrap_or(value))
}

/// `None` if a bracket or a quotation is left open.
fn split_outside_brackets(text: &str, separator: u8) -> Option<Vec<&str>> {
    let mut parts = Vec::new();
    let (mut start, mut depth) = (0, 0_usize);
    let mut quotation = None;
    let mut is_escaped = false;
    for (place, byte) in text.bytes().enumerate() {
        match (quotation, byte) {
            _ if is_escaped => is_escaped = false,
            (Some(_), b'\\') => is_escaped = true,
            (Some(mark), _) if byte == mark => quotation = None,
            (None, b'\'' | b'"') => quotation = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') => depth = depth.checked_sub(1)?,
            (None, _) if byte == separator && depth == 0 => {
                parts.push(&text[start..place]);
                start = place + 1;
            }
            _ => {}
        }
    }
    parts.push(&text[start..]);
    (depth == 0 && quotation.is_none()).then_some(parts)
}
