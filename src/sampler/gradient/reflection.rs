//! Over-relaxation at β = 0 for cells narrower than rounding.
//!
//! The move is then a mirror image, w → 1 − w, which sends one far tail to the other. Both tails are kept as
//! logarithms, so neither is lost however cold the site.

/// The most moves that a site can have: −128 to 128.
const MOST_MOVES: usize = 257;

pub(super) struct Tails {
    below: usize,
    moves: usize,
    log_weights: [f64; MOST_MOVES],
    /// The logarithm of the weight before each move, and of the weight from that move on.
    lower: [f64; MOST_MOVES + 1],
    upper: [f64; MOST_MOVES + 1],
}

impl Tails {
    /// For weights exp(slope·Δ − λΔ²/2), with Δ from −`below` to `above`.
    pub fn new(slope: f64, lambda: f64, below: f64, above: f64) -> Self {
        let moves = (below + above) as usize + 1;
        let nothing = [f64::NEG_INFINITY; MOST_MOVES + 1];
        let mut tails =
            Self { below: below as usize, moves, log_weights: [0.0; MOST_MOVES], lower: nothing, upper: nothing };
        for index in 0..moves {
            let jump = index as f64 - below;
            tails.log_weights[index] = jump * (slope - 0.5 * lambda * jump);
            tails.lower[index + 1] = log_add(tails.lower[index], tails.log_weights[index]);
        }
        for index in (0..moves).rev() {
            tails.upper[index] = log_add(tails.upper[index + 1], tails.log_weights[index]);
        }
        tails
    }

    /// ln P(Δ = `jump`), from Δ = 0.
    pub fn log_probability(&self, jump: f64) -> f64 {
        let from = self.below;
        let to = ((jump + self.below as f64) as usize).min(self.moves - 1);
        // The overlap of one cell with the other's image is symmetric, so measure it in the nearer tails.
        let (low, high) = (from.min(to), from.max(to));
        let start = self.lower[low].max(self.upper[high + 1]);
        let end = self.lower[low + 1].min(self.upper[high]);
        if start >= end { f64::NEG_INFINITY } else { end + (-(start - end).exp_m1()).ln() - self.log_weights[from] }
    }

    pub fn draw(&self, uniform: f64) -> f64 {
        let (mut rest, mut drawn) = (uniform, 0.0);
        for jump in (0..self.moves).map(|index| index as f64 - self.below as f64) {
            let probability = self.log_probability(jump).exp();
            if probability > 0.0 && rest >= 0.0 {
                (rest, drawn) = (rest - probability, jump);
            }
        }
        drawn
    }
}

fn log_add(a: f64, b: f64) -> f64 {
    a.max(b) + (-(a - b).abs()).exp().ln_1p()
}
