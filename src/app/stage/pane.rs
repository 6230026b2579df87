//! The part of a lattice's face that is on screen, as a texture about as large as the screen.

use std::sync::Arc;

use bevy_egui::egui::Rect;

use super::camera::Camera;
use crate::report::picture::{Crop, Face, Look, Point, bounds};

/// A texel's alpha is its direction in this many parts of a turn, or else one of the two codes.
const DIRECTIONS: f32 = 240.0;
const NO_ARROW: u8 = 250;
const EMPTY: u8 = 255;

/// One face for Bevy to draw.
#[derive(Clone)]
pub(in crate::app) struct Pane {
    /// On the screen, in points.
    pub rect: Rect,
    /// Its top left, top right and bottom left corners, in cells of the texture.
    pub corners: [Point; 3],
    /// The length of a bond in physical pixels, and the size of an arrow in bonds.
    pub bond: f32,
    pub arrow_size: f32,
    pub pixels_a_point: f32,
    pub light: f64,
    pub texels: Arc<Texels>,
}

/// Every few cells of a face, as the shader takes them.
pub(in crate::app) struct Texels {
    pub look: Arc<Look>,
    spins: Arc<[u8]>,
    sample: Sample,
    pub size: [u32; 2],
    pub bytes: Vec<u8>,
}

#[derive(Clone, PartialEq)]
struct Sample {
    face: Face,
    crop: Crop,
    strides: [usize; 2],
}

/// What the device and the last frame mean for a pane.
pub(super) struct Screen<'a> {
    pub pixels_a_point: f32,
    pub most_texels: usize,
    pub previous: Option<&'a Pane>,
}

impl Pane {
    /// `None` if the face is out of sight.
    pub(super) fn new(
        look: &Arc<Look>,
        spins: &Arc<[u8]>,
        face: &Face,
        camera: &Camera,
        screen: &Screen,
    ) -> Option<Self> {
        let mut rect = camera.visible;
        if look.projection.is_block {
            let [least, most] = bounds(face.corners().into_iter()).map(|corner| camera.on_screen(corner));
            rect = Some(rect.intersect(Rect::from_min_max(least, most).expand(1.0))).filter(Rect::is_positive)?;
        }

        let sample = Sample::new(look, face, camera, screen);
        let corners = [rect.left_top(), rect.right_top(), rect.left_bottom()].map(|corner| {
            let place = face.place_at(camera.in_picture(corner));
            [0, 1].map(|axis| (place[axis] - sample.crop[axis].start as f64) / sample.strides[axis] as f64)
        });
        let bond = if sample.strides == [1; 2] { camera.bond_on(look, face) } else { 0.0 };
        Some(Self {
            rect,
            corners,
            bond: bond * screen.pixels_a_point,
            arrow_size: look.arrow_size(bond),
            pixels_a_point: screen.pixels_a_point,
            light: face.light,
            texels: Texels::of(look, spins, sample, screen.previous.map(|pane| &pane.texels)),
        })
    }
}

impl Sample {
    fn new(look: &Look, face: &Face, camera: &Camera, screen: &Screen) -> Self {
        let mut crop = camera.crop(look, face);
        let most_cells = screen.most_texels / look.motif.points.len();
        let mut strides = [0, 1].map(|axis| {
            let [x, y] = face.step([[1.0, 0.0], [0.0, 1.0]][axis]);
            let bond = x.hypot(y).min(if look.is_chain() { f64::MAX } else { 1.0 })
                * camera.scale
                * f64::from(screen.pixels_a_point);
            // Moving the start of the crop may add a texel.
            (bond.recip().round() as usize).max(crop[axis].len().div_ceil(most_cells - 2)).max(1)
        });
        // Only equal strides keep the shape of a cell.
        if !look.motif.is_square_grid() && !look.is_chain() {
            strides = [strides[0].max(strides[1]); 2];
        }
        // Starting on a multiple of the stride keeps the picture from shimmering as it pans.
        crop.iter_mut().zip(strides).for_each(|(span, stride)| span.start -= span.start % stride);
        Self { face: face.clone(), crop, strides }
    }
}

impl Texels {
    /// Uses the `previous` frame's again if nothing has changed.
    fn of(look: &Arc<Look>, spins: &Arc<[u8]>, sample: Sample, previous: Option<&Arc<Self>>) -> Arc<Self> {
        let is_same = |old: &&Arc<Self>| Arc::ptr_eq(&old.spins, spins) && old.sample == sample && old.look == *look;
        if let Some(same) = previous.filter(is_same) {
            return same.clone();
        }

        let [columns, rows] = [0, 1].map(|axis| sample.crop[axis].clone().step_by(sample.strides[axis]));
        let size = [columns.len() * look.motif.points.len(), rows.len()];
        let mut texels = vec![[0, 0, 0, EMPTY]; size[0] * size[1]];
        for (row, texels) in rows.zip(texels.chunks_exact_mut(size[0])) {
            for point in 0..look.motif.points.len() {
                for (column, texel) in columns.clone().zip(texels[point..].iter_mut().step_by(look.motif.points.len()))
                {
                    let Some(glyph) = look.glyph(spins, sample.face.cell([column, row]), point) else { continue };
                    let [red, green, blue] = glyph.colour;
                    *texel = [red, green, blue, glyph.turn.map_or(NO_ARROW, |turn| (turn * DIRECTIONS + 0.5) as u8)];
                }
            }
        }
        let (look, spins) = (look.clone(), spins.clone());
        Arc::new(Self { look, spins, sample, size: size.map(|side| side as u32), bytes: texels.into_flattened() })
    }
}
