use std::sync::Arc;

use super::vector::{self, Grid, Moves, Odds, Reference, Spins, Term, WindowRoom};
use crate::lattice::TileShape;
use crate::model::{Model, SpinSystem};
use crate::simd::{LANES, Row, Rows, Streams};

/// The sites that a rule moves together, in rows of eight lanes, with all the room that a step needs.
///
/// Lanes are consecutive sites, or on a tiled grid the same site of eight tiles. Vacancies and lanes past the last site
/// never move, and their gradient stays zero.
pub(super) struct Block {
    pub model: Model,
    system: Option<Arc<SpinSystem>>,
    pub grid: Grid,
    moves: Moves,
    pub current: Position,
    pub proposed: Position,
    /// The proposed move, Δ.
    pub jump: Rows,
    /// The first holds each site's slope when [`Self::draw`] or [`Self::reverse`] is called.
    pub scratch: [Rows; 3],
    /// For each harmonic, the x and y of the pull on each site from the spins around its tile, or from its own field.
    pub surroundings: Vec<[Rows; 2]>,
    /// Room for what one further harmonic adds to the gradient. It is empty if there is none.
    further_gradient: Rows,
    window_room: WindowRoom,
}

pub(super) struct Position {
    pub spins: Vec<Spins>,
    pub gradient: Rows,
    /// Each lane's share of f.
    pub log_density: Row,
}

impl Block {
    pub fn new(model: &Model, grid: Grid, wrap: bool) -> Self {
        let levels = model.levels();
        let moves = Moves { levels, sites: grid.sites(), wrap };
        let (rows, tiled) = (grid.rows(), grid.is_tiled());
        let position =
            || Position { spins: vec![[0; LANES]; rows], gradient: Rows::zeros(rows), log_density: [0.0; LANES] };
        let harmonics = model.as_spins().map_or(1, |system| system.pair.harmonics.len());
        let pulls = |_| std::array::from_fn(|_| Rows::zeros(if tiled { rows } else { 0 }));
        let mut block = Self {
            model: model.clone(),
            system: model.as_spins(),
            moves,
            current: position(),
            proposed: position(),
            jump: Rows::zeros(rows),
            scratch: std::array::from_fn(|_| Rows::zeros(grid.noise_rows())),
            surroundings: (0..harmonics).map(pulls).collect(),
            further_gradient: Rows::zeros(if harmonics > 1 { rows } else { 0 }),
            window_room: WindowRoom::new(levels, rows),
            grid,
        };
        block.scratch.iter_mut().for_each(|scratch| scratch.set_length(rows));
        if let Grid::Lattice(whole) = &block.grid
            && let fields @ [_, ..] = &*whole.adjacency.site_fields
        {
            block.surroundings[0] = std::array::from_fn(|_| Rows::zeros(rows));
            block.surroundings[0][0].as_flattened_mut()[..fields.len()].copy_from_slice(fields);
        }
        block
    }

    /// Fits the block to tiles no larger than those it was made for.
    pub fn reshape(&mut self, shape: &Arc<TileShape>) {
        match &mut self.grid {
            Grid::Patches(patches) => patches.reshape(shape),
            grid => *grid = Grid::Tiles { width: shape.size[0], height: shape.size[1] },
        }
        let length = self.grid.rows();
        for position in [&mut self.current, &mut self.proposed] {
            position.spins.resize(length, [0; LANES]);
            position.gradient.set_length(length);
        }
        for rows in self.scratch.iter_mut().chain(self.surroundings.as_flattened_mut()).chain([&mut self.jump]) {
            rows.set_length(length);
        }
    }

    /// Draws a move of every site, and returns its probability.
    pub fn draw(&mut self, reference: &Reference, streams: &mut Streams) -> Odds {
        let sites =
            reference.over(self.moves, &self.current.spins, &self.scratch[0]).with_mobility(self.grid.mobility());
        sites.draw(streams, &mut self.jump, &mut self.proposed.spins, &mut self.window_room)
    }

    /// The probability of undoing the move, from the proposed state.
    pub fn reverse(&mut self, reference: &Reference) -> Odds {
        let sites =
            reference.over(self.moves, &self.proposed.spins, &self.scratch[0]).with_mobility(self.grid.mobility());
        sites.undo(&self.jump, &mut self.window_room)
    }

    pub fn evaluate_current(&mut self) {
        let Self { model, grid, current, scratch, surroundings, further_gradient, .. } = self;
        if let Some(system) = &self.system {
            let temperature = model.temperature();
            let Position { spins, gradient, log_density } = current;
            let mut evaluate = |harmonic: usize, gradient: &mut [Row]| {
                let term = Term::new(system, harmonic, temperature);
                vector::evaluate_clock(&term, grid, &surroundings[harmonic], spins, gradient, scratch)
            };
            *log_density = evaluate(0, gradient);
            for harmonic in 1..system.pair.harmonics.len() {
                let further_gradient = &mut further_gradient[..gradient.len()];
                let further = evaluate(harmonic, further_gradient);
                log_density.iter_mut().zip(further).for_each(|(sum, further)| *sum += further);
                vector::scale_and_add(gradient, 1.0, further_gradient, 1.0);
            }
            current.log_density[0] += system.coupling * system.constant() / temperature;
            return;
        }

        let (dim, lowest) = (grid.sites(), f64::from(model.lowest()));
        let values = &mut scratch[0].as_flattened_mut()[..dim];
        for (value, &level) in values.iter_mut().zip(current.spins.as_flattened()) {
            *value = lowest + f64::from(level);
        }
        current.log_density[0] = model.target().evaluate(values, &mut current.gradient.as_flattened_mut()[..dim]);
    }

    /// Finds the gradient at the proposal, and returns π(s*)/π(s).
    pub fn evaluate_proposal(&mut self) -> Odds {
        std::mem::swap(&mut self.current, &mut self.proposed);
        self.evaluate_current();
        std::mem::swap(&mut self.current, &mut self.proposed);
        Odds::exp(std::array::from_fn(|lane| self.proposed.log_density[lane] - self.current.log_density[lane]))
    }
}
