//! A unit cell from Rust.

use super::builder::in_quotes;

/// A unit cell of your own, for [`ModelBuilder::cell`](super::ModelBuilder::cell). It is a scene's `Cell`.
///
/// ```
/// use spinscope::{Cell, Model};
///
/// let ladder = Cell::new(&[[1.0]]).site(&[0.0]).site(&[0.5]);
/// let ladder = ladder.bond(0, 0, &[1], 1.0).bond(1, 1, &[1], 1.0).named_bond(0, 1, &[0], "rung");
/// let model = Model::ising().cell(&ladder).weights(&[("rung", -0.5)]).size(10).build()?;
/// assert_eq!(model.target().dim(), 20);
/// # Ok::<(), spinscope::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Cell {
    axes: Vec<Vec<f64>>,
    sites: Vec<Vec<f64>>,
    /// As RON.
    bonds: Vec<String>,
}

impl Cell {
    /// From one to three vectors. If it is given no bonds, the model's `shells` make them.
    pub fn new(axes: &[impl AsRef<[f64]>]) -> Self {
        Self { axes: axes.iter().map(|axis| axis.as_ref().to_vec()).collect(), sites: Vec::new(), bonds: Vec::new() }
    }

    /// Adds a site, at a place in fractions of the axes. Sites are numbered from 0.
    pub fn site(mut self, place: &[f64]) -> Self {
        self.sites.push(place.to_vec());
        self
    }

    /// Adds a bond to a site of the cell that is `offset` cells away.
    pub fn bond(mut self, from: usize, to: usize, offset: &[i32], weight: f64) -> Self {
        self.bonds.push(format!("({from}, {to}, {offset:?}, {weight:?})"));
        self
    }

    /// The same with a weight that has a name, by which it can be set and varied.
    pub fn named_bond(mut self, from: usize, to: usize, offset: &[i32], name: &str) -> Self {
        self.bonds.push(format!("({from}, {to}, {offset:?}, {})", in_quotes(name)));
        self
    }

    pub(super) fn to_ron(&self) -> String {
        let bonds = if self.bonds.is_empty() { String::new() } else { format!(", bonds: [{}]", self.bonds.join(", ")) };
        format!("Cell(axes: {:?}, sites: {:?}{bonds})", self.axes, self.sites)
    }
}
