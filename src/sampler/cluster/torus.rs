//! The bonds of a Swendsen–Wang step on the square torus, a row at a time.

use super::Bonds;
use super::forest::unite;
use crate::simd::Streams;

/// Room for one row: random words, the columns with a bond upwards, and tilts with those of the row above.
pub(super) struct Rows {
    words: Vec<[u32; 16]>,
    columns: Vec<u32>,
    tilts: [Vec<u16>; 2],
}

impl Rows {
    pub fn new(width: usize) -> Self {
        Self {
            words: vec![[0; 16]; (2 * width).div_ceil(16)],
            columns: vec![0; width + 1],
            tilts: [vec![0; width], vec![0; width]],
        }
    }

    pub fn join_bonds(
        &mut self,
        bonds: &Bonds,
        parents: &mut [u32],
        spins: &[u8],
        mirror: usize,
        streams: &mut Streams,
    ) {
        let width = self.tilts[0].len();
        let height = spins.len() / width;
        // One pass more than there are rows closes the torus.
        for pass in 0..=height {
            let y = pass % height;
            self.tilts.swap(0, 1);
            for (tilt, &spin) in self.tilts[0].iter_mut().zip(&spins[y * width..]) {
                *tilt = bonds.tilt(mirror, spin) as u16;
            }
            streams.fill_words(&mut self.words);
            if pass < height {
                self.join_across(bonds, parents, (y * width + 1) as u32);
            }
            if pass > 0 {
                self.join_upwards(bonds, parents, (y * width + 1) as u32, ((pass - 1) * width + 1) as u32);
            }
        }
    }

    /// Points each node of a row to the start of its run of joined sites.
    fn join_across(&self, bonds: &Bonds, parents: &mut [u32], start: u32) {
        let tilts = &self.tilts[0];
        let words = self.words.as_flattened();
        let joined = |a: u16, b: u16, word: u32| word < bonds.threshold(a.into(), b.into());
        let mut run = start;
        let row = &mut parents[start as usize..][..tilts.len()];
        row[0] = start;
        for (((parent, node), pair), &word) in
            row[1..].iter_mut().zip(start + 1..).zip(tilts.windows(2)).zip(&words[1..])
        {
            run = std::hint::select_unpredictable(joined(pair[0], pair[1], word), run, node);
            *parent = run;
        }
        if joined(tilts[tilts.len() - 1], tilts[0], words[0]) {
            unite(parents, start, run);
        }
    }

    /// Lists the joined bonds without branching, less those that repeat their left neighbour's union.
    fn join_upwards(&mut self, bonds: &Bonds, parents: &mut [u32], start: u32, start_above: u32) {
        let width = self.tilts[0].len();
        let pairs = parents[start as usize..][..width].iter().zip(&parents[start_above as usize..]);
        let sites = self.tilts[0].iter().zip(&self.tilts[1]).zip(&self.words.as_flattened()[width..]);
        let (mut count, mut last) = (0, 0);
        for (x, (((&a, &b), &word), (&parent, &parent_above))) in sites.zip(pairs).enumerate() {
            let joined = word < bonds.threshold(a.into(), b.into());
            let pair = u64::from(parent) << 32 | u64::from(parent_above);
            self.columns[count] = x as u32;
            count += usize::from(joined) & usize::from(pair != last);
            last = std::hint::select_unpredictable(joined, pair, last);
        }
        for x in &self.columns[..count] {
            unite(parents, start + x, start_above + x);
        }
    }
}
