//! The sites and bonds that a crystal repeats, with all that follows from their definition.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use super::axes::length;
use super::definition::{BondWeight, CellBond, CellDefinition, Corner};
use super::{Axes, Geometry, Pattern, Vector, WEIGHT};
use crate::base::names::Named;
use crate::base::{Parameter, Result};

/// A model is `Copy`, so it cannot own its cell. Each is therefore kept once, until the program ends.
static KNOWN: Mutex<Vec<&'static UnitCell>> = Mutex::new(Vec::new());

/// Among listed bonds, those up to this many times the shortest join nearest neighbours. A square's diagonal does not.
const NEAREST: f64 = 1.3;
const MOST_DIVISIONS: usize = 4;

/// The far end of one of a site's bonds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FarEnd {
    pub corner: Corner,
    /// Which of the unit cell's bonds it is, and whether that starts at the site.
    pub bond: usize,
    pub is_forward: bool,
}

pub(crate) struct UnitCell {
    pub definition: CellDefinition,
    /// The listed ones and those of the shells, and the weight of each.
    pub bonds: Vec<CellBond>,
    pub bond_weights: Vec<BondWeight>,
    /// One for each adjustable weight.
    pub parameters: Vec<Parameter>,
    /// The corners of each, anticlockwise when y is drawn downwards.
    pub plaquettes: Vec<Vec<Corner>>,
    /// The most cells that a bond or a plaquette spans along each axis.
    pub reach: [usize; 3],
    pub most_neighbours: usize,
    /// No bond joins two sites of one colour, so a sweep may move them at once.
    pub colours: Pattern,
    /// The magnetic sublattices, on which order is measured. Samplers must not use them: a bond may lie within one.
    pub sublattices: Pattern,
    /// The least distance between two sites, which is the unit of a picture.
    pub spacing: f64,
    pub drawn_axes: Axes,
    /// For each bond, how many before it start at the same site.
    slots: Vec<usize>,
}

/// Each unit cell is built once.
impl PartialEq for UnitCell {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl fmt::Debug for UnitCell {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.geometry() {
            Some(geometry) => geometry.fmt(out),
            None => self.definition.fmt(out),
        }
    }
}

impl UnitCell {
    /// It fails if the shells go beyond the limits of a cell.
    pub fn of(definition: CellDefinition) -> Result<&'static Self> {
        if let Some(geometry) = definition.geometry
            && definition.shells == 1
        {
            return Ok(geometry.unit_cell());
        }
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&cell) = known.iter().find(|cell| cell.definition == definition) {
            return Ok(cell);
        }

        let mut bonds = definition.bonds.clone();
        if definition.shells > 0 {
            let listed_shells = usize::from(!bonds.is_empty());
            for (shell, members) in definition.bonds_by_shell()?.into_iter().enumerate().skip(listed_shells) {
                bonds.extend(members.into_iter().map(|bond| (bond, BondWeight::Adjustable(shell))));
            }
        }

        let mut cell = Self::new(definition, &bonds);
        match cell.geometry().map(Geometry::unit_cell) {
            Some(plain) => {
                cell.sublattices = plain.sublattices.clone();
                cell.take_plaquettes(plain.plaquettes.clone());
            }
            None => cell.take_plaquettes(cell.find_plaquettes()),
        }
        Ok(*known.push_mut(Box::leak(Box::new(cell))))
    }

    /// With no plaquettes yet.
    pub(super) fn new(definition: CellDefinition, weighted_bonds: &[(CellBond, BondWeight)]) -> Self {
        let (bonds, bond_weights): (Vec<_>, Vec<_>) = weighted_bonds.iter().copied().unzip();
        let sites = definition.sites.len();
        let mut degrees = vec![0; sites];
        let mut started = vec![0; sites];
        let mut slots = Vec::new();
        for &(from, (to, _)) in &bonds {
            degrees[from] += 1;
            degrees[to] += 1;
            slots.push(started[from]);
            started[from] += 1;
        }

        let colours = Pattern::colouring(definition.axes.dimensions, sites, &bonds);
        let has_simple_order = colours.count <= Pattern::MOST_SUBLATTICES;
        Self {
            reach: widened([0; 3], bonds.iter().map(|(_, corner)| corner)),
            bonds,
            bond_weights,
            parameters: weight_parameters(&definition),
            plaquettes: Vec::new(),
            most_neighbours: degrees.into_iter().max().unwrap_or(0),
            sublattices: if has_simple_order { colours.clone() } else { Pattern::uniform(sites) },
            colours,
            spacing: definition.spacing(),
            drawn_axes: definition.axes.facing_the_viewer(),
            slots,
            definition,
        }
    }

    pub(super) fn take_plaquettes(&mut self, plaquettes: Vec<Vec<Corner>>) {
        self.reach = widened(self.reach, plaquettes.iter().flatten());
        self.plaquettes = plaquettes;
    }

    /// The faces among all bonds, or else among the nearest. There are none unless the cell is flat.
    fn find_plaquettes(&self) -> Vec<Vec<Corner>> {
        if self.dimensions() != 2 {
            return Vec::new();
        }
        let nearest: Vec<_> = self.nearest_bonds().into_iter().map(|bond| self.bonds[bond]).collect();
        self.definition.faces(&self.bonds).or_else(|| self.definition.faces(&nearest)).unwrap_or_default()
    }

    /// The same with this many shells.
    pub fn with_shells(&self, shells: usize) -> Result<&'static Self> {
        Self::of(CellDefinition { shells, ..self.definition.clone() })
    }

    /// `None` unless it is built in.
    pub fn geometry(&self) -> Option<Geometry> {
        self.definition.geometry
    }

    pub fn name(&self) -> &'static str {
        self.geometry().map_or("Cell", Geometry::name)
    }

    pub fn axes(&self) -> &Axes {
        &self.definition.axes
    }

    pub fn dimensions(&self) -> usize {
        self.axes().dimensions
    }

    /// In fractions of the axes.
    pub fn sites(&self) -> &[Vector] {
        &self.definition.sites
    }

    pub fn has_shells(&self) -> bool {
        self.definition.shells > 0
    }

    pub fn has_fixed_weights(&self) -> bool {
        self.bond_weights.iter().any(|weight| matches!(weight, BondWeight::Fixed(_)))
    }

    /// Whether its first two plaquettes are triangles that point opposite ways, on which the chirality is defined.
    pub fn has_triangles(&self) -> bool {
        matches!(self.geometry(), Some(Geometry::Triangular | Geometry::Kagome))
    }

    /// The least number of equal parts of the first two axes on whose ends all sites stand, if it is small.
    pub fn divisions(&self) -> Option<usize> {
        let is_whole = |part: f64| (part - part.round()).abs() < 1e-3;
        let fractions = self.sites().iter().flat_map(|site| [site[0], site[1]]);
        (1..=MOST_DIVISIONS).find(|&divisions| fractions.clone().all(|part| is_whole(part * divisions as f64)))
    }

    /// A corner's place along the axes.
    pub fn corner(&self, corner: Corner) -> Vector {
        self.definition.corner(corner)
    }

    /// The mean of a plaquette's corners, along the axes.
    pub fn centre(&self, plaquette: usize) -> Vector {
        let corners = &self.plaquettes[plaquette];
        [0, 1, 2]
            .map(|axis| corners.iter().map(|&corner| self.corner(corner)[axis]).sum::<f64>() / corners.len() as f64)
    }

    /// The x, y and z from the start of a bond to its end.
    pub fn bond_vector(&self, bond: usize) -> Vector {
        self.definition.vector_of(self.bonds[bond])
    }

    /// The numbers of the bonds of the first shell, or of the shortest that are listed.
    pub fn nearest_bonds(&self) -> Vec<usize> {
        let all = 0..self.bonds.len();
        if self.has_shells() {
            return all.filter(|&bond| self.bond_weights[bond] == BondWeight::Adjustable(0)).collect();
        }
        let shortest = all.clone().map(|bond| length(self.bond_vector(bond))).fold(f64::INFINITY, f64::min);
        all.filter(|&bond| length(self.bond_vector(bond)) <= NEAREST * shortest).collect()
    }

    /// From a place along the axes to where a picture has it. That is in units of the spacing, and half a cell on, so
    /// that the sites of a square lattice stand in the middles of unit squares.
    pub fn as_drawn(&self, place: Vector) -> Vector {
        self.drawn_axes.cartesian(place.map(|part| part + 0.5)).map(|part| part / self.spacing)
    }

    pub(crate) fn neighbours(&self, basis: usize) -> Vec<FarEnd> {
        let mut neighbours = Vec::new();
        for (bond, &(from, (to, offset))) in self.bonds.iter().enumerate() {
            if from == basis {
                neighbours.push(FarEnd { corner: (to, offset), bond, is_forward: true });
            }
            if to == basis {
                neighbours.push(FarEnd { corner: (from, offset.map(|step| -step)), bond, is_forward: false });
            }
        }
        neighbours
    }

    /// Which of the bonds that start at its site this one is, counted from 0.
    pub fn slot(&self, bond: usize) -> usize {
        self.slots[bond]
    }

    /// The most bonds that start at one site.
    pub fn slots(&self) -> usize {
        self.slots.iter().max().map_or(0, |last| last + 1)
    }
}

/// A reach that takes in these corners too.
fn widened<'a>(mut reach: [usize; 3], corners: impl Iterator<Item = &'a Corner>) -> [usize; 3] {
    for (_, offset) in corners {
        reach = [0, 1, 2].map(|axis| reach[axis].max(offset[axis].unsigned_abs()));
    }
    reach
}

fn weight_parameters(definition: &CellDefinition) -> Vec<Parameter> {
    let of_shell = |shell: usize| Parameter {
        key: format!("shell{shell}").leak(),
        label: format!("shell {shell}").leak(),
        help: "The weight of the bonds at one distance: shell 1 joins the nearest neighbours. J multiplies it.",
        ..WEIGHT
    };
    let of_name =
        |name: &String| Parameter { key: format!("weights.{name}").leak(), label: name.clone().leak(), ..WEIGHT };
    (1..=definition.shells).map(of_shell).chain(definition.names.iter().map(of_name)).collect()
}
