//! A unit cell, repeated along each axis.

use super::{Geometry, MOST_SITES, UnitCell, Vector};
use crate::base::names::{Named, counted, named_enum};
use crate::base::{Error, Parameter, Result, Scale};

pub(crate) const SIDE: Parameter = Parameter {
    key: "size",
    label: "size",
    help: "Unit cells along each side. A side that the ordered pattern does not fit frustrates an antiferromagnet.",
    limits: (2.0, (MOST_SITES / 2) as f64),
    slider: (2.0, 1024.0),
    scale: Scale::Whole,
    default: Some(20.0),
};

/// A link reaches its bond's weight by an offset of 32 bits.
const MOST_WEIGHTS: usize = 1 << 30;

named_enum! {
    pub(crate) enum Boundary as "boundary" {
        Periodic = "Periodic",
        Open = "Open",
    }
}

/// A unit cell, by its x, y and z.
pub(crate) type Cell = [usize; 3];

/// Sites are numbered along x first, then over the sites of a unit cell, then along y and z. So a row holds one site
/// of each of `width` cells, and the neighbours of a row lie in a few other rows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Crystal {
    pub unit_cell: &'static UnitCell,
    /// The value of each of the unit cell's adjustable weights.
    pub weights: &'static [f64],
    /// Unit cells along each axis, and 1 beyond its dimensions.
    pub size: [usize; 3],
    pub boundary: Boundary,
}

/// Rows of one site of the unit cell that begin on one sublattice, and so pass through the sublattices alike.
#[derive(Debug, Clone, Default)]
pub(crate) struct LikeRows {
    pub basis: usize,
    /// Where one of them lies.
    pub y: usize,
    pub z: usize,
    /// The first site of each.
    pub starts: Vec<usize>,
}

impl Default for Crystal {
    fn default() -> Self {
        let side = SIDE.default.unwrap_or(SIDE.limits.0) as usize;
        Self::square_torus(side, side)
    }
}

impl Crystal {
    pub fn square_torus(width: usize, height: usize) -> Self {
        let unit_cell = Geometry::Square.unit_cell();
        Self { unit_cell, weights: &[1.0], size: [width, height, 1], boundary: Boundary::Periodic }
    }

    pub fn is_periodic(&self) -> bool {
        self.boundary == Boundary::Periodic
    }

    pub fn dimensions(&self) -> usize {
        self.unit_cell.dimensions()
    }

    pub fn width(&self) -> usize {
        self.size[0]
    }

    pub fn height(&self) -> usize {
        self.size[1]
    }

    /// One for each dimension.
    pub fn sides(&self) -> &[usize] {
        &self.size[..self.dimensions()]
    }

    pub fn sites_a_cell(&self) -> usize {
        self.unit_cell.sites().len()
    }

    pub fn cells(&self) -> usize {
        self.size.iter().product()
    }

    pub fn places(&self) -> usize {
        self.cells() * self.sites_a_cell()
    }

    /// The places in one step along the last axis.
    pub fn places_a_layer(&self) -> usize {
        self.places() / self.size[self.dimensions() - 1]
    }

    /// The places in the steps along the last axis that one bond can span.
    pub fn places_within_reach(&self) -> usize {
        self.places_a_layer() * self.unit_cell.reach[self.dimensions() - 1]
    }

    /// The same with every side this long.
    pub fn with_side(self, side: usize) -> Self {
        Self { size: std::array::from_fn(|axis| if axis < self.dimensions() { side } else { 1 }), ..self }
    }

    /// The same sides on a plain built-in lattice.
    #[cfg(test)]
    pub fn with_geometry(self, geometry: Geometry) -> Self {
        let unit_cell = geometry.unit_cell();
        Self { unit_cell, weights: &[1.0], size: self.size_in(unit_cell.dimensions()), ..self }
    }

    /// Its size in other dimensions. A side that it lacked is as long as the first.
    pub(super) fn size_in(&self, dimensions: usize) -> [usize; 3] {
        std::array::from_fn(|axis| match self.size[axis] {
            _ if axis >= dimensions => 1,
            1 => self.width(),
            side => side,
        })
    }

    /// Whether the two have their sites in the same places, whatever their bonds.
    pub fn has_sites_of(&self, other: &Self) -> bool {
        let places = |own: &Self| (own.size, own.unit_cell.axes(), own.unit_cell.sites());
        places(self) == places(other)
    }

    /// The side at which it would have this many sites.
    pub fn side_for(&self, sites: f64) -> f64 {
        (sites / self.sites_a_cell() as f64).powf((self.dimensions() as f64).recip())
    }

    /// Another geometry, with equal sides that its sublattices fit.
    #[cfg(feature = "gui")]
    pub fn with_geometry_and_about_as_many_sites(self, geometry: Geometry) -> Result<Self> {
        let other = self.with_unit_cell(geometry.unit_cell())?;
        let period = other.unit_cell.sublattices.period();
        let side = other.side_for(self.places() as f64);
        let periods = ((side / period as f64).round() as usize).min(other.longest_equal_side() / period);
        Ok(other.with_side((periods * period).max(period).max(2)))
    }

    /// The longest that all sides can be at once.
    pub fn longest_equal_side(&self) -> usize {
        (self.side_for(MOST_SITES as f64) + 1e-6) as usize
    }

    /// Takes one side for all axes, or one for each.
    pub fn with_sides(self, sides: &[usize]) -> Result<Self> {
        match (sides, self.dimensions()) {
            (&[side], _) => Ok(self.with_side(side)),
            (&[width, height], 2) => Ok(Self { size: [width, height, 1], ..self }),
            (&[width, height, depth], 3) => Ok(Self { size: [width, height, depth], ..self }),
            (_, 1) => Err(Error::input("the size of a chain is one number")),
            (_, 2) => Err(Error::input("size is one number, or a pair such as `(20, 30)`")),
            _ => Err(Error::input("in three dimensions the size is one number, or three such as `(8, 8, 12)`")),
        }
    }

    /// The number of site `basis` of a cell.
    #[inline]
    pub fn site(&self, [x, y, z]: Cell, basis: usize) -> usize {
        ((z * self.size[1] + y) * self.sites_a_cell() + basis) * self.size[0] + x
    }

    /// The inverse of [`Self::site`].
    #[inline]
    pub fn locate(&self, site: usize) -> (Cell, usize) {
        // Narrow division is the quicker, and every site's number fits.
        let divide = |number: usize, divisor: usize| {
            ((number as u32 / divisor as u32) as usize, (number as u32 % divisor as u32) as usize)
        };
        let (row, x) = divide(site, self.size[0]);
        let (line, basis) = divide(row, self.sites_a_cell());
        let (z, y) = divide(line, self.size[1]);
        ([x, y, z], basis)
    }

    /// The first cell and the basis site of each row, in the order of the sites' numbers.
    pub fn rows(&self) -> impl Iterator<Item = (Cell, usize)> + use<> {
        let [_, height, depth] = self.size;
        let bases = self.sites_a_cell();
        (0..depth).flat_map(move |z| (0..height).flat_map(move |y| (0..bases).map(move |basis| ([0, y, z], basis))))
    }

    /// All rows, in groups that are alike.
    pub fn like_rows(&self) -> Vec<LikeRows> {
        let sublattices = &self.unit_cell.sublattices;
        let mut groups = vec![LikeRows::default(); self.sites_a_cell() * sublattices.count];
        for (cell @ [_, y, z], basis) in self.rows() {
            let group = &mut groups[basis * sublattices.count + sublattices.at(cell, basis)];
            (group.basis, group.y, group.z) = (basis, y, z);
            group.starts.push(self.site(cell, basis));
        }
        groups.retain(|group| !group.starts.is_empty());
        groups
    }

    /// The cell at this offset; `None` beyond an open edge.
    pub fn shifted(&self, cell: Cell, offset: [isize; 3]) -> Option<Cell> {
        let mut shifted = cell;
        for axis in 0..3 {
            let place = cell[axis] as isize + offset[axis];
            let side = self.size[axis] as isize;
            if !self.is_periodic() && !(0..side).contains(&place) {
                return None;
            }
            shifted[axis] = place.rem_euclid(side) as usize;
        }
        Some(shifted)
    }

    pub fn position(&self, cell: Cell, basis: usize) -> Vector {
        self.unit_cell.axes().cartesian(self.unit_cell.corner((basis, cell.map(usize::cast_signed))))
    }

    /// Such as `20×30`.
    pub fn size_label(&self) -> String {
        self.sides().iter().map(usize::to_string).collect::<Vec<_>>().join("×")
    }

    pub(super) fn traits(&self) -> Vec<String> {
        let mut phrases = Vec::new();
        match self.unit_cell.geometry() {
            Some(Geometry::Square) => {}
            Some(geometry) => phrases.push(geometry.name().to_lowercase()),
            None => phrases.push(format!("cell of {}", counted(self.sites_a_cell(), "site"))),
        }
        phrases.extend(self.weight_traits());
        if !self.is_periodic() {
            phrases.push(self.boundary.name().to_lowercase());
        }
        phrases
    }

    pub(super) fn validate(&self) -> Result<()> {
        self.check_weights()?;
        self.check_size()
    }

    pub fn check_size(&self) -> Result<()> {
        for &side in self.sides() {
            SIDE.check(side as f64)?;
        }
        self.check_that_no_site_meets_itself()?;

        let places = self.size.iter().map(|&side| side as f64).product::<f64>() * self.sites_a_cell() as f64;
        if places > MOST_SITES as f64 {
            let side = self.longest_equal_side();
            return Err(Error::input(format!(
                "size {} has {places} sites, and the most is {MOST_SITES}; use a side of at most {side}",
                self.size_label()
            )));
        }
        if self.unit_cell.slots() * self.places() > MOST_WEIGHTS {
            return Err(Error::input(format!("size {} has too many bonds; use a smaller one", self.size_label())));
        }
        Ok(())
    }

    fn check_that_no_site_meets_itself(&self) -> Result<()> {
        for &(from, (to, offset)) in &self.unit_cell.bonds {
            if from == to && self.shifted([0; 3], offset) == Some([0; 3]) {
                let reach = self.unit_cell.reach.into_iter().max().unwrap_or(0);
                let steps: Vec<_> = offset[..self.dimensions()].iter().map(isize::to_string).collect();
                return Err(Error::input(format!(
                    "at size {}, a bond with the offset ({}) wraps around and joins a site to itself; use sides of at \
                     least {}, or `boundary: Open`",
                    self.size_label(),
                    steps.join(", "),
                    reach + 1
                )));
            }
        }
        Ok(())
    }

    /// Whether a bond may wrap around this periodic side into a layer from which bonds wrap too.
    pub(super) fn is_short(&self, axis: usize) -> bool {
        self.is_periodic() && self.size[axis] < 2 * self.unit_cell.reach[axis]
    }

    pub fn has_short_side(&self) -> bool {
        (0..3).any(|axis| self.is_short(axis))
    }
}
