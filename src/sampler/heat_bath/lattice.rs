//! The order of a heat-bath sweep: sites with x + y even, then the rest, in bands of rows.
//!
//! Within a band the updates are sequential, so an odd width needs no care. Bands meet only between sites of
//! different colours and can run together, except across the seam of an odd height: that row goes last, alone.

use std::ops::Range;

use rand::Rng;
use rayon::prelude::*;

use super::redraw::{Conditional, Scratch};
use crate::model::Clock;
use crate::sampler::{ChainRng, Kernel, State, Tally};
use crate::simd::Streams;

const BAND_ROWS: usize = 32;

pub(super) struct Checkerboard {
    clock: Clock,
    conditional: Conditional,
    bands: Vec<Band>,
}

struct Band {
    /// Copies of the rows just outside, which other bands own.
    above: Vec<u8>,
    below: Vec<u8>,
    scratch: Scratch,
}

impl Checkerboard {
    pub fn new(clock: &Clock) -> Self {
        let band = |_| Band { above: vec![0; clock.width], below: vec![0; clock.width], scratch: Scratch::new(clock) };
        Self {
            clock: *clock,
            conditional: Conditional::new(clock),
            bands: (0..clock.height.div_ceil(BAND_ROWS)).map(band).collect(),
        }
    }

    /// Redraws one colour of some rows, and returns how many sites changed.
    fn pass(&mut self, spins: &mut [u8], rows: Range<usize>, colour: usize, key: u64, parallel: bool) -> usize {
        let Clock { width, height, .. } = self.clock;
        for (band, top) in self.bands.iter_mut().zip(rows.clone().step_by(BAND_ROWS)) {
            let bottom = rows.end.min(top + BAND_ROWS);
            band.above.copy_from_slice(&spins[(top + height - 1) % height * width..][..width]);
            band.below.copy_from_slice(&spins[bottom % height * width..][..width]);
        }
        let redraw = |(index, (spins, band)): (usize, (&mut [u8], &mut Band))| {
            let first = (rows.start + index * BAND_ROWS + colour) % 2;
            let outside = [band.above.as_slice(), &band.below];
            self.conditional.redraw_band(spins, outside, first, &mut Streams::new(key, index), &mut band.scratch)
        };
        let spins = &mut spins[rows.start * width..rows.end * width];
        if parallel {
            spins.par_chunks_mut(BAND_ROWS * width).zip(&mut self.bands).enumerate().map(redraw).sum()
        } else {
            spins.chunks_mut(BAND_ROWS * width).zip(&mut self.bands).enumerate().map(redraw).sum()
        }
    }
}

impl Kernel for Checkerboard {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, parallel: bool) -> Tally {
        let (height, mut moved) = (self.clock.height, 0);
        let seam = height - height % 2;
        for colour in 0..2 {
            moved += self.pass(&mut state.spins, 0..seam, colour, rng.next_u64(), parallel);
            if seam < height {
                moved += self.pass(&mut state.spins, seam..height, colour, rng.next_u64(), false);
            }
        }
        state.energy = self.clock.energy(&state.spins, parallel);
        Tally::certain(moved)
    }

    fn divisible(&self) -> bool {
        self.bands.len() > 1
    }
}
