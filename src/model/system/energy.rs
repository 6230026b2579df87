//! The energy of a state, and of one site in it.

use super::counts::{Counts, TurnCounter, sum_turns};
use super::pair::Agreement;
use super::{Directions, Harmonic, SpinSystem, turn};
use crate::lattice::{Bond, BondRun};
use crate::simd::{LANES, vectorise};

/// Bonds are summed in parts of at most this many, or of as many runs, which threads may share.
const BONDS_A_PART: usize = 1 << 16;
const RUNS_A_PART: usize = 1 << 7;

/// Sums round, so the parts and the order of adding them are the same on any number of threads.
fn sum_in_parts<T: Sync>(items: &[T], most: usize, parallel: bool, sum: &(impl Fn(&[T]) -> f64 + Sync)) -> f64 {
    if items.len() <= most {
        return if items.is_empty() { 0.0 } else { sum(items) };
    }
    let (first, second) = items.split_at(items.len() / 2);
    let of = |half| sum_in_parts(half, most, parallel, sum);
    let (first, second) = if parallel { rayon::join(|| of(first), || of(second)) } else { (of(first), of(second)) };
    first + second
}

/// Σ w·direction over neighbours.
#[inline(always)]
fn sum_of_directions(directions: &Directions, neighbours: impl Iterator<Item = (u8, f64)>) -> [f64; 2] {
    let mut x = 0.0;
    let mut y = 0.0;
    neighbours.for_each(|(spin, weight)| {
        x += weight * directions[usize::from(spin)][0];
        y += weight * directions[usize::from(spin)][1];
    });
    [x, y]
}

impl SpinSystem {
    /// H/N. It is the same to the last bit whether or not threads share the work.
    pub fn energy_per_site(&self, spins: &[u8], parallel: bool) -> f64 {
        self.energy(spins, parallel) / self.sites() as f64
    }

    /// H. It is exact where all its terms are whole numbers.
    pub fn energy(&self, spins: &[u8], parallel: bool) -> f64 {
        let adjacency = self.adjacency();
        let of_runs = |runs: &_| self.sum_over_runs(runs, spins, [&self.pair.table])[0];
        let of_listed = |bonds: &_| self.sum_over_listed(bonds, spins);
        let mut bonds = sum_in_parts(&adjacency.bond_runs, RUNS_A_PART, parallel, &of_runs);
        bonds += sum_in_parts(&adjacency.listed_bonds, BONDS_A_PART, parallel, &of_listed);
        for (field, &spin) in adjacency.site_fields.iter().zip(spins) {
            bonds += field * self.agreement[usize::from(spin)];
        }

        let mut energy = -self.coupling * (bonds + self.constant());
        if self.field != 0.0 {
            energy -= self.field * self.agreement_with_field(spins);
        }
        // Adding zero turns −0 into 0.
        energy + 0.0
    }

    /// H/N at q = 2, from the weight of all bonds, that of the bonds whose ends differ, and the sites at 1.
    pub fn energy_of_two_values(&self, total_weight: f64, weight_apart: f64, ones: f64) -> f64 {
        let sites = self.sites() as f64;
        let bonds = total_weight * self.pair.table[0] - self.pair.first_drop() * weight_apart + self.constant();
        let along_field = sites - (1.0 - self.agreement[1]) * ones;
        -(self.coupling * bonds + self.field * along_field) / sites + 0.0
    }

    fn sum_over_listed(&self, bonds: &[Bond], spins: &[u8]) -> f64 {
        let term = |&Bond { ends: [start, end], weight }: &Bond| {
            weight * self.pair.table[turn(self.q, spins[start as usize], spins[end as usize])]
        };
        // Several sums in turn spare each addition the wait for the one before.
        let mut sums = [0.0; 4];
        let (fours, rest) = bonds.as_chunks::<4>();
        for four in fours {
            sums.iter_mut().zip(four).for_each(|(sum, bond)| *sum += term(bond));
        }
        sums.into_iter().chain(rest.iter().map(term)).sum()
    }

    /// For each table, Σ w·`table[turn]` over the bonds of these runs.
    pub fn sum_over_runs<const N: usize>(&self, runs: &[BondRun], spins: &[u8], tables: [&[f64]; N]) -> [f64; N] {
        let adjacency = self.adjacency();
        let tables = tables.map(|table| &table.as_chunks().0[0]);
        vectorise!(|simd| {
            let mut counter = TurnCounter::new(self.q);
            let mut sums = [[0.0; LANES]; N];
            for run in runs {
                let ends = [&spins[run.starts().start..], &spins[run.ends().start..]];
                let Some(weights) = adjacency.weights(run) else {
                    counter.add(simd, ends, run.starts().len());
                    continue;
                };
                for (table, sums) in tables.iter().zip(&mut sums) {
                    sum_turns(simd, self.q, ends, weights, table, sums);
                }
            }

            let counts = &counter.counts(simd)[..self.q];
            std::array::from_fn(|index| {
                let counted = counts.iter().zip(tables[index]).map(|(&count, entry)| f64::from(count) * entry);
                counted.chain(sums[index]).sum()
            })
        })
    }

    /// How many sites have each value.
    pub fn count_values(&self, spins: &[u8]) -> Counts {
        const ZEROS: [u8; 1024] = [0; 1024];
        let mut counts = vectorise!(|simd| {
            let mut counter = TurnCounter::new(self.q);
            for chunk in spins.chunks(ZEROS.len()) {
                counter.add(simd, [&ZEROS, chunk], chunk.len());
            }
            *counter.counts(simd)
        });
        counts[0] -= (spins.len() - self.sites()) as i32;
        counts
    }

    /// Σ a(sᵢ).
    pub fn agreement_with_field(&self, spins: &[u8]) -> f64 {
        let counts = self.count_values(spins);
        counts[..self.q].iter().zip(self.agreement).map(|(&count, agreement)| f64::from(count) * agreement).sum()
    }

    /// H, extended to values that are not whole.
    pub fn smooth_energy(&self, s: &[f64]) -> f64 {
        let agreement =
            |turn: f64| if self.is_potts() { f64::from(turn.abs() < 0.5) } else { (self.angle_step() * turn).cos() };
        let pair = |turn: f64| -> f64 {
            self.pair.harmonics.iter().map(|own| own.amplitude * agreement(own.order as f64 * turn)).sum()
        };
        let adjacency = self.adjacency();
        let bonds: f64 = adjacency.bonds().map(|(start, end, weight)| weight * pair(s[start] - s[end])).sum();
        let spins: f64 = adjacency.occupied().map(|site| agreement(s[site])).sum();
        let own: f64 = adjacency.site_fields.iter().zip(s).map(|(field, &value)| field * agreement(value)).sum();
        -(self.coupling * (bonds + own + self.constant()) + self.field * spins)
    }

    /// Writes the gradient of that, over −T. The Potts energy has none.
    pub fn smooth_gradient(&self, s: &[f64], temperature: f64, gradient: &mut [f64]) {
        gradient.fill(0.0);
        if self.is_potts() {
            return;
        }

        let sine = |turn: f64| (self.angle_step() * turn).sin();
        let slope = |turn: f64| -> f64 {
            self.pair.harmonics.iter().map(|own| own.amplitude * own.order as f64 * sine(own.order as f64 * turn)).sum()
        };
        let adjacency = self.adjacency();
        for site in adjacency.occupied() {
            let torque: f64 =
                adjacency.neighbours(site).map(|(other, weight)| weight * slope(s[site] - s[other])).sum();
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
        let [x, y] = sum_of_directions(self.directions, neighbours);
        let beta = 1.0 / temperature;
        [beta * (self.coupling * x + self.field), beta * self.coupling * y]
    }

    /// ∂f/∂s at one site of a state of clock spins.
    pub fn slope(&self, spins: &[u8], site: usize, temperature: f64) -> f64 {
        let beta = 1.0 / temperature;
        let of_harmonic = |Harmonic { order, amplitude, directions }: &Harmonic| {
            let [x, y] = sum_of_directions(directions, self.adjacency().surroundings(spins, site));
            let coupling = self.coupling * amplitude;
            let field = if *order == 1 { self.field } else { 0.0 };
            let [cosine, sine] = directions[usize::from(spins[site])];
            *order as f64 * (cosine * (beta * coupling * y) - sine * (beta * (coupling * x + field)))
        };
        self.angle_step() * self.pair.harmonics.iter().map(of_harmonic).sum::<f64>()
    }

    /// Writes a site's share of f for each of its values, given each neighbour's spin and weight.
    #[inline(always)]
    pub fn log_weights(&self, neighbours: impl Iterator<Item = (u8, f64)>, temperature: f64, log_weights: &mut [f64]) {
        let strength = self.coupling / temperature;
        if self.is_potts() {
            log_weights.fill(0.0);
            log_weights[0] = self.field / temperature;
            neighbours.for_each(|(spin, weight)| log_weights[usize::from(spin)] += strength * weight);
        } else if self.pair.is_plain() {
            let [x, y] = self.local_field(neighbours, temperature);
            for (log_weight, [cosine, sine]) in log_weights.iter_mut().zip(self.directions) {
                *log_weight = x * cosine + y * sine;
            }
        } else {
            for (log_weight, agreement) in log_weights.iter_mut().zip(self.agreement) {
                *log_weight = self.field / temperature * agreement;
            }
            for (spin, weight) in neighbours {
                for (log_weight, pair) in log_weights.iter_mut().zip(&self.pair.table[self.q - usize::from(spin)..]) {
                    *log_weight += strength * weight * pair;
                }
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
        let rise = self.rise_in(&self.pair.table, old, new);
        let mut bonds = 0.0;
        for (spin, weight) in neighbours {
            bonds += weight * rise(spin);
        }
        self.coupling * bonds + self.field * self.rise_in(self.agreement, old, new)(0)
    }

    /// The same for a site of a state.
    #[inline(always)]
    pub fn fall_at(&self, spins: &[u8], site: usize, new: u8) -> f64 {
        let rise = self.rise_in(&self.pair.table, spins[site], new);
        let along_field = self.rise_in(self.agreement, spins[site], new)(0);
        let mut bonds = self.adjacency().site_field(site) * along_field;
        self.adjacency().for_each_neighbour(site, |other, weight| bonds += weight * rise(spins[other]));
        self.coupling * bonds + self.field * along_field
    }

    /// That of a table of turns, with another spin of any value, if a spin went from one value to another.
    #[inline(always)]
    fn rise_in<'a>(&self, table: &'a Agreement, old: u8, new: u8) -> impl Fn(u8) -> f64 + use<'a> {
        let with_old = &table[self.q - usize::from(old)..][..256];
        let with_new = &table[self.q - usize::from(new)..][..256];
        |other| with_new[usize::from(other)] - with_old[usize::from(other)]
    }

    /// A bond's energy, from 0 (satisfied) to 1 (broken).
    #[inline]
    pub fn strain(&self, [start, end]: [u8; 2], weight: f64) -> f64 {
        let [least, most] = if self.is_pure_cosine() { [-1.0, 1.0] } else { self.pair.range };
        if least == most {
            return 0.0;
        }
        let likeness = (self.pair.table[turn(self.q, start, end)] - least) / (most - least);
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
