//! The structure factor and the correlation function of a crystal, by FFT.

use std::cell::RefCell;
use std::f64::consts::TAU;

use rustfft::FftPlanner;
use rustfft::num_complex::{Complex32, Complex64};

use super::order::{multiplicity, phases};
use crate::lattice::{Crystal, Lattice, LikeRows, Vector};
use crate::model::{Mode, Order, SpinSystem};
use crate::simd::mix;

/// No more waves than this are kept along a side, which bounds memory.
const MOST_WAVES: usize = 256;
/// On a longer side G(r) is kept at every distance up to this, and at evenly spaced ones beyond.
const EVERY_DISTANCE_UP_TO: usize = 32;

/// If the sites of a cell stand on no simple grid, S never repeats, and this many zones are kept along each axis.
const ZONES_WITHOUT_PERIOD: usize = 3;

thread_local! {
    static PLANNER: RefCell<FftPlanner<f32>> = RefCell::new(FftPlanner::new());
}

/// The spatial structure of one state. Where the order is staggered, it is that of the staggered spins.
pub(crate) struct Structure {
    /// S(k) = |Σ exp(iθ − ik·r)|²/N in the plane of the first two reciprocal axes, column after column, with k = 0 first. See [`WaveGrid`].
    pub factor: Vec<f32>,
    /// The mean of S on either side of the order's own wave vector, from there along the first reciprocal axis.
    pub along_x: Vec<f64>,
    /// G(r) = ⟨cos(θ₀ − θᵣ)⟩ along x, at each of the [`distances`].
    pub correlation: Vec<f64>,
}

/// The wave vectors of [`Structure::factor`] along the two reciprocal axes. The last are those just below zero.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct WaveGrid {
    pub counts: [usize; 2],
    /// In units of the reciprocal axes.
    pub spacings: [f64; 2],
    /// The waves in one period of S.
    periods: [usize; 2],
    keeps_only_longest: bool,
}

impl WaveGrid {
    /// The plain torus keeps its longest waves. Any other crystal keeps a whole period of S, in bins if need be.
    pub fn of(system: &SpinSystem) -> Self {
        let Some(crystal) = system.lattice.crystal() else { return Self::default() };
        let divisions = crystal.unit_cell.divisions().unwrap_or(ZONES_WITHOUT_PERIOD);
        let periods = [crystal.width(), crystal.height()].map(|side| if side == 1 { 1 } else { divisions * side });
        let counts = periods.map(|period| period.min(MOST_WAVES));
        let keeps_only_longest = system.is_plain_torus();
        let spacings = if keeps_only_longest { periods } else { counts }.map(|waves| divisions as f64 / waves as f64);
        Self { counts, spacings, periods, keeps_only_longest }
    }

    /// Each wave along an axis that is kept, with its bin.
    fn kept(&self, axis: usize) -> Vec<(usize, usize)> {
        let (count, period) = (self.counts[axis], self.periods[axis]);
        if self.keeps_only_longest {
            let wave = |bin: usize| if bin < count - count / 2 { bin } else { period - (count - bin) };
            return (0..count).map(|bin| (wave(bin), bin)).collect();
        }
        (0..period).map(|wave| (wave, (2 * wave * count + period) / (2 * period) % count)).collect()
    }
}

/// The distances at which G is kept, in unit cells from 0 to half the width. A graph has none.
pub(crate) fn distances(lattice: &Lattice) -> Vec<usize> {
    let Some(crystal) = lattice.crystal() else { return Vec::new() };
    let (last, half) = (crystal.width().min(MOST_WAVES) / 2, crystal.width() / 2);
    let distance = |index: usize| match index.checked_sub(EVERY_DISTANCE_UP_TO) {
        None | Some(0) => index,
        Some(beyond) => EVERY_DISTANCE_UP_TO + beyond * (half - EVERY_DISTANCE_UP_TO) / (last - EVERY_DISTANCE_UP_TO),
    };
    (0..=last).map(distance).collect()
}

/// Transforms each run of `length` values.
pub(super) fn transform(values: &mut [Complex32], length: usize) {
    PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(length)).process(values);
}

fn single(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

impl Structure {
    /// `None` for a graph.
    ///
    /// The Potts correlation is the mean of those of exp(inθ) over n from 1 to q − 1. So each `draw` takes one n.
    pub fn of(system: &SpinSystem, spins: &[u8], draw: u64) -> Option<Self> {
        let harmonic = if system.is_potts() { 1 + mix(draw) as usize % (system.q - 1) } else { 1 };
        Self::of_harmonic(system, spins, harmonic)
    }

    pub(super) fn of_harmonic(system: &SpinSystem, spins: &[u8], harmonic: usize) -> Option<Self> {
        let mut units = [Complex32::ZERO; 256];
        for (spin, unit) in units[..system.q].iter_mut().enumerate() {
            let [cosine, sine] = system.directions[spin * harmonic % system.q];
            *unit = Complex32::new(cosine as f32, sine as f32);
        }
        let is_staggered = system.order() == Some(Order::Staggered);
        Some(Field { system, crystal: system.lattice.crystal()?, spins, units, is_staggered }.structure())
    }
}

/// A state as a complex number on each site.
struct Field<'a> {
    system: &'a SpinSystem,
    crystal: &'a Crystal,
    spins: &'a [u8],
    units: [Complex32; 256],
    is_staggered: bool,
}

/// The sum of the power in the transforms of rows. Its own transform is Σ v(x)v*(x + r), by Wiener and Khinchin.
struct RowPower {
    powers: Vec<f64>,
    room: Vec<Complex32>,
}

impl RowPower {
    /// Zeros keep the ends of an open row apart.
    fn new(crystal: &Crystal) -> Self {
        let length = if crystal.is_periodic() { crystal.width() } else { 2 * crystal.width() };
        Self { powers: vec![0.0; length], room: vec![Complex32::ZERO; length] }
    }

    /// Returns the row's transform.
    fn add(&mut self, row: &[Complex32]) -> &[Complex32] {
        self.room[..row.len()].copy_from_slice(row);
        self.room[row.len()..].fill(Complex32::ZERO);
        transform(&mut self.room, self.powers.len());
        self.powers.iter_mut().zip(&self.room).for_each(|(power, wave)| *power += f64::from(wave.norm_sqr()));
        &self.room
    }

    fn lagged_sums(self) -> Vec<f64> {
        let length = self.powers.len();
        let mut sums: Vec<_> =
            self.powers.iter().map(|power| Complex32::from((power / length as f64) as f32)).collect();
        transform(&mut sums, length);
        sums.into_iter().map(|sum| f64::from(sum.re)).collect()
    }
}

impl Field<'_> {
    /// One pass over the rows gathers what all three parts need.
    fn structure(&self) -> Structure {
        let crystal = self.crystal;
        let [width, height, _] = crystal.size;
        let grid = WaveGrid::of(self.system);
        let columns: Vec<_> = grid.kept(0).into_iter().take(width).map(|(wave, _)| wave).collect();

        let mut row_power = RowPower::new(crystal);
        // For each site of the unit cell, the kept waves of each row, summed along z and column after column.
        let mut planes = vec![vec![Complex32::ZERO; columns.len() * height]; crystal.sites_a_cell()];
        let mut column_sums = Vec::new();
        let mut row = vec![Complex32::ZERO; width];
        for rows in &self.system.adjacency().like_rows {
            let signs = self.signs_along(rows);
            let mut sums = vec![Complex64::ZERO; width];
            for &start in &rows.starts {
                self.read_row(start, &mut row);
                sums.iter_mut()
                    .zip(&row)
                    .for_each(|(sum, value)| *sum += Complex64::new(value.re.into(), value.im.into()));

                let mut waves = row_power.add(&row);
                if self.is_staggered || !crystal.is_periodic() {
                    row.iter_mut().zip(&signs).for_each(|(value, sign)| *value *= sign);
                    transform(&mut row, width);
                    waves = &row;
                }
                let y = crystal.locate(start).0[1];
                for (column, &wave) in planes[rows.basis].chunks_exact_mut(height).zip(&columns) {
                    column[y] += waves[wave];
                }
            }
            column_sums.push((rows, sums));
        }

        planes.iter_mut().for_each(|plane| transform(plane, height));
        let factor = self.factor(&grid, &planes);
        Structure { factor, along_x: self.along_x(&column_sums), correlation: self.correlation(row_power) }
    }

    fn read_row(&self, start: usize, row: &mut [Complex32]) {
        row.iter_mut().zip(&self.spins[start..]).for_each(|(value, &spin)| *value = self.units[usize::from(spin)]);
        for (value, &is_vacant) in row.iter_mut().zip(self.system.adjacency().vacancies_from(start)) {
            *value *= f32::from(!is_vacant);
        }
    }

    fn sublattices_along(&self, rows: &LikeRows) -> impl Iterator<Item = usize> {
        (0..self.crystal.width()).map(|x| self.crystal.unit_cell.sublattices.at([x, rows.y, rows.z], rows.basis))
    }

    fn signs_along(&self, rows: &LikeRows) -> Vec<f32> {
        let sign = |sublattice: usize| if self.is_staggered && sublattice == 1 { -1.0 } else { 1.0 };
        self.sublattices_along(rows).map(sign).collect()
    }

    fn factor(&self, grid: &WaveGrid, planes: &[Vec<Complex32>]) -> Vec<f32> {
        let [width, height, _] = self.crystal.size;
        // The phase of a wave at each site of the unit cell.
        let phases = |axis: usize, wave: usize| {
            let period = grid.periods[axis];
            let signed = if 2 * wave > period { wave as f64 - period as f64 } else { wave as f64 };
            let angle = move |site: &Vector| -TAU * signed * site[axis] / self.crystal.size[axis] as f64;
            self.crystal.unit_cell.sites().iter().map(move |site| Complex32::cis(angle(site) as f32))
        };
        let down = grid.kept(1);
        let phases_down: Vec<_> = down.iter().flat_map(|&(wave, _)| phases(1, wave)).collect();

        let mut bins = vec![(0.0, 0.0); grid.counts[0] * grid.counts[1]];
        for (index, (wave, column_bin)) in grid.kept(0).into_iter().enumerate() {
            let phases_across: Vec<_> = phases(0, wave).collect();
            let column = index % width * height;
            for (&(wave, row_bin), phases_down) in down.iter().zip(phases_down.chunks_exact(planes.len())) {
                let entry = column + if wave < height { wave } else { wave % height };
                let mut amplitude = Complex32::ZERO;
                for ((plane, across), down) in planes.iter().zip(&phases_across).zip(phases_down) {
                    amplitude += plane[entry] * across * down;
                }
                let (power, waves) = &mut bins[column_bin * grid.counts[1] + row_bin];
                *power += f64::from(amplitude.norm_sqr());
                *waves += 1.0;
            }
        }
        let sites = self.system.sites() as f64;
        bins.into_iter().map(|(power, waves)| (power / (waves * sites)) as f32).collect()
    }

    /// From the sums over each group of like rows.
    fn along_x(&self, column_sums: &[(&LikeRows, Vec<Complex64>)]) -> Vec<f64> {
        let order = self.system.order().unwrap_or(Order::Uniform);
        let mut powers = vec![0.0; distances(&self.system.lattice).len()];
        let mut add = |mut columns: Vec<Complex32>, multiplicity: f64| {
            transform(&mut columns, self.crystal.width());
            for (wave, sum) in (0..).zip(&mut powers) {
                *sum += multiplicity * (self.power_along_x(&columns, wave) + self.power_along_x(&columns, -wave));
            }
        };

        for conjugate in [|phase: Complex64| phase, |phase: Complex64| phase.conj()] {
            if order != Order::Modes {
                add(self.columns_by_sublattice(column_sums, phases(order).map(conjugate)), multiplicity(order));
                continue;
            }
            for mode in self.system.modes() {
                add(self.columns_in_mode(mode, conjugate), mode.multiplicity() as f64);
            }
        }
        powers.into_iter().map(|sum| 0.25 * sum / self.system.sites() as f64).collect()
    }

    /// For each site of the unit cell and each x, the sum of the spins times the phases of their sublattices.
    fn columns_by_sublattice(
        &self,
        column_sums: &[(&LikeRows, Vec<Complex64>)],
        phases: [Complex64; 3],
    ) -> Vec<Complex32> {
        let width = self.crystal.width();
        let mut columns = vec![Complex32::ZERO; self.crystal.sites_a_cell() * width];
        for (rows, sums) in column_sums {
            let own = columns[rows.basis * width..].iter_mut();
            for ((column, sum), sublattice) in own.zip(sums).zip(self.sublattices_along(rows)) {
                *column += single(phases[sublattice] * sum);
            }
        }
        columns
    }

    /// The same with the phases of a mode, or of its conjugate.
    fn columns_in_mode(&self, mode: &Mode, conjugate: fn(Complex64) -> Complex64) -> Vec<Complex32> {
        let width = self.crystal.width();
        let wave = |x: usize| single(conjugate(Complex64::cis(TAU * mode.wave_vector[0] * x as f64)));
        let waves: Vec<_> = (0..width).map(wave).collect();

        let mut columns = vec![Complex32::ZERO; self.crystal.sites_a_cell() * width];
        let mut row = vec![Complex32::ZERO; width];
        for (cell, basis) in self.crystal.rows() {
            self.read_row(self.crystal.site(cell, basis), &mut row);
            let of_row = single(conjugate(mode.at(cell, basis)));
            for ((column, value), wave) in columns[basis * width..].iter_mut().zip(&row).zip(&waves) {
                *column += of_row * wave * value;
            }
        }
        columns
    }

    /// `columns` has the transform along x for each site of the unit cell.
    fn power_along_x(&self, columns: &[Complex32], wave: isize) -> f64 {
        let width = self.crystal.width();
        let mut amplitude = Complex32::ZERO;
        for (basis, waves) in columns.chunks_exact(width).enumerate() {
            let shift = -TAU * wave as f64 * self.crystal.unit_cell.sites()[basis][0] / width as f64;
            amplitude += waves[wave.rem_euclid(width as isize) as usize] * Complex32::cis(shift as f32);
        }
        amplitude.norm_sqr().into()
    }

    /// The mean over the pairs that there are at each distance; NaN if there are none.
    ///
    /// G(0) is 1 but for rounding, which dividing by it takes away.
    fn correlation(&self, row_power: RowPower) -> Vec<f64> {
        let (products, pairs) = (row_power.lagged_sums(), self.pairs());
        let alternates = self.is_staggered && self.crystal.unit_cell.sublattices.steps[0] == 1;
        let mean = |distance: usize| products[distance] / pairs[distance];
        let at = |distance: usize| {
            let sign = if alternates && distance % 2 == 1 { -1.0 } else { 1.0 };
            if pairs[distance] > 0.0 { sign * mean(distance) / mean(0) } else { f64::NAN }
        };
        distances(&self.system.lattice).into_iter().map(at).collect()
    }

    /// How many pairs of sites lie each distance apart along x.
    fn pairs(&self) -> Vec<f64> {
        let (adjacency, width) = (self.system.adjacency(), self.crystal.width());
        if !adjacency.has_vacancies() {
            let rows = self.crystal.places() / width;
            let in_a_row = |distance: usize| if self.crystal.is_periodic() { width } else { width - distance };
            return (0..width).map(|distance| (rows * in_a_row(distance)) as f64).collect();
        }

        let mut row_power = RowPower::new(self.crystal);
        for vacancies in adjacency.vacancies_from(0).chunks_exact(width) {
            let occupancy: Vec<_> = vacancies.iter().map(|&is_vacant| f32::from(!is_vacant).into()).collect();
            row_power.add(&occupancy);
        }
        row_power.lagged_sums().into_iter().map(f64::round).collect()
    }
}
