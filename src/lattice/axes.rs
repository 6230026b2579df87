//! The vectors by which a crystal repeats.

use nalgebra::{Matrix3, Vector3};

use crate::base::{Error, Result};

/// Three components: along x, y and z, or along the axes of a crystal. Those beyond its dimensions are zero.
pub(crate) type Vector = [f64; 3];

/// A cell must have this share of the volume that its axes would span at right angles.
const FLATTEST: f64 = 0.05;
const SHORTEST: f64 = 1e-3;

pub(crate) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(crate) fn length(vector: Vector) -> f64 {
    dot(vector, vector).sqrt()
}

pub(crate) fn difference(a: Vector, b: Vector) -> Vector {
    [0, 1, 2].map(|axis| a[axis] - b[axis])
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Axes {
    pub dimensions: usize,
    /// Unit vectors make up the three.
    pub vectors: [Vector; 3],
    /// The reciprocal vectors, over 2π.
    pub reciprocal: [Vector; 3],
    /// The length, area or volume of a cell.
    pub volume: f64,
}

impl Axes {
    /// One to three vectors, each with no more components than there are vectors.
    pub fn new(given: &[Vector]) -> Result<Self> {
        let lengths: Vec<_> = given.iter().copied().map(length).collect();
        if let Some(axis) = lengths.iter().position(|&length| length < SHORTEST) {
            return Err(Error::input(format!("axis {} is shorter than {SHORTEST}; give it a length", axis + 1)));
        }

        let axes = Self::spanned_by(given);
        if axes.volume < FLATTEST * lengths.iter().product::<f64>() {
            let cause = if given.len() == 2 { "lie along one line" } else { "lie in one plane" };
            return Err(Error::input(format!(
                "the axes {cause}, or nearly so, and the cell is flat; choose axes that stand further apart"
            )));
        }
        Ok(axes)
    }

    /// For vectors that are known not to be flat.
    pub(super) fn spanned_by(given: &[Vector]) -> Self {
        let mut vectors = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        vectors[..given.len()].copy_from_slice(given);

        // The columns of the matrix are the axes, so the rows of its inverse are the reciprocal vectors.
        let matrix = Matrix3::from(vectors);
        let inverse = matrix.try_inverse().unwrap_or_default();
        let reciprocal = inverse.transpose().into();
        Self { dimensions: given.len(), vectors, reciprocal, volume: matrix.determinant().abs() }
    }

    pub fn given(&self) -> &[Vector] {
        &self.vectors[..self.dimensions]
    }

    /// From a place along the axes to x, y and z.
    pub fn cartesian(&self, place: Vector) -> Vector {
        [0, 1, 2].map(|part| dot(place, self.vectors.map(|vector| vector[part])))
    }

    /// The inverse of [`Self::cartesian`].
    pub fn along_axes(&self, point: Vector) -> Vector {
        self.reciprocal.map(|reciprocal| dot(reciprocal, point))
    }

    /// The same axes, turned so that the first two lie in the plane of x and y.
    pub fn facing_the_viewer(&self) -> Self {
        let [first, second, _] = self.vectors.map(Vector3::from);
        if first.z == 0.0 && second.z == 0.0 {
            return self.clone();
        }

        let x = first.normalize();
        let z = first.cross(&second).normalize();
        let y = z.cross(&x);
        Self::spanned_by(&self.vectors.map(|vector| [x, y, z].map(|unit| dot(unit.into(), vector))))
    }
}
