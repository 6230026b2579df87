//! Samplers that move every site at once along the gradient.
//!
//! A [`Rule`] (`hams`, `ncg`) proposes a move of a [`Block`]. The block is the whole state (`whole`) or eight
//! tiles of the lattice side by side (`tiled`). Vector code is in `vector`. On a crystal, `single` does the same in
//! single precision, wherever that is enough.

mod band;
mod block;
mod hams;
mod mass;
mod ncg;
mod octet;
mod reflection;
mod single;
#[cfg(test)]
mod tests;
mod tile_search;
mod tiled;
mod tuner;
mod vector;
mod whole;
mod window;

use super::{Kernel, Settings, State};
use crate::base::{Parameter, Scale};
use crate::model::Model;
use crate::simd::{LANES, Row, Streams};
use block::Block;
use vector::Odds;

pub(super) use hams::{AVG, O_DHAMS, O_PDHAMS, PAVG, V_DHAMS};
pub(crate) use hams::{BETA, EPSILON, PHI, V_PDHAMS};
pub(super) use ncg::NCG;
pub(crate) use tile_search::TileSearch;
pub(super) use tile_search::usual_tile;

pub(crate) const DELTA: Parameter = Parameter {
    key: "delta",
    label: "δ",
    help: "The step size: a larger δ proposes longer moves, which are rejected more often.",
    limits: (1e-12, 1e15),
    slider: (0.01, 30.0),
    scale: Scale::Logarithmic,
    default: None,
};

pub(crate) const TILE: Parameter = Parameter {
    key: "tile",
    label: "tile",
    help: "Accept or reject tiles of about this side one by one, so that large lattices keep moving. 0 is off.",
    limits: (0.0, 64.0),
    slider: (0.0, 16.0),
    scale: Scale::Whole,
    default: None,
};

/// One sampler's proposal.
trait Rule: Send + Sync {
    /// Leaves a proposal in the block, and returns its acceptance ratio.
    fn propose(&self, block: &mut Block, momentum: &mut Momentum, streams: &mut Streams) -> Odds;

    /// Updates the momentum once the verdict on each lane is in.
    fn settle(&self, _block: &Block, _momentum: &mut Momentum, _accepted: [bool; LANES]) {}

    /// What each coordinate's stiffness is multiplied by; empty if all are alike.
    fn scales(&self) -> &[Row] {
        &[]
    }
}

type MakeRule = fn(&Model, &Settings) -> Box<dyn Rule>;

/// A block's p = Mv.
struct Momentum<'a> {
    rows: &'a mut [Row],
    /// Whether `rows` holds no draw for the present M.
    stale: bool,
}

fn build(make_rule: MakeRule, model: &Model, settings: &Settings, state: &State) -> Box<dyn Kernel> {
    if let Some(kernel) = single::build(model, settings, state) {
        return kernel;
    }
    match model.as_spins().and_then(|system| tiled::Tiled::new(make_rule, model, system, settings)) {
        Some(tiled) => Box::new(tiled),
        None => Box::new(whole::Whole::new(make_rule, model, settings, state)),
    }
}
