//! Shells of neighbours: all pairs of sites at one distance in the infinite crystal.

use super::axes::length;
use super::definition::{CellBond, CellDefinition, LONGEST_REACH, MOST_BONDS_A_CELL, reversed};
use crate::base::{Error, Result};

/// Distances within this ratio are one, so that 0.866 serves for √3/2 and 0.333 for a third.
const SAME_DISTANCE: f64 = 1.003;
/// Distances between that ratio and this may as well be one distance, written with too few digits.
const CLEARLY_APART: f64 = 1.02;

impl CellDefinition {
    /// Each pair of sites up to this far apart, once, with its distance. The nearest come first.
    fn pairs_within(&self, radius: f64) -> Vec<(f64, CellBond)> {
        let mut pairs = Vec::new();
        for from in 0..self.sites.len() {
            for to in 0..self.sites.len() {
                for offset in self.offsets_within(radius, from, to) {
                    let bond = (from, (to, offset));
                    let distance = length(self.vector_of(bond));
                    if distance <= radius && is_usual_spelling(bond) {
                        pairs.push((distance, bond));
                    }
                }
            }
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        pairs
    }

    /// The cells in a box around the sphere.
    fn offsets_within(&self, radius: f64, from: usize, to: usize) -> Vec<[isize; 3]> {
        let [across, down, deep] = [0, 1, 2].map(|axis| {
            let span = if axis < self.axes.dimensions { radius * length(self.axes.reciprocal[axis]) } else { 0.0 };
            let middle = self.sites[from][axis] - self.sites[to][axis];
            (middle - span).ceil() as isize..=(middle + span).floor() as isize
        });

        let mut offsets = Vec::new();
        for z in deep {
            for y in down.clone() {
                offsets.extend(across.clone().map(|x| [x, y, z]));
            }
        }
        offsets
    }

    /// The least distance between two sites.
    pub(super) fn spacing(&self) -> f64 {
        let shortest_axis = self.axes.given().iter().copied().map(length).fold(f64::INFINITY, f64::min);
        self.pairs_within(SAME_DISTANCE * shortest_axis).first().map_or(shortest_axis, |pair| pair.0)
    }

    /// The bonds of each of its shells.
    pub(super) fn bonds_by_shell(&self) -> Result<Vec<Vec<CellBond>>> {
        let mut radius = self.spacing();
        loop {
            radius *= 1.25;
            let mut shells = group_by_distance(self.pairs_within(radius));
            // The last one may go on beyond the radius.
            let whole = self.shells.min(shells.len() - 1);
            check_limits(&shells[..whole])?;
            if whole < self.shells {
                continue;
            }

            if self.geometry.is_none() {
                check_gaps(&shells[..=whole])?;
            }
            shells.truncate(whole);
            return Ok(shells.into_iter().map(|shell| shell.bonds).collect());
        }
    }
}

struct Shell {
    distance: f64,
    bonds: Vec<CellBond>,
}

/// Of a bond's two spellings, the one that points forwards. Each site then starts about as many bonds as any other.
fn is_usual_spelling(bond: CellBond) -> bool {
    let key = |(from, (to, [x, y, z])): CellBond| ([z, y, x], to, from);
    key(bond) > key(reversed(bond))
}

fn group_by_distance(pairs: Vec<(f64, CellBond)>) -> Vec<Shell> {
    let mut shells: Vec<Shell> = Vec::new();
    for (distance, bond) in pairs {
        match shells.last_mut() {
            Some(shell) if distance <= SAME_DISTANCE * shell.distance => shell.bonds.push(bond),
            _ => shells.push(Shell { distance, bonds: vec![bond] }),
        }
    }
    // Disorder goes by a bond's number, which must not hang on how a distance rounds.
    for shell in &mut shells {
        shell.bonds.sort_by_key(|&(from, (to, [x, y, z]))| (from, [z, y, x], to));
    }
    shells
}

fn check_limits(shells: &[Shell]) -> Result<()> {
    let mut bonds = 0;
    for (before, shell) in shells.iter().enumerate() {
        let number = before + 1;
        let mend = if before == 0 { "list the bonds yourself".to_owned() } else { format!("give at most {before}") };
        let mut steps = shell.bonds.iter().flat_map(|&(_, (_, offset))| offset);
        if steps.any(|step| step.unsigned_abs() > LONGEST_REACH) {
            return Err(Error::input(format!("shell {number} reaches further than {LONGEST_REACH} cells; {mend}")));
        }

        bonds += shell.bonds.len();
        if bonds > MOST_BONDS_A_CELL {
            return Err(Error::input(format!(
                "with shell {number} a cell has {bonds} bonds, and the most is {MOST_BONDS_A_CELL}; {mend}"
            )));
        }
    }
    Ok(())
}

fn check_gaps(shells: &[Shell]) -> Result<()> {
    let Some(pair) = shells.windows(2).find(|pair| pair[1].distance < CLEARLY_APART * pair[0].distance) else {
        return Ok(());
    };
    Err(Error::input(format!(
        "some sites are {:.4} apart and others {:.4}, which may be one shell or two; write the axes and sites with \
         more digits, move them further apart, or list the bonds",
        pair[0].distance, pair[1].distance
    )))
}
