//! GraphML, as networkx, igraph, Gephi and yEd write it.

use std::collections::HashMap;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::ReadOptions;
use super::network::{LineFinder, Network, Owner};
use crate::base::names::quoted;
use crate::base::{Error, Result};
use crate::input::DataFile;
use crate::input::text::trim;
use crate::lattice::Graph;

pub(super) fn is_xml(text: &str) -> bool {
    ["<?xml", "<!--", "<!DOCTYPE", "<graphml", "<gexf"].iter().any(|mark| trim(text).starts_with(mark))
}

/// The elements that hold data of their own.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Element {
    Root,
    Key,
    Graph,
    Node,
    Edge,
}

struct Document<'a> {
    file: &'a DataFile,
    reader: Reader<&'a [u8]>,
    lines: LineFinder<'a>,
    network: Network<'a>,
    /// The elements that are open, the outermost first.
    open: Vec<Element>,
    /// The name of each key, by its identifier.
    keys: HashMap<String, String>,
    /// The name of the latest key, if it is one for bonds.
    key_of_bonds: Option<String>,
    graphs: usize,
}

pub(super) fn read(file: &DataFile, text: &str, options: &ReadOptions) -> Result<Graph> {
    let mut document = Document {
        file,
        reader: Reader::from_str(text),
        lines: LineFinder::new(text),
        network: Network::new(file, "GraphML", options)?,
        open: Vec::new(),
        keys: HashMap::new(),
        key_of_bonds: None,
        graphs: 0,
    };
    document.reader.config_mut().expand_empty_elements = true;
    loop {
        match document.reader.read_event().map_err(|cause| document.malformed(&cause))? {
            Event::Start(tag) => document.begin(&tag)?,
            Event::End(_) => drop(document.open.pop()),
            Event::Eof if document.open.is_empty() => return document.network.finish(),
            Event::Eof => return Err(document.error("the file ends within an element; is it cut short?")),
            _ => {}
        }
    }
}

impl Document<'_> {
    fn line(&mut self) -> u32 {
        self.lines.at(self.reader.buffer_position() as usize)
    }

    fn error(&mut self, message: impl Into<String>) -> Error {
        let line = self.line();
        self.file.error_at(line, message)
    }

    fn malformed(&mut self, cause: &dyn std::fmt::Display) -> Error {
        self.error(format!("this is not valid XML ({cause}); is it cut short?"))
    }

    fn attribute(&mut self, tag: &BytesStart, name: &str) -> Result<Option<String>> {
        let found = tag.try_get_attribute(name).map_err(|cause| self.malformed(&cause))?;
        let Some(attribute) = found else { return Ok(None) };
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|cause| self.malformed(&cause))?;
        Ok(Some(value.into_owned()))
    }

    fn required(&mut self, tag: &BytesStart, name: &str) -> Result<String> {
        self.attribute(tag, name)?.ok_or_else(|| self.error(format!("this element has no `{name}`; add one")))
    }

    /// All that stands within the element, which is then closed.
    fn contents(&mut self, tag: &BytesStart) -> Result<String> {
        let text = self.reader.read_text(tag.name()).map_err(|cause| self.malformed(&cause))?;
        let text = String::from_utf8_lossy(&text);
        Ok(text.trim().trim_start_matches("<![CDATA[").trim_end_matches("]]>").to_owned())
    }

    fn begin(&mut self, tag: &BytesStart) -> Result<()> {
        let line = self.line();
        let element = match (self.open.last().copied(), tag.local_name().as_ref()) {
            (None, b"graphml") => Element::Root,
            (None, name) => {
                let what = match name {
                    b"gexf" => "GEXF".to_owned(),
                    _ => format!("XML of {}", quoted(&String::from_utf8_lossy(name))),
                };
                return Err(self.error(format!("this is {what}, which spinscope does not read; save it as GraphML")));
            }
            (Some(Element::Root), b"key") => {
                self.declare_key(tag)?;
                Element::Key
            }
            (Some(Element::Root), b"graph") if self.graphs == 0 => {
                self.graphs += 1;
                self.network.is_directed = self.attribute(tag, "edgedefault")?.as_deref() == Some("directed");
                Element::Graph
            }
            (Some(Element::Graph), b"node") => {
                let identifier = self.required(tag, "id")?;
                self.network.add_site(&identifier, &identifier, line)?;
                Element::Node
            }
            (Some(Element::Graph), b"edge") => {
                let ends = [self.required(tag, "source")?, self.required(tag, "target")?];
                self.network.add_bond([&ends[0], &ends[1]], line)?;
                Element::Edge
            }
            (Some(Element::Key), b"default") => {
                let value = self.contents(tag)?;
                let Some(name) = &self.key_of_bonds else { return Ok(()) };
                return self.network.set_default(name, &value, line);
            }
            (Some(owner), b"data") => return self.read_data(tag, owner, line),
            (Some(_), b"desc" | b"port") => return self.contents(tag).map(drop),
            (Some(_), b"graph") => {
                return Err(self.error("here is a second graph, or one within another; save one plain graph"));
            }
            (Some(_), name) => {
                let name = quoted(&String::from_utf8_lossy(name));
                return Err(self.error(format!("{name} has no place among sites and bonds of two ends; remove it")));
            }
        };
        self.open.push(element);
        Ok(())
    }

    fn declare_key(&mut self, tag: &BytesStart) -> Result<()> {
        let identifier = self.required(tag, "id")?;
        let name = self.attribute(tag, "attr.name")?.unwrap_or_else(|| identifier.clone());
        let is_for_bonds = matches!(self.attribute(tag, "for")?.as_deref(), None | Some("edge" | "all"));
        self.key_of_bonds = is_for_bonds.then(|| name.clone());
        self.keys.insert(identifier, name);
        Ok(())
    }

    fn read_data(&mut self, tag: &BytesStart, owner: Element, line: u32) -> Result<()> {
        let key = self.required(tag, "key")?;
        let value = self.contents(tag)?;
        let name = self.keys.get(&key).unwrap_or(&key);
        match owner {
            Element::Edge => self.network.add_attribute(name, &value, line)?,
            Element::Node => self.network.note_unused(Owner::Site, name),
            _ => self.network.note_unused(Owner::Graph, name),
        }
        Ok(())
    }
}
