//! The points of a unit cell that a picture colours. Each owns the part of the plane that is nearest to it.

use super::chain;
use crate::lattice::{Crystal, Vector};

/// A place on a face, along its two axes, or in a picture.
pub(crate) type Point = [f64; 2];

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Motif {
    /// A site at the origin of its cell stands at (½, ½).
    pub points: Vec<Point>,
    /// A step along each axis, in units of the spacing.
    pub axes: [Point; 2],
    /// The shortest two steps from cell to cell that reach every cell, the shorter first.
    pub shortest_steps: [Point; 2],
    /// How many of the first of those steps the second moves along it.
    pub lean: f64,
}

impl Motif {
    pub fn of_sites(crystal: &Crystal) -> Self {
        Self::new(crystal, crystal.unit_cell.sites().iter().copied())
    }

    /// The first two plaquettes.
    pub fn of_triangles(crystal: &Crystal) -> Self {
        Self::new(crystal, (0..2).map(|kind| crystal.unit_cell.centre(kind)))
    }

    fn new(crystal: &Crystal, places: impl Iterator<Item = Vector>) -> Self {
        let unit_cell = crystal.unit_cell;
        let mut axes =
            [0, 1].map(|axis| [0, 1].map(|part| unit_cell.drawn_axes.vectors[axis][part] / unit_cell.spacing));
        if crystal.dimensions() == 1 {
            axes[1] = [0.0, chain::row_height(crystal)];
        }
        let points = places.map(|[first, second, _]| [first + 0.5, second + 0.5]).collect();
        let mut motif = Self { points, axes, shortest_steps: [[1.0, 0.0], [0.0, 1.0]], lean: 0.0 };
        motif.shorten_steps();
        motif
    }

    /// Gauss's reduction.
    fn shorten_steps(&mut self) {
        loop {
            let [first, second] = self.shortest_steps;
            if self.dot(second, second) < self.dot(first, first) - 1e-9 {
                self.shortest_steps = [second, first];
                continue;
            }
            self.lean = self.dot(first, second) / self.dot(first, first);
            if self.lean.abs() < 0.5 + 1e-9 {
                return;
            }
            self.shortest_steps[1] = [0, 1].map(|axis| second[axis] - self.lean.round() * first[axis]);
        }
    }

    /// Whether each point owns just the unit square of its cell.
    pub fn is_square_grid(&self) -> bool {
        self.axes == [[1.0, 0.0], [0.0, 1.0]] && self.points == [[0.5, 0.5]]
    }

    /// The most cells between a place and the cell whose point owns it.
    #[cfg(feature = "gui")]
    pub fn margin(&self) -> f64 {
        let longest_step = self.shortest_steps.as_flattened().iter().map(|part| part.abs()).fold(0.0, f64::max);
        if self.is_square_grid() { 0.0 } else { 1.0 + longest_step }
    }

    fn dot(&self, a: Point, b: Point) -> f64 {
        let [a, b] = [a, b].map(|way| combination(self.axes, way));
        a[0] * b[0] + a[1] * b[1]
    }

    /// From a step along the axes to one counted in the shortest steps.
    pub fn in_shortest_steps(&self, [first, second]: Point) -> Point {
        let [[a, b], [c, d]] = self.shortest_steps;
        // The determinant is 1 or −1.
        [d * first - c * second, a * second - b * first].map(|part| part * (a * d - b * c))
    }

    /// The cell and the point that own a place. The shader does the same.
    #[inline]
    pub fn nearest(&self, place: Point) -> ([isize; 2], usize) {
        if self.is_square_grid() {
            return (place.map(|part| part.floor() as isize), 0);
        }

        let mut best = (f64::INFINITY, [0.0; 2], 0);
        for (index, point) in self.points.iter().enumerate() {
            let relative = [place[0] - point[0], place[1] - point[1]];
            // The nearest lies in one of the two rows on either side.
            let [along, across] = self.in_shortest_steps(relative);
            for row in [across.floor(), across.floor() + 1.0] {
                let column = (along + (across - row) * self.lean + 0.5).floor();
                let cell = combination(self.shortest_steps, [column, row]);
                let offset = [relative[0] - cell[0], relative[1] - cell[1]];
                if self.dot(offset, offset) < best.0 {
                    best = (self.dot(offset, offset), cell, index);
                }
            }
        }
        (best.1.map(|part| part as isize), best.2)
    }

    pub fn place(&self, cell: [usize; 2], point: usize) -> Point {
        [0, 1].map(|axis| cell[axis] as f64 + self.points[point][axis])
    }

    /// The corners of what a point owns, from that point: a large parallelogram, cut back by each other point in turn.
    pub fn outline(&self, point: usize) -> Vec<Point> {
        let in_steps = |counts: Point| combination(self.shortest_steps, counts);
        let mut corners = [[-2.0, -2.0], [2.0, -2.0], [2.0, 2.0], [-2.0, 2.0]].map(in_steps).to_vec();
        for other in &self.points {
            let apart = self.in_shortest_steps([0, 1].map(|axis| other[axis] - self.points[point][axis]));
            for [column, row] in (0..25).map(|index| [index % 5 - 2, index / 5 - 2].map(f64::from)) {
                let way = in_steps([apart[0] - apart[0].round() + column, apart[1] - apart[1].round() + row]);
                let excess = |corner: Point| self.dot(corner, way) - 0.5 * self.dot(way, way);
                if corners.iter().any(|&corner| excess(corner) > 0.0) {
                    corners = clip(&corners, excess);
                }
            }
        }
        corners
    }
}

/// So many of each of two vectors.
#[inline]
pub(super) fn combination(vectors: [Point; 2], [first, second]: Point) -> Point {
    [0, 1].map(|part| first * vectors[0][part] + second * vectors[1][part])
}

/// The part of a convex polygon where a linear `excess` is not positive.
fn clip(corners: &[Point], excess: impl Fn(Point) -> f64) -> Vec<Point> {
    const ROUNDING: f64 = 1e-9;
    let mut kept = Vec::new();
    for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let (start, end) = (excess(from), excess(to));
        if start <= ROUNDING {
            kept.push(from);
        }
        if start.min(end) < -ROUNDING && start.max(end) > ROUNDING {
            kept.push([0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * start / (start - end)));
        }
    }
    kept
}
