//! The user's names for sites.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::input::whole_number;

/// Numbers below this are looked up in a list, which is far quicker than a map.
const MOST_LISTED: usize = 1 << 24;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Names {
    /// Consecutive numbers.
    Counted {
        first: i64,
        count: usize,
    },
    Numbers(Vec<i64>),
    Words(Vec<String>),
}

impl Names {
    pub fn len(&self) -> usize {
        match self {
            Self::Counted { count, .. } => *count,
            Self::Numbers(numbers) => numbers.len(),
            Self::Words(words) => words.len(),
        }
    }

    pub fn of(&self, site: usize) -> String {
        match self {
            Self::Counted { first, .. } => (first + site as i64).to_string(),
            Self::Numbers(numbers) => numbers[site].to_string(),
            Self::Words(words) => words[site].clone(),
        }
    }

    /// Two that differ only in case, a last mark or the form of their letters, as a slip of the hand would leave them.
    pub(super) fn look_alikes(&self) -> Option<[&str; 2]> {
        let Self::Words(words) = self else { return None };
        let folded = |word: &str| match word.trim_end_matches(['.', ',', ';']) {
            plain if plain.is_ascii() => plain.to_lowercase(),
            other => other.nfkc().flat_map(char::to_lowercase).collect(),
        };
        let mut seen = HashMap::new();
        words.iter().find_map(|word| Some([seen.insert(folded(word), word.as_str())?, word]))
    }

    pub fn are_words(&self) -> bool {
        matches!(self, Self::Words(_))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Label {
    Number(i64),
    Word(String),
}

/// Gives each label a number, in the order in which they come.
#[derive(Default)]
pub(super) struct Labels {
    /// For each small number, one more than its own; or 0.
    listed: Vec<u32>,
    mapped: HashMap<Label, u32>,
    seen: Vec<Label>,
}

/// `007` and `1e3` are names in their own right, but `7.0` is how a spreadsheet or NumPy writes 7.
pub(super) fn as_number(text: &str) -> Option<i64> {
    let is_padded = text.len() > 1 && text.starts_with('0') && text.as_bytes()[1].is_ascii_digit();
    let plain = text.parse().ok();
    plain.or_else(|| whole_number(text).filter(|_| text.contains(['.', ',']))).filter(|_| !is_padded)
}

/// An accent may be part of its letter or follow it, and the name is the same.
fn composed(text: &str) -> String {
    if text.is_ascii() { text.to_owned() } else { text.nfc().collect() }
}

impl Labels {
    pub fn len(&self) -> usize {
        self.seen.len()
    }

    pub fn site(&mut self, text: &str) -> u32 {
        let next = self.seen.len() as u32;
        let label = as_number(text).map_or_else(|| Label::Word(composed(text)), Label::Number);
        let site = match label {
            Label::Number(number) if (0..MOST_LISTED as i64).contains(&number) => {
                self.listed_site(number as usize, next)
            }
            _ => *self.mapped.entry(label.clone()).or_insert(next),
        };
        if site == next {
            self.seen.push(label);
        }
        site
    }

    fn listed_site(&mut self, number: usize, next: u32) -> u32 {
        if number >= self.listed.len() {
            self.listed.resize(number + 1, 0);
        }
        if self.listed[number] == 0 {
            self.listed[number] = next + 1;
        }
        self.listed[number] - 1
    }

    /// The names, and each site's place among them. Numbers are put in rising order, and words stay as they came.
    pub fn finish(self) -> (Names, Vec<u32>) {
        let value = |label: &Label| match label {
            Label::Number(number) => Some(*number),
            Label::Word(word) => word.parse().ok(),
        };
        let values: Option<Vec<i64>> = self.seen.iter().map(value).collect();
        let mut order: Vec<u32> = (0..self.seen.len() as u32).collect();
        if let Some(values) = &values {
            order.sort_by_key(|&site| values[site as usize]);
        }
        let mut places = vec![0; order.len()];
        (0..).zip(&order).for_each(|(place, &site)| places[site as usize] = place);

        let ordered = || order.iter().map(|&site| &self.seen[site as usize]);
        if ordered().all(|label| matches!(label, Label::Number(_))) {
            return (of_numbers(ordered().filter_map(value).collect()), places);
        }
        let word = |label: &Label| match label {
            Label::Number(number) => number.to_string(),
            Label::Word(word) => word.clone(),
        };
        (Names::Words(ordered().map(word).collect()), places)
    }
}

fn of_numbers(rising: Vec<i64>) -> Names {
    match rising[..] {
        [first, .., last] if last.abs_diff(first) == rising.len() as u64 - 1 => {
            Names::Counted { first, count: rising.len() }
        }
        _ => Names::Numbers(rising),
    }
}
