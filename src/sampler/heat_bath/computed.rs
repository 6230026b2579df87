//! The heat-bath rule for any lattice, weights and q: each site's conditional, worked out when it is needed.

use fearless_simd::prelude::*;

use super::Conditional;
use crate::sampler::Tally;
use crate::sampler::colour_sweep::{SiteRule, Strip};
use crate::simd::{Generator, LANES, Streams, exp, load, splat, vectorise};

impl SiteRule for Conditional {
    fn update(&self, strip: &Strip, streams: &mut Streams, values: &mut [u8]) -> Tally {
        // Small arrays are quick to clear, and a strip may be a single site.
        match self.system.q {
            ..=16 => self.update_with_room::<16>(strip, streams, values),
            _ => self.update_with_room::<256>(strip, streams, values),
        }
        Tally::certain(0)
    }
}

impl Conditional {
    /// Eight sites at a time, one a lane.
    fn update_with_room<const Q: usize>(&self, strip: &Strip, streams: &mut Streams, values: &mut [u8]) {
        let (mut own, mut weights) = ([0.0; Q], [[0.0; LANES]; Q]);
        let own = &mut own[..self.system.q];
        let weights = &mut weights[..self.system.q];
        let mut sites = strip.iter();
        vectorise!(|simd| {
            let mut generator = Generator::load(simd, streams);
            for values in values.chunks_mut(LANES) {
                for (lane, (_, neighbours)) in (0..LANES).zip(&mut sites) {
                    self.system.log_weights(neighbours, self.temperature, own);
                    weights.iter_mut().zip(&*own).for_each(|(row, &log_weight)| row[lane] = log_weight);
                }

                let mut top = load(simd, &weights[0]);
                let mut total = splat(simd, 0.0);
                for row in &weights[1..] {
                    top = top.max(load(simd, row));
                }
                for row in &mut *weights {
                    total += exp(simd, (load(simd, row) - top).max(-100.0));
                    *row = *total;
                }

                let wanted = total * generator.uniforms();
                let mut level = splat(simd, 0.0);
                for running in &weights[..weights.len() - 1] {
                    level += load(simd, running).simd_le(wanted).select(splat(simd, 1.0), splat(simd, 0.0));
                }
                values.iter_mut().zip(*level).for_each(|(value, level)| *value = level as u8);
            }
            generator.store(streams);
        });
    }
}
