//! Sums over the bonds inside a region.

use fearless_simd::{f32x16, prelude::*};

use super::layout::{Layout, Region, RegionRow, Stretch};
use crate::simd::{Aligned, SINGLES, SingleRow, load_singles};

/// One row of a region, with its bonds.
#[derive(Clone, Copy)]
pub(super) struct BondedRow<'a> {
    palette: &'a [Aligned<SingleRow>],
    row: &'a RegionRow,
    stretches: &'a [Stretch],
}

impl Layout {
    #[inline(always)]
    pub fn rows_of<'a>(&'a self, region: &'a Region) -> impl Iterator<Item = BondedRow<'a>> {
        let (palette, mut rest) = (&self.palette[..], &region.stretches[..]);
        region.rows.iter().map(
            #[inline(always)]
            move |row| {
                let stretches;
                (stretches, rest) = rest.split_at(row.stretches as usize);
                BondedRow { palette, row, stretches }
            },
        )
    }

    #[inline(always)]
    pub fn entry<S: Simd>(&self, simd: S, index: u32) -> f32x16<S> {
        load_singles(simd, &self.palette[index as usize].0)
    }
}

#[inline(always)]
fn load_at<S: Simd>(simd: S, padded: &[f32], place: u32) -> f32x16<S> {
    f32x16::from_slice(simd, &padded[place as usize..place as usize + SINGLES])
}

impl BondedRow<'_> {
    #[inline(always)]
    fn entry<S: Simd>(self, simd: S, index: u32) -> f32x16<S> {
        load_singles(simd, &self.palette[index as usize].0)
    }

    #[inline(always)]
    pub fn mobility<S: Simd>(self, simd: S) -> f32x16<S> {
        self.entry(simd, self.row.mobility)
    }

    /// This row of Ax, for each x.
    #[inline(always)]
    pub fn sums<S: Simd, const N: usize>(self, simd: S, padded: [&[f32]; N]) -> [f32x16<S>; N] {
        let mut sums = [f32x16::splat(simd, 0.0); N];
        for stretch in self.stretches {
            let weights = self.entry(simd, stretch.weights);
            for (sum, x) in sums.iter_mut().zip(padded) {
                *sum = load_at(simd, x, stretch.neighbours).mul_add(weights, *sum);
            }
        }
        sums
    }

    /// This row of a noise whose covariance is diagonal·I + neighbour·A, from its `own` normal numbers and the bonds'.
    ///
    /// A bond with entry a adds √|a|·u to one end and sign(a)·√|a|·u to the other. Each site makes up the rest.
    #[inline(always)]
    pub fn noise<S: Simd>(self, own: f32x16<S>, normals: &[f32], [diagonal, neighbour]: [f32; 2]) -> f32x16<S> {
        let simd = own.simd;
        let root = neighbour.abs().sqrt();
        let factors = [root.copysign(neighbour), root];
        let rest = self.entry(simd, self.row.strength).mul_add(-neighbour.abs(), diagonal);
        let mut noise = rest.max(0.0).sqrt() * own;
        for stretch in self.stretches {
            let roots = self.entry(simd, stretch.roots) * factors[usize::from(stretch.is_forward)];
            noise = load_at(simd, normals, stretch.normals).mul_add(roots, noise);
        }
        noise
    }
}
