//! A RON value that knows where it stands in its file.
//!
//! `ron` splits a value into its parts, each borrowed from the source, so every error can name a line and column.

use std::fmt;
use std::marker::PhantomData;

use ron::value::RawValue;
use serde::de::{Deserialize, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::tidy::{comment_length, string_length, word_length};
use crate::base::{Error, Parameter, Result, names};

/// A valid scene nests six deep.
const DEEPEST: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    file: &'a str,
    /// Whether a line and column would mean anything to the user.
    has_lines: bool,
    source: &'a str,
    /// A slice of `source`.
    pub text: &'a str,
}

impl<'a> Node<'a> {
    /// Checks the syntax of the whole file.
    pub fn root(file: &'a str, source: &'a str) -> Result<Self> {
        Self { file, has_lines: true, source, text: source }.checked()
    }

    /// The same for text that we made from an argument, whose errors name only that.
    pub fn unplaced(argument: &'a str, source: &'a str) -> Result<Self> {
        Self { file: argument, has_lines: false, source, text: source }.checked()
    }

    fn checked(self) -> Result<Self> {
        self.check_nesting()?;
        let mut start = skip_blanks(self.source);
        while let Some((_, rest)) = start.strip_prefix("#!").and_then(|attribute| attribute.split_once(']')) {
            start = skip_blanks(rest);
        }
        if start.is_empty() {
            return Err(self.error("the file is empty; the least scene is `(model: Clock())`"));
        }
        self.parse(PhantomData::<IgnoredAny>)?;
        Ok(self.part(start))
    }

    /// Parsing takes time exponential in the depth, so count brackets first.
    fn check_nesting(self) -> Result<()> {
        let (mut rest, mut depth) = (skip_blanks(self.text), 0_usize);
        while let Some(letter) = rest.chars().next() {
            match letter {
                '(' | '[' | '{' => depth += 1,
                ')' | ']' | '}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth > DEEPEST {
                return Err(self
                    .part(rest)
                    .error(format!("brackets nest more than {DEEPEST} deep; a scene needs six")));
            }
            let token = string_length(rest).unwrap_or_else(|| word_length(rest).max(letter.len_utf8()));
            rest = skip_blanks(&rest[token..]);
        }
        Ok(())
    }

    fn part(self, text: &'a str) -> Self {
        Self { text, ..self }
    }

    fn offset(self) -> usize {
        self.text.as_ptr().addr() - self.source.as_ptr().addr()
    }

    /// Puts this node's place before an error.
    pub fn locate(self, error: Error) -> Error {
        if !self.has_lines {
            return error.at(self.file);
        }
        let before = &self.source[..self.offset()];
        let column = before.chars().rev().take_while(|&letter| letter != '\n').count() + 1;
        error.at(format_args!("{}:{}:{column}", self.file, before.matches('\n').count() + 1))
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        self.locate(Error::input(message))
    }

    fn expected(self, what: &str) -> Error {
        self.error(format!("expected {what}, found `{}`", names::excerpt(self.text)))
    }

    fn parse<T: DeserializeSeed<'a>>(self, seed: T) -> Result<T::Value> {
        let options = ron::Options::default().with_recursion_limit(4 * DEEPEST);
        options.from_str_seed(self.text, seed).map_err(|failure| {
            let end = failure.span.end;
            let line_start: usize =
                self.text.split_inclusive('\n').take(end.line.saturating_sub(1)).map(str::len).sum();
            let line = &self.text[line_start..];
            let at = self
                .part(&line[line.char_indices().nth(end.col.saturating_sub(1)).map_or(line.len(), |found| found.0)..]);
            at.error(syntax_message(&failure.code, &self.source[..at.offset()], at.text))
        })
    }

    /// Splits `Name(…)` into its name, which may be empty, and the rest.
    pub fn named(self) -> (Self, Self) {
        let end = word_length(self.text);
        (self.part(&self.text[..end]), self.part(skip_blanks(&self.text[end..])))
    }

    /// The fields of `(…)`, or of `Name(…)` with one of these names.
    pub fn fields_of(self, valid: &[&str]) -> Result<Vec<(Self, Self)>> {
        let (name, body) = self.named();
        if name.text.is_empty() || valid.iter().any(|valid| names::fold(valid) == names::fold(name.text)) {
            return body.fields();
        }
        Err(self.expected(&format!("`(name: value, …)` or `{}(name: value, …)`", valid[0])))
    }

    /// Whether this is the parameter's key, or the symbol that the window gives it.
    pub fn names(self, parameter: &Parameter) -> bool {
        parameter.is_named(self.text)
    }

    /// The names and values in `(name: value, …)`. Nothing at all counts as `()`.
    pub fn fields(self) -> Result<Vec<(Self, Self)>> {
        if self.text.is_empty() {
            return Ok(Vec::new());
        }
        let raw = self.parse(Fields).map_err(|_| self.expected("fields such as `(name: value)`"))?;
        let fields: Vec<_> =
            raw.into_iter().map(|(name, value)| (self.part(name), self.part(value.trim().get_ron()))).collect();
        // Later fields need no check: no struct has so many, so one of these is unknown or repeated.
        for (index, (name, _)) in fields.iter().enumerate().take(64) {
            if fields[..index].iter().any(|(earlier, _)| earlier.text == name.text) {
                return Err(name.error(format!("`{}` is given twice; keep one", names::excerpt(name.text))));
            }
        }
        Ok(fields)
    }

    /// The values in `[a, b]`, `(a, b)` or `(a, b, c)`.
    pub fn items(self) -> Result<Vec<Self>> {
        let items = if self.text.starts_with('(') {
            let pair = self.parse(PhantomData::<[&RawValue; 2]>).map(Vec::from);
            let triple = |_| self.parse(PhantomData::<[&RawValue; 3]>).map(Vec::from);
            pair.or_else(triple).map_err(|_| self.expected("a pair such as `(20, 20)`, or three numbers"))
        } else {
            self.parse(PhantomData::<Vec<&RawValue>>).map_err(|_| self.expected("a list in square brackets"))
        };
        Ok(items?.into_iter().map(|item| self.part(item.trim().get_ron())).collect())
    }

    /// The values in `[…]`.
    pub fn list(self) -> Result<Vec<Self>> {
        if self.text.starts_with('[') { self.items() } else { Err(self.expected("a list in square brackets")) }
    }

    /// The values in `[…]` or `(…)`, however many.
    pub fn parts(self) -> Result<Vec<Self>> {
        if !self.text.starts_with('(') {
            return self.list();
        }
        let parts = self.parse(Tuple).map_err(|_| self.expected("numbers in brackets, such as `(0.5, 0)`"))?;
        Ok(parts.into_iter().map(|part| self.part(part.trim().get_ron())).collect())
    }

    /// The keys and values in `{"key": value, …}`.
    pub fn entries(self) -> Result<Vec<(Self, Self)>> {
        let entries = self.parse(Entries).map_err(|_| self.expected("names and values such as `{\"y\": 0.5}`"))?;
        let node = |raw: &'a RawValue| self.part(raw.trim().get_ron());
        Ok(entries.into_iter().map(|(key, value)| (node(key), node(value))).collect())
    }

    pub fn value<T: Deserialize<'a>>(self, what: &str) -> Result<T> {
        self.parse(PhantomData).map_err(|_| self.expected(what))
    }

    /// A number in decimal digits, without the `_` that may group them or a type after them. Other text is unchanged.
    pub fn digits(self) -> Result<String> {
        if self.text.starts_with("Some") || self.text == "None" {
            return Err(self.error("write an optional value bare, without Some(…), or leave it out"));
        }
        let text = self.text.replace('_', "");
        if text.parse::<f64>().is_ok() {
            return Ok(text);
        }
        Ok(match ron::from_str(self.text) {
            // The digits as written are more precise than an f32.
            Ok(ron::Value::Number(ron::Number::F32(_) | ron::Number::F64(_))) => {
                text.replace("f32", "").replace("f64", "")
            }
            Ok(ron::Value::Number(whole)) => ron::to_string(&whole).unwrap_or(text),
            _ => text,
        })
    }

    pub fn number(self, parameter: &Parameter) -> Result<f64> {
        parameter.parse(&self.digits()?).map_err(|error| self.locate(error))
    }

    /// `[[1, 2], [3, 4]]`, or the same with pairs or triples in round brackets.
    pub fn rows(self, parameter: &Parameter) -> Result<Vec<Vec<f64>>> {
        self.items()?.into_iter().map(|row| row.numbers(parameter)).collect()
    }

    pub fn numbers(self, parameter: &Parameter) -> Result<Vec<f64>> {
        let items = self.items()?;
        // In `[2,7, 2,7]` the commas are of two kinds, and reading four numbers would be a silent guess.
        let is_whole = |item: &Self| !item.text.contains('.');
        let touching = |pair: &&[Self]| pair[0].offset() + pair[0].text.len() + 1 == pair[1].offset();
        let tight = items.windows(2).filter(touching).count();
        if items.iter().all(is_whole) && tight > 0 && tight + 1 < items.len() {
            return Err(
                self.error(format!("{} looks as if it has decimal commas; write decimal points", parameter.key))
            );
        }
        items.into_iter().map(|item| item.number(parameter)).collect()
    }
}

fn syntax_message(code: &ron::Error, before: &str, after: &str) -> String {
    let is_digit = |letter: char| letter.is_ascii_digit();
    let before_number = before.trim_end_matches(is_digit);
    let after_comma = before_number.strip_suffix(',').is_some_and(|earlier| earlier.ends_with(is_digit));
    if after_comma && (before_number.len() < before.len() || after.starts_with(is_digit)) {
        return "a number has a decimal comma; write a decimal point, as in 0.5".to_owned();
    }
    if after.trim().is_empty() {
        return "the scene ends too soon; is a closing bracket or quote missing?".to_owned();
    }
    names::shorten(
        &format!("{code}, near `{}`", names::shorten(after.lines().next().unwrap_or_default().trim(), 24)),
        200,
    )
}

/// The text after any white space and comments.
pub(super) fn skip_blanks(text: &str) -> &str {
    let mut text = text.trim_start();
    while let Some(length) = comment_length(text) {
        text = text[length..].trim_start();
    }
    text
}

/// Reads a struct of any fields, leaving their values unparsed.
struct Fields;

impl<'a> DeserializeSeed<'a> for Fields {
    type Value = Vec<(&'a str, &'a RawValue)>;

    fn deserialize<D: Deserializer<'a>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_struct("", &[], Pairs(PhantomData))
    }
}

/// The same for a map, whose keys stay unparsed too.
struct Entries;

impl<'a> DeserializeSeed<'a> for Entries {
    type Value = Vec<(&'a RawValue, &'a RawValue)>;

    fn deserialize<D: Deserializer<'a>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_map(Pairs(PhantomData))
    }
}

struct Pairs<Key>(PhantomData<Key>);

impl<'a, Key: Deserialize<'a>> Visitor<'a> for Pairs<Key> {
    type Value = Vec<(Key, &'a RawValue)>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("fields")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

/// Reads a tuple of any length, leaving its values unparsed.
struct Tuple;

impl<'a> DeserializeSeed<'a> for Tuple {
    type Value = Vec<&'a RawValue>;

    fn deserialize<D: Deserializer<'a>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_tuple(0, self)
    }
}

impl<'a> Visitor<'a> for Tuple {
    type Value = Vec<&'a RawValue>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a tuple")
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut items: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).collect()
    }
}
