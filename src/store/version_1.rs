//! From version 1 of states and sweep points to the present one.
//!
//! Version 1 recorded fewer quantities, and got two wrong: G(r) and S(k) on a side above 256, and the vortices and
//! G(r) of an antiferromagnet with an odd side. What it lacks or spoilt is NaN here, and is measured from now on.

use crate::engine::record::{LatticeRecord, Pictures, Recorder, column};
use crate::engine::{Control, SavedState, SweepPoint, Witness};
use crate::measure::Observable;
use crate::model::{Model, Order, exact::Exact};
use crate::scene::Scene;
use crate::stats::{Blocks, MOST_ERRORS, Verdict};

/// The most blocks that version 1 kept.
const BLOCKS: usize = 128;

/// Version 1 had no lattice but the square torus.
fn sides(model: &Model) -> [usize; 2] {
    model.crystal().map_or([0; 2], |torus| [torus.width(), torus.height()])
}

fn was_antiferromagnet(model: &Model) -> bool {
    model.order() == Some(Order::Staggered)
}

fn had_block_spins(model: &Model) -> bool {
    sides(model).iter().any(|&side| side > 256)
}

fn had_false_seam(model: &Model) -> bool {
    was_antiferromagnet(model) && sides(model).iter().any(|side| side % 2 == 1)
}

pub(super) fn migrate_state(state: &mut SavedState) {
    let model = &state.scene.model;
    let chains = state.scene.run.chains;
    for ensemble in state.ensembles.iter_mut().flatten() {
        for (chain, saved) in ensemble.chains.iter_mut().enumerate() {
            let fresh = Recorder::new(model, &Exact::default(), ensemble.progress.detail, chain, chains, [0, 0]);
            saved.recorder.values = fresh.values;
            if let (Some(record), Some(fresh)) = (&mut saved.recorder.lattice, fresh.lattice) {
                migrate_lattice(model, record, fresh);
            }
        }
    }
}

fn migrate_lattice(model: &Model, record: &mut LatticeRecord, fresh: LatticeRecord) {
    widen(&mut record.order, column::COUNT, fresh.order.capacity.max(BLOCKS));
    if had_false_seam(model) {
        forget(&mut record.order, column::VORTICES..column::VORTICES + 1);
    }
    let Some(pictures) = &mut record.pictures else { return };
    let columns = pictures.spatial.quantities();
    widen(&mut pictures.spatial, columns, BLOCKS);
    if had_block_spins(model)
        && let Some(empty) = fresh.pictures
    {
        *pictures = Pictures { cloud: std::mem::take(&mut pictures.cloud), ..empty };
    } else if had_false_seam(model) && sides(model)[0] % 2 == 1 {
        forget(&mut pictures.spatial, columns / 2..columns);
    }
}

fn widen(blocks: &mut Blocks, columns: usize, capacity: usize) {
    blocks.capacity = capacity;
    blocks.open.resize(columns, unknown_sum(blocks));
    blocks.means.iter_mut().for_each(|means| means.resize(columns, f64::NAN));
    blocks.lasts = vec![vec![f64::NAN; columns]; blocks.means.len()];
}

fn forget(blocks: &mut Blocks, columns: std::ops::Range<usize>) {
    let unknown = unknown_sum(blocks);
    blocks.open[columns.clone()].fill(unknown);
    blocks.means.iter_mut().for_each(|means| means[columns.clone()].fill(f64::NAN));
}

/// An unfinished block that is still empty has lost nothing.
fn unknown_sum(blocks: &Blocks) -> f64 {
    if blocks.filled == 0 { 0.0 } else { f64::NAN }
}

/// A point of version 1 as it stands today, or why it may be wrong. `scene` is the one that it was measured with.
pub(super) fn migrate_point(
    mut point: SweepPoint,
    scene: &Scene,
    control: &Control,
) -> Result<SweepPoint, &'static str> {
    let model = &scene.model;
    let sampler = &scene.samplers[0];
    let turns_to_field = sampler.kind.needs_lattice().is_some() && !was_antiferromagnet(model);
    if sampler.is_walled(&scene.model) {
        return Err("its spins could not pass from q − 1 to 0");
    }
    if model.field() != 0.0 && !turns_to_field {
        return Err("its sampler can freeze against a field");
    }
    if had_block_spins(model) {
        return Err("its correlations came from block spins");
    }
    if had_false_seam(model) {
        return Err("its vortices were miscounted along an odd side");
    }
    if point.equilibrated {
        return if agrees_with_all_that_is_known(&point, scene, control) {
            Ok(point)
        } else {
            Err("its chains were trapped")
        };
    }
    if point.verdict == Verdict::Sound {
        point.verdict = Verdict::TooShort;
        point.withhold();
    }
    point.warning = Some(format!("{}. An earlier release measured it. Run longer.", point.verdict.words()));
    Ok(point)
}

fn agrees_with_all_that_is_known(point: &SweepPoint, scene: &Scene, control: &Control) -> bool {
    let exact = [(Observable::Energy, point.exact_energy), (Observable::SpecificHeat, point.exact_specific_heat)];
    let misses =
        |(observable, exact)| point.value(observable).deviation(exact).is_some_and(|errors| errors.abs() > MOST_ERRORS);
    if exact.into_iter().any(misses) {
        return false;
    }
    let mut witness = Witness::new(scene, &Exact::default());
    witness.finish(control, None);
    // Version 1 gave a quantity that never varied an error of zero, which vouches for nothing.
    let varied = point.values.iter().filter(|(_, estimate)| estimate.error > Some(1e-12));
    witness.is_done() && varied.into_iter().all(|&(observable, estimate)| witness.confirms(observable.key(), estimate))
}
