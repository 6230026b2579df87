//! The structure factor and the correlation function, by FFT.

use std::cell::RefCell;
use std::f64::consts::TAU;

use rustfft::FftPlanner;
use rustfft::num_complex::{Complex32, Complex64};

use super::order::visit_sites;
use super::{Clock, Order};
use crate::lattice::Adjacency;
use crate::simd::mix;

/// No more waves than this are kept along a side, which bounds memory.
pub(super) const MOST_WAVES: usize = 256;
/// On a longer side G(r) is kept at every distance up to this, and at evenly spaced ones beyond.
const EVERY_DISTANCE_UP_TO: usize = 32;

thread_local! {
    static PLANNER: RefCell<FftPlanner<f32>> = RefCell::new(FftPlanner::new());
}

/// The spatial structure of one state. Where the order is staggered, it is that of the staggered spins.
pub(crate) struct Structure {
    /// S(k) = |Σ exp(iθ − ik·r)|²/N at kz = 0, column after column, with k = 0 first. See [`Clock::wave_grid`].
    pub factor: Vec<f32>,
    /// The mean of S on either side of the order's own wave vector, from there along the first reciprocal axis.
    pub along_x: Vec<f64>,
    /// G(r) = ⟨cos(θ₀ − θᵣ)⟩ along x, at each of [`Clock::distances`].
    pub correlation: Vec<f64>,
}

/// The wave vectors of [`Structure::factor`] along the two reciprocal axes. The last are those just below zero.
pub(crate) struct WaveGrid {
    pub counts: [usize; 2],
    /// In units of the reciprocal axes.
    pub spacings: [f64; 2],
}

/// From 0 to half the width.
pub(super) fn distances(width: usize) -> impl Iterator<Item = usize> {
    let (last, half) = (width.min(MOST_WAVES) / 2, width / 2);
    (0..=last).map(move |index| match index.checked_sub(EVERY_DISTANCE_UP_TO) {
        None | Some(0) => index,
        Some(beyond) => EVERY_DISTANCE_UP_TO + beyond * (half - EVERY_DISTANCE_UP_TO) / (last - EVERY_DISTANCE_UP_TO),
    })
}

/// Transforms each run of `length` values.
pub(super) fn transform(values: &mut [Complex32], length: usize) {
    PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(length)).process(values);
}

impl Clock {
    /// The distances at which G is kept, in unit cells. A graph has none.
    pub(crate) fn distances(&self) -> impl Iterator<Item = usize> + use<> {
        distances(self.lattice.width()).take(if self.lattice.is_graph() { 0 } else { usize::MAX })
    }

    /// The square torus keeps its longest waves. Any other lattice keeps a whole period of S, in bins if need be.
    pub(crate) fn wave_grid(&self) -> WaveGrid {
        let sides = [self.lattice.width(), self.lattice.height()];
        let period = self.lattice.unit_cell().divisions;
        let counts = sides.map(|side| if self.lattice.is_graph() { 0 } else { (period * side).min(MOST_WAVES) });
        let spacing = |axis: usize| match self.as_torus() {
            Some(_) => 1.0 / sides[axis] as f64,
            None => period as f64 / counts[axis] as f64,
        };
        WaveGrid { counts, spacings: [0, 1].map(spacing) }
    }

    /// The Potts correlation is the mean of those of exp(inθ) over n from 1 to q − 1. So each `draw` takes one n.
    pub(crate) fn structure(&self, spins: &[u8], draw: u64) -> Structure {
        match self.as_torus() {
            Some(torus) => torus.structure(spins),
            None if self.is_potts() => self.structure_of(spins, 1 + mix(draw) as usize % (self.q - 1)),
            None => self.structure_of(spins, 1),
        }
    }

    pub(super) fn structure_of(&self, spins: &[u8], harmonic: usize) -> Structure {
        let unit = |spin: usize| {
            let [cosine, sine] = self.directions()[spin * harmonic % self.q];
            Complex32::new(cosine as f32, sine as f32)
        };
        let field =
            Field { clock: self, adjacency: &self.lattice.adjacency(), spins, units: std::array::from_fn(unit) };
        Structure { factor: field.factor(), along_x: field.along_x(), correlation: field.correlation() }
    }
}

/// A state as a complex number on each site.
struct Field<'a> {
    clock: &'a Clock,
    adjacency: &'a Adjacency,
    spins: &'a [u8],
    units: [Complex32; 256],
}

impl Field<'_> {
    fn at(&self, site: usize) -> Complex32 {
        if self.adjacency.is_vacant(site) { Complex32::ZERO } else { self.units[usize::from(self.spins[site])] }
    }

    fn is_staggered(&self) -> bool {
        self.clock.order() == Some(Order::Staggered)
    }

    /// The transform of one site of the unit cell over all cells, column after column.
    fn plane(&self, basis: usize) -> Vec<Complex32> {
        let lattice = &self.clock.lattice;
        let unit_cell = self.clock.lattice.unit_cell();
        let [width, height, depth] = lattice.size;
        let is_staggered = self.is_staggered();
        let mut plane = vec![Complex32::ZERO; width * height];
        let mut row = vec![Complex32::ZERO; width];
        for y in 0..height {
            row.fill(Complex32::ZERO);
            for (z, x) in (0..depth).flat_map(|z| (0..width).map(move |x| (z, x))) {
                let value = self.at(lattice.site([x, y, z], basis));
                row[x] += if is_staggered && unit_cell.sublattice([x, y, z], basis) == 1 { -value } else { value };
            }
            transform(&mut row, width);
            row.iter().enumerate().for_each(|(column, &amplitude)| plane[column * height + y] = amplitude);
        }
        transform(&mut plane, height);
        plane
    }

    fn factor(&self) -> Vec<f32> {
        let lattice = &self.clock.lattice;
        let unit_cell = self.clock.lattice.unit_cell();
        let sides = [lattice.width(), lattice.height()];
        let counts = self.clock.wave_grid().counts;
        let planes: Vec<_> = (0..lattice.sites_a_cell()).map(|basis| self.plane(basis)).collect();

        // Along each axis, each wave of a period has a bin, and a phase at each site of the unit cell.
        let [across, down] = [0, 1].map(|axis| {
            let period = unit_cell.divisions * sides[axis];
            let wave = move |wave: usize| {
                let bin = (2 * wave * counts[axis] + period) / (2 * period) % counts[axis];
                let phase = |basis: usize| {
                    let part = unit_cell.sites.get(basis).map_or(0, |site| site[axis]);
                    Complex32::cis((-TAU * (wave * part % period) as f64 / period as f64) as f32)
                };
                (wave % sides[axis], bin, [0, 1, 2].map(phase))
            };
            (0..period).map(wave)
        });
        let down: Vec<_> = down.collect();

        let mut bins = vec![(0.0, 0.0); counts[0] * counts[1]];
        for (column, column_bin, first) in across {
            for (row, row_bin, second) in &down {
                let term = |basis: usize| planes[basis][column * sides[1] + row] * first[basis] * second[basis];
                let (power, waves) = &mut bins[column_bin * counts[1] + row_bin];
                *power += f64::from((0..planes.len()).map(term).sum::<Complex32>().norm_sqr());
                *waves += 1.0;
            }
        }
        let sites = self.clock.sites() as f64;
        bins.into_iter().map(|(power, waves)| (power / (waves * sites)) as f32).collect()
    }

    fn along_x(&self) -> Vec<f64> {
        let lattice = &self.clock.lattice;
        let order = self.clock.order().unwrap_or(Order::Uniform);
        let (width, bases) = (lattice.width(), lattice.sites_a_cell());
        let mut powers = vec![0.0; self.clock.distances().count()];
        let phases = order.phases().map(|phase| Complex32::new(phase.re as f32, phase.im as f32));
        for phases in [phases, phases.map(|phase| phase.conj())] {
            let mut columns = vec![Complex64::ZERO; bases * width];
            visit_sites(self.adjacency, self.spins, |column, sublattice, spin| {
                let value = phases[sublattice] * self.units[usize::from(spin)];
                columns[column] += Complex64::new(value.re.into(), value.im.into());
            });
            let mut columns: Vec<_> =
                columns.into_iter().map(|sum| Complex32::new(sum.re as f32, sum.im as f32)).collect();
            transform(&mut columns, width);

            let power = |wave: isize| {
                let term = |basis: usize| {
                    let shift = -TAU * wave as f64 * lattice.unit_cell().fractions(basis)[0] / width as f64;
                    columns[basis * width + wave.rem_euclid(width as isize) as usize] * Complex32::cis(shift as f32)
                };
                f64::from((0..bases).map(term).sum::<Complex32>().norm_sqr())
            };
            (0..).zip(&mut powers).for_each(|(wave, sum)| *sum += power(wave) + power(-wave));
        }
        powers.into_iter().map(|sum| 0.25 * sum * order.multiplicity() / self.clock.sites() as f64).collect()
    }

    /// The mean over the pairs that there are at each distance; NaN if there are none.
    fn correlation(&self) -> Vec<f64> {
        let lattice = &self.clock.lattice;
        let products = self.lagged_sums(|site| self.at(site));
        let occupancy = |site: usize| Complex32::from(f32::from(!self.adjacency.is_vacant(site)));
        let counted = self.adjacency.has_vacancies().then(|| self.lagged_sums(occupancy));
        let pairs = |distance: usize| match &counted {
            Some(counted) => counted[distance].round(),
            None if lattice.is_periodic() => lattice.places() as f64,
            None => (lattice.places() / lattice.width() * (lattice.width() - distance)) as f64,
        };

        let alternates = self.is_staggered() && lattice.unit_cell().sublattice_steps[0] == 1;
        let at = |distance: usize| {
            let sign = if alternates && distance % 2 == 1 { -1.0 } else { 1.0 };
            if pairs(distance) > 0.0 { sign * products[distance] / pairs(distance) } else { f64::NAN }
        };
        self.clock.distances().map(at).collect()
    }

    /// Σ v(x)v*(x + r) along the rows, for each r: the transform of their power. Zeros keep open ends apart.
    fn lagged_sums(&self, value: impl Fn(usize) -> Complex32) -> Vec<f64> {
        let lattice = &self.clock.lattice;
        let length = if lattice.is_periodic() { lattice.width() } else { 2 * lattice.width() };
        let mut row = Vec::with_capacity(length);
        let mut powers = vec![0.0; length];
        for first in (0..lattice.places()).step_by(lattice.width()) {
            row.clear();
            row.extend((first..first + lattice.width()).map(&value));
            row.resize(length, Complex32::ZERO);
            transform(&mut row, length);
            powers.iter_mut().zip(&row).for_each(|(power, amplitude)| *power += f64::from(amplitude.norm_sqr()));
        }

        row.clear();
        row.extend(powers.into_iter().map(|power| Complex32::from((power / length as f64) as f32)));
        transform(&mut row, length);
        row.into_iter().map(|sum| f64::from(sum.re)).collect()
    }
}
