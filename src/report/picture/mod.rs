//! How the lattice looks. The window's shader, PNG, SVG and GIF all draw from this.

mod animation;
mod beads;
mod chain;
mod look;
mod marks;
mod motif;
mod network;
mod projection;
mod raster;
mod rendering;
mod solid;
mod svg;
#[cfg(test)]
mod tests;
#[cfg(feature = "gui")]
mod thumbnail;

use std::path::Path;

use super::Stamp;

use crate::base::{Error, Parameter, Result, Scale, files};

pub(crate) use animation::Animation;
pub(crate) use beads::{Bead, Piece};
#[cfg(feature = "gui")]
pub(crate) use chain::{followed_by, states_shown};
pub(crate) use look::Look;
#[cfg(feature = "gui")]
pub(crate) use marks::BondLook;
pub(crate) use marks::{Line, colour_of_weight, vortex_colours, vortex_radius};
pub(crate) use motif::{Motif, Point};
#[cfg(feature = "gui")]
pub(crate) use projection::bounds;
pub(crate) use projection::{Crop, Face, Projection, cells_of};
pub(crate) use raster::write_png;
pub(crate) use rendering::Rendering;
#[cfg(feature = "gui")]
pub(crate) use thumbnail::{miniature, thumbnail};

pub(crate) const PIXELS: Parameter = Parameter {
    key: "pixels",
    label: "pixels",
    help: "The length of the picture's longer side.",
    limits: (16.0, 8192.0),
    slider: (256.0, 4096.0),
    scale: Scale::Whole,
    default: Some(1024.0),
};

/// An arrow that points right, around the origin and in units of a bond.
pub(crate) struct Arrow;

impl Arrow {
    /// The x of the tail, of the base of the head, and of the tip.
    pub const LENGTHS: [f32; 3] = [-0.42, 0.04, 0.46];
    /// Half the width of the shaft, and of the head.
    pub const WIDTHS: [f32; 2] = [0.068, 0.235];
    /// Arrows fade into colour cells between these lengths of a bond, in pixels.
    pub const FADE: [f32; 2] = [5.0, 7.5];

    pub fn outline() -> [[f32; 2]; 7] {
        let ([tail, neck, tip], [shaft, head]) = (Self::LENGTHS, Self::WIDTHS);
        [[tail, shaft], [neck, shaft], [neck, head], [tip, 0.0], [neck, -head], [neck, -shaft], [tail, -shaft]]
    }
}

impl Look {
    /// Writes PNG or SVG, by the extension.
    pub fn save(&self, path: &Path, spins: &[u8], pixels: u32, stamp: &Stamp) -> Result<()> {
        self.check_format(path)?;
        if files::extension(path) == "svg" {
            return files::write_with(path, |file| svg::write(file, self, spins, pixels, stamp));
        }
        let image = raster::draw(self, spins, pixels)?;
        write_png(path, [image.width(), image.height()], image.data(), stamp)
    }

    fn sites_in_a_layer(&self) -> usize {
        if self.clock.lattice.is_graph() { self.clock.sites() } else { self.crystal.places() / self.crystal.size[2] }
    }

    /// Whether [`Self::save`] can write this kind of file.
    pub fn check_format(&self, path: &Path) -> Result<()> {
        match files::extension(path).as_str() {
            "svg" if self.solid.is_none() && self.sites_in_a_layer() > svg::MOST_SITES => {
                Err(Error::input("SVG holds at most 512×512 sites; save this lattice as PNG"))
            }
            "svg" | "png" => Ok(()),
            _ => Err(Error::input(format!("{} must end in .png or .svg, or in .gif for an animation", path.display()))),
        }
    }
}
