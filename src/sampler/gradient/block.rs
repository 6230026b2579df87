use super::vector::{self, Grid, Moves, Odds, Reference, Spins};
use crate::model::Model;
use crate::simd::{LANES, Row, Streams};

/// The sites that a rule moves together, in rows of eight lanes, with all the room that a step needs.
///
/// Lanes are consecutive sites, or on [`Grid::Tiles`] the same site of eight tiles. Lanes past the last site
/// never move, and their gradient stays zero.
pub(super) struct Block {
    model: Model,
    pub grid: Grid,
    moves: Moves,
    pub current: Point,
    pub proposed: Point,
    /// The proposed move, Δ.
    pub jump: Vec<Row>,
    /// The first holds each site's slope when [`Self::draw`] or [`Self::reverse`] is called.
    pub scratch: [Vec<Row>; 3],
    /// For tiles, the x and y of the pull on each site from the spins around its tile.
    pub surroundings: [Vec<Row>; 2],
    weights: Vec<Row>,
}

#[derive(Default)]
pub(super) struct Point {
    pub spins: Vec<Spins>,
    pub gradient: Vec<Row>,
    /// Each lane's share of f.
    pub log_density: Row,
}

impl Block {
    pub fn new(model: &Model, grid: Grid) -> Self {
        let levels = model.levels();
        let moves = if matches!(grid, Grid::Tiles { .. }) {
            Moves::Wrapping { levels }
        } else {
            Moves::Bounded { levels, sites: model.dim() }
        };
        let mut block = Self {
            model: model.clone(),
            grid,
            moves,
            current: Point::default(),
            proposed: Point::default(),
            jump: Vec::new(),
            scratch: Default::default(),
            surroundings: Default::default(),
            weights: vec![[0.0; LANES]; 2 * levels + 1],
        };
        block.reshape(grid);
        block
    }

    /// Fits the block to `grid`. It allocates only if the grid is the largest so far.
    pub fn reshape(&mut self, grid: Grid) {
        self.grid = grid;
        let rows = grid.rows();
        for point in [&mut self.current, &mut self.proposed] {
            point.spins.resize(rows, [0; LANES]);
            point.gradient.resize(rows, [0.0; LANES]);
        }
        self.jump.resize(rows, [0.0; LANES]);
        for scratch in &mut self.scratch {
            scratch.reserve_exact(grid.noise_rows().saturating_sub(scratch.len()));
            scratch.resize(rows, [0.0; LANES]);
        }
        if matches!(grid, Grid::Tiles { .. }) {
            self.surroundings.iter_mut().for_each(|pull| pull.resize(rows, [0.0; LANES]));
        }
    }

    /// Draws a move of every site, and returns its probability.
    pub fn draw(&mut self, reference: &Reference, streams: &mut Streams) -> Odds {
        let sites = reference.over(self.moves, &self.current.spins, &self.scratch[0]);
        sites.draw(streams, &mut self.jump, &mut self.proposed.spins, &mut self.weights)
    }

    /// The probability of undoing the move, from the proposed state.
    pub fn reverse(&mut self, reference: &Reference) -> Odds {
        reference.over(self.moves, &self.proposed.spins, &self.scratch[0]).undo(&self.jump, &mut self.weights)
    }

    pub fn evaluate_current(&mut self) {
        evaluate(&self.model, self.grid, &self.surroundings, &mut self.current, &mut self.scratch);
    }

    /// Finds the gradient at the proposal, and returns π(s*)/π(s).
    pub fn evaluate_proposal(&mut self) -> Odds {
        evaluate(&self.model, self.grid, &self.surroundings, &mut self.proposed, &mut self.scratch);
        Odds::exp(std::array::from_fn(|lane| self.proposed.log_density[lane] - self.current.log_density[lane]))
    }
}

fn evaluate(model: &Model, grid: Grid, surroundings: &[Vec<Row>; 2], point: &mut Point, scratch: &mut [Vec<Row>; 3]) {
    if let Some(clock) = model.as_clock() {
        point.log_density =
            vector::evaluate_clock(clock, grid, surroundings, &point.spins, &mut point.gradient, scratch);
        return;
    }
    let (dim, lowest) = (grid.sites(), f64::from(model.lowest()));
    let values = &mut scratch[0].as_flattened_mut()[..dim];
    for (value, &level) in values.iter_mut().zip(point.spins.as_flattened()) {
        *value = lowest + f64::from(level);
    }
    point.log_density[0] = model.target().evaluate(values, &mut point.gradient.as_flattened_mut()[..dim]);
}
