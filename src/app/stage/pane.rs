//! The part of a lattice that is on screen, as a texture no larger than the screen.

use std::ops::Range;
use std::sync::Arc;

use bevy_egui::egui::Rect;

use crate::report::picture::Look;

/// One lattice for Bevy to draw.
#[derive(Clone)]
pub(in crate::app) struct Pane {
    /// On the screen, in points.
    pub rect: Rect,
    /// The same corners in texels.
    pub window: Rect,
    /// The side of a site in physical pixels.
    pub cell: f32,
    pub texels: Arc<Texels>,
}

/// Every `stride`-th site of a crop: its colour, then its direction in 256ths of a turn.
pub(in crate::app) struct Texels {
    pub look: Arc<Look>,
    spins: Arc<[u8]>,
    crop: Crop,
    pub size: [u32; 2],
    pub bytes: Vec<u8>,
}

#[derive(Clone, PartialEq)]
pub(super) struct Crop {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    pub stride: usize,
}

impl Texels {
    /// Uses the `previous` frame's again if nothing has changed.
    pub(super) fn of(look: &Arc<Look>, spins: &Arc<[u8]>, crop: Crop, previous: Option<&Arc<Self>>) -> Arc<Self> {
        if let Some(same) =
            previous.filter(|old| Arc::ptr_eq(&old.spins, spins) && old.crop == crop && old.look == *look)
        {
            return same.clone();
        }
        let (columns, rows) = (crop.columns.clone().step_by(crop.stride), crop.rows.clone().step_by(crop.stride));
        let (size, mut texels) = ([columns.len(), rows.len()], Vec::with_capacity(columns.len() * rows.len()));
        for y in rows {
            texels.extend(columns.clone().map(|x| {
                let glyph = look.glyph(spins, x, y);
                [glyph.colour[0], glyph.colour[1], glyph.colour[2], (glyph.turn * 256.0 + 0.5) as i32 as u8]
            }));
        }
        Arc::new(Self {
            look: look.clone(),
            spins: spins.clone(),
            crop,
            size: size.map(|side| side as u32),
            bytes: texels.into_flattened(),
        })
    }
}
