//! Files as people save them, and as accidents leave them.

use proptest::prelude::*;

/// `text` with some bytes changed, removed, repeated or cut off.
pub fn mutated(text: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), prop::sample::select(b"0123456789 \n\t,;.-e\"#%{}".to_vec())];
    prop::collection::vec((any::<prop::sample::Index>(), 0..7_u8, byte), 1..5).prop_map(move |edits| {
        let mut bytes = text.clone();
        for (place, kind, byte) in edits {
            let place = place.index(bytes.len() + 1);
            match kind {
                0 => bytes.truncate(place),
                1 | 2 => drop(bytes.splice(place..bytes.len().min(place + 1), [byte])),
                3 => drop(bytes.drain(place..bytes.len().min(place + usize::from(byte % 8)))),
                4 => drop(bytes.splice(place..place, [byte; 19])),
                _ => bytes.insert(place, byte),
            }
        }
        bytes
    })
}

/// How a table may be saved: its separator, line end, decimal mark, quotation marks, encoding and clutter.
#[derive(Debug, Clone, Copy)]
pub struct Saving {
    pub separator: &'static str,
    line_end: &'static str,
    has_decimal_commas: bool,
    is_quoted: bool,
    encoding: u8,
    has_clutter: bool,
}

pub fn any_saving() -> impl Strategy<Value = Saving> {
    let separator = prop::sample::select(vec![" ", "   ", "\t", ",", ", ", ";", "; ", "|"]);
    (separator, prop::sample::select(vec!["\n", "\r\n", "\r"]), any::<[bool; 3]>(), 0..5_u8).prop_map(
        |(separator, line_end, [has_decimal_commas, is_quoted, has_clutter], encoding)| Saving {
            separator,
            line_end,
            has_decimal_commas,
            is_quoted: is_quoted || (has_decimal_commas && separator.starts_with(',')),
            encoding,
            has_clutter,
        },
    )
}

impl Saving {
    /// A line of `text` that begins with a mark stays as it is. In the others, spaces part the cells.
    pub fn apply(self, text: &str) -> Vec<u8> {
        let cell = |cell: &str| {
            let cell = if self.has_decimal_commas { cell.replace('.', ",") } else { cell.to_owned() };
            if self.is_quoted { format!("\"{cell}\"") } else { cell }
        };
        let row = |line: &str| line.split(' ').map(cell).collect::<Vec<_>>().join(self.separator);
        let mut lines: Vec<_> =
            text.lines().map(|line| if line.starts_with(['#', '%']) { line.to_owned() } else { row(line) }).collect();
        if self.has_clutter {
            lines.splice(1..1, [String::new(), "# a comment, with; marks".to_owned(), self.separator.repeat(2)]);
            lines.iter_mut().for_each(|line| line.push_str(self.separator));
            lines.push(String::new());
        }

        let text = lines.join(self.line_end);
        match self.encoding {
            0 => text.into_bytes(),
            1 => format!("\u{feff}{text}").into_bytes(),
            2 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            3 => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        }
    }
}
