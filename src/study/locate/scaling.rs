//! What the scans of two sizes say together.

use std::f64::consts::PI;

use super::{Channel, Locator};
use crate::engine::Scan;
use crate::model::Clock;
use crate::stats::{Averages, Density, Estimate, Reweighting};

/// With this ESS a scan can be judged, and can say where the next size should look.
pub(super) const ENOUGH_TO_JUDGE: f64 = 200.0;

/// A scan with what it has measured.
#[derive(Clone, Copy)]
pub(super) struct Size<'a> {
    pub index: usize,
    pub scan: &'a Scan,
    pub clock: Clock,
    pub data: &'a Reweighting,
}

/// A size and the next.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a>(pub [Size<'a>; 2]);

impl Locator {
    /// The scans of a search, or those of the whole range, from the smallest on, as far as they have data.
    pub(super) fn sizes(&self, search: Option<usize>) -> Vec<Size<'_>> {
        let size = |index: usize| {
            let scan = &self.scans[index];
            let data = self.reweightings[index].get_or_init(|| scan.reweighting()).as_ref()?;
            Some(Size { index, scan, clock: scan.clock(&self.clock), data })
        };
        self.indices(search).into_iter().map_while(size).collect()
    }

    pub(super) fn indices(&self, search: Option<usize>) -> Vec<usize> {
        let mut indices: Vec<_> = (0..self.scans.len()).filter(|&index| self.scans[index].search == search).collect();
        indices.sort_by_key(|&index| self.scans[index].side);
        indices
    }
}

impl Channel {
    /// The mean square of what orders.
    pub(super) fn square(self, averages: &Averages) -> f64 {
        averages.moments[if self == Self::Spin { 1 } else { 5 }]
    }

    /// A ratio that tends to a step as the size grows, and is the same for all sizes at a continuous transition:
    /// 1 − S(k)/S(0) for the spins, ξ/L for the overlap, and the Binder cumulant for the others.
    pub(super) fn ratio(self, averages: &Averages, side: usize) -> f64 {
        let side = side as f64;
        // In the place of the overlap's length stands its longest wave.
        let [_, square, _, wave, second, second_square, second_fourth] = averages.moments;
        match self {
            Self::Spin => 1.0 - wave / square,
            Self::Overlap => (second_square / second - 1.0).max(0.0).sqrt() / (2.0 * side * (PI / side).sin()),
            Self::Chirality | Self::Nematic => 1.0 - second_fourth / (3.0 * second_square * second_square),
        }
    }
}

impl Size<'_> {
    pub fn at(&self, temperature: f64) -> Averages {
        self.data.whole.at(temperature.recip())
    }

    /// The ESS of a scan that was once enough may dip a little as it goes on.
    pub fn has_settled(&self) -> bool {
        self.scan.ess() >= 0.5 * ENOUGH_TO_JUDGE
    }

    /// Its temperatures, and beyond each end this many of its last steps.
    pub fn reach(&self, steps: f64) -> [f64; 2] {
        let all = &self.scan.temperatures;
        let last = self.scan.temperatures.len() - 1;
        [all[0] * (all[0] / all[1]).powf(steps), all[last] * (all[last] / all[last - 1]).powf(steps)]
    }

    pub fn covers(&self, temperature: f64) -> bool {
        let [coldest, hottest] = self.reach(0.7);
        (coldest..=hottest).contains(&temperature) && self.at(temperature).overlap >= 0.3
    }

    /// A curve over its temperatures, with errors.
    pub fn curve(&self, points: usize, value: impl Fn(f64, &Averages) -> f64 + Sync) -> Vec<(f64, Estimate)> {
        let at = |temperature: f64| {
            Reweighting::estimate(&[self.data], |own| [value(temperature, &own[0].at(temperature.recip()))])[0]
        };
        grid(self.reach(0.0), points).map(|temperature| (temperature, at(temperature))).collect()
    }
}

impl Pair<'_> {
    pub fn wholes(&self) -> [&Density; 2] {
        self.0.map(|size| &size.data.whole)
    }

    pub fn estimate<const K: usize>(&self, function: impl Fn([&Density; 2]) -> [f64; K] + Sync) -> [Estimate; K] {
        Reweighting::estimate(&self.0.map(|size| size.data), |densities| function([densities[0], densities[1]]))
    }

    pub fn covers(&self, temperature: f64) -> bool {
        self.0.iter().all(|size| size.covers(temperature))
    }

    /// The logarithm of the ratio of its sides.
    pub fn log_ratio(&self) -> f64 {
        (self.0[1].scan.side as f64 / self.0[0].scan.side as f64).ln()
    }

    /// The power of the side by which the mean square falls: 0 in an ordered phase, d − 2 + η at a critical point, and
    /// d in a disordered phase.
    pub fn decay(&self, channel: Channel, densities: [&Density; 2], temperature: f64) -> f64 {
        let [small, large] = densities.map(|density| channel.square(&density.at(temperature.recip())));
        (small / large).ln() / self.log_ratio()
    }

    /// The [`Channel::ratio`] of each size.
    pub fn ratios(&self, channel: Channel, densities: [&Density; 2], temperature: f64) -> [f64; 2] {
        [0, 1].map(|size| channel.ratio(&densities[size].at(temperature.recip()), self.0[size].scan.side))
    }

    /// The decay at a temperature, and its slope there.
    pub fn decay_and_slope(&self, channel: Channel, temperature: f64) -> [Estimate; 2] {
        self.estimate(|densities| {
            let [colder, hotter] = [0.9999, 1.0001].map(|factor| self.decay(channel, densities, factor * temperature));
            [f64::midpoint(colder, hotter), (hotter - colder) / (0.0002 * temperature)]
        })
    }

    /// The logarithm of its middle side.
    pub fn log_side(&self) -> f64 {
        0.5 * ((self.0[0].scan.side * self.0[1].scan.side) as f64).ln()
    }
}

pub(super) fn pairs<'a>(sizes: &[Size<'a>]) -> Vec<Pair<'a>> {
    sizes.windows(2).map(|pair| Pair([pair[0], pair[1]])).collect()
}

/// Evenly spaced in the logarithm, with both ends.
pub(super) fn grid([from, to]: [f64; 2], points: usize) -> impl DoubleEndedIterator<Item = f64> + Clone {
    (0..points).map(move |point| from * (to / from).powf(point as f64 / (points - 1) as f64))
}

/// The hottest place where a function rises through zero; NaN if there is none.
pub(super) fn rising_root(range: [f64; 2], points: usize, function: impl Fn(f64) -> f64) -> f64 {
    let samples: Vec<_> = grid(range, points).map(|place| (place, function(place))).collect();
    let Some(&[mut low, mut high]) = samples.windows(2).rfind(|pair| pair[0].1 < 0.0 && pair[1].1 >= 0.0) else {
        return f64::NAN;
    };
    let between = |low: (f64, f64), high: (f64, f64)| low.0 + (high.0 - low.0) * low.1 / (low.1 - high.1);
    for _ in 0..3 {
        let middle = (between(low, high), function(between(low, high)));
        (low, high) = if middle.1 < 0.0 { (middle, high) } else { (low, middle) };
    }
    between(low, high)
}
