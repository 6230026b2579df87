//! The colour and the arrow of each site.

use std::sync::Arc;

use super::solid::Solid;
use super::{Face, Motif, Projection, chain};
use crate::lattice::{Cell, Crystal, Graph, Layout};
use crate::measure::{Observable, vortex};
use crate::model::{Clock, Domain, Model, SpinSystem, turn};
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
    /// What the faces are cut from: the lattice's own crystal, a row for each state of a chain, or the square grid of a
    /// graph that is too large to lay out.
    pub crystal: Crystal,
    pub solid: Option<Solid>,
    pub theme: Theme,
    pub motif: Motif,
    pub projection: Projection,
    pub style: Style,
    pub palette: Palette,
    pub staggered: bool,
    /// What the staggered view takes out of a magnet of the user's own.
    domain: Domain,
    pub vortices: bool,
    pub(super) bonds: bool,
    pub layer: usize,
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
        Self::with_states(clock, view, theme, chain::states_shown(&(*clock).into()))
    }

    /// The same for one state, of which a chain is a single row.
    pub fn of_one_state(model: &Model, view: &View, theme: Theme) -> Option<Self> {
        model.as_clock().map(|clock| Self::with_states(clock, view, theme, 1))
    }

    fn with_states(clock: &Clock, view: &View, theme: Theme, states: usize) -> Self {
        let (q, system) = (clock.q, clock.system());
        let layout = clock.lattice.graph().map(Graph::layout);
        let crystal = match (layout, clock.lattice.crystal()) {
            (Some(&Layout::Grid { columns, rows }), _) => Crystal::square_torus(columns, rows),
            (_, Some(chain)) if chain.dimensions() == 1 => Crystal { size: [chain.width(), states, 1], ..*chain },
            (_, crystal) => crystal.copied().unwrap_or_default(),
        };
        let style = if view.style.applies_to(&(*clock).into()) { view.style } else { Style::Cells };
        let motif = if style == Style::Chirality { Motif::of_triangles(&crystal) } else { Motif::of_sites(&crystal) };

        let layer = (view.layer as usize).min(crystal.size[2] - 1);
        let is_solid = crystal.dimensions() == 3 && crystal.unit_cell.geometry().is_none();
        let solid = is_solid.then(|| Solid::new(&crystal, view, layer));
        let projection = match (layout, &solid) {
            (Some(&Layout::Network { size, .. }), _) => Projection { size, faces: Vec::new(), is_block: false },
            (_, Some(solid)) => Projection { size: solid.size, faces: Vec::new(), is_block: !view.flat },
            _ => Projection::new(&crystal, view, layer, &motif),
        };

        let sublattices = clock.lattice.sublattices();
        let glyph = |index: usize| {
            let turn = ((index % q) as f64 / q as f64 - (index / q) as f64 / sublattices as f64).rem_euclid(1.0);
            let hue = if style == Style::Axes { (2.0 * turn).fract() } else { turn };
            Glyph { colour: theme.spin(view.palette, hue), turn: Some(turn as f32) }
        };
        let marked = if system.may_be_nematic() { Observable::HalfVortexDensity } else { Observable::VortexDensity };
        let shade = |step: usize| Self::on_scale(style, theme, step as f64 / SHADES as f64);
        Self {
            clock: *clock,
            crystal,
            solid,
            theme,
            projection,
            motif,
            style,
            palette: view.palette,
            staggered: view.staggered,
            domain: Domain::default(),
            vortices: view.vortices && marked.is_defined_on(&system),
            system,
            // The bonds of a plain grid would only crowd the first look at it.
            bonds: view.bonds && (view.zoom > 1.0 || !clock.lattice.is_square_torus()),
            layer,
            sublattice: (view.sublattice as usize)
                .checked_sub(1)
                .filter(|&part| part < sublattices && !clock.lattice.is_graph()),
            glyphs: (0..if view.staggered { sublattices * q } else { q }).map(glyph).collect(),
            scale: (0..=SHADES).map(shade).collect(),
        }
    }

    /// The same, with the ordered state that suits the latest of these spins.
    pub fn fitted_to(&self, spins: &[u8]) -> Self {
        let latest = &spins[spins.len().saturating_sub(self.clock.lattice.places())..];
        let domain = if self.staggered { self.system.nearest_domain(latest) } else { Domain::default() };
        Self { domain, ..self.clone() }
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
        if !self.projection.is_block || self.solid.is_some() {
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

        let (spins, site) = self.state_and_site(spins, cell, point)?;
        let Some(shown) = self.sublattice.filter(|&shown| shown != self.clock.lattice.sublattice_of(site)) else {
            return self.glyph_of_site(spins, site);
        };

        // Where one sublattice is shown alone, each other site takes the colour of a neighbour on it.
        let adjacency = self.system.adjacency();
        let is_shown = |&other: &usize| self.clock.lattice.sublattice_of(other) == shown && !adjacency.is_vacant(other);
        let neighbour = adjacency.links(site).iter().map(|link| link.neighbour_of(site)).find(is_shown)?;
        let glyph = self.glyph_of_site(spins, neighbour).filter(|_| !adjacency.is_vacant(site))?;
        Some(Glyph { turn: None, ..glyph })
    }

    /// The state that a cell shows, and the number of a site of that cell. `None` below a chain's latest state.
    #[inline]
    pub fn state_and_site<'a>(&self, spins: &'a [u8], cell: Cell, basis: usize) -> Option<(&'a [u8], usize)> {
        if !self.is_chain() {
            return Some((spins, self.crystal.site(cell, basis)));
        }
        let places = self.clock.lattice.places();
        Some((spins.get(cell[1] * places..(cell[1] + 1) * places)?, self.crystal.site([cell[0], 0, 0], basis)))
    }

    #[inline]
    pub fn is_chain(&self) -> bool {
        self.crystal.dimensions() == 1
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

    /// Whether the site is on the one sublattice that is shown, if only one is.
    pub(super) fn shows(&self, site: usize) -> bool {
        self.sublattice.is_none_or(|shown| shown == self.clock.lattice.sublattice_of(site))
    }

    #[inline]
    pub(super) fn glyph_of_site(&self, spins: &[u8], site: usize) -> Option<Glyph> {
        let system = &self.system;
        if system.adjacency().is_vacant(site) {
            return None;
        }
        if self.style == Style::BondEnergy {
            return Some(self.shaded(system.site_strain(spins, site)));
        }
        if !self.staggered {
            return Some(self.glyphs[usize::from(spins[site])]);
        }
        let index = match system.ordered_spin(self.domain, site) {
            Some(ordered) => turn(system.q, ordered, spins[site]),
            None => usize::from(spins[site]) + system.lattice.sublattice_of(site) * system.q,
        };
        Some(self.glyphs[index])
    }

    pub fn has_arrows(&self) -> bool {
        matches!(self.style, Style::Arrows | Style::ArrowsOnCells | Style::Axes)
    }

    pub fn has_cells(&self) -> bool {
        self.style != Style::Arrows
    }

    /// The one colour of all arrows, unless each has its own.
    pub fn arrow_ink(&self) -> Option<Rgb> {
        match (self.style, self.palette) {
            (Style::ArrowsOnCells | Style::Axes, _) => Some([14, 16, 22]),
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
