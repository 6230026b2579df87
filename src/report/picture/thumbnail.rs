//! A small picture of what a scene looks like.

use std::sync::Arc;

use super::rendering::run_and_watch;
use super::{Look, chain, raster};
use crate::base::Result;
use crate::engine::record::Detail;
use crate::engine::{Control, Ensemble};
use crate::model::{Model, exact::Exact};
use crate::report::colour::{Rgb, Theme};
use crate::scene::{Scene, View, view::Style};

/// A larger lattice is cut down to this side.
const MOST_SITES_ACROSS: usize = 192;
const STEPS: u64 = 60;

/// The pixels of a square, row after row: the lattice early in its run, or else the exact marginal of two coordinates.
pub(crate) fn thumbnail(scene: &Scene, theme: Theme, pixels: u32) -> Result<Vec<Rgb>> {
    let mut scene = scene.clone();
    if let Some(lattice) = scene.model.lattice_mut() {
        *lattice = lattice.reshaped(|crystal| {
            let longest = if crystal.dimensions() == 3 { MOST_SITES_ACROSS / 4 } else { MOST_SITES_ACROSS };
            if crystal.sides().iter().any(|&side| side > longest) { crystal.with_side(longest) } else { crystal }
        });
    }
    let Some(look) = Look::for_miniature(&scene.model, &scene.view, theme) else {
        return Ok(marginal(&scene.model, theme, pixels as usize));
    };
    let mut sampler = scene.samplers[scene.samplers.len() - 1].clone();
    if sampler.shifts_spins() {
        sampler = "heat-bath".parse()?;
    }
    (scene.samplers, scene.run.chains) = (vec![sampler], 1);

    let mut ensemble = Ensemble::new(&scene, 0, Detail::Batch, Arc::default());
    let steps = STEPS + chain::states_shown(&scene.model) as u64 - 1;
    miniature(&look, &run_and_watch(&mut ensemble, steps, Vec::new(), &Control::default()), pixels)
}

impl Look {
    /// Arrows and marks would only dim the colours of so small a picture.
    pub fn for_miniature(model: &Model, view: &View, theme: Theme) -> Option<Self> {
        let style = if matches!(view.style, Style::Arrows | Style::ArrowsOnCells) { Style::Cells } else { view.style };
        Self::of(model, &View { style, bonds: view.bonds && model.graph().is_some(), ..view.clone() }, theme)
    }
}

/// The pixels of a square, row after row. A flat lattice fills it if it nearly can, and anything else stands within it.
pub(crate) fn miniature(look: &Look, spins: &[u8], pixels: u32) -> Result<Vec<Rgb>> {
    let [width, height] = look.projection.size;
    let aspect = (width / height).max(height / width);
    let longer = if look.projection.is_block || look.has_beads() || aspect > 2.0 {
        pixels
    } else {
        (f64::from(pixels) * aspect) as u32
    };
    let image = raster::draw(look, spins, longer)?;
    let colour = |pixel: u32| {
        let x = (pixel % pixels + image.width() / 2).checked_sub(pixels / 2).filter(|&x| x < image.width())?;
        let colour = image.pixel(x, (pixel / pixels + image.height() / 2).checked_sub(pixels / 2)?)?;
        Some([colour.red(), colour.green(), colour.blue()])
    };
    Ok((0..pixels * pixels).map(|pixel| colour(pixel).unwrap_or(look.theme.paper())).collect())
}

fn marginal(model: &Model, theme: Theme, pixels: usize) -> Vec<Rgb> {
    let (exact, levels) = (Exact::of(model), model.levels());
    let Some(table) = exact.pair([0, 1]) else {
        return vec![theme.paper(); pixels * pixels];
    };
    let most = table.iter().copied().fold(0.0, f64::max);
    let colour = |pixel: usize| {
        let [x, y] = [pixel % pixels, pixels - 1 - pixel / pixels].map(|place| place * levels / pixels);
        theme.heat((table[x * levels + y] / most).sqrt())
    };
    (0..pixels * pixels).map(colour).collect()
}
