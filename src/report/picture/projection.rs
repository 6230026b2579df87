//! Where a lattice's cells fall in a picture, whose unit is the spacing of its sites and whose y runs down.
//!
//! A flat lattice, or one layer, is a single face. A cubic block shows up to three, which never overlap.
//! What is drawn as beads has none.

use std::ops::Range;

use super::motif::combination;
use super::{Motif, Point};
use crate::lattice::{Cell, Crystal};
use crate::scene::View;

/// The axes of a face, for each axis that it can be at right angles to.
const FACE_AXES: [[usize; 2]; 3] = [[2, 1], [0, 2], [0, 1]];
/// How bright each such face is, so that a block looks solid.
const LIGHT: [f64; 3] = [0.7, 0.85, 1.0];

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Projection {
    pub size: Point,
    pub faces: Vec<Face>,
    pub is_block: bool,
}

/// A plane of cells.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Face {
    /// The lattice's axis that it is at right angles to, and its cell at the face's origin.
    pub normal: usize,
    first: Cell,
    pub sides: [usize; 2],
    /// In the picture: its origin, and a step along each of its axes.
    origin: Point,
    steps: [Point; 2],
    pub light: f64,
}

/// The columns and rows of some of a face's cells.
pub(crate) type Crop = [Range<usize>; 2];

/// For a view from afar, with its angles in degrees: where a step along x, y and z leads in the picture, and how far
/// from the viewer.
pub(super) fn turned(yaw: f64, pitch: f64) -> ([Point; 3], [f64; 3]) {
    let [(sin_yaw, cos_yaw), (sin_pitch, cos_pitch)] = [yaw, pitch].map(|angle| angle.to_radians().sin_cos());
    let steps = [[cos_yaw, sin_yaw * sin_pitch], [0.0, cos_pitch], [sin_yaw, -cos_yaw * sin_pitch]];
    (steps, [-sin_yaw * cos_pitch, sin_pitch, cos_yaw * cos_pitch])
}

impl Projection {
    pub fn new(crystal: &Crystal, view: &View, layer: usize, motif: &Motif) -> Self {
        if crystal.dimensions() == 3 && !view.flat {
            Self::block(crystal, layer, view)
        } else {
            Self::flat(crystal, layer, motif)
        }
    }

    pub fn flat(crystal: &Crystal, layer: usize, motif: &Motif) -> Self {
        let sides = [crystal.width(), crystal.height()];
        let mut face = Face { normal: 2, first: [0, 0, layer], sides, origin: [0.0; 2], steps: motif.axes, light: 1.0 };

        // The cells in the corners reach furthest.
        let of_cell = bounds((0..motif.points.len()).flat_map(|point| face.outline_of(motif, [0, 0], point)));
        let [right, bottom] = sides.map(|side| side as f64 - 1.0);
        let shifts = [[0.0, 0.0], [right, 0.0], [0.0, bottom], [right, bottom]].map(|cell| face.step(cell));
        let shifted = |shift: Point| of_cell.map(|end| [end[0] + shift[0], end[1] + shift[1]]);
        let [least, most] = bounds(shifts.into_iter().flat_map(shifted));
        face.origin = least.map(|part| 0.0 - part);
        Self { size: [most[0] - least[0], most[1] - least[1]], faces: vec![face], is_block: false }
    }

    /// Seen from afar. z runs away from the viewer, and the layers before `layer` are cut away.
    fn block(crystal: &Crystal, layer: usize, view: &View) -> Self {
        let (steps, depths) = turned(view.yaw, view.pitch);
        let project =
            |corner: Cell| [0, 1].map(|part| (0..3).map(|axis| corner[axis] as f64 * steps[axis][part]).sum::<f64>());

        // The frame is that of the whole block, so that cutting does not move it.
        let corners = (0..8).map(|bits: usize| [0, 1, 2].map(|axis| (bits >> axis & 1) * crystal.size[axis]));
        let [least, most] = bounds(corners.map(project));

        let face = |normal: usize| {
            let (mut first, mut corner) = ([0, 0, layer], [0, 0, layer]);
            if depths[normal] < 0.0 {
                (first[normal], corner[normal]) = (crystal.size[normal] - 1, crystal.size[normal]);
            }
            Face {
                normal,
                first,
                sides: FACE_AXES[normal].map(|axis| crystal.size[axis] - first[axis]),
                origin: [0, 1].map(|part| project(corner)[part] - least[part]),
                steps: FACE_AXES[normal].map(|axis| steps[axis]),
                light: LIGHT[normal],
            }
        };
        let faces = (0..3).rev().filter(|&normal| depths[normal].abs() > 0.01).map(face).collect();
        Self { size: [most[0] - least[0], most[1] - least[1]], faces, is_block: true }
    }

    /// The face, its cell and the motif's point under a point of the picture.
    #[inline]
    pub fn under(&self, motif: &Motif, point: Point) -> Option<(&Face, [usize; 2], usize)> {
        self.faces.iter().find_map(|face| {
            let (cell, index) = motif.nearest(face.place_at(point));
            let cell = cell.map(isize::cast_unsigned);
            (cell[0] < face.sides[0] && cell[1] < face.sides[1]).then_some((face, cell, index))
        })
    }
}

impl Face {
    /// From a step along its axes to a step in the picture.
    #[inline]
    pub fn step(&self, way: Point) -> Point {
        combination(self.steps, way)
    }

    /// From a place along its axes to a point of the picture.
    #[inline]
    pub fn point(&self, place: Point) -> Point {
        let step = self.step(place);
        [self.origin[0] + step[0], self.origin[1] + step[1]]
    }

    /// The inverse of [`Self::point`].
    #[inline]
    pub fn place_at(&self, point: Point) -> Point {
        let [[a, b], [c, d]] = self.steps;
        let [x, y] = [point[0] - self.origin[0], point[1] - self.origin[1]];
        [(d * x - c * y) / self.area(), (a * y - b * x) / self.area()]
    }

    /// That of a cell in the picture; negative if the face is seen from behind.
    pub fn area(&self) -> f64 {
        self.steps[0][0] * self.steps[1][1] - self.steps[0][1] * self.steps[1][0]
    }

    /// The lattice's cell at a cell of the face.
    #[inline]
    pub fn cell(&self, [column, row]: [usize; 2]) -> Cell {
        let [x, y, z] = self.first;
        match self.normal {
            0 => [x, y + row, z + column],
            1 => [x + column, y, z + row],
            _ => [x + column, y + row, z],
        }
    }

    /// From a place on the face to one along the lattice's axes.
    #[cfg(feature = "gui")]
    pub fn place_in_lattice(&self, place: Point) -> [f64; 3] {
        let mut whole = self.first.map(|part| part as f64);
        FACE_AXES[self.normal].into_iter().zip(place).for_each(|(axis, part)| whole[axis] += part - 0.5);
        whole
    }

    /// The point for an offset from the origin of one of its cells, along the lattice's axes; `None` off the face.
    pub fn point_near(&self, cell: [usize; 2], offset: [f64; 3]) -> Option<Point> {
        let place = [0, 1].map(|axis| cell[axis] as f64 + 0.5 + offset[FACE_AXES[self.normal][axis]]);
        (offset[self.normal] == 0.0).then(|| self.point(place))
    }

    pub fn whole(&self) -> Crop {
        self.sides.map(|side| 0..side)
    }

    /// The cells that may show between two corners of the picture.
    #[cfg(feature = "gui")]
    pub fn crop(&self, [least, most]: [Point; 2], motif: &Motif) -> Crop {
        let corners = [least, [most[0], least[1]], most, [least[0], most[1]]];
        let [first, last] = bounds(corners.into_iter().map(|corner| self.place_at(corner)));
        let margin = motif.margin();
        [0, 1].map(|axis| {
            let start = ((first[axis] - margin) as usize).min(self.sides[axis] - 1);
            start..((last[axis] + margin).ceil() as usize).clamp(start + 1, self.sides[axis])
        })
    }

    #[cfg(feature = "gui")]
    pub fn corners(&self) -> [Point; 4] {
        let [width, height] = self.sides.map(|side| side as f64);
        [[0.0, 0.0], [width, 0.0], [width, height], [0.0, height]].map(|place| self.point(place))
    }

    /// What a point of the motif owns in one cell, in the picture.
    pub fn outline_of(&self, motif: &Motif, cell: [usize; 2], point: usize) -> Vec<Point> {
        let centre = motif.place(cell, point);
        motif
            .outline(point)
            .into_iter()
            .map(|corner| self.point([centre[0] + corner[0], centre[1] + corner[1]]))
            .collect()
    }
}

/// Row after row.
pub(crate) fn cells_of([columns, rows]: Crop) -> impl Iterator<Item = [usize; 2]> {
    rows.flat_map(move |row| columns.clone().map(move |column| [column, row]))
}

/// The least and the greatest of each coordinate.
pub(crate) fn bounds(points: impl Iterator<Item = Point>) -> [Point; 2] {
    points.fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], |[least, most], point| {
        [[0, 1].map(|part| least[part].min(point[part])), [0, 1].map(|part| most[part].max(point[part]))]
    })
}
