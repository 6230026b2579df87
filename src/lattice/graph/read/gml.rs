//! GML: keys with values, where a value is a word, a quotation, or more keys in square brackets.

use std::borrow::Cow;

use super::ReadOptions;
use super::network::{LineFinder, Network, Owner};
use crate::base::names::quoted;
use crate::base::{Error, Result};
use crate::input::DataFile;
use crate::input::text::trim;
use crate::lattice::Graph;

/// Such as `Creator` and `Version`.
const MOST_KEYS_BEFORE_GRAPH: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    /// Without its quotation marks.
    Text(&'a str),
    Unclosed,
    End,
}

struct Tokens<'a> {
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    fn next(&mut self) -> Token<'a> {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self.rest[self.rest.find(['\n', '\r']).unwrap_or(self.rest.len())..].trim_start();
        }

        let (token, length) = match self.rest.as_bytes().first() {
            None => (Token::End, 0),
            Some(b'[') => (Token::Open, 1),
            Some(b']') => (Token::Close, 1),
            Some(b'"') => match self.rest[1..].find('"') {
                Some(length) => (Token::Text(&self.rest[1..=length]), length + 2),
                None => (Token::Unclosed, 0),
            },
            Some(_) => {
                let ends_word = |letter: char| letter.is_whitespace() || matches!(letter, '[' | ']' | '"');
                let length = self.rest.find(ends_word).unwrap_or(self.rest.len());
                (Token::Word(&self.rest[..length]), length)
            }
        };
        self.rest = &self.rest[length..];
        token
    }
}

pub(super) fn is_gml(text: &str) -> bool {
    let mut tokens = Tokens { rest: trim(text) };
    for _ in 0..MOST_KEYS_BEFORE_GRAPH {
        match (tokens.next(), tokens.next()) {
            (Token::Word("graph"), Token::Open) => return true,
            (Token::Word(_), Token::Word(_) | Token::Text(_)) => {}
            _ => break,
        }
    }
    false
}

enum Value<'a> {
    Plain(Cow<'a, str>),
    /// Its opening bracket has been read.
    List,
}

struct Document<'a> {
    file: &'a DataFile,
    tokens: Tokens<'a>,
    lines: LineFinder<'a>,
    network: Network<'a>,
}

pub(super) fn read(file: &DataFile, text: &str, options: &ReadOptions) -> Result<Graph> {
    let network = Network::new(file, "GML", options)?;
    let mut document = Document { file, tokens: Tokens { rest: trim(text) }, lines: LineFinder::new(text), network };
    let mut has_graph = false;
    while let Some((key, value)) = document.pair(Token::End)? {
        match (key, value) {
            ("graph", Value::List) if !has_graph => {
                document.read_graph()?;
                has_graph = true;
            }
            ("graph", _) => return Err(document.error("here is a second graph; save one by itself")),
            (_, value) => document.pass_over(key, &value)?,
        }
    }
    document.network.finish()
}

impl<'a> Document<'a> {
    fn line(&mut self) -> u32 {
        self.lines.of(self.tokens.rest)
    }

    fn error(&mut self, message: impl Into<String>) -> Error {
        let line = self.line();
        self.file.error_at(line, message)
    }

    fn unexpected(&mut self, token: Token, wanted: &str) -> Error {
        match token {
            Token::End | Token::Unclosed => {
                self.error("a bracket or a quotation is not closed; is the file cut short?")
            }
            _ => self.error(format!("expected {wanted} here; correct the file")),
        }
    }

    /// The next key and its value, or `None` at the token that ends this list.
    fn pair(&mut self, end: Token) -> Result<Option<(&'a str, Value<'a>)>> {
        let key = match self.tokens.next() {
            token if token == end => return Ok(None),
            Token::Word(key) if key.starts_with(|first: char| first.is_alphabetic() || first == '_') => key,
            token => return Err(self.unexpected(token, "a key")),
        };
        let value = match self.tokens.next() {
            Token::Word(word) => Value::Plain(word.into()),
            // Writers turn `"`, `&` and what is not ASCII into XML's entities, but some leave a bare `&`.
            Token::Text(text) => Value::Plain(quick_xml::escape::unescape(text).unwrap_or(text.into())),
            Token::Open => Value::List,
            token => return Err(self.unexpected(token, &format!("the value of {}", quoted(key)))),
        };
        Ok(Some((key, value)))
    }

    /// A list is skipped by counting brackets, so that no depth of them can exhaust the stack.
    fn skip(&mut self, value: &Value) -> Result<()> {
        let mut depth = usize::from(matches!(value, Value::List));
        while depth > 0 {
            match self.tokens.next() {
                Token::Open => depth += 1,
                Token::Close => depth -= 1,
                token @ (Token::End | Token::Unclosed) => return Err(self.unexpected(token, "")),
                Token::Word(_) | Token::Text(_) => {}
            }
        }
        Ok(())
    }

    fn pass_over(&mut self, key: &str, value: &Value) -> Result<()> {
        self.network.note_unused(Owner::Graph, key);
        self.skip(value)
    }

    fn read_graph(&mut self) -> Result<()> {
        while let Some((key, value)) = self.pair(Token::Close)? {
            match (key, &value) {
                ("node", Value::List) => self.read_node()?,
                ("edge", Value::List) => self.read_edge()?,
                ("directed", Value::Plain(flag)) => self.network.is_directed = flag != "0",
                ("multigraph", Value::Plain(_)) => {}
                _ => self.pass_over(key, &value)?,
            }
        }
        Ok(())
    }

    /// The keys of a node or an edge. One whose value is a list has `[…]` for it.
    fn fields(&mut self) -> Result<Vec<(&'a str, Cow<'a, str>)>> {
        let mut fields = Vec::new();
        while let Some((key, value)) = self.pair(Token::Close)? {
            self.skip(&value)?;
            fields.push(match value {
                Value::Plain(text) => (key, text),
                Value::List => (key, "[…]".into()),
            });
        }
        Ok(fields)
    }

    /// Takes out the value of a key that may come once.
    fn take(&mut self, fields: &mut Vec<(&str, Cow<'a, str>)>, key: &str) -> Result<Option<Cow<'a, str>>> {
        let mut values = fields.extract_if(.., |field| field.0 == key).map(|(_, value)| value);
        match (values.next(), values.next()) {
            (value, None) => Ok(value),
            _ => Err(self.error(format!("`{key}` is given twice; keep one"))),
        }
    }

    fn take_required(&mut self, fields: &mut Vec<(&str, Cow<'a, str>)>, key: &str) -> Result<Cow<'a, str>> {
        self.take(fields, key)?.ok_or_else(|| self.error(format!("this node or edge has no `{key}`; add one")))
    }

    fn read_node(&mut self) -> Result<()> {
        let line = self.line();
        let mut fields = self.fields()?;
        let identifier = self.take_required(&mut fields, "id")?;
        let label = self.take(&mut fields, "label")?;
        fields.iter().for_each(|(key, _)| self.network.note_unused(Owner::Site, key));
        self.network.add_site(&identifier, label.as_ref().unwrap_or(&identifier), line)
    }

    fn read_edge(&mut self) -> Result<()> {
        let line = self.line();
        let mut fields = self.fields()?;
        let source = self.take_required(&mut fields, "source")?;
        let target = self.take_required(&mut fields, "target")?;
        self.network.add_bond([&source, &target], line)?;
        fields.iter().try_for_each(|(key, value)| self.network.add_attribute(key, value, line))
    }
}
