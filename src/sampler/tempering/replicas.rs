//! What a tempered chain holds besides its own state.

use rand::RngExt;

use crate::model::Model;
use crate::sampler::kernel::chance_of;
use crate::sampler::{ChainRng, State, Tally};

/// The replicas whose paths are kept, and the points of each path.
const FOLLOWED: usize = 4;
const PATH_LENGTH: usize = 256;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Replicas {
    /// The power of each rung. The first rung holds the chain's own state.
    pub powers: Vec<f64>,
    /// The states on the other rungs.
    pub states: Vec<State>,
    /// Which replica is on each rung, and whether it has been on the hottest since it was last on the coldest.
    pub occupants: Vec<usize>,
    pub is_from_top: Vec<bool>,
    /// Steps on this ladder, and for each pair of neighbours the sum of the chances of rejection.
    pub steps: u64,
    pub rejections: Vec<f64>,
    /// The latest rungs of a few replicas, oldest first, one every [`Self::path_interval`] steps.
    pub paths: Vec<[u8; FOLLOWED]>,
    /// For overlap clusters: a second chain, with replicas of its own.
    pub twin: Option<Box<State>>,
}

impl Replicas {
    /// Each rung begins with a copy of the state whose power was nearest.
    pub(super) fn new(powers: &[f64], own: &State, earlier: Option<&Self>) -> Self {
        let nearest = |power: &f64| {
            let old = earlier.into_iter().flat_map(|earlier| earlier.powers[1..].iter().zip(&earlier.states));
            let distance = |other: &f64| (other - power).abs();
            let candidates = [(&1.0, own)].into_iter().chain(old);
            candidates.min_by(|a, b| distance(a.0).total_cmp(&distance(b.0))).map_or(own, |found| found.1).clone()
        };
        Self {
            powers: powers.to_vec(),
            states: powers[1..].iter().map(nearest).collect(),
            occupants: (0..powers.len()).collect(),
            is_from_top: vec![false; powers.len()],
            steps: 0,
            rejections: vec![0.0; powers.len() - 1],
            paths: Vec::with_capacity(PATH_LENGTH),
            twin: None,
        }
    }

    /// Up to `count` rungs, spread evenly from the coldest to the hottest.
    pub fn spread(&self, count: usize) -> impl Iterator<Item = usize> + use<> {
        let top = self.powers.len() - 1;
        let count = count.min(self.powers.len());
        (0..count).map(move |index| index * top / (count - 1).max(1))
    }

    /// A copy for showing, whose states are only those of [`Self::spread`] above the first rung.
    pub fn abridged(&self, count: usize) -> Self {
        Self {
            states: self.spread(count).skip(1).map(|rung| self.states[rung - 1].clone()).collect(),
            powers: self.powers.clone(),
            occupants: self.occupants.clone(),
            is_from_top: self.is_from_top.clone(),
            steps: self.steps,
            rejections: self.rejections.clone(),
            paths: self.paths.clone(),
            twin: None,
        }
    }

    /// Long enough for a path to show a round trip or two.
    pub fn path_interval(&self) -> u64 {
        (self.powers.len().pow(2) / 100).max(1) as u64
    }

    /// The share of swaps that each pair of neighbours has rejected.
    pub fn rejection_rates(&self) -> impl Iterator<Item = f64> {
        self.rejections.iter().map(|sum| sum / self.steps.max(1) as f64)
    }

    /// Offers swaps to the even pairs or the odd ones, in strict turn, so that a replica keeps its direction.
    pub(super) fn swap(&mut self, own: &mut State, energy_scale: f64, rng: &mut ChainRng) -> Tally {
        let mut tally = Tally::default();
        let top = self.powers.len() - 1;
        // All chances are taken first, since a swap would bias those of the pairs beside it.
        let mut chances = [0.0; super::MOST_REPLICAS];
        for (rung, chance) in chances[..top].iter_mut().enumerate() {
            let cold = rung.checked_sub(1).map_or(own.energy, |index| self.states[index].energy);
            let gain = (self.powers[rung] - self.powers[rung + 1]) * (self.states[rung].energy - cold) / energy_scale;
            *chance = chance_of(gain.exp());
            self.rejections[rung] += 1.0 - *chance;
        }

        for rung in (self.steps as usize % 2..top).step_by(2) {
            let is_accepted = rng.random::<f64>() < chances[rung];
            let mut moved = 0;
            if is_accepted && rung == 0 {
                moved = own.spins.iter().zip(&self.states[0].spins).filter(|(old, new)| old != new).count();
                std::mem::swap(own, &mut self.states[0]);
            } else if is_accepted {
                self.states.swap(rung - 1, rung);
            }
            if is_accepted {
                self.occupants.swap(rung, rung + 1);
                self.is_from_top.swap(rung, rung + 1);
            }
            tally += Tally::decision(chances[rung], is_accepted, moved, 0.0);
        }

        self.is_from_top[top] = true;
        tally.round_trips = f64::from(std::mem::take(&mut self.is_from_top[0]));
        self.steps += 1;
        self.extend_paths();
        tally
    }

    fn extend_paths(&mut self) {
        if !self.steps.is_multiple_of(self.path_interval()) {
            return;
        }
        if self.paths.len() == PATH_LENGTH {
            self.paths.remove(0);
        }
        let rung =
            |followed: usize| self.occupants.iter().position(|&own| own == followed * self.powers.len() / FOLLOWED);
        self.paths.push(std::array::from_fn(|followed| rung(followed).unwrap_or(0) as u8));
    }

    /// Whether loaded replicas can go on.
    pub fn is_valid_for(&self, model: &Model) -> bool {
        let rungs = self.powers.len();
        (2..=super::MOST_REPLICAS).contains(&rungs)
            && [self.states.len() + 1, self.occupants.len(), self.is_from_top.len(), self.rejections.len() + 1]
                == [rungs; 4]
            && self.states.iter().all(|state| state.replicas.is_none() && state.is_valid_for(model))
            && self.twin.as_ref().is_none_or(|twin| twin.is_valid_for(model))
            && self.steps < 1 << 60
            && self.paths.len() <= PATH_LENGTH
            && self.rejections.iter().all(|sum| sum.is_finite())
    }
}
