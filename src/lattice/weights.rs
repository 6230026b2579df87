//! The weights of a crystal's bonds, before any disorder.

use super::definition::BondWeight;
use super::{Crystal, UnitCell};
use crate::base::{Error, Parameter, Result, Scale, kept, kept_with, names};

pub(crate) const MOST_SHELLS: usize = 12;

pub(crate) const WEIGHT: Parameter = Parameter {
    key: "a weight",
    label: "w",
    help: "The weight of the bonds with this name. J multiplies it.",
    limits: (-1e3, 1e3),
    slider: (-2.0, 2.0),
    scale: Scale::Linear,
    default: Some(1.0),
};

impl Crystal {
    /// That of one of the unit cell's bonds.
    pub fn weight_of(&self, bond: usize) -> f64 {
        match self.unit_cell.bond_weights[bond] {
            BondWeight::Fixed(weight) => weight,
            BondWeight::Adjustable(index) => self.weights[index],
        }
    }

    pub fn bond_weights(&self) -> impl Iterator<Item = f64> {
        (0..self.unit_cell.bonds.len()).map(|bond| self.weight_of(bond))
    }

    /// Whether it is a built-in lattice with its nearest neighbours alone, at a weight of 1.
    pub fn is_plain(&self) -> bool {
        self.unit_cell.geometry().is_some() && self.weights == [1.0]
    }

    /// Each adjustable weight with its value.
    pub fn parameters(&self) -> impl Iterator<Item = (&'static Parameter, f64)> + use<> {
        self.unit_cell.parameters.iter().zip(self.weights.iter().copied())
    }

    pub fn with_shells(self, weights: &[f64]) -> Result<Self> {
        if !self.unit_cell.has_shells() {
            return Err(Error::input(
                "this cell lists its bonds, so it has no shells; leave `bonds` out, or give them weights or names",
            ));
        }
        if !(1..=MOST_SHELLS).contains(&weights.len()) {
            return Err(Error::input(format!("shells lists 1 to {MOST_SHELLS} weights, such as `[1, -0.6]`")));
        }
        Ok(Self { unit_cell: self.unit_cell.with_shells(weights.len())?, weights: kept(weights), ..self })
    }

    /// Shells count from 0 here. Any that it lacks before this one get the weight 0.
    pub fn with_shell(self, shell: usize, weight: f64) -> Result<Self> {
        self.with_shells(kept_with(self.weights, shell, weight))
    }

    pub fn with_named_weight(self, name: &str, weight: f64) -> Result<Self> {
        let known: Vec<_> = self.unit_cell.definition.names.iter().map(String::as_str).collect();
        match known.iter().position(|&known| known == name) {
            Some(index) => Ok(Self { weights: kept_with(self.weights, index, weight), ..self }),
            None if known.is_empty() => Err(Error::input(format!(
                "no bond has the weight {}; name it in a cell's `bonds`, or use `shells`",
                names::quoted(name)
            ))),
            None => Err(names::unknown("weight", name, &known)),
        }
    }

    /// The same sides on another cell. It keeps the shells if both have them, and named weights wait for their values.
    pub fn with_unit_cell(self, unit_cell: &'static UnitCell) -> Result<Self> {
        let weights = if unit_cell.has_shells() { &[1.0] } else { kept(&vec![f64::NAN; unit_cell.parameters.len()]) };
        let other = Self { unit_cell, weights, size: self.size_in(unit_cell.dimensions()), ..self };
        if unit_cell.has_shells() && self.unit_cell.has_shells() { other.with_shells(self.weights) } else { Ok(other) }
    }

    pub(super) fn check_weights(&self) -> Result<()> {
        let mut named = self.unit_cell.definition.names.iter().zip(self.weights);
        if let Some((name, _)) = named.find(|(_, weight)| weight.is_nan()) {
            return Err(Error::input(format!(
                "the weight `{name}` has no value; give it one beside the lattice, as in `weights: {{\"{name}\": 1}}`"
            )));
        }
        self.parameters().try_for_each(|(parameter, weight)| parameter.check(weight).map(drop))
    }

    /// Such as `shells [1, -0.6]` or `y = 0.5`, a phrase each.
    pub(super) fn weight_traits(&self) -> Vec<String> {
        if !self.unit_cell.has_shells() {
            return self.parameters().map(|(parameter, weight)| format!("{} = {weight}", parameter.label)).collect();
        }
        if self.weights == [1.0] { Vec::new() } else { vec![format!("shells {}", names::bracketed(self.weights))] }
    }
}
