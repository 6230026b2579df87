//! Choosing the tile in warm-up. Each candidate has a few rounds of the ascent, and the one whose chains travel
//! furthest for their cost wins.

use crate::lattice::Crystal;
use crate::model::Model;
use crate::sampler::Position;

/// Above this many sites, one accept/reject for the whole lattice moves too few of them to be worth a trial.
const MOST_SITES_UNTILED: usize = 1024;
/// About how many sites the tile of each candidate has, and the round in which it is judged. The first has the longest,
/// since W is first fitted meanwhile. 0 is the whole lattice.
const CANDIDATES: [(f64, u64); 4] = [(4.0, 8), (1.0, 10), (16.0, 12), (0.0, 15)];

/// The tile of a sampler that leaves it out, if warm-up does not choose it.
pub(in crate::sampler) fn usual_tile(model: &Model) -> usize {
    match model.crystal() {
        Some(crystal) if crystal.places() > MOST_SITES_UNTILED && crystal.can_be_tiled() => side_for(crystal, 16.0),
        _ => 0,
    }
}

fn side_for(crystal: &Crystal, sites: f64) -> usize {
    crystal.side_for(sites).round().max(1.0) as usize
}

/// The best candidate so far.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TileSearch {
    pub side: usize,
    pub score: f64,
    /// Where the ascent stood with it.
    pub position: Position,
}

impl TileSearch {
    pub(super) fn new(crystal: &Crystal, position: Position) -> Self {
        Self { side: side_for(crystal, CANDIDATES[0].0), score: 0.0, position }
    }

    /// The tile on trial in a round, which counts from 1, and the round in which it is judged.
    fn candidate(crystal: &Crystal, round: u64) -> Option<(usize, u64)> {
        let &(sites, last_round) = CANDIDATES.iter().find(|candidate| round <= candidate.1)?;
        if sites > 0.0 {
            return Some((side_for(crystal, sites), last_round));
        }
        (crystal.places() <= MOST_SITES_UNTILED).then_some((0, last_round))
    }

    pub(super) fn on_trial(&self, crystal: &Crystal, round: u64) -> usize {
        Self::candidate(crystal, round).map_or(self.side, |(side, _)| side)
    }

    /// Takes in a round's score for its cost. After the last candidate, the ascent goes on from that of the best.
    pub(super) fn learn(
        &mut self,
        crystal: &Crystal,
        round: u64,
        score_with: impl Fn(usize) -> f64,
        position: &mut Position,
    ) {
        let Some((side, last_round)) = Self::candidate(crystal, round) else { return };
        let score = score_with(side);
        if round == last_round && score > self.score {
            *self = Self { side, score, position: *position };
        }
        if Self::candidate(crystal, round + 1).is_none() && self.score > 0.0 {
            *position = self.position;
        }
    }

    /// Whether a loaded search can go on.
    pub fn is_valid(&self) -> bool {
        let numbers = [self.position.shortening, self.position.correction];
        super::TILE.check(self.side as f64).is_ok() && numbers.iter().all(|number| number.abs() < 100.0)
    }
}
