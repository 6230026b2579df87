//! JSON: networkx's node-link and adjacency data, and dimod's binary quadratic model.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::network::{LineFinder, Network, Owner};
use super::{Format, ReadOptions};
use crate::base::names::quoted;
use crate::base::{Error, Result};
use crate::input::text::trim;
use crate::input::{DataFile, LARGEST};
use crate::lattice::graph::builder::Builder;
use crate::lattice::graph::labels::Labels;
use crate::lattice::graph::{Convention, Graph};

/// Lists of slices and numbers take up to this many times their text.
const BYTES_A_BYTE: usize = 4;
const MOST_NESTED_TUPLES: usize = 16;

/// Its values are left as text, which is a slice of the file.
type Object<'a> = BTreeMap<String, &'a RawValue>;

/// A name in an edge list may begin with a bracket too, so a list must be valid JSON.
pub(super) fn is_json(text: &str) -> bool {
    let text = trim(text);
    match text.split_at_checked(1) {
        Some(("{", rest)) => rest.trim_start().starts_with('"'),
        Some(("[", _)) => serde_json::from_str::<&RawValue>(text).is_ok(),
        _ => false,
    }
}

struct Document<'a> {
    file: &'a DataFile,
    lines: LineFinder<'a>,
}

pub(super) fn read(file: &DataFile, text: &str, options: &ReadOptions) -> Result<Graph> {
    file.check_memory(BYTES_A_BYTE * text.len())?;
    let mut document = Document { file, lines: LineFinder::new(text) };
    let root: Object = match serde_json::from_str(trim(text)) {
        Ok(root) => root,
        Err(cause) if cause.is_data() => Object::new(),
        Err(cause) => {
            let mend = if cause.is_eof() { "is it cut short?" } else { "correct it there" };
            return Err(file.error(format!("this is not valid JSON ({cause}); {mend}")));
        }
    };

    let has = |key: &str| root.contains_key(key);
    if has("variable_labels") && has("linear_biases") {
        return document.read_model(trim(text), options);
    }
    if has("nodes") && (has("links") || has("edges") || has("adjacency")) {
        return document.read_network(root, options);
    }
    let what = if has("elements") { "Cytoscape's JSON" } else { "JSON of another kind" };
    Err(file.error(format!(
        "this is {what}, which spinscope does not read; save networkx's `node_link_data(graph)`, or dimod's \
         `bqm.to_serializable()`"
    )))
}

/// dimod's `to_serializable`.
#[derive(Deserialize)]
struct QuadraticModel<'a> {
    #[serde(borrow)]
    variable_labels: Vec<&'a RawValue>,
    variable_type: String,
    #[serde(default)]
    offset: f64,
    linear_biases: Vec<f64>,
    quadratic_biases: Vec<f64>,
    quadratic_head: Vec<u32>,
    quadratic_tail: Vec<u32>,
}

impl<'a> Document<'a> {
    fn error(&mut self, part: &RawValue, message: impl Into<String>) -> Error {
        let line = self.lines.of(part.get());
        self.file.error_at(line, message)
    }

    fn parse<T: Deserialize<'a>>(&mut self, part: &'a RawValue, wanted: &str) -> Result<T> {
        let fault = |_| self.error(part, format!("expected {wanted}, found {}", quoted(part.get())));
        serde_json::from_str(part.get()).map_err(fault)
    }

    /// A string without its quotation marks, a tuple as Python prints it, and anything else as it is typed.
    fn text(&mut self, part: &'a RawValue, depth: usize) -> Result<String> {
        match part.get().as_bytes().first() {
            Some(b'"') if depth == 0 => self.parse(part, "text"),
            Some(b'"') => Ok(format!("'{}'", self.parse::<String>(part, "text")?)),
            Some(b'[') if depth < MOST_NESTED_TUPLES => {
                let items: Vec<&RawValue> = self.parse(part, "a list")?;
                let items = items.into_iter().map(|item| self.text(item, depth + 1)).collect::<Result<Vec<_>>>()?;
                Ok(format!("({}{})", items.join(", "), if items.len() == 1 { "," } else { "" }))
            }
            _ => Ok(part.get().to_owned()),
        }
    }

    /// Takes the name of a site out of a node or a link.
    fn take_name(&mut self, object: &mut Object<'a>, key: &str, whole: &RawValue) -> Result<String> {
        let fault = || format!("{} has no `{key}`; save it with networkx's usual names", quoted(whole.get()));
        let part = object.remove(key).ok_or_else(|| self.error(whole, fault()))?;
        self.text(part, 0)
    }

    fn read_network(&mut self, mut root: Object<'a>, options: &'a ReadOptions) -> Result<Graph> {
        let mut network = Network::new(self.file, "networkx's JSON", options)?;
        network.is_directed = root.remove("directed").is_some_and(|flag| flag.get() == "true");
        root.remove("multigraph");

        let mut names = Vec::new();
        let nodes = root.remove("nodes").map(|nodes| self.parse::<Vec<&RawValue>>(nodes, "a list of nodes"));
        for node in nodes.transpose()?.unwrap_or_default() {
            let line = self.lines.of(node.get());
            let mut object: Object = self.parse(node, "a node with an `id`")?;
            let name = self.take_name(&mut object, "id", node)?;
            network.add_site(&name, &name, line)?;
            object.keys().for_each(|key| network.note_unused(Owner::Site, key));
            names.push(name);
        }

        let lists: Vec<_> =
            ["links", "edges", "adjacency"].into_iter().filter_map(|key| root.remove_entry(key)).collect();
        let [(key, list)] = &lists[..] else {
            return Err(self
                .file
                .error("the bonds are listed under two of `links`, `edges` and `adjacency`; keep one"));
        };
        let items: Vec<&RawValue> = self.parse(list, "a list")?;
        if key == "adjacency" {
            if options.convention() != Convention::Weights {
                return Err(self
                    .file
                    .error("adjacency data lists each bond twice; save `node_link_data` for an energy"));
            }
            self.read_neighbours(&mut network, &names, items)?;
        } else {
            items.into_iter().try_for_each(|link| self.read_link(&mut network, None, link))?;
        }

        let own = root.remove("graph").and_then(|graph| serde_json::from_str::<Object>(graph.get()).ok());
        root.keys().chain(own.unwrap_or_default().keys()).for_each(|key| network.note_unused(Owner::Graph, key));
        network.finish()
    }

    /// `lists` has one list of neighbours for each site.
    fn read_neighbours(&mut self, network: &mut Network, names: &[String], lists: Vec<&'a RawValue>) -> Result<()> {
        if lists.len() != names.len() {
            let (lists, sites) = (lists.len(), names.len());
            return Err(self
                .file
                .error(format!("there are {sites} nodes, and `adjacency` has {lists} lists; save it again")));
        }
        for (name, list) in names.iter().zip(lists) {
            for link in self.parse::<Vec<&RawValue>>(list, "a list of neighbours")? {
                self.read_link(network, Some(name), link)?;
            }
        }
        Ok(())
    }

    /// A link names both its ends, unless it stands in the list of its `source`.
    fn read_link(&mut self, network: &mut Network, source: Option<&str>, link: &'a RawValue) -> Result<()> {
        let line = self.lines.of(link.get());
        let mut object: Object = self.parse(link, "a link in braces")?;
        let (source, target) = match source {
            Some(source) => (source.to_owned(), self.take_name(&mut object, "id", link)?),
            None => (self.take_name(&mut object, "source", link)?, self.take_name(&mut object, "target", link)?),
        };
        network.add_bond([&source, &target], line)?;
        for (key, value) in object {
            network.add_attribute(&key, &self.text(value, 0)?, line)?;
        }
        Ok(())
    }

    fn read_model(&mut self, text: &'a str, options: &ReadOptions) -> Result<Graph> {
        let file = self.file;
        let damaged = |cause: &dyn std::fmt::Display| {
            file.error(format!("this model of dimod is damaged ({cause}); save it again"))
        };
        let model: QuadraticModel = serde_json::from_str(text).map_err(|cause| damaged(&cause))?;
        let (what, format, convention) = match model.variable_type.as_str() {
            "SPIN" => ("dimod's JSON of spins", Format::Spins, Convention::Spins),
            "BINARY" => ("dimod's JSON of bits", Format::Bits, Convention::Bits),
            _ => return Err(file.error("the variable_type must be SPIN or BINARY")),
        };
        options.check(file, what, &[format])?;

        let sites = model.variable_labels.len();
        let pairs = model.quadratic_biases.len();
        if model.linear_biases.len() != sites
            || [&model.quadratic_head, &model.quadratic_tail].iter().any(|ends| ends.len() != pairs)
        {
            return Err(damaged(&"its lists differ in length"));
        }
        if model.quadratic_head.iter().chain(&model.quadratic_tail).any(|&site| site as usize >= sites) {
            return Err(damaged(&"a pair names a variable that is not there"));
        }
        if model
            .linear_biases
            .iter()
            .chain(&model.quadratic_biases)
            .chain([&model.offset])
            .any(|bias| bias.abs() > LARGEST)
        {
            return Err(file.error("a bias is beyond 1e30; scale the model down"));
        }

        let mut builder = Builder::of_terms(file, what, convention);
        builder.offset = model.offset;
        builder.remarks.push("its energy, with its offset, is H at J = 1".to_owned());
        let mut labels = Labels::for_file(file);
        for ((site, label), bias) in (0..).zip(model.variable_labels).zip(model.linear_biases) {
            let name = self.text(label, 0)?;
            if builder.site(&mut labels, &name, 0)? != site {
                return Err(file.error(format!("two variables are named {}; rename one", quoted(&name))));
            }
            builder.add([site; 2], bias, 0)?;
        }
        for (pair, bias) in model.quadratic_biases.into_iter().enumerate() {
            builder.add([model.quadratic_head[pair], model.quadratic_tail[pair]], bias, 0)?;
        }
        builder.finish_with_labels(labels)
    }
}
