//! The energy of a state, and of one site in it, on any lattice.

use rayon::prelude::*;

use super::counts::{Counts, count_turns, turn};
use super::{Clock, Interaction};
use crate::lattice::{Adjacency, Bond, BondRun, Link};

/// The weight of the bonds that turn by each number of steps.
pub(super) type TurnWeights = [f64; 256];

const TASKS: usize = 16;
const BONDS_A_PART: usize = 1 << 16;

#[expect(clippy::large_types_passed_by_value, reason = "a fold passes it so")]
fn sum_of(first: TurnWeights, second: TurnWeights) -> TurnWeights {
    std::array::from_fn(|turn| first[turn] + second[turn])
}

impl Clock {
    /// Energy per site, H/N. It is the same to the last bit whether or not threads share the work.
    pub(crate) fn energy(&self, spins: &[u8], parallel: bool) -> f64 {
        match self.as_torus() {
            Some(torus) => torus.energy(spins, parallel),
            None => self.energy_on(&self.lattice.adjacency(), spins, parallel),
        }
    }

    pub(super) fn energy_on(&self, adjacency: &Adjacency, spins: &[u8], parallel: bool) -> f64 {
        self.total_energy_on(adjacency, spins, parallel) / self.sites() as f64
    }

    /// H. It is exact where all its terms are whole numbers.
    pub(crate) fn total_energy(&self, spins: &[u8]) -> f64 {
        self.total_energy_on(&self.lattice.adjacency(), spins, false)
    }

    fn total_energy_on(&self, adjacency: &Adjacency, spins: &[u8], parallel: bool) -> f64 {
        let agreement = &self.agreement()[..self.q];
        let turns = match self.lattice.graph {
            Some(_) => self.turn_weights_of_graph(adjacency, spins, parallel),
            None => self.turn_weights_of_lattice(adjacency, spins, parallel),
        };
        let bonds: f64 = turns.iter().zip(agreement).map(|(weight, agreement)| weight * agreement).sum();

        let mut energy = -self.coupling * (bonds + self.constant());
        if self.field != 0.0 {
            let counts = self.count_values(spins);
            let along: f64 = counts.iter().zip(agreement).map(|(&count, agreement)| f64::from(count) * agreement).sum();
            energy -= self.field * along;
        }
        // Adding zero turns −0 into 0.
        energy + 0.0
    }

    /// The uniform field and a site's own together.
    #[inline]
    pub(crate) fn field_at(&self, adjacency: &Adjacency, site: usize) -> f64 {
        self.field + self.coupling * adjacency.site_field(site)
    }

    /// What every state adds to −H/J.
    pub(crate) fn constant(&self) -> f64 {
        self.lattice.graph.map_or(0.0, |graph| graph.constant)
    }

    fn turn_weights_of_lattice(&self, adjacency: &Adjacency, spins: &[u8], parallel: bool) -> TurnWeights {
        let runs = &adjacency.bond_runs;
        if !parallel {
            return self.turn_weights(adjacency, runs, spins);
        }
        let parts = runs.par_chunks(runs.len().div_ceil(TASKS)).map(|runs| self.turn_weights(adjacency, runs, spins));
        parts.reduce(|| [0.0; 256], sum_of)
    }

    /// Sums of a graph's weights round, so its parts are the same on any number of threads, and are added in order.
    fn turn_weights_of_graph(&self, adjacency: &Adjacency, spins: &[u8], parallel: bool) -> TurnWeights {
        let of_part = |bonds: &[Bond]| {
            let mut totals = [0.0; 256];
            for &Bond { ends: [start, end], weight } in bonds {
                totals[turn(self.q, spins[start as usize], spins[end as usize])] += weight;
            }
            totals
        };
        let mut of_fields = [0.0; 256];
        adjacency.site_fields.iter().zip(spins).for_each(|(field, &spin)| of_fields[usize::from(spin)] += field);

        let bonds = &adjacency.listed_bonds;
        if parallel {
            bonds.par_chunks(BONDS_A_PART).map(of_part).collect::<Vec<_>>().into_iter().fold(of_fields, sum_of)
        } else {
            bonds.chunks(BONDS_A_PART).map(of_part).fold(of_fields, sum_of)
        }
    }

    pub(super) fn turn_weights(&self, adjacency: &Adjacency, runs: &[BondRun], spins: &[u8]) -> TurnWeights {
        let (mut totals, mut counts) = ([0.0; 256], [0; 256]);
        for run in runs {
            let starts = &spins[run.starts()];
            let ends = &spins[run.ends()];
            let Some(weights) = adjacency.weights(run) else {
                count_turns(self.q, starts, ends, &mut counts);
                continue;
            };
            for ((&start, &end), &weight) in starts.iter().zip(ends).zip(weights) {
                totals[turn(self.q, start, end)] += weight;
            }
        }
        for (total, &count) in totals.iter_mut().zip(&counts[..self.q]) {
            *total += f64::from(count);
        }
        totals
    }

    /// How many sites have each value.
    pub(super) fn count_values(&self, spins: &[u8]) -> Counts {
        const ZEROS: [u8; 1024] = [0; 1024];
        let mut counts = [0; 256];
        for chunk in spins.chunks(ZEROS.len()) {
            count_turns(self.q, &ZEROS[..chunk.len()], chunk, &mut counts);
        }
        counts[0] -= (spins.len() - self.sites()) as i32;
        counts
    }

    /// For the clock interaction, the vector whose product with a spin's direction is its share of f = −H/T.
    #[inline(always)]
    pub(crate) fn local_field(&self, neighbours: impl Iterator<Item = (u8, f64)>) -> [f64; 2] {
        let directions = self.directions();
        let mut x = 0.0;
        let mut y = 0.0;
        neighbours.for_each(|(spin, weight)| {
            x += weight * directions[usize::from(spin)][0];
            y += weight * directions[usize::from(spin)][1];
        });
        let beta = 1.0 / self.temperature;
        [beta * (self.coupling * x + self.field), beta * self.coupling * y]
    }

    /// Writes a site's share of f for each of its values, given each neighbour's spin and weight.
    #[inline(always)]
    pub(crate) fn log_weights(&self, neighbours: impl Iterator<Item = (u8, f64)>, log_weights: &mut [f64]) {
        match self.interaction {
            Interaction::Clock => {
                let [x, y] = self.local_field(neighbours);
                for (log_weight, [cosine, sine]) in log_weights.iter_mut().zip(self.directions()) {
                    *log_weight = x * cosine + y * sine;
                }
            }
            Interaction::Potts => {
                let strength = self.coupling / self.temperature;
                log_weights.fill(0.0);
                log_weights[0] = self.field / self.temperature;
                neighbours.for_each(|(spin, weight)| log_weights[usize::from(spin)] += strength * weight);
            }
        }
    }

    /// Writes the chance of each value of a site, given each neighbour's spin and weight.
    pub(crate) fn conditional_of(&self, neighbours: impl Iterator<Item = (u8, f64)>, chances: &mut [f64]) {
        self.log_weights(neighbours, chances);
        let top = chances.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        chances.iter_mut().for_each(|chance| *chance = (*chance - top).exp());
        let total: f64 = chances.iter().sum();
        chances.iter_mut().for_each(|chance| *chance /= total);
    }

    /// The rise in f if a site went from one value to another.
    #[inline(always)]
    pub(crate) fn gain(&self, neighbours: impl Iterator<Item = (u8, f64)>, old: u8, new: u8) -> f64 {
        let agreement = self.agreement();
        let rise = |other: u8| agreement[turn(self.q, other, new)] - agreement[turn(self.q, other, old)];
        let bonds: f64 = neighbours.map(|(spin, weight)| weight * rise(spin)).sum();
        (self.coupling * bonds + self.field * rise(0)) / self.temperature
    }

    /// A bond's energy, from 0 (satisfied) to 1 (broken).
    #[inline]
    pub(crate) fn strain(&self, [start, end]: [u8; 2], weight: f64) -> f64 {
        let agreement = self.agreement()[turn(self.q, start, end)];
        let likeness = if self.is_potts() { agreement } else { f64::midpoint(agreement, 1.0) };
        if self.coupling * weight < 0.0 { likeness } else { 1.0 - likeness }
    }

    /// Whether a bond is nearer to its highest energy than to its lowest.
    #[inline]
    pub(crate) fn is_broken(&self, spins: [u8; 2], weight: f64) -> bool {
        self.strain(spins, weight) > 0.5 + 1e-9
    }

    /// The mean strain of a site's bonds, each counted by its strength.
    pub(crate) fn site_strain(&self, adjacency: &Adjacency, spins: &[u8], site: usize, links: &[Link]) -> f64 {
        let (mut strain, mut strength) = (0.0, 0.0);
        for &link in links {
            let weight = adjacency.weight(site, link);
            strain += weight.abs() * self.strain([spins[site], spins[link.neighbour_of(site)]], weight);
            strength += weight.abs();
        }
        if strength > 0.0 { strain / strength } else { 0.0 }
    }
}
