//! The energy of a state, and of one site in it.

use rayon::prelude::*;

use super::counts::{Counts, count_turns};
use super::{Interaction, SpinSystem, turn};
use crate::lattice::{Bond, BondRun};
use crate::simd::vectorise;

/// The weight of the bonds that turn by each number of steps.
pub(crate) type TurnWeights = [f64; 256];

const TASKS: usize = 16;
const BONDS_A_PART: usize = 1 << 16;

impl SpinSystem {
    /// H/N. It is the same to the last bit whether or not threads share the work.
    pub fn energy_per_site(&self, spins: &[u8], parallel: bool) -> f64 {
        self.energy(spins, parallel) / self.sites() as f64
    }

    /// H. It is exact where all its terms are whole numbers.
    pub fn energy(&self, spins: &[u8], parallel: bool) -> f64 {
        let adjacency = self.adjacency();
        let mut turns = [0.0; 256];
        for (field, &spin) in adjacency.site_fields.iter().zip(spins) {
            turns[usize::from(spin)] += field;
        }

        // Sums of a graph's weights round, so its parts are the same on any number of threads, and are added in order.
        let mut add = |part: TurnWeights| turns[..self.q].iter_mut().zip(&part).for_each(|(sum, more)| *sum += more);
        let of_bonds = |bonds| self.turns_of_listed(bonds, spins);
        let (runs, bonds) = (&adjacency.bond_runs, &adjacency.listed_bonds);
        if parallel {
            let run_parts = runs.par_chunks(runs.len() / TASKS + 1).map(|runs| self.turns_of_runs(runs, spins));
            let parts: Vec<_> = run_parts.chain(bonds.par_chunks(BONDS_A_PART).map(of_bonds)).collect();
            parts.into_iter().for_each(add);
        } else {
            add(self.turns_of_runs(runs, spins));
            bonds.chunks(BONDS_A_PART).map(of_bonds).for_each(add);
        }

        let bonds: f64 =
            turns[..self.q].iter().zip(&self.agreement).map(|(weight, agreement)| weight * agreement).sum();
        let mut energy = -self.coupling * (bonds + self.constant());
        if self.field != 0.0 {
            energy -= self.field * self.agreement_with_field(spins);
        }
        // Adding zero turns −0 into 0.
        energy + 0.0
    }

    fn turns_of_listed(&self, bonds: &[Bond], spins: &[u8]) -> TurnWeights {
        let mut totals = [0.0; 256];
        for &Bond { ends: [start, end], weight } in bonds {
            totals[turn(self.q, spins[start as usize], spins[end as usize])] += weight;
        }
        totals
    }

    pub fn turns_of_runs(&self, runs: &[BondRun], spins: &[u8]) -> TurnWeights {
        let adjacency = self.adjacency();
        let (mut totals, mut counts) = ([0.0; 256], [0; 256]);
        vectorise!(|simd| for run in runs {
            let [starts, ends] = [&spins[run.starts().start..], &spins[run.ends().start..]];
            let Some(weights) = adjacency.weights(run) else {
                count_turns(simd, self.q, [starts, ends], run.starts().len(), &mut counts);
                continue;
            };
            for ((&start, &end), &weight) in starts.iter().zip(ends).zip(weights) {
                totals[turn(self.q, start, end)] += weight;
            }
        });
        for (total, &count) in totals.iter_mut().zip(&counts[..self.q]) {
            *total += f64::from(count);
        }
        totals
    }

    /// How many sites have each value.
    pub fn count_values(&self, spins: &[u8]) -> Counts {
        const ZEROS: [u8; 1024] = [0; 1024];
        let mut counts = [0; 256];
        vectorise!(|simd| for chunk in spins.chunks(ZEROS.len()) {
            count_turns(simd, self.q, [&ZEROS, chunk], chunk.len(), &mut counts);
        });
        counts[0] -= (spins.len() - self.sites()) as i32;
        counts
    }

    /// Σ a(sᵢ).
    pub fn agreement_with_field(&self, spins: &[u8]) -> f64 {
        let counts = self.count_values(spins);
        counts[..self.q].iter().zip(&self.agreement).map(|(&count, agreement)| f64::from(count) * agreement).sum()
    }

    /// H, extended to values that are not whole.
    pub fn smooth_energy(&self, s: &[f64]) -> f64 {
        let agreement = |turn: f64| match self.interaction {
            Interaction::Clock => (self.angle_step() * turn).cos(),
            Interaction::Potts => f64::from(turn.abs() < 0.5),
        };
        let adjacency = self.adjacency();
        let bonds: f64 = adjacency.bonds().map(|(start, end, weight)| weight * agreement(s[start] - s[end])).sum();
        let spins: f64 = adjacency.occupied().map(|site| agreement(s[site])).sum();
        let own: f64 = adjacency.site_fields.iter().zip(s).map(|(field, &value)| field * agreement(value)).sum();
        -(self.coupling * (bonds + own + self.constant()) + self.field * spins)
    }

    /// Writes the gradient of that, over −T. The Potts energy has none.
    pub fn smooth_gradient(&self, s: &[f64], temperature: f64, gradient: &mut [f64]) {
        gradient.fill(0.0);
        if !self.is_pure_cosine() {
            return;
        }

        let sine = |turn: f64| (self.angle_step() * turn).sin();
        let adjacency = self.adjacency();
        for site in adjacency.occupied() {
            let torque: f64 = adjacency.neighbours(site).map(|(other, weight)| weight * sine(s[site] - s[other])).sum();
            let of_field = self.field_at(site) * sine(s[site]);
            gradient[site] = -self.angle_step() * (self.coupling * torque + of_field) / temperature;
        }
    }

    /// The uniform field and a site's own together.
    #[inline]
    pub fn field_at(&self, site: usize) -> f64 {
        self.field + self.coupling * self.adjacency().site_field(site)
    }

    /// What every state adds to −H/J.
    pub fn constant(&self) -> f64 {
        self.lattice.graph().map_or(0.0, |graph| graph.constant)
    }

    /// For a pure cosine, the vector whose product with a spin's direction is its share of f = −H/T.
    #[inline(always)]
    pub fn local_field(&self, neighbours: impl Iterator<Item = (u8, f64)>, temperature: f64) -> [f64; 2] {
        let directions = self.directions;
        let mut x = 0.0;
        let mut y = 0.0;
        neighbours.for_each(|(spin, weight)| {
            x += weight * directions[usize::from(spin)][0];
            y += weight * directions[usize::from(spin)][1];
        });
        let beta = 1.0 / temperature;
        [beta * (self.coupling * x + self.field), beta * self.coupling * y]
    }

    /// Writes a site's share of f for each of its values, given each neighbour's spin and weight.
    #[inline(always)]
    pub fn log_weights(&self, neighbours: impl Iterator<Item = (u8, f64)>, temperature: f64, log_weights: &mut [f64]) {
        match self.interaction {
            Interaction::Clock => {
                let [x, y] = self.local_field(neighbours, temperature);
                for (log_weight, [cosine, sine]) in log_weights.iter_mut().zip(self.directions) {
                    *log_weight = x * cosine + y * sine;
                }
            }
            Interaction::Potts => {
                let strength = self.coupling / temperature;
                log_weights.fill(0.0);
                log_weights[0] = self.field / temperature;
                neighbours.for_each(|(spin, weight)| log_weights[usize::from(spin)] += strength * weight);
            }
        }
    }

    /// Writes the chance of each value of a site, given each neighbour's spin and weight.
    pub fn conditional(&self, neighbours: impl Iterator<Item = (u8, f64)>, temperature: f64, chances: &mut [f64]) {
        self.log_weights(neighbours, temperature, chances);
        let top = chances.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        chances.iter_mut().for_each(|chance| *chance = (*chance - top).exp());
        let total: f64 = chances.iter().sum();
        chances.iter_mut().for_each(|chance| *chance /= total);
    }

    /// The fall in H if a site went from one value to another.
    #[inline(always)]
    pub fn fall(&self, neighbours: impl Iterator<Item = (u8, f64)>, old: u8, new: u8) -> f64 {
        let agreement = &self.agreement;
        let rise = |other: u8| agreement[turn(self.q, other, new)] - agreement[turn(self.q, other, old)];
        let bonds: f64 = neighbours.map(|(spin, weight)| weight * rise(spin)).sum();
        self.coupling * bonds + self.field * rise(0)
    }

    /// A bond's energy, from 0 (satisfied) to 1 (broken).
    #[inline]
    pub fn strain(&self, [start, end]: [u8; 2], weight: f64) -> f64 {
        let agreement = self.agreement[turn(self.q, start, end)];
        let likeness = if self.is_potts() { agreement } else { f64::midpoint(agreement, 1.0) };
        if self.coupling * weight < 0.0 { likeness } else { 1.0 - likeness }
    }

    /// Whether a bond is nearer to its highest energy than to its lowest.
    #[inline]
    pub fn is_broken(&self, spins: [u8; 2], weight: f64) -> bool {
        self.strain(spins, weight) > 0.5 + 1e-9
    }

    /// The mean strain of a site's bonds, each counted by its strength.
    pub fn site_strain(&self, spins: &[u8], site: usize) -> f64 {
        let (mut strain, mut strength) = (0.0, 0.0);
        for (other, weight) in self.adjacency().neighbours(site) {
            strain += weight.abs() * self.strain([spins[site], spins[other]], weight);
            strength += weight.abs();
        }
        if strength > 0.0 { strain / strength } else { 0.0 }
    }
}
