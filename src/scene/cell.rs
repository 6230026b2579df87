//! The fields that describe a magnet of the user's own: its cell, its weights, and the order to watch.

use super::node::Node;
use crate::base::names::{self, counted};
use crate::base::{Parameter, Result, Scale, kept, kept_with};
use crate::lattice::{
    Axes, BondWeight, CellBond, CellDefinition, Crystal, LONGEST_REACH, MOST_SHELLS, UnitCell, Vector, WEIGHT,
};
use crate::model::Clock;
use crate::model::clock::{HARMONIC, HARMONICS};

pub(super) const MAGNET_FIELDS: [&str; 4] = ["shells", "weights", "harmonics", "wave_vectors"];
const CELL_FIELDS: [&str; 3] = ["axes", "sites", "bonds"];
const LONGEST_NAME: usize = 24;
const MOST_WAVE_VECTORS: usize = 24;

const COMPONENT: Parameter = Parameter { key: "a component of an axis", ..WEIGHT };
const FRACTION: Parameter =
    Parameter { key: "a site's place, in fractions of the axes,", limits: (-1.0, 1.0), ..WEIGHT };
const TURNS: Parameter = Parameter { key: "a wave vector, in turns a cell,", ..FRACTION };
const SITE: Parameter = Parameter { key: "a site's number", limits: (0.0, 1e6), scale: Scale::Whole, ..WEIGHT };
const STEP: Parameter =
    Parameter { key: "an offset, in cells,", limits: (-(LONGEST_REACH as f64), LONGEST_REACH as f64), ..SITE };

/// From the `(…)` of `Cell(…)`.
pub(super) fn read_cell(node: Node, body: Node) -> Result<&'static UnitCell> {
    let fields = body.fields()?;
    if let Some((name, _)) = fields.iter().find(|(name, _)| !CELL_FIELDS.contains(&name.text)) {
        if MAGNET_FIELDS.contains(&name.text) || name.text == "size" {
            return Err(name.error(format!("`{}` belongs to the model; move it out of `Cell(…)`", name.text)));
        }
        return Err(name.locate(names::unknown("field", name.text, &CELL_FIELDS)));
    }
    let field = |wanted: &str| fields.iter().find(|(name, _)| name.text == wanted).map(|&(_, value)| value);

    let axes = field("axes").ok_or_else(|| node.error("a cell needs axes, such as `axes: [(1, 0), (0, 1)]`"))?;
    let mut definition = CellDefinition::new(read_axes(axes)?);
    let dimensions = definition.axes.dimensions;
    let sites = field("sites").ok_or_else(|| node.error("a cell needs sites, such as `sites: [(0, 0)]`"))?;
    for site in entries(sites, "a cell needs at least one site, such as `[(0, 0)]`")? {
        definition.add_site(read_vector(site, &FRACTION, dimensions)?).map_err(|error| site.locate(error))?;
    }

    if let Some(bonds) = field("bonds") {
        for bond in entries(bonds, "list at least one bond, or leave `bonds` out to have `shells` make them")? {
            read_bond(bond, &mut definition)?;
        }
    }
    UnitCell::of(definition).map_err(|error| node.locate(error))
}

/// The items of a list that must not be empty.
fn entries<'a>(node: Node<'a>, if_empty: &str) -> Result<Vec<Node<'a>>> {
    let items = node.list()?;
    if items.is_empty() { Err(node.error(if_empty)) } else { Ok(items) }
}

fn read_axes(node: Node) -> Result<Axes> {
    let items = node.list()?;
    if !(1..=3).contains(&items.len()) {
        return Err(node.error(format!("a cell has one, two or three axes, not {}", items.len())));
    }
    let vectors = items.iter().map(|&item| read_vector(item, &COMPONENT, items.len())).collect::<Result<Vec<_>>>()?;
    Axes::new(&vectors).map_err(|error| node.locate(error))
}

/// In one dimension a bare number serves. Components beyond the dimensions may stand there if they are zero.
fn read_vector(node: Node, parameter: &Parameter, dimensions: usize) -> Result<Vector> {
    let parts = if node.text.starts_with(['(', '[']) { node.parts()? } else { vec![node] };
    let parts = parts.into_iter().map(|part| part.number(parameter)).collect::<Result<Vec<_>>>()?;
    let has_extra = parts.len() > 3 || parts.iter().skip(dimensions).any(|&part| part != 0.0);
    if parts.len() < dimensions || has_extra {
        let axes = if dimensions == 1 { "1 axis".to_owned() } else { format!("{dimensions} axes") };
        return Err(node.error(format!(
            "the lattice has {axes}, so this takes {}, not {}; write one for each axis, with decimal points",
            counted(dimensions, "number"),
            parts.len()
        )));
    }
    Ok(std::array::from_fn(|axis| parts.get(axis).map_or(0.0, |part| part + 0.0)))
}

fn read_bond(node: Node, definition: &mut CellDefinition) -> Result<()> {
    const FORM: &str =
        "a bond is (from, to, offset), perhaps with a weight or its name, such as `(0, 1, (1, 0), \"y\")`";
    let parts = node.parts().map_err(|_| node.error(FORM))?;
    let (&[from, to, offset] | &[from, to, offset, _]) = &parts[..] else { return Err(node.error(FORM)) };

    let offset = read_vector(offset, &STEP, definition.axes.dimensions)?.map(|step| step as isize);
    let bond: CellBond = (from.number(&SITE)? as usize, (to.number(&SITE)? as usize, offset));
    let weight = match parts.get(3) {
        None => BondWeight::Fixed(1.0),
        Some(&name) if name.text.starts_with(|letter: char| letter == '"' || letter.is_alphabetic()) => {
            definition.named_weight(&read_name(name)?)
        }
        Some(weight) => BondWeight::Fixed(weight.number(&WEIGHT)?),
    };
    definition.add_bond(bond, weight).map_err(|error| node.locate(error))
}

/// It must also serve as a key on the command line, and as a column of a table.
fn read_name(node: Node) -> Result<String> {
    let name: String = node.value("a weight's name in double quotes")?;
    let is_allowed = |letter: char| letter.is_alphanumeric() || "_'′+-".contains(letter);
    if name.is_empty() || name.chars().count() > LONGEST_NAME || !name.chars().all(is_allowed) {
        return Err(node.error(format!(
            "a weight's name has 1 to {LONGEST_NAME} letters, digits or signs of _ ' + -, such as \"J2\"; rename it"
        )));
    }
    Ok(name)
}

/// The place in its list of a key such as `shell2`, counted from 0.
fn index_in(key: &str, prefix: &str, most: usize) -> Option<usize> {
    (0..most).find(|index| key.strip_prefix(prefix) == Some(&(index + 1).to_string()))
}

pub(super) fn is_magnet_field(key: &str) -> bool {
    MAGNET_FIELDS.contains(&key) || is_one_of_a_list(key)
}

/// Such a field changes what its list says, and so is read after it.
pub(super) fn is_one_of_a_list(key: &str) -> bool {
    index_in(key, "shell", MOST_SHELLS).or(index_in(key, "harmonic", HARMONICS.len())).is_some()
}

pub(super) fn read_magnet_field(key: &str, value: Node, clock: &mut Clock) -> Result<()> {
    if key.starts_with("harmonic") {
        clock.harmonics = match index_in(key, "harmonic", HARMONICS.len()) {
            Some(index) => kept_with(clock.harmonics, index, value.number(&HARMONICS[index])?),
            None => kept(&value.numbers(&HARMONIC)?),
        };
        return clock.check_harmonics().map_err(|error| value.locate(error));
    }
    if key == "wave_vectors" && value.list()?.is_empty() {
        clock.wave_vectors = &[];
        return Ok(());
    }

    let Some(&crystal) = clock.lattice.crystal() else {
        return Err(value.error(format!("a graph has its own sites and bonds; leave {key} out")));
    };
    let crystal = match (key, index_in(key, "shell", MOST_SHELLS)) {
        ("wave_vectors", _) => return read_wave_vectors(value, &crystal).map(|read| clock.wave_vectors = read),
        ("weights", _) => {
            return read_weights(value, crystal).map(|read| clock.lattice = clock.lattice.with_crystal(read));
        }
        (_, Some(shell)) => crystal.with_shell(shell, value.number(&WEIGHT)?),
        (_, None) => crystal.with_shells(&value.numbers(&WEIGHT)?),
    };
    clock.lattice = clock.lattice.with_crystal(crystal.map_err(|error| value.locate(error))?);
    Ok(())
}

fn read_weights(node: Node, mut crystal: Crystal) -> Result<Crystal> {
    let mut seen = Vec::new();
    for (key, value) in node.entries()? {
        let name = read_name(key)?;
        if seen.contains(&name) {
            return Err(key.error(format!("`{name}` is given twice; keep one")));
        }
        crystal = crystal.with_named_weight(&name, value.number(&WEIGHT)?).map_err(|error| key.locate(error))?;
        seen.push(name);
    }
    Ok(crystal)
}

fn read_wave_vectors(node: Node, crystal: &Crystal) -> Result<&'static [f64]> {
    let items = node.list()?;
    if items.len() > MOST_WAVE_VECTORS {
        return Err(node.error(format!("wave_vectors lists at most {MOST_WAVE_VECTORS}; each stands for −k too")));
    }
    let read = |item: Node| read_vector(item, &TURNS, crystal.dimensions());
    Ok(kept(&items.into_iter().map(read).collect::<Result<Vec<_>>>()?.concat()))
}

fn vector(parts: &[f64]) -> String {
    let parts: Vec<_> = parts.iter().map(f64::to_string).collect();
    if parts.len() == 1 { parts.concat() } else { format!("({})", parts.join(", ")) }
}

/// A few to a line, if there are many.
fn list(items: &[String], a_line: usize) -> String {
    if items.len() <= a_line {
        return format!("[{}]", items.join(", "));
    }
    let lines: Vec<_> = items.chunks(a_line).map(|items| format!("{:16}{},\n", "", items.join(", "))).collect();
    format!("[\n{}{:12}]", lines.concat(), "")
}

/// `Cell(…)`, over several lines.
pub(super) fn write_cell(CellDefinition { axes, sites, bonds, names, .. }: &CellDefinition) -> String {
    let dimensions = axes.dimensions;
    let vectors = |vectors: &[Vector]| vectors.iter().map(|own| vector(&own[..dimensions])).collect::<Vec<_>>();
    let bond = |&((from, (to, offset)), weight): &(CellBond, BondWeight)| {
        let offset = vector(&offset.map(|step| step as f64)[..dimensions]);
        match weight {
            BondWeight::Fixed(1.0) => format!("({from}, {to}, {offset})"),
            BondWeight::Fixed(weight) => format!("({from}, {to}, {offset}, {weight})"),
            BondWeight::Adjustable(index) => format!("({from}, {to}, {offset}, \"{}\")", names[index]),
        }
    };

    let mut fields = vec![("axes", list(&vectors(axes.given()), 3)), ("sites", list(&vectors(sites), 4))];
    if !bonds.is_empty() {
        fields.push(("bonds", list(&bonds.iter().map(bond).collect::<Vec<_>>(), 3)));
    }
    let lines: Vec<_> = fields.iter().map(|(key, value)| format!("{:12}{key}: {value},\n", "")).collect();
    format!("Cell(\n{}{:8})", lines.concat(), "")
}

/// Those that differ from their defaults.
pub(super) fn write_magnet_fields(clock: &Clock) -> Vec<String> {
    let mut fields = Vec::new();
    if let Some(crystal) = clock.lattice.crystal().filter(|crystal| !crystal.is_plain()) {
        let named: Vec<_> = crystal.parameters().map(|(own, weight)| format!("\"{}\": {weight}", own.label)).collect();
        if crystal.unit_cell.has_shells() {
            fields.push(format!("shells: {}", names::bracketed(crystal.weights)));
        } else if !named.is_empty() {
            fields.push(format!("weights: {{{}}}", named.join(", ")));
        }
    }
    if clock.has_harmonics() {
        fields.push(format!("harmonics: {}", names::bracketed(clock.harmonics)));
    }
    if !clock.wave_vectors.is_empty() {
        let vectors: Vec<_> =
            clock.wave_vectors.chunks(3).map(|own| vector(&own[..clock.lattice.dimensions()])).collect();
        fields.push(format!("wave_vectors: [{}]", vectors.join(", ")));
    }
    fields
}
