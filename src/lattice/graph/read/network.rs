//! What GraphML, GML and networkx's JSON share: sites and bonds that are listed apart, and carry attributes.

use std::collections::BTreeSet;

use super::attributes::{Attributes, remark_on_unused};
use super::{Format, ReadOptions};
use crate::base::Result;
use crate::base::names::quoted;
use crate::input::DataFile;
use crate::lattice::graph::builder::{Builder, Repeats};
use crate::lattice::graph::labels::Labels;
use crate::lattice::graph::{Convention, Graph};

/// More names than this would not be shown anyway.
const MOST_UNUSED: usize = 64;

pub(super) struct Network<'a> {
    file: &'a DataFile,
    options: &'a ReadOptions,
    builder: Builder<'a>,
    /// Sites by their identifiers, since a bond may come before its sites.
    identifiers: Labels,
    /// For each identifier, the name of its site once that is listed.
    names: Vec<Option<String>>,
    attributes: Attributes,
    /// Of the sites, and of the whole graph.
    unused: [BTreeSet<String>; 2],
    pub is_directed: bool,
}

/// What an attribute belongs to, if not to a bond.
#[derive(Clone, Copy)]
pub(super) enum Owner {
    Site,
    Graph,
}

impl<'a> Network<'a> {
    pub fn new(file: &'a DataFile, format: &'static str, options: &'a ReadOptions) -> Result<Self> {
        options.check_format(file, format, &[Format::Spins, Format::Bits, Format::EdgeList])?;
        options.check_no_header(file, format)?;
        let mend = "merge parallel bonds, or give `format: EdgeList` to take them as one";
        let builder = match (options.convention(), options.format) {
            (Convention::Weights, None) => Builder::new(file, format, Repeats::OnceEachWay(mend)),
            (Convention::Weights, _) => Builder::new(file, format, Repeats::AreOne),
            (convention, _) => Builder::of_terms(file, format, convention),
        };
        Ok(Self {
            file,
            options,
            builder,
            identifiers: Labels::for_file(file),
            names: Vec::new(),
            attributes: Attributes::default(),
            unused: Default::default(),
            is_directed: false,
        })
    }

    fn site(&mut self, identifier: &str, line: u32) -> Result<u32> {
        let site = self.builder.site(&mut self.identifiers, identifier, line)?;
        self.names.resize(self.identifiers.len(), None);
        Ok(site)
    }

    pub fn add_site(&mut self, identifier: &str, name: &str, line: u32) -> Result<()> {
        let site = self.site(identifier, line)? as usize;
        if self.names[site].replace(name.to_owned()).is_some() {
            return Err(self.file.error_at(line, format!("two sites have the id {}; change one", quoted(identifier))));
        }
        Ok(())
    }

    pub fn add_bond(&mut self, [from, to]: [&str; 2], line: u32) -> Result<()> {
        let ends = [self.site(from, line)?, self.site(to, line)?];
        self.builder.add(ends, 1.0, line)
    }

    /// For the latest bond.
    pub fn add_attribute(&mut self, name: &str, value: &str, line: u32) -> Result<()> {
        self.attributes.add(&self.builder, name, value, line)
    }

    pub fn set_default(&mut self, name: &str, value: &str, line: u32) -> Result<()> {
        self.attributes.set_default(&self.builder, name, value, line)
    }

    pub fn note_unused(&mut self, owner: Owner, name: &str) {
        let unused = &mut self.unused[owner as usize];
        if unused.len() < MOST_UNUSED && !unused.contains(name) {
            unused.insert(name.to_owned());
        }
    }

    pub fn finish(mut self) -> Result<Graph> {
        let file = self.file;
        self.builder.check_memory(3 * self.identifiers.bytes())?;
        let mut labels = Labels::for_file(file);
        for (site, listed) in (0..).zip(self.names) {
            let Some(name) = listed else {
                let identifier = self.identifiers.name(site);
                let message = format!("a bond ends at {}, and no such site is listed; add it", quoted(&identifier));
                return Err(file.error(message));
            };
            if labels.site(&name) != site {
                return Err(file.error(format!("two sites are named {}; rename one", quoted(&name))));
            }
        }

        let applied = self.attributes.apply(file, &mut self.builder, self.options.weight_from.as_deref());
        applied.map_err(|refusal| refusal.into_error(file))?;
        let remarks = &mut self.builder.remarks;
        for (unused, noun) in self.unused.iter().zip(["sites' attribute", "graph's attribute"]) {
            remarks.extend(remark_on_unused(unused.iter().map(String::as_str), noun));
        }
        if self.is_directed {
            remarks.push("the directions of its bonds are not used".to_owned());
        }
        self.builder.finish_with_labels(labels)
    }
}

/// Finds the lines of places in a text, quickly if they come in order.
pub(super) struct LineFinder<'a> {
    text: &'a str,
    place: usize,
    line: u32,
}

impl<'a> LineFinder<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, place: 0, line: 1 }
    }

    pub fn at(&mut self, place: usize) -> u32 {
        let place = place.min(self.text.len());
        if place < self.place {
            (self.place, self.line) = (0, 1);
        }
        let bytes = self.text.as_bytes();
        for index in self.place..place {
            let ends_line = bytes[index] == b'\n' || (bytes[index] == b'\r' && bytes.get(index + 1) != Some(&b'\n'));
            self.line += u32::from(ends_line);
        }
        self.place = place;
        self.line
    }

    /// `part` must be a slice of the text.
    pub fn of(&mut self, part: &str) -> u32 {
        self.at(part.as_ptr().addr().saturating_sub(self.text.as_ptr().addr()))
    }
}
