//! An animated GIF of the lattice, encoded frame by frame.

use std::collections::HashMap;
use std::path::Path;

use super::{Look, colour_of_weight, raster, vortex_colours};
use crate::base::files::Draft;
use crate::base::{Error, Result};
use crate::report::Stamp;
use crate::report::colour::{Rgb, blend};

pub(crate) struct Animation {
    draft: Draft,
    encoder: gif::Encoder<Vec<u8>>,
    look: Look,
    pixels: u32,
    /// One palette for all frames, so that colours do not flicker.
    palette: Vec<Rgb>,
    nearest: HashMap<Rgb, u8>,
}

impl Animation {
    pub fn new(path: &Path, look: Look, pixels: u32, stamp: &Stamp) -> Result<Self> {
        let [width, height] = raster::size(&look.projection, pixels);
        let palette = palette(&look);
        let mut encoder = gif::Encoder::new(Vec::new(), width as u16, height as u16, palette.as_flattened())
            .map_err(|cause| failed(&cause))?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(|cause| failed(&cause))?;
        encoder
            .write_raw_extension(gif::Extension::Comment.into(), &[stamp.text().as_bytes()])
            .map_err(|cause| failed(&cause))?;
        Ok(Self { draft: Draft::new(path)?, encoder, look, pixels, palette, nearest: HashMap::new() })
    }

    /// Adds a frame that lasts `hundredths` of a second.
    pub fn push(&mut self, spins: &[u8], hundredths: u16) -> Result<()> {
        let image = raster::draw(&self.look, spins, self.pixels)?;
        let mut indices = Vec::with_capacity(image.pixels().len());
        for run in image.data().as_chunks::<4>().0.chunk_by(|a, b| a == b) {
            let colour = [run[0][0], run[0][1], run[0][2]];
            let distance =
                |entry: &Rgb| entry.iter().zip(colour).map(|(&a, b)| u32::from(a.abs_diff(b)).pow(2)).sum::<u32>();
            let search =
                || (0..=u8::MAX).zip(&self.palette).min_by_key(|(_, entry)| distance(entry)).map_or(0, |found| found.0);
            indices.resize(indices.len() + run.len(), *self.nearest.entry(colour).or_insert_with(search));
        }
        let frame = gif::Frame {
            delay: hundredths,
            ..gif::Frame::from_indexed_pixels(image.width() as u16, image.height() as u16, indices, None)
        };
        self.encoder.write_frame(&frame).map_err(|cause| failed(&cause))?;
        let encoded = std::mem::take(self.encoder.get_mut());
        self.draft.edit(|file| std::io::Write::write_all(file, &encoded))
    }

    pub fn finish(mut self) -> Result<()> {
        let rest = self.encoder.into_inner().map_err(|cause| failed(&cause))?;
        self.draft.edit(|file| std::io::Write::write_all(file, &rest))?;
        self.draft.publish()
    }
}

fn failed(cause: &gif::EncodingError) -> Error {
    Error::system(format!("cannot encode the GIF: {cause}"))
}

/// The look's own colours, each with the shades of an anti-aliased edge.
fn palette(look: &Look) -> Vec<Rgb> {
    const ROOM: usize = 240;
    let lights = look.projection.faces.iter().map(|face| face.light).chain(look.has_beads().then_some(1.0));
    // The back of a solid fades.
    let lights = lights.chain(look.solid.iter().flat_map(|_| [0.8, 0.6, 0.4]));
    let lit = |light: f64| look.colours().into_iter().map(move |colour| blend([0; 3], colour, light));
    let mut own: Vec<Rgb> = lights.flat_map(lit).collect();
    own = own.iter().step_by(own.len().div_ceil(if look.has_arrows() { ROOM / 5 } else { ROOM })).copied().collect();
    let shades = (ROOM / own.len()).min(16);
    let edge = match look.arrow_ink() {
        Some(ink) if look.has_cells() => ink,
        _ => look.theme.paper(),
    };
    let shaded =
        own.iter().flat_map(|&colour| (0..shades).map(move |shade| blend(colour, edge, shade as f64 / shades as f64)));
    let greys = (0..12).map(|shade| blend(look.theme.paper(), look.theme.ink(), f64::from(shade) / 11.0));
    let of_weights =
        (0..look.crystal.weights.len().min(6)).filter_map(|index| colour_of_weight(&look.crystal, index, look.theme));
    greys.chain(of_weights).chain(vortex_colours(1)).chain([edge, look.bond_colours()[1]]).chain(shaded).collect()
}
