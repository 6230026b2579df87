//! The points of a unit cell that a picture colours. Each owns the part of the plane that is nearest to it.

use crate::lattice::UnitCell;

/// A place on a face, along its two axes, or in a picture.
pub(crate) type Point = [f64; 2];

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Motif {
    /// A site at the origin of its cell stands at (½, ½).
    pub points: Vec<Point>,
    /// Whether the axes stand at 60°, and not at 90°.
    pub is_hexagonal: bool,
}

impl Motif {
    pub fn of_sites(unit_cell: &UnitCell) -> Self {
        Self::new(unit_cell, (0..unit_cell.sites.len()).map(|basis| unit_cell.fractions(basis)))
    }

    /// The first two plaquettes.
    pub fn of_triangles(unit_cell: &UnitCell) -> Self {
        Self::new(unit_cell, (0..2).map(|kind| unit_cell.centre(kind)).map(|[first, second, _]| [first, second]))
    }

    fn new(unit_cell: &UnitCell, points: impl Iterator<Item = Point>) -> Self {
        Self {
            points: points.map(|point| point.map(|part| part + 0.5)).collect(),
            is_hexagonal: !unit_cell.is_rectangular(),
        }
    }

    /// Whether each point owns just the square of its cell.
    pub fn is_square_grid(&self) -> bool {
        !self.is_hexagonal && self.points.len() == 1
    }

    fn dot(&self, a: Point, b: Point) -> f64 {
        a[0] * b[0] + a[1] * b[1] + if self.is_hexagonal { 0.5 * (a[0] * b[1] + a[1] * b[0]) } else { 0.0 }
    }

    /// The nearest whole place. On a hexagonal grid, the coordinate that rounding moves most follows from the others.
    fn round(&self, [first, second]: Point) -> Point {
        let [a, b, sum] = [first, second, first + second].map(|part| (part + 0.5).floor());
        let [miss_a, miss_b, miss_sum] = [a - first, b - second, sum - first - second].map(f64::abs);
        if !self.is_hexagonal || miss_sum >= miss_a.max(miss_b) {
            [a, b]
        } else if miss_a > miss_b {
            [sum - b, b]
        } else {
            [a, sum - a]
        }
    }

    /// The cell and the point that own a place. The shader does the same.
    #[inline]
    pub fn nearest(&self, place: Point) -> ([isize; 2], usize) {
        let mut best = (f64::INFINITY, [0.0; 2], 0);
        for (index, point) in self.points.iter().enumerate() {
            let relative = [place[0] - point[0], place[1] - point[1]];
            let cell = self.round(relative);
            let offset = [relative[0] - cell[0], relative[1] - cell[1]];
            if self.dot(offset, offset) < best.0 {
                best = (self.dot(offset, offset), cell, index);
            }
        }
        (best.1.map(|part| part as isize), best.2)
    }

    pub fn place(&self, cell: [usize; 2], point: usize) -> Point {
        [0, 1].map(|axis| cell[axis] as f64 + self.points[point][axis])
    }

    /// The corners of what a point owns, from that point: a large square, cut back by each other point in turn.
    pub fn outline(&self, point: usize) -> Vec<Point> {
        let mut corners = vec![[-2.0, -2.0], [2.0, -2.0], [2.0, 2.0], [-2.0, 2.0]];
        let cells = (-2..=2).flat_map(|first| (-2..=2).map(move |second| [first, second].map(f64::from)));
        for (cell, other) in cells.flat_map(|cell| self.points.iter().map(move |other| (cell, other))) {
            let way = [0, 1].map(|axis| cell[axis] + other[axis] - self.points[point][axis]);
            corners = clip(&corners, |corner| self.dot(corner, way) - 0.5 * self.dot(way, way));
        }
        corners
    }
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
