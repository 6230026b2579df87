//! Kiefer–Wolfowitz ascent on the distance that chains travel.
//!
//! It runs in rounds of four trials, which try a shorter and a longer move, each with a weaker and a stronger φ, and
//! goes towards those that travel furthest. Acceptance alone would not do: on a quadratic target it is always 1.

use super::Adaptation;
use crate::sampler::Tally;

pub(in crate::sampler) const ROUNDS: u64 = 28;
/// The last rounds, whose positions are averaged.
const AVERAGED: u64 = 8;
/// How far trials lie from the current position.
const SPREAD: Position = Position { shortening: 0.2, correction: 0.15 };

/// The length of a move and φ, in units that mean the same on every model, so that they carry over when it changes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Position {
    /// The logarithm of the factor by which a sampler holds its moves shorter than at its first guess.
    pub shortening: f64,
    /// φ times λ.
    pub correction: f64,
}

impl Position {
    pub(super) const FIRST: Self = Self { shortening: 0.0, correction: 0.5 };

    /// A position far from the guess belonged to an extreme model, and would mislead on the next.
    pub(super) fn carried_over(self) -> Self {
        Self { shortening: self.shortening.clamp(-1.0, 1.0), ..self }
    }
}

/// What one sampler's ascent may change, and what it values.
pub(in crate::sampler) struct Ascent {
    pub varies_length: bool,
    pub varies_correction: bool,
    /// The power of the acceptance by which a trial's travel is multiplied. Runs of rejections cost more than the
    /// moves lost, above all if each reverses a momentum.
    pub caution: f64,
}

/// Where the present trial lies, or else the best position so far.
pub(in crate::sampler) fn position(adaptation: &Adaptation, is_trial: bool) -> Position {
    let Position { shortening, correction } = adaptation.position;
    let [shorter, stronger] = if is_trial { signs(adaptation.trials_done) } else { [0.0; 2] };
    Position {
        shortening: shortening + shorter * SPREAD.shortening,
        correction: correction + stronger * SPREAD.correction,
    }
}

/// The direction of a trial in shortening and in φ. The order cancels a steady drift from the first.
fn signs(trial: u64) -> [f64; 2] {
    [[1.0, 1.0], [-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0]][trial as usize % 4]
}

impl Ascent {
    /// Takes in a trial. If it ends a round, returns the number of that and its score.
    pub fn learn(&self, adaptation: &mut Adaptation, tally: Tally) -> Option<(u64, f64)> {
        adaptation.round.push(tally);
        if !adaptation.trials_done.is_multiple_of(4) {
            return None;
        }

        let round = adaptation.trials_done / 4;
        let trials = std::mem::take(&mut adaptation.round);
        let [shorter, stronger] = self.step(&trials, round);
        let Adaptation { position, recent, .. } = adaptation;
        if self.varies_length {
            position.shortening = (position.shortening + shorter).clamp(-12.0, 12.0);
        }
        if self.varies_correction {
            position.correction = (position.correction + stronger).clamp(0.0, 1.5);
        }

        if round > ROUNDS - AVERAGED {
            recent.push(*position);
        }
        if round == ROUNDS {
            position.shortening = recent.iter().map(|at| at.shortening).sum::<f64>() / recent.len() as f64;
            position.correction = recent.iter().map(|at| at.correction).sum::<f64>() / recent.len() as f64;
        }
        Some((round, trials.iter().map(|&trial| self.score(trial)).sum()))
    }

    fn score(&self, trial: Tally) -> f64 {
        trial.travel * (trial.chance / trial.proposals).powf(self.caution)
    }

    fn step(&self, trials: &[Tally], round: u64) -> [f64; 2] {
        let mut all = Tally::default();
        let (mut total, mut slopes) = (0.0, [0.0; 2]);
        for (index, &trial) in (0..).zip(trials) {
            all += trial;
            let score = self.score(trial);
            total += score;
            slopes = [0, 1].map(|axis| slopes[axis] + signs(index)[axis] * score);
        }

        if all.chance < 0.1 * all.proposals {
            return [0.7, 0.0];
        }
        // Most proposals are empty, which leaves too few moves to compare.
        if total <= 0.0 || (all.chance > 0.8 * all.proposals && all.reach < 0.3 * all.proposals) {
            return [-0.7, 0.0];
        }
        // Few moves are weak evidence.
        let evidence = all.moved.min(all.accepted);
        let gain = evidence / (evidence + 30.0) / (1.0 + round as f64 / 14.0);
        [(2.5 * gain * (slopes[0] / total)).clamp(-0.7, 0.7), (1.5 * gain * (slopes[1] / total)).clamp(-0.2, 0.2)]
    }
}
