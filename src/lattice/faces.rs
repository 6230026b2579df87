//! The plaquettes of a flat cell that does not list them: the faces that its bonds cut the plane into.

use super::definition::{CellBond, CellDefinition, Corner, LONGEST_REACH, reversed};

/// A plaquette's charge is summed in a signed byte.
const MOST_SIDES: usize = 24;

impl CellDefinition {
    /// `None` if the bonds cross, or leave a face open.
    pub(super) fn faces(&self, bonds: &[CellBond]) -> Option<Vec<Vec<Corner>>> {
        let directed: Vec<_> = bonds.iter().flat_map(|&bond| [bond, reversed(bond)]).collect();
        let mut is_walked = vec![false; directed.len()];
        let mut faces = Vec::new();
        while let Some(first) = is_walked.iter().position(|&is_walked| !is_walked) {
            faces.push(self.walk_around(first, &directed, &mut is_walked)?);
        }

        // Euler's formula for the torus.
        let is_planar = self.sites.len() + faces.len() == bonds.len();
        (is_planar && faces.iter().all(|face| self.runs_anticlockwise(face))).then_some(faces)
    }

    /// Follows a bond, and at each site takes the sharpest turn to one side.
    fn walk_around(&self, first: usize, directed: &[CellBond], is_walked: &mut [bool]) -> Option<Vec<Corner>> {
        let mut corners = Vec::new();
        let mut cell = [0; 3];
        let mut side = first;
        while !is_walked[side] {
            is_walked[side] = true;
            let (from, (_, offset)) = directed[side];
            corners.push((from, cell));
            cell = [0, 1, 2].map(|axis| cell[axis] + offset[axis]);
            side = self.next_side(directed[side], directed)?;
        }
        if side != first || cell != [0; 3] || corners.len() > MOST_SIDES {
            return None;
        }

        // No corner may lie before the face's own cell.
        let least = [0, 1, 2].map(|axis| corners.iter().map(|corner| corner.1[axis]).min().unwrap_or(0));
        for (_, offset) in &mut corners {
            *offset = [0, 1, 2].map(|axis| offset[axis] - least[axis]);
        }
        let is_within_reach = corners.iter().flat_map(|corner| corner.1).all(|step| step <= LONGEST_REACH as isize);
        is_within_reach.then_some(corners)
    }

    fn next_side(&self, side: CellBond, directed: &[CellBond]) -> Option<usize> {
        let angle = |bond: CellBond| {
            let [x, y, _] = self.vector_of(bond);
            y.atan2(x)
        };
        let back = reversed(side);
        // The way back comes last of all.
        let turn = |index: usize| (angle(directed[index]) - angle(back) - 1e-9).rem_euclid(std::f64::consts::TAU);
        let onward = (0..directed.len()).filter(|&index| directed[index].0 == back.0);
        onward.min_by(|&a, &b| turn(a).total_cmp(&turn(b)))
    }

    /// With y drawn downwards.
    fn runs_anticlockwise(&self, corners: &[Corner]) -> bool {
        let points: Vec<_> = corners.iter().map(|&corner| self.axes.cartesian(self.corner(corner))).collect();
        let sides = points.iter().zip(points.iter().cycle().skip(1));
        let twice_the_area: f64 = sides.map(|(from, to)| from[1] * to[0] - from[0] * to[1]).sum();
        twice_the_area > 1e-6 * self.axes.volume
    }
}
