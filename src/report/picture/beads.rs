//! Pictures with a bead for each site: a graph that is laid out, and a solid.

use super::look::Glyph;
use super::{Line, Look, Point};
use crate::report::colour::{Rgb, blend};

/// A bead shows its arrow once a unit of the picture has this many pixels.
const LEAST_FOR_ARROWS: f32 = 13.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Bead {
    pub site: usize,
    pub centre: Point,
    pub fill: Rgb,
    pub rim: Rgb,
    /// Its direction, as a share of a turn, and its colour.
    pub arrow: Option<(f32, Rgb)>,
}

impl Bead {
    /// In the units of the picture.
    pub const RADIUS: f32 = 0.5;
    pub const RIM: f32 = 0.06;
    pub const ARROW: f32 = 0.82;
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Piece {
    Bond(Line),
    Bead(Bead),
}

impl Piece {
    pub(super) fn recolour(&mut self, change: impl Fn(Rgb) -> Rgb) {
        match self {
            Self::Bond(line) => line.colour = change(line.colour),
            Self::Bead(bead) => {
                bead.fill = change(bead.fill);
                bead.rim = change(bead.rim);
                bead.arrow = bead.arrow.map(|(turn, ink)| (turn, change(ink)));
            }
        }
    }
}

impl Look {
    pub fn has_beads(&self) -> bool {
        self.solid.is_some() || !self.points().is_empty()
    }

    /// In the order in which they are drawn. `unit` is in pixels.
    pub fn pieces(&self, spins: &[u8], unit: f32) -> Vec<Piece> {
        match &self.solid {
            Some(solid) => self.pieces_of_solid(solid, spins, unit),
            None => self.pieces_of_network(spins, unit),
        }
    }

    /// `None` where no site is shown.
    pub(super) fn bead(&self, spins: &[u8], site: usize, centre: Point, unit: f32) -> Option<Bead> {
        let paper = self.theme.paper();
        let Glyph { colour, turn } = self.glyph_of_site(spins, site).filter(|_| self.shows(site))?;
        let arrow = match turn {
            Some(turn) if self.has_arrows() && unit >= LEAST_FOR_ARROWS => {
                Some((turn, self.arrow_ink().unwrap_or(colour)))
            }
            _ => None,
        };
        let (fill, rim) = match arrow {
            Some((_, ink)) if !self.has_cells() => (blend(paper, ink, 0.12), blend(paper, ink, 0.55)),
            _ => (colour, paper),
        };
        Some(Bead { site, centre, fill, rim, arrow })
    }
}

#[cfg(feature = "gui")]
impl Look {
    /// The distance between nearest sites, in the units of the picture.
    pub fn spacing(&self) -> f64 {
        if self.solid.is_some() { super::solid::SPACING } else { 1.0 }
    }

    /// The site whose bead lies under a point. In a solid it is the one in front.
    pub fn site_under(&self, [x, y]: Point) -> Option<usize> {
        let distance = |point: Point| (point[0] - x).hypot(point[1] - y);
        if let Some(solid) = &self.solid {
            return solid.points(&self.crystal).rfind(|&(_, point)| distance(point) < 0.55).map(|(site, _)| site);
        }
        let distances = self.points().iter().copied().map(distance).enumerate();
        distances.filter(|&(_, distance)| distance < 0.8).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(site, _)| site)
    }

    /// Where a site's bead is, if it has one.
    pub fn point_of(&self, site: usize) -> Option<Point> {
        match &self.solid {
            Some(solid) => solid.points(&self.crystal).find(|own| own.0 == site).map(|(_, point)| point),
            None => self.points().get(site).copied(),
        }
    }
}
