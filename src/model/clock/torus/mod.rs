//! The clock model on a clean square torus, with code that is quicker than that for any lattice.

mod census;
mod structure;
#[cfg(test)]
mod tests;
mod vortex;

use super::{Clock, Directions, Interaction};

#[derive(Debug, Clone, Copy)]
pub(crate) struct TorusClock {
    pub width: usize,
    pub height: usize,
    pub q: usize,
    pub coupling: f64,
    pub temperature: f64,
    pub field: f64,
    directions: &'static Directions,
}

impl Clock {
    /// `None` unless the quick code applies. This is the one place that decides.
    #[inline]
    pub(crate) fn as_torus(&self) -> Option<TorusClock> {
        let Self { lattice, interaction, q, coupling, temperature, field } = *self;
        let width = lattice.width();
        let height = lattice.height();
        let directions = self.directions();
        (lattice.is_square_torus() && interaction == Interaction::Clock).then_some(TorusClock {
            width,
            height,
            q,
            coupling,
            temperature,
            field,
            directions,
        })
    }
}

impl TorusClock {
    pub(crate) fn sites(&self) -> usize {
        self.width * self.height
    }

    fn is_antiferromagnet(&self) -> bool {
        self.coupling < 0.0
    }

    #[inline(always)]
    pub(crate) fn directions(&self) -> &'static Directions {
        self.directions
    }

    /// The sites to the left, to the right, above and below.
    #[inline]
    pub(crate) fn neighbours_at(&self, x: usize, y: usize) -> [usize; 4] {
        let site = y * self.width + x;
        let width = self.width;
        let sites = self.sites();
        [
            if x == 0 { site + width - 1 } else { site - 1 },
            if x + 1 == width { site + 1 - width } else { site + 1 },
            if y == 0 { site + sites - width } else { site - width },
            if y + 1 == self.height { x } else { site + width },
        ]
    }

    #[inline]
    pub(crate) fn neighbours(&self, site: usize) -> [usize; 4] {
        // Narrow division is the quicker, and every site's number fits.
        let (site, width) = (site as u32, self.width as u32);
        self.neighbours_at((site % width) as usize, (site / width) as usize)
    }

    /// The rise in f if a site took another value.
    #[inline]
    pub(crate) fn gain(&self, spins: &[u8], site: usize, value: u8) -> f64 {
        let [x, y] = self.local_field(self.directions, self.neighbours(site).map(|other| spins[other]));
        let [old, new] = [spins[site], value].map(|spin| self.directions[usize::from(spin)]);
        x * (new[0] - old[0]) + y * (new[1] - old[1])
    }

    /// The vector whose product with a spin's direction is that spin's share of f = −H/T.
    #[inline(always)]
    pub(crate) fn local_field(&self, directions: &Directions, neighbours: [u8; 4]) -> [f64; 2] {
        let (mut x, mut y) = (0.0, 0.0);
        for spin in neighbours {
            x += directions[usize::from(spin)][0];
            y += directions[usize::from(spin)][1];
        }
        let beta = 1.0 / self.temperature;
        [beta * (self.coupling * x + self.field), beta * self.coupling * y]
    }
}
