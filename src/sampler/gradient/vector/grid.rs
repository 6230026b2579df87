//! Sums over neighbours, with quick ways for the square torus and its tiles.

use fearless_simd::{Simd, f64x8, prelude::*};

use super::{Patches, WholeLattice};
use crate::simd::{LANES, Row, Rows, Streams, load, splat, vectorise};

/// How a block's rows and lanes map to sites.
pub(in crate::sampler::gradient) enum Grid {
    /// Coordinates with no neighbours.
    Line {
        sites: usize,
    },
    Torus {
        width: usize,
        height: usize,
    },
    /// Eight tiles of the torus, one a lane.
    Tiles {
        width: usize,
        height: usize,
    },
    Lattice(WholeLattice),
    Patches(Patches),
}

impl Grid {
    /// The entries in use, over all lanes.
    pub fn sites(&self) -> usize {
        match *self {
            Self::Line { sites } => sites,
            Self::Torus { width, height } => width * height,
            Self::Tiles { width, height } => width * height * LANES,
            Self::Lattice(ref whole) => whole.adjacency.lattice.places(),
            Self::Patches(ref patches) => patches.shape.sites.len() * LANES,
        }
    }

    pub fn is_tiled(&self) -> bool {
        matches!(self, Self::Tiles { .. } | Self::Patches(_))
    }

    /// 1 at each site and 0 at each vacancy; empty if there can be none.
    pub fn mobility(&self) -> &[Row] {
        match self {
            Self::Lattice(whole) => &whole.mobility,
            Self::Patches(patches) => &patches.mobility,
            _ => &[],
        }
    }

    pub fn rows(&self) -> usize {
        self.sites().div_ceil(LANES)
    }

    /// The rows that [`Self::noise`] needs in each of its buffers.
    pub fn noise_rows(&self) -> usize {
        match self {
            Self::Tiles { width, height } => self.rows() + width.max(height),
            Self::Patches(patches) => self.rows().max(patches.weights.len()),
            _ => self.rows(),
        }
    }

    /// out = centre·x + neighbour·Ax, with A the matrix of the bonds' weights.
    pub fn stencil(&self, x: &[Row], centre: f64, neighbour: f64, out: &mut [Row]) {
        match *self {
            Self::Lattice(ref whole) => whole.stencil(x, centre, neighbour, out),
            Self::Patches(ref patches) => patches.stencil(x, centre, neighbour, out),
            Self::Line { .. } => super::combine(out, [centre], [x]),
            Self::Torus { width, .. } => {
                let (out, spare) = out.as_flattened_mut().split_at_mut(self.sites());
                spare.fill(0.0);
                vectorise!(|simd| torus_stencil(
                    simd,
                    width,
                    &x.as_flattened()[..self.sites()],
                    centre,
                    neighbour,
                    out
                ));
            }
            Self::Tiles { width, .. } => vectorise!(|simd| tile_stencil(simd, width, x, centre, neighbour, out)),
        }
    }

    /// Draws noise whose covariance is diagonal·I + neighbour·A.
    pub fn noise(
        &self,
        streams: &mut Streams,
        [diagonal, neighbour]: [f64; 2],
        out: &mut [Row],
        buffers: [&mut Rows; 2],
    ) {
        match self {
            Self::Lattice(whole) => {
                out.fill([diagonal; LANES]);
                whole.noise(streams, neighbour, out, buffers);
            }
            Self::Patches(patches) => patches.noise(streams, [diagonal, neighbour], out, buffers),
            _ => {
                // Two filters of two taps each, one along x and one along y: α² + γ² = a, and αγ = w₁.
                let a = 0.5 * diagonal;
                let [plus, minus] = [a + 2.0 * neighbour, a - 2.0 * neighbour].map(|square| square.max(0.0).sqrt());
                self.filter_noise(streams, 0.5 * (plus + minus), 0.5 * (plus - minus), out, buffers);
            }
        }
    }

    /// out(x, y) = α(u(x, y) + u′(x, y)) + γ(u(x + 1, y) + u′(x, y + 1)), for standard normals u and u′.
    fn filter_noise(&self, streams: &mut Streams, alpha: f64, gamma: f64, out: &mut [Row], buffers: [&mut Rows; 2]) {
        let [across, down] = buffers;
        for normals in [&mut *across, &mut *down] {
            normals.set_length(self.noise_rows());
            streams.fill_normals(normals);
        }
        match *self {
            Self::Torus { width, .. } => {
                let u = &across.as_flattened()[..self.sites()];
                let v = &down.as_flattened()[..self.sites()];
                vectorise!(|simd| torus_noise(
                    simd,
                    width,
                    [alpha, gamma],
                    [u, v],
                    &mut out.as_flattened_mut()[..u.len()]
                ));
            }
            Self::Tiles { width, .. } => vectorise!(|simd| for (y, out) in out.chunks_exact_mut(width).enumerate() {
                let (across, down) = (&**across, &**down);
                for (x, out) in out.iter_mut().enumerate() {
                    let (u, v) = (y * (width + 1) + x, y * width + x);
                    let next = load(simd, &across[u + 1]) + load(simd, &down[v + width]);
                    *out = *(load(simd, &across[u]) + load(simd, &down[v])).mul_add(alpha, next * gamma);
                }
            }),
            _ => super::combine(out, [alpha, alpha], [across, down]),
        }
        across.set_length(self.rows());
        down.set_length(self.rows());
    }
}

/// Treats the lattice as one long line, then mends the two columns where that is wrong.
#[inline(always)]
fn torus_stencil<S: Simd>(simd: S, width: usize, x: &[f64], centre: f64, neighbour: f64, out: &mut [f64]) {
    let (sites, last_row) = (x.len(), x.len() - width);
    for (start, end, above, below) in [
        (1, width, last_row + 1, width + 1),
        (width, last_row, 0, 2 * width),
        (last_row, sites - 1, last_row - width, 0),
    ] {
        let terms = [&x[start..], &x[start - 1..], &x[start + 1..], &x[above..], &x[below..]];
        blend(simd, &mut out[start..end], [centre, neighbour, neighbour, neighbour, neighbour], terms);
    }
    let mut above = &x[last_row..];
    for (start, (row, out)) in (0..).step_by(width).zip(x.chunks_exact(width).zip(out.chunks_exact_mut(width))) {
        let below = if start == last_row { x } else { &x[start + width..] };
        let end = width - 1;
        out[0] = centre * row[0] + neighbour * (row[end] + row[1] + above[0] + below[0]);
        out[end] = centre * row[end] + neighbour * (row[end - 1] + row[0] + above[end] + below[end]);
        above = row;
    }
}

#[inline(always)]
fn torus_noise<S: Simd>(simd: S, width: usize, [alpha, gamma]: [f64; 2], [u, v]: [&[f64]; 2], out: &mut [f64]) {
    let (sites, last_row) = (u.len(), u.len() - width);
    for (start, end, below) in [(0, last_row, width), (last_row, sites - 1, 0)] {
        blend(
            simd,
            &mut out[start..end],
            [alpha, alpha, gamma, gamma],
            [&u[start..], &v[start..], &u[start + 1..], &v[below..]],
        );
    }
    for end in (width - 1..sites).step_by(width) {
        let below = if end + 1 == sites { width - 1 } else { end + width };
        out[end] = alpha * (u[end] + v[end]) + gamma * (u[end + 1 - width] + v[below]);
    }
}

#[inline(always)]
fn tile_stencil<S: Simd>(simd: S, width: usize, x: &[Row], centre: f64, neighbour: f64, out: &mut [Row]) {
    let (mut column, mut left) = (0, splat(simd, 0.0));
    for (site, (out, own)) in out.iter_mut().zip(x).enumerate() {
        let (own, mut sum) = (load(simd, own), left);
        column += 1;
        if column == width {
            (column, left) = (0, splat(simd, 0.0));
        } else {
            (sum, left) = (sum + load(simd, &x[site + 1]), own);
        }
        for other in [site.wrapping_sub(width), site + width] {
            if let Some(other) = x.get(other) {
                sum += load(simd, other);
            }
        }
        *out = *sum.mul_add(neighbour, own * centre);
    }
}

/// out = Σ weight·term, at any length and alignment.
#[inline(always)]
fn blend<S: Simd, const N: usize>(simd: S, out: &mut [f64], weights: [f64; N], mut terms: [&[f64]; N]) {
    let length = out.len();
    for term in &mut terms {
        *term = &term[..length];
    }
    if length < LANES {
        for (index, out) in out.iter_mut().enumerate() {
            *out = weights.iter().zip(terms).map(|(weight, term)| weight * term[index]).sum();
        }
        return;
    }
    for wanted in (0..length).step_by(LANES) {
        // The last vector steps back to fit.
        let start = wanted.min(length - LANES);
        let mut sum = f64x8::from_slice(simd, &terms[0][start..start + LANES]) * weights[0];
        for term in 1..N {
            sum = f64x8::from_slice(simd, &terms[term][start..start + LANES]).mul_add(weights[term], sum);
        }
        sum.store_slice(&mut out[start..start + LANES]);
    }
}
