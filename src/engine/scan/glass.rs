//! Many realisations of an Ising glass, tempered side by side in the lanes of a vector. Only their overlaps are measured.
//!
//! All lanes share one random number at each site, which is sound since their bonds are independent. Their weights are
//! rounded to whole multiples of a power of two. That leaves ±1 as it is, and changes others by under a thousandth of
//! the usual weight on a lattice with six neighbours.

use fearless_simd::{i16x32, i32x16, prelude::*};
use rand::{Rng, RngExt};

use crate::measure::overlap::OverlapWaves;
use crate::model::Clock;
use crate::sampler::ChainRng;
use crate::simd::{Aligned, Generator, SINGLES, Streams, ln, uniforms_of, vectorise};

pub(super) const LANES: usize = 32;
/// No site's rounded weights add up to more.
const GREATEST_SUM: f64 = 30_000.0;

type Row = Aligned<[i16; LANES]>;

/// What all rungs share.
struct Bonds {
    /// Each site's neighbours, and where those of each site end.
    neighbours: Vec<u32>,
    ends: Vec<usize>,
    /// For each neighbour; positive where it would align.
    weights: Vec<Row>,
    /// 1 for a site, and 0 for a vacancy.
    presence: Vec<Row>,
    /// The sites of each lane.
    sites: Vec<usize>,
    /// What turning a spin costs for each unit of the rounded weights that hold it.
    unit: f64,
}

pub(super) struct Glasses {
    bonds: Bonds,
    temperatures: Vec<f64>,
    /// For each of two ladders and each rung, the spins as ±1, and 0 at a vacancy.
    ladders: [Vec<Vec<Row>>; 2],
    thresholds: Vec<[f32; SINGLES]>,
}

impl Bonds {
    fn new(clocks: &[Clock]) -> Self {
        let systems: Vec<_> = clocks.iter().map(Clock::system).collect();
        let first = &systems[0];
        let strength = first.coupling * first.pair.first_drop();
        let greatest = systems.iter().map(|system| system.adjacency().greatest_degree).fold(1e-300, f64::max);
        let scale = (GREATEST_SUM / greatest).log2().floor().exp2();

        let places = 0..first.lattice.places();
        let neighbours_of = |site: usize| first.adjacency().neighbours(site).map(|(other, _)| other as u32);
        let mut neighbours = Vec::new();
        let mut ends = Vec::new();
        for site in places.clone() {
            neighbours.extend(neighbours_of(site));
            ends.push(neighbours.len());
        }

        let mut weights = vec![Aligned([0; LANES]); neighbours.len()];
        let mut presence = vec![Aligned([0; LANES]); places.len()];
        for (lane, adjacency) in systems.iter().map(|system| system.adjacency()).enumerate() {
            for (row, (_, weight)) in weights.iter_mut().zip(places.clone().flat_map(|site| adjacency.neighbours(site)))
            {
                row.0[lane] = (strength.signum() * scale * weight).round() as i16;
            }
            adjacency.occupied().for_each(|site| presence[site].0[lane] = 1);
        }
        let sites = systems.iter().map(|system| system.sites()).collect();
        Self { neighbours, ends, weights, presence, sites, unit: strength.abs() / scale }
    }

    /// The sum of the weights times the spins around a site.
    #[inline(always)]
    fn pulls<S: Simd>(&self, simd: S, spins: &[Row], site: usize) -> i16x32<S> {
        let links = site.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[site];
        let mut pulls = i16x32::splat(simd, 0);
        for (&other, weights) in self.neighbours[links.clone()].iter().zip(&self.weights[links]) {
            pulls += load(simd, &spins[other as usize]) * load(simd, weights);
        }
        pulls
    }

    /// Heat-bath at each site in turn: a spin points up if its pull passes a logistic threshold.
    fn sweep(&self, spins: &mut [Row], temperature: f64, thresholds: &mut [[f32; SINGLES]], streams: &mut Streams) {
        let spread = (temperature / self.unit) as f32;
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            for row in thresholds.iter_mut() {
                let words = generator.short_words();
                *row = *(ln(uniforms_of(words ^ 0x7fff_ffff) / uniforms_of(words)) * spread).floor();
            }
            generator.store(streams);

            for (site, (presence, &threshold)) in self.presence.iter().zip(thresholds.as_flattened()).enumerate() {
                let up = load(simd, presence);
                spins[site].0 = *self.pulls(simd, spins, site).simd_gt(threshold as i16).select(up, -up);
            }
        });
    }

    /// H, but for a constant.
    fn energies(&self, spins: &[Row]) -> [f64; LANES] {
        /// So many sites cannot overflow 32 bits.
        const SITES_A_SUM: usize = 1 << 16;

        let mut energies = [0.0; LANES];
        vectorise!(|simd| for first in (0..spins.len()).step_by(SITES_A_SUM) {
            let mut sums = i32x16::splat(simd, 0);
            let mut further_sums = sums;
            for site in first..spins.len().min(first + SITES_A_SUM) {
                let (low, high) = (self.pulls(simd, spins, site) * load(simd, &spins[site])).widen();
                sums += low;
                further_sums += high;
            }
            for (energy, &sum) in energies.iter_mut().zip(sums.iter().chain(&*further_sums)) {
                *energy -= 0.25 * self.unit * f64::from(sum);
            }
        });
        energies
    }
}

impl Glasses {
    /// One model of two values for each lane. They differ only in the seed of their disorder, and have no field.
    pub fn new(clocks: &[Clock], temperatures: &[f64], rng: &mut ChainRng) -> Self {
        let bonds = Bonds::new(clocks);
        let mut random_state = || {
            let scattered = |row: &Row| if rng.random() { *row } else { Aligned(row.0.map(|present| -present)) };
            bonds.presence.iter().map(scattered).collect()
        };
        let ladders = [(); 2].map(|()| temperatures.iter().map(|_| random_state()).collect());
        let thresholds = vec![[0.0; SINGLES]; bonds.ends.len().div_ceil(SINGLES)];
        Self { bonds, temperatures: temperatures.to_vec(), ladders, thresholds }
    }

    /// Sweeps every rung so many times, and then offers swaps from the hottest pair down.
    pub fn advance(&mut self, sweeps: u64, rng: &mut ChainRng) {
        let mut streams = Streams::new(rng.next_u64(), 0);
        for ladder in &mut self.ladders {
            let mut energies = Vec::new();
            for (spins, &temperature) in ladder.iter_mut().zip(&self.temperatures) {
                (0..sweeps).for_each(|_| self.bonds.sweep(spins, temperature, &mut self.thresholds, &mut streams));
                energies.push(self.bonds.energies(spins));
            }

            for hot in (1..ladder.len()).rev() {
                let step = self.temperatures[hot - 1].recip() - self.temperatures[hot].recip();
                let least_gain = rng.random::<f64>().ln();
                let mut swaps = [0; LANES];
                for (lane, swap) in swaps.iter_mut().enumerate() {
                    if step * (energies[hot - 1][lane] - energies[hot][lane]) > least_gain {
                        energies[hot - 1][lane] = energies[hot][lane];
                        *swap = -1;
                    }
                }
                let (colder, hotter) = ladder.split_at_mut(hot);
                exchange(&mut colder[hot - 1], &mut hotter[0], swaps);
            }
        }
    }

    /// Those of [`OverlapWaves::moments`] on one rung, for each lane. A layer must have fewer than 2¹⁵ sites.
    pub fn overlaps(&self, waves: &OverlapWaves, rung: usize) -> [[f64; 3]; LANES] {
        let mut layers = vec![Aligned([0; LANES]); waves.layer_count()];
        let pairs = self.ladders[0][rung].iter().zip(&self.ladders[1][rung]);
        vectorise!(|simd| for (site, (own, other)) in pairs.enumerate() {
            let products = load(simd, own) * load(simd, other);
            for &layer in waves.layers_of(site) {
                layers[layer].0 = *(load(simd, &layers[layer]) + products);
            }
        });
        std::array::from_fn(|lane| {
            let powers = waves.powers(|layer| f64::from(layers[layer].0[lane]));
            OverlapWaves::scaled(powers, self.bonds.sites[lane])
        })
    }
}

/// In the lanes whose bits are set.
fn exchange(first: &mut [Row], second: &mut [Row], masks: [i16; LANES]) {
    vectorise!(|simd| for (first, second) in first.iter_mut().zip(second) {
        let (own, other) = (load(simd, first), load(simd, second));
        let change = (own ^ other) & i16x32::load_array_ref(simd, &masks);
        first.0 = *(own ^ change);
        second.0 = *(other ^ change);
    });
}

#[inline(always)]
fn load<S: Simd>(simd: S, row: &Row) -> i16x32<S> {
    i16x32::load_array_ref(simd, &row.0)
}
