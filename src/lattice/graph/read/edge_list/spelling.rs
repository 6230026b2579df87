//! What the names in an edge list show: a slip among them, or numbers that were written as decimals.

use std::collections::HashSet;

use crate::base::Result;
use crate::base::names::quoted;
use crate::input::{Row, Table, is_number};
use crate::lattice::graph::builder::Builder;
use crate::lattice::graph::labels::{Labels, decimal_number, plain_number};
use crate::lattice::graph::read::Format;

pub(super) struct Spelling {
    /// Whether a name may be a fraction. Otherwise that is more likely a weight in the wrong column.
    allows_fractions: bool,
    rows: usize,
    /// The rows that name a site by a word, and the first such word with its line.
    rows_with_words: usize,
    first_word: Option<(u32, String)>,
    /// For each of the two columns, whether it has plain numbers, and whether it has others.
    kinds: [[bool; 2]; 2],
}

impl Spelling {
    pub fn new(allows_fractions: bool) -> Self {
        Self { allows_fractions, rows: 0, rows_with_words: 0, first_word: None, kinds: [[false; 2]; 2] }
    }

    pub fn note(&mut self, table: &Table, row: &Row, names: &[&str]) -> Result<()> {
        self.rows += 1;
        let mut word = None;
        for (kinds, &name) in self.kinds.iter_mut().zip(names) {
            let is_plain = plain_number(name).is_some();
            kinds[usize::from(!is_plain)] = true;
            if is_plain {
                continue;
            }

            let is_fraction = is_number(name) && name.contains(['.', ',']) && decimal_number(name).is_none();
            let is_dictionary = name.starts_with('{') && (name == "{}" || name.contains("':"));
            if (is_fraction || is_dictionary) && !self.allows_fractions {
                let message = format!(
                    "{} is {}, where a site should be; the two sites come first, and then the weight. If it is a name, \
                     give `{}`",
                    quoted(name),
                    if is_fraction { "a fraction" } else { "a dictionary" },
                    Format::EdgeList.setting()
                );
                return Err(table.error(row.line, message));
            }
            // `nan` and `inf` are numbers to a parser, and gaps to whoever wrote the file.
            let is_word = !is_number(name) || name.ends_with(char::is_alphabetic);
            word = word.or(is_word.then_some(name));
        }

        if let Some(word) = word {
            self.rows_with_words += 1;
            self.first_word.get_or_insert_with(|| (row.line, quoted(word)));
        }
        Ok(())
    }

    /// The final names. With `is_settled`, what could be a name is one.
    pub fn settle(self, table: &Table, builder: &mut Builder, labels: Labels, is_settled: bool) -> Result<Labels> {
        if !is_settled {
            self.refuse_stray_word(table)?;
            refuse_name_with_comment(table, &labels)?;
        }
        let are_decimals =
            labels.words().next().is_some() && labels.words().all(|(_, word)| decimal_number(word).is_some());
        if !are_decimals {
            return Ok(labels);
        }

        let mut numbers = Labels::for_file(table.file);
        let mut sites = Vec::new();
        let mut decimals = HashSet::new();
        let is_by_column = !self.kinds.contains(&[true; 2]);
        for site in 0..labels.len() as u32 {
            let name = labels.name(site);
            let decimal = decimal_number(&name);
            let count = numbers.len();
            sites.push(numbers.site(&decimal.map_or_else(|| name.clone(), |number| number.to_string())));

            // pandas writes one column as decimals if it has a gap. Two spellings within a column may be two names.
            let is_new_decimal = decimal.is_none_or(|number| decimals.insert(number));
            if numbers.len() > count || (is_by_column && is_new_decimal) {
                continue;
            }
            if is_settled {
                return Ok(labels);
            }
            return Err(table.file.error(format!(
                "{} is written in two ways, which could be one site or two; write it alike, or give `{}` to keep them apart",
                quoted(&name),
                Format::EdgeList.setting()
            )));
        }
        builder.renumber(|site| sites[site as usize]);
        builder.remarks.push("sites written as decimals are whole numbers".to_owned());
        Ok(numbers)
    }

    /// A rare word among numbers is more likely a slip or a footer than a site.
    fn refuse_stray_word(&self, table: &Table) -> Result<()> {
        let is_rare = 20 * self.rows_with_words <= self.rows || (self.rows_with_words == 1 && self.rows > 2);
        if !is_rare {
            return Ok(());
        }
        let Some((line, word)) = self.first_word.as_ref() else { return Ok(()) };
        let message = format!(
            "{word} is not a number, as the other sites are; correct it, begin the line with # if it is a comment, or \
             give `{}` if it is a name",
            Format::EdgeList.setting()
        );
        Err(table.error(*line, message))
    }
}

/// `Bob # a note` beside `Bob` is a comment, and `Room # 1` beside `Room` is a name.
fn refuse_name_with_comment(table: &Table, labels: &Labels) -> Result<()> {
    let stems: HashSet<_> = labels.words().filter_map(|(_, word)| Some(word.split_once(" # ")?.0.trim())).collect();
    let Some((_, stem)) = labels.words().find(|(_, word)| stems.contains(word)) else { return Ok(()) };
    Err(table.file.error(format!(
        "the # after {} could begin a comment, or be part of a name; remove a comment, and for a name give `{}`",
        quoted(stem),
        Format::EdgeList.setting()
    )))
}
