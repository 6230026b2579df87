//! From a scene as people type or paste it to plain RON. Lines stay where they were, for the sake of messages.

/// Quotation marks that a word processor puts in place of `"`.
const CURLY_QUOTES: [char; 9] = ['“', '”', '„', '‟', '«', '»', '‘', '’', '‚'];

/// Mends what can have only one meaning, and leaves the insides of strings and comments alone.
pub(super) fn tidy(source: &str) -> String {
    let source = source.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    let mut rest = source.as_str();
    let mut tidied = String::with_capacity(source.len() + 1);
    while !rest.is_empty() {
        let used = mend_next(rest, &mut tidied);
        rest = &rest[used..];
    }
    // This ends a comment on the last line.
    tidied + "\n"
}

/// Writes the first token of `text` as RON has it, and returns its length in `text`.
fn mend_next(text: &str, out: &mut String) -> usize {
    if let Some(length) = comment_length(text).or_else(|| string_length(text)) {
        out.push_str(&text[..length]);
        return length;
    }
    if let Some((inside, length)) = curly_string(text) {
        out.push_str(&ron::to_string(inside).unwrap_or_default());
        return length;
    }
    if let Some((sides, length)) = product(text) {
        out.extend(["(", &sides.join(","), ")"]);
        return length;
    }
    if text.starts_with('#') && !text[1..].trim_start().starts_with('!') {
        return line_length(text);
    }
    let word = word_length(text);
    if word > 0 {
        // The `#` of a raw name, as in `r#size`, begins no comment.
        let length = if text.starts_with("r#") { 2 } else { word };
        out.push_str(&text[..length]);
        return length;
    }
    let letter = text.chars().next().unwrap_or(' ');
    out.push(plain(letter));
    letter.len_utf8()
}

fn plain(letter: char) -> char {
    match letter {
        '=' => ':',
        '−' | '‐' | '‑' | '‒' | '–' | '—' => '-',
        '\n' | '\t' => letter,
        '\u{200b}'..='\u{200d}' | '\u{2060}' | '\u{feff}' => ' ',
        _ if letter.is_whitespace() => ' ',
        _ => letter,
    }
}

fn line_length(text: &str) -> usize {
    text.find('\n').unwrap_or(text.len())
}

/// The length of the name or number that `text` begins with.
pub(super) fn word_length(text: &str) -> usize {
    text.find(|letter: char| !(letter.is_alphanumeric() || letter == '_')).unwrap_or(text.len())
}

/// The length of the comment that `text` begins with. One that never ends takes the rest.
pub(super) fn comment_length(text: &str) -> Option<usize> {
    if text.starts_with("//") {
        return Some(line_length(text));
    }
    if !text.starts_with("/*") {
        return None;
    }
    let (mut depth, mut length) = (1, 2);
    while depth > 0 && length < text.len() {
        match text.as_bytes()[length..] {
            [b'/', b'*', ..] => (depth, length) = (depth + 1, length + 2),
            [b'*', b'/', ..] => (depth, length) = (depth - 1, length + 2),
            _ => length += 1,
        }
    }
    Some(length)
}

/// The length of the string, plain or raw, that `text` begins with. One that never ends takes the rest.
pub(super) fn string_length(text: &str) -> Option<usize> {
    if let Some(after_r) = text.strip_prefix('r') {
        let hashes = after_r.len() - after_r.trim_start_matches('#').len();
        let inside = after_r[hashes..].strip_prefix('"')?;
        let closing = format!("\"{}", &after_r[..hashes]);
        return Some(inside.find(&closing).map_or(text.len(), |end| text.len() - inside.len() + end + closing.len()));
    }
    let mut letters = text.strip_prefix('"')?.chars();
    while let Some(letter) = letters.next().filter(|&letter| letter != '"') {
        if letter == '\\' {
            letters.next();
        }
    }
    Some(text.len() - letters.as_str().len())
}

/// The inside and whole length of “text in curly quotes”. It may hold quotes itself, so it ends at the first that
/// the end of a field follows. One that never ends takes the rest.
fn curly_string(text: &str) -> Option<(&str, usize)> {
    let inside = text.strip_prefix(CURLY_QUOTES)?;
    let is_quote = |letter: char| letter == '"' || CURLY_QUOTES.contains(&letter);
    let mut ends = inside.match_indices(is_quote).map(|(place, quote)| (place, &inside[place + quote.len()..]));
    let (place, after) = ends.find(|(_, after)| ends_a_field(after)).unwrap_or((inside.len(), ""));
    Some((&inside[..place], text.len() - after.len()))
}

/// Whether a bracket, a comment or the next field comes now.
fn ends_a_field(text: &str) -> bool {
    let text = text.trim_start();
    let next = text.strip_prefix(',').map(str::trim_start);
    let names_a_field = |next: &str| next[word_length(next)..].trim_start().starts_with([':', '=']);
    next.unwrap_or(text).starts_with([')', '/', '#']) || next.is_some_and(names_a_field)
}

/// The sides in `20x30` or `8 × 8 × 12`, and its length. `0x10` is a number.
fn product(text: &str) -> Option<(Vec<&str>, usize)> {
    let is_space = |letter: char| plain(letter) == ' ';
    let (mut sides, mut length, mut next) = (Vec::new(), 0, Some(text));
    while let Some(rest) = next {
        let after = rest.trim_start_matches(|letter: char| letter.is_ascii_digit());
        if after.len() == rest.len() {
            break;
        }
        sides.push(&rest[..rest.len() - after.len()]);
        length = text.len() - after.len();
        let times = after.trim_start_matches(is_space).strip_prefix(['x', 'X', '×']);
        next = times.map(|rest| rest.trim_start_matches(is_space));
    }
    (sides.len() > 1 && sides[0] != "0").then_some((sides, length))
}
