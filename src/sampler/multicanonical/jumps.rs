//! The density of states g(H), from how sweeps change the energy.
//!
//! The walk keeps g·exp(−U). If a move's change Δ in H has the mean square 2D, its mean is
//! therefore ⟨Δ⟩ = D·(d ln g/dH − dU/dH) + dD/dH, as for any diffusion. That holds at each energy by itself, so ln g can
//! be read off long before a chain has been everywhere. It is only a guide: the weights that follow are used exactly.

use super::Survey;
use super::survey::BINS;

/// Bins are pooled until this many sweeps from them have changed the energy.
const LEAST_CHANGES: f64 = 32.0;

/// Sums over the sweeps that began in each bin. It is empty before the first.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Jumps {
    pub bins: Vec<JumpBin>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct JumpBin {
    /// All sweeps, and those that changed the energy. In the sums of changes, a sweep counts by its chance of acceptance.
    pub sweeps: f64,
    pub changes: f64,
    /// The sum of the energies that they began at, and the lowest of those.
    pub energies: f64,
    pub lowest: Option<f64>,
    /// The sums of 2Δ + Δ²·dU/dH, and of Δ².
    pub drifts: f64,
    pub squares: f64,
}

/// Points (H, value) by rising H.
#[derive(Default)]
pub(super) struct Readings {
    /// What the drift adds to the survey's slope of ln g.
    slopes: Vec<[f64; 2]>,
    /// What ln g has besides the integral of that: −ln D, and the correction from the histogram.
    offsets: Vec<[f64; 2]>,
    corrections: Vec<[f64; 2]>,
}

impl Readings {
    /// ln g at the edge of each bin, but for a constant.
    pub fn log_densities(&self, survey: &Survey) -> Vec<f64> {
        let width = survey.bin_width();
        let mut integral = 0.0;
        let mut log_densities = Vec::new();
        for edge in (0..=BINS).map(|edge| survey.edge(edge)) {
            log_densities.push(integral + interpolate(&self.offsets, edge) + interpolate(&self.corrections, edge));
            let middle = edge + 0.5 * width;
            let slope = interpolate(&survey.cooling, middle) + interpolate(&self.slopes, middle);
            integral += width * slope;
        }
        log_densities
    }
}

impl JumpBin {
    fn absorb(&mut self, other: &Self) {
        self.sweeps += other.sweeps;
        self.changes += other.changes;
        self.energies += other.energies;
        self.lowest = self.lowest.into_iter().chain(other.lowest).reduce(f64::min);
        self.squares += other.squares;
        self.drifts += other.drifts;
    }
}

impl Jumps {
    /// Counts a proposed move between two energies, with the slope of U around the first.
    pub(super) fn add(&mut self, survey: &Survey, old: f64, new: f64, slope: f64, chance: f64) {
        let change = new - old;
        let sweep = JumpBin {
            sweeps: 1.0,
            changes: chance * f64::from(change.abs() > survey.least_change()),
            energies: old,
            lowest: Some(old),
            drifts: chance * change * (2.0 + slope * change),
            squares: chance * change * change,
        };
        self.bins.resize(BINS, JumpBin::default());
        self.bins[survey.locate(old).0].absorb(&sweep);
    }

    pub fn absorb(&mut self, other: &Self) {
        self.bins.resize(BINS, JumpBin::default());
        for (own, other) in self.bins.iter_mut().zip(&other.bins) {
            own.absorb(other);
        }
    }

    /// All that it holds counts for this share from now on.
    pub(super) fn fade(&mut self, share: f64) {
        for JumpBin { sweeps, changes, energies, drifts, squares, .. } in &mut self.bins {
            [sweeps, changes, energies, drifts, squares].into_iter().for_each(|sum| *sum *= share);
        }
    }

    pub(super) fn lowest_energy(&self) -> Option<f64> {
        self.bins.iter().find_map(|bin| bin.lowest)
    }

    pub(super) fn readings(&self, survey: &Survey, corrections: &[f64]) -> Readings {
        let mut readings = Readings::default();
        let mut pooled = JumpBin::default();
        for (bin, &correction) in self.bins.iter().zip(corrections) {
            readings.corrections.extend(bin.lowest.map(|lowest| [lowest, correction]));
            pooled.absorb(bin);
            if pooled.changes < LEAST_CHANGES {
                continue;
            }

            let JumpBin { sweeps, energies, drifts, squares, .. } = std::mem::take(&mut pooled);
            let energy = energies / sweeps;
            readings.slopes.push([energy, drifts / squares - interpolate(&survey.cooling, energy)]);
            readings.offsets.push([energy, -(squares / sweeps).ln()]);
        }
        readings
    }
}

/// Linear between points that rise in their first number, and level beyond them. With no points it is 0.
fn interpolate(points: &[[f64; 2]], place: f64) -> f64 {
    let above = points.partition_point(|point| point[0] < place);
    match (points[..above].last(), points.get(above)) {
        (Some(&[x0, y0]), Some(&[x1, y1])) => y0 + (y1 - y0) * (place - x0) / (x1 - x0),
        (Some(end), None) | (None, Some(end)) => end[1],
        (None, None) => 0.0,
    }
}
