//! Sums over the neighbours of any lattice, whole or in tiles.
//!
//! Noise with covariance M = mI + w₁A takes a normal number for each bond and for each site. A bond with entry a adds
//! √|a|·u to one end and sign(a)·√|a|·u to the other, and each site makes up the rest of its m.

use std::sync::Arc;

use fearless_simd::prelude::*;

use crate::lattice::{Adjacency, BondRun, TileShape};
use crate::simd::{LANES, Row, Rows, Streams, load, splat, vectorise};

/// A whole lattice, with consecutive sites in consecutive lanes.
pub(in crate::sampler::gradient) struct WholeLattice {
    pub adjacency: Arc<Adjacency>,
    /// 1 at each site, and 0 at each vacancy. Empty if there are none.
    pub mobility: Rows,
}

/// Eight tiles of one shape, one a lane.
pub(in crate::sampler::gradient) struct Patches {
    pub shape: Arc<TileShape>,
    /// For each bond of the shape.
    pub weights: Rows,
    pub mobility: Rows,
}

impl WholeLattice {
    pub fn new(adjacency: Arc<Adjacency>) -> Self {
        let rows = if adjacency.has_vacancies() { adjacency.lattice.places().div_ceil(LANES) } else { 0 };
        let mut mobility = Rows::zeros(rows);
        for (mobility, &is_vacant) in mobility.as_flattened_mut().iter_mut().zip(adjacency.vacancies_from(0)) {
            *mobility = f64::from(!is_vacant);
        }
        Self { adjacency, mobility }
    }

    /// out += factor(w)·x, bond by bond along a run.
    #[inline(always)]
    fn add_along(&self, run: &BondRun, out: &mut [f64], x: &[f64], factor: impl Fn(f64) -> f64) {
        let Some(weights) = self.adjacency.weights(run) else {
            let factor = factor(1.0);
            return out.iter_mut().zip(x).for_each(|(out, x)| *out += factor * x);
        };
        for ((out, x), &weight) in out.iter_mut().zip(x).zip(weights) {
            *out += factor(weight) * x;
        }
    }

    /// The ends of each bond of a graph, and its entry in `neighbour`·A.
    #[inline(always)]
    fn listed_entries(&self, neighbour: f64) -> impl Iterator<Item = ([usize; 2], f64)> {
        self.adjacency.listed_bonds.iter().map(move |bond| (bond.ends.map(|end| end as usize), neighbour * bond.weight))
    }

    pub fn stencil(&self, x: &[Row], centre: f64, neighbour: f64, out: &mut [Row]) {
        super::combine(out, [centre], [x]);
        let (x, out) = (x.as_flattened(), out.as_flattened_mut());
        vectorise!(|_| for run in &self.adjacency.bond_runs {
            self.add_along(run, &mut out[run.starts()], &x[run.ends()], |weight| neighbour * weight);
            self.add_along(run, &mut out[run.ends()], &x[run.starts()], |weight| neighbour * weight);
        });
        for ([start, end], entry) in self.listed_entries(neighbour) {
            out[start] += entry * x[end];
            out[end] += entry * x[start];
        }
    }

    /// `out` comes with the diagonal of M.
    pub fn noise(&self, streams: &mut Streams, neighbour: f64, out: &mut [Row], [normals, ones]: [&mut Rows; 2]) {
        let out = out.as_flattened_mut();
        let ones = ones.as_flattened_mut();
        ones.fill(1.0);
        streams.fill_normals(normals);
        vectorise!(|_| {
            for run in &self.adjacency.bond_runs {
                for sites in [run.starts(), run.ends()] {
                    self.add_along(run, &mut out[sites], ones, |weight| -(neighbour * weight).abs());
                }
            }
            self.listed_entries(neighbour)
                .for_each(|(ends, entry)| ends.iter().for_each(|&site| out[site] -= entry.abs()));
            out.iter_mut().zip(normals.as_flattened()).for_each(|(out, normal)| *out = out.max(0.0).sqrt() * normal);

            let mut used = out.len();
            for run in &self.adjacency.bond_runs {
                if used + run.starts().len() > out.len() {
                    streams.fill_normals(normals);
                    used = 0;
                }
                let normals = &normals.as_flattened()[used..];
                let root = |weight: f64| (neighbour * weight).abs().sqrt();
                self.add_along(run, &mut out[run.starts()], normals, root);
                self.add_along(run, &mut out[run.ends()], normals, |weight| root(weight).copysign(neighbour * weight));
                used += run.starts().len();
            }
            for ([start, end], entry) in self.listed_entries(neighbour) {
                if used == out.len() {
                    streams.fill_normals(normals);
                    used = 0;
                }
                let share = entry.abs().sqrt() * normals.as_flattened()[used];
                out[start] += share;
                out[end] += share * entry.signum();
                used += 1;
            }
        });
    }
}

impl Patches {
    /// It can later take any shape no larger.
    pub fn new(shape: Arc<TileShape>) -> Self {
        Self { weights: Rows::zeros(shape.bonds.len()), mobility: Rows::zeros(shape.sites.len()), shape }
    }

    pub fn reshape(&mut self, shape: &Arc<TileShape>) {
        self.weights.set_length(shape.bonds.len());
        self.mobility.set_length(shape.sites.len());
        self.shape = shape.clone();
    }

    #[inline(always)]
    fn bonds(&self) -> impl Iterator<Item = ([usize; 2], &Row)> {
        self.shape.bonds.iter().map(|ends| ends.map(|end| end as usize)).zip(self.weights.iter())
    }

    pub fn stencil(&self, x: &[Row], centre: f64, neighbour: f64, out: &mut [Row]) {
        super::combine(out, [centre], [x]);
        vectorise!(|simd| for ([start, end], weight) in self.bonds() {
            let entry = load(simd, weight) * neighbour;
            out[start] = *load(simd, &x[end]).mul_add(entry, load(simd, &out[start]));
            out[end] = *load(simd, &x[start]).mul_add(entry, load(simd, &out[end]));
        });
    }

    /// Each buffer has room for a row a bond, and for a row a site.
    pub fn noise(
        &self,
        streams: &mut Streams,
        [diagonal, neighbour]: [f64; 2],
        out: &mut [Row],
        [normals, rest]: [&mut Rows; 2],
    ) {
        let (sites, rest) = (out.len(), &mut **rest);
        out.fill([0.0; LANES]);
        rest.fill([diagonal; LANES]);
        normals.set_length(self.weights.len());
        streams.fill_normals(normals);
        vectorise!(|simd| for (([start, end], weight), normal) in self.bonds().zip(normals.iter()) {
            let entry = load(simd, weight) * neighbour;
            let share = entry.abs().sqrt() * load(simd, normal);
            for (site, share) in [(start, share), (end, entry.simd_lt(0.0).select(-share, share))] {
                out[site] = *(load(simd, &out[site]) + share);
                rest[site] = *(load(simd, &rest[site]) - entry.abs());
            }
        });

        normals.set_length(sites);
        streams.fill_normals(normals);
        vectorise!(|simd| for ((out, rest), normal) in out.iter_mut().zip(&*rest).zip(normals.iter()) {
            *out = *load(simd, rest).max(splat(simd, 0.0)).sqrt().mul_add(load(simd, normal), load(simd, out));
        });
    }
}
