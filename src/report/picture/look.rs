//! The colour and the arrow of each site.

use std::sync::Arc;

use super::{Face, Motif, Projection};
use crate::lattice::{Cell, Crystal, Graph, Layout};
use crate::measure::{Observable, vortex};
use crate::model::{Clock, Model, SpinSystem};
use crate::report::colour::{Rgb, Theme, blend};
use crate::scene::View;
use crate::scene::view::{Palette, Style};

/// The steps of a scale of colours.
const SHADES: usize = 64;

/// What is drawn on one site, or one triangle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Glyph {
    pub colour: Rgb,
    /// The direction of its arrow, if it has one, as a share of a turn anticlockwise from the right.
    pub turn: Option<f32>,
}

/// A way of drawing one model's lattices.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Look {
    pub clock: Clock,
    pub system: Arc<SpinSystem>,
    /// What the faces are cut from: the lattice's own crystal, or the square grid of a graph that is too large to lay out.
    pub crystal: Crystal,
    pub theme: Theme,
    pub motif: Motif,
    pub projection: Projection,
    pub style: Style,
    pub palette: Palette,
    pub staggered: bool,
    pub vortices: bool,
    pub(super) bonds: bool,
    layer: usize,
    /// The one that is shown alone.
    sublattice: Option<usize>,
    /// The glyph of each spin. In the staggered view, those for each further sublattice follow.
    glyphs: Vec<Glyph>,
    /// For bond energy or for chirality.
    scale: Vec<Rgb>,
}

impl Look {
    /// `None` for a model without spins.
    pub fn of(model: &Model, view: &View, theme: Theme) -> Option<Self> {
        model.as_clock().map(|clock| Self::new(clock, view, theme))
    }

    pub fn new(clock: &Clock, view: &View, theme: Theme) -> Self {
        let crystal = match clock.lattice.graph().map(Graph::layout) {
            Some(&Layout::Grid { columns, rows }) => Crystal::square_torus(columns, rows),
            _ => clock.lattice.crystal().copied().unwrap_or_default(),
        };
        let unit_cell = crystal.unit_cell;
        let q = clock.q;
        let sublattices = clock.lattice.sublattices();
        let style = if view.style.applies_to(&(*clock).into()) { view.style } else { Style::Cells };
        let motif = if style == Style::Chirality { Motif::of_triangles(unit_cell) } else { Motif::of_sites(unit_cell) };
        let glyph = |index: usize| {
            let turn = ((index % q) as f64 / q as f64 - (index / q) as f64 / sublattices as f64).rem_euclid(1.0);
            Glyph { colour: theme.spin(view.palette, turn), turn: Some(turn as f32) }
        };
        let shade = |step: usize| Self::on_scale(style, theme, step as f64 / SHADES as f64);
        Self {
            clock: *clock,
            system: clock.system(),
            crystal,
            theme,
            projection: match clock.lattice.graph().map(Graph::layout) {
                Some(&Layout::Network { size, .. }) => Projection { size, faces: Vec::new(), is_block: false },
                _ => Projection::new(&crystal, view, &motif),
            },
            motif,
            style,
            palette: view.palette,
            staggered: view.staggered,
            vortices: view.vortices && Observable::VortexDensity.is_defined_on(&clock.system()),
            // The bonds of a plain grid would only crowd the first look at it.
            bonds: view.bonds && (view.zoom > 1.0 || !clock.lattice.is_square_torus()),
            layer: (view.layer as usize).min(crystal.size[2] - 1),
            sublattice: (view.sublattice as usize)
                .checked_sub(1)
                .filter(|&part| part < sublattices && !clock.lattice.is_graph()),
            glyphs: (0..if view.staggered { sublattices * q } else { q }).map(glyph).collect(),
            scale: (0..=SHADES).map(shade).collect(),
        }
    }

    /// The colour at a share of the way from a chirality of −1 to 1, or from satisfied bonds to broken ones.
    pub fn on_scale(style: Style, theme: Theme, share: f64) -> Rgb {
        match style {
            Style::Chirality => theme.diverging(2.0 * share - 1.0),
            // Most bonds are nearly satisfied, so the low end is stretched.
            _ => theme.heat(share.powf(0.6) * 1.15),
        }
    }

    /// The same with one layer in place of a block.
    pub(super) fn flattened(&self) -> Self {
        if !self.projection.is_block {
            return self.clone();
        }
        Self { projection: Projection::flat(&self.crystal, self.layer, &self.motif), ..self.clone() }
    }

    /// Every colour that a glyph may have.
    pub(super) fn colours(&self) -> Vec<Rgb> {
        match self.style {
            Style::BondEnergy | Style::Chirality => self.scale.clone(),
            _ => self.glyphs.iter().map(|glyph| glyph.colour).collect(),
        }
    }

    /// For a point of the motif; `None` where there is nothing.
    #[inline]
    pub fn glyph(&self, spins: &[u8], cell: Cell, point: usize) -> Option<Glyph> {
        if self.clock.lattice.is_graph() {
            return self.glyph_of_site(spins, self.site_in_grid(cell)?);
        }
        if self.style == Style::Chirality {
            return Some(self.shaded(f64::midpoint(self.chirality(spins, cell, point)?, 1.0)));
        }

        let site = self.crystal.site(cell, point);
        if self.system.adjacency().is_vacant(site) {
            return None;
        }
        if self.style == Style::BondEnergy {
            return Some(self.shaded(self.system.site_strain(spins, site)));
        }
        if !self.staggered && self.sublattice.is_none() {
            return Some(self.glyphs[usize::from(spins[site])]);
        }
        self.glyph_by_sublattice(spins, cell, point)
    }

    /// That of one of a cell's triangles.
    pub fn chirality(&self, spins: &[u8], cell: Cell, kind: usize) -> Option<f64> {
        let mut plaquettes = self.system.adjacency().plaquettes(&self.crystal, cell);
        vortex::chirality(&self.system, spins, plaquettes.find(|run| run.plaquette.kind == kind)?)
    }

    fn shaded(&self, share: f64) -> Glyph {
        Glyph { colour: self.scale[(share * SHADES as f64).round() as usize], turn: None }
    }

    /// For a graph that is too large to lay out; `None` past its last site.
    pub fn site_in_grid(&self, [x, y, _]: Cell) -> Option<usize> {
        Some(y * self.projection.faces.first()?.sides[0] + x).filter(|&site| site < self.clock.lattice.places())
    }

    /// For a graph.
    pub(super) fn glyph_of_site(&self, spins: &[u8], site: usize) -> Option<Glyph> {
        let system = &self.system;
        if system.adjacency().is_vacant(site) {
            return None;
        }
        if self.style == Style::BondEnergy {
            return Some(self.shaded(system.site_strain(spins, site)));
        }
        let sublattice = if self.staggered { system.lattice.sublattice_of(site) } else { 0 };
        Some(self.glyphs[usize::from(spins[site]) + sublattice * system.q])
    }

    /// Where one sublattice is shown alone, each other site takes the colour of a neighbour on it.
    fn glyph_by_sublattice(&self, spins: &[u8], cell: Cell, basis: usize) -> Option<Glyph> {
        let lattice = &self.clock.lattice;
        let site = self.crystal.site(cell, basis);
        let own = self.crystal.unit_cell.sublattices.at(cell, basis);
        let glyph = |site: usize, sublattice: usize| {
            self.glyphs[usize::from(spins[site]) + usize::from(self.staggered) * sublattice * self.clock.q]
        };
        let Some(shown) = self.sublattice.filter(|&shown| shown != own) else { return Some(glyph(site, own)) };

        let is_shown =
            |&other: &usize| lattice.sublattice_of(other) == shown && !self.system.adjacency().is_vacant(other);
        let neighbour =
            self.system.adjacency().links(site).iter().map(|link| link.neighbour_of(site)).find(is_shown)?;
        Some(Glyph { turn: None, ..glyph(neighbour, shown) })
    }

    pub fn has_arrows(&self) -> bool {
        matches!(self.style, Style::Arrows | Style::ArrowsOnCells)
    }

    pub fn has_cells(&self) -> bool {
        self.style != Style::Arrows
    }

    /// The one colour of all arrows, unless each has its own.
    pub fn arrow_ink(&self) -> Option<Rgb> {
        match (self.style, self.palette) {
            (Style::ArrowsOnCells, _) => Some([14, 16, 22]),
            (_, Palette::Plain) => Some(self.theme.ink()),
            _ => None,
        }
    }

    /// What shows between arrows and in vacancies. The faces of a block stand out from the paper.
    pub fn ground(&self) -> Rgb {
        blend(
            self.theme.paper(),
            self.theme.ink(),
            if self.projection.is_block { self.theme.pick(0.13, 0.03) } else { 0.0 },
        )
    }

    /// The length of a bond on a face, in the units of the picture. It is less than 1 on a face seen at a slant.
    pub fn foreshortening(&self, face: &Face) -> f64 {
        if self.projection.is_block { face.area().abs().sqrt() } else { 1.0 }
    }
}
