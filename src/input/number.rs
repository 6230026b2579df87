//! Numbers as spreadsheets and people write them.

/// Squares and sums of larger numbers could overflow.
pub(crate) const LARGEST: f64 = 1e30;
/// Marks that only ever group thousands.
const GROUPERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// What one cell says by itself.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Reading {
    /// With the decimal mark that it shows the file to have, if it shows any.
    Sure(f64, Option<char>),
    /// Such as `1,234`: its value if the mark is the decimal one, and if it groups thousands.
    Doubtful { mark: char, decimal: f64, grouped: f64 },
}

pub(crate) fn is_number(text: &str) -> bool {
    read(text).is_some()
}

/// Such as `12`, `12.0` or `1.2e+01`.
pub(crate) fn whole_number(text: &str) -> Option<i64> {
    text.parse().ok().or_else(|| {
        let value = match read(text)? {
            Reading::Sure(value, _) | Reading::Doubtful { decimal: value, .. } => value,
        };
        (value.fract() == 0.0 && value.abs() < 1e15).then_some(value as i64)
    })
}

/// Whether these are 0, 1, 2, … or 1, 2, 3, …, as pandas and R number rows and columns.
pub(crate) fn is_counting<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let mut numbers = cells.map(whole_number).peekable();
    let first = i64::from(numbers.peek() == Some(&Some(1)));
    numbers.zip(first..).all(|(number, wanted)| number == Some(wanted))
}

pub(super) fn read(text: &str) -> Option<Reading> {
    if let Ok(value) = text.parse() {
        return Some(with_one_mark(text, '.', value));
    }
    if !text.starts_with(|first: char| first.is_ascii_digit() || "+-−–.,".contains(first)) {
        return None;
    }

    // Fortran writes its exponent with a D.
    let text = text.replace(['−', '–'], "-").replace(['D', 'd'], "e");
    let last_mark = text.rfind(['.', ',']).map(|place| text.split_at(place));
    let Some((whole, fraction)) = last_mark else {
        return Some(Reading::Sure(ungrouped(&text, None)?.parse().ok()?, None));
    };
    let (mark, other) = if fraction.starts_with('.') { ('.', ',') } else { (',', '.') };
    if whole.contains(mark) {
        return Some(Reading::Sure(ungrouped(&text, Some(mark))?.parse().ok()?, Some(other)));
    }

    let value = format!("{}.{}", ungrouped(whole, Some(other))?, &fraction[1..]).parse().ok()?;
    Some(with_one_mark(&text, mark, value))
}

fn with_one_mark(text: &str, mark: char, decimal: f64) -> Reading {
    let Some((whole, fraction)) = text.split_once(mark) else { return Reading::Sure(decimal, None) };
    if is_first_group(whole) && is_later_group(fraction) {
        return Reading::Doubtful { mark, decimal, grouped: (1000.0 * decimal).round() };
    }
    Reading::Sure(decimal, Some(mark))
}

/// The digits without the marks between their thousands; `None` if those stand anywhere else.
fn ungrouped(text: &str, mark: Option<char>) -> Option<String> {
    let groups: Vec<_> = text.split(|letter: char| Some(letter) == mark || GROUPERS.contains(&letter)).collect();
    let is_regular = is_first_group(groups[0]) && groups[1..].iter().all(|group| is_later_group(group));
    (groups.len() == 1 || is_regular).then(|| groups.concat())
}

fn is_first_group(text: &str) -> bool {
    let digits = text.trim_start_matches(['+', '-']);
    (1..=3).contains(&digits.len()) && !digits.starts_with('0') && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_later_group(text: &str) -> bool {
    text.len() == 3 && text.bytes().all(|byte| byte.is_ascii_digit())
}
