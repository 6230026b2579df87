//! The user's names for sites.

use std::borrow::Cow;
use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::input::{DataFile, whole_number};

/// Numbers below this are looked up in a list, which is far quicker than a map.
const MOST_LISTED: usize = 1 << 24;
/// In a list or a map that may just have doubled.
const BYTES_A_NAME: usize = 72;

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
        let folded = |word: &str| match word.trim().trim_end_matches(['.', ',', ';']) {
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

#[derive(Clone)]
enum Label {
    /// A whole number in its plainest form, so that it prints as it was typed.
    Number(i64),
    Word(String),
}

/// Gives each name a number, in the order in which they come.
pub(super) struct Labels {
    /// For each small number, one more than its own; or 0.
    listed: Vec<u32>,
    most_listed: usize,
    numbers: HashMap<i64, u32>,
    words: HashMap<String, u32>,
    seen: Vec<Label>,
    /// What the words take, about.
    bytes_of_words: usize,
}

/// Not `007`, `+7` or `-0`, which are names in their own right.
pub(super) fn plain_number(text: &str) -> Option<i64> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let is_plain = text == "0" || digits.starts_with(|first: char| ('1'..='9').contains(&first));
    if is_plain { text.parse().ok() } else { None }
}

/// The 7 that a spreadsheet or NumPy writes as `7.0`, `7E+00` or `7.00e+00`.
pub(super) fn decimal_number(text: &str) -> Option<i64> {
    if text
        .split_once(['e', 'E'])
        .is_some_and(|(digits, power)| plain_number(digits).is_some() && power.starts_with('+'))
    {
        return whole_number(text);
    }
    let (whole, fraction) = text.split_once(['.', ','])?;
    plain_number(whole)?;
    let is_decimal =
        fraction.contains(['e', 'E']) || (!fraction.is_empty() && fraction.bytes().all(|byte| byte == b'0'));
    if is_decimal { whole_number(text) } else { None }
}

impl Labels {
    pub fn for_file(file: &DataFile) -> Self {
        Self {
            listed: Vec::new(),
            most_listed: file.bytes.len().min(MOST_LISTED),
            numbers: HashMap::new(),
            words: HashMap::new(),
            seen: Vec::new(),
            bytes_of_words: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.seen.len()
    }

    /// What it takes, and will take to finish, about.
    pub fn bytes(&self) -> usize {
        4 * self.listed.capacity() + BYTES_A_NAME * (self.seen.len() + self.numbers.len()) + self.bytes_of_words
    }

    /// A name that is new makes a new site.
    pub fn site(&mut self, text: &str) -> u32 {
        let next = self.seen.len() as u32;
        let Some(number) = plain_number(text) else { return self.site_of_word(text, next) };
        let site = match usize::try_from(number) {
            Ok(index) if index < self.most_listed => self.listed_site(index, next),
            _ => *self.numbers.entry(number).or_insert(next),
        };
        if site == next {
            self.seen.push(Label::Number(number));
        }
        site
    }

    /// An accent may be part of its letter or follow it, and the name is the same.
    fn site_of_word(&mut self, text: &str, next: u32) -> u32 {
        let composed = if text.is_ascii() { Cow::Borrowed(text) } else { Cow::Owned(text.nfc().collect()) };
        if let Some(&site) = self.words.get(&*composed) {
            return site;
        }
        self.words.insert(composed.into_owned(), next);
        self.seen.push(Label::Word(text.to_owned()));
        self.bytes_of_words += 4 * (text.len() + BYTES_A_NAME);
        next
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

    pub fn name(&self, site: u32) -> String {
        match &self.seen[site as usize] {
            Label::Number(number) => number.to_string(),
            Label::Word(word) => word.clone(),
        }
    }

    /// The names that are not plain numbers, each with its site.
    pub fn words(&self) -> impl Iterator<Item = (u32, &str)> {
        (0..).zip(&self.seen).filter_map(|(site, label)| match label {
            Label::Number(_) => None,
            Label::Word(word) => Some((site, word.as_str())),
        })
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

        let names = match values {
            Some(values) if self.words.is_empty() => {
                of_numbers(order.iter().map(|&site| values[site as usize]).collect())
            }
            _ => Names::Words(order.iter().map(|&site| self.name(site)).collect()),
        };
        (names, places)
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
