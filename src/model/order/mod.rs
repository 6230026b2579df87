//! The pattern in which spins order, and so which order parameter is measured.
//!
//! The plain built-in lattices and graphs order by their sublattices. Any other crystal has an [`Ordering`], which
//! follows from its weights.

mod modes;
mod name;
mod state;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::SpinSystem;
use crate::lattice::Vector;
pub(crate) use modes::{Mode, Ordering};
pub(crate) use name::{OrderName, wave_vectors_in_words};
pub(crate) use state::Domain;
pub(super) use state::MOST_ORDERED_STATES;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    Uniform,
    Staggered,
    ThreeSublattice,
    /// Those of its [`Ordering`].
    Modes,
}

impl SpinSystem {
    /// `None` where the order goes by sublattices.
    pub fn ordering(&self) -> Option<&Ordering> {
        self.ordering.get_or_init(|| self.find_ordering()).as_deref()
    }

    fn find_ordering(&self) -> Option<Arc<Ordering>> {
        let named = self.description.wave_vectors;
        let crystal = self.lattice.crystal()?;
        if crystal.is_plain() && named.is_empty() {
            return None;
        }
        Some(Ordering::shared(crystal, self.sign_of_bonds(), named))
    }

    /// 1 if a positive weight of the cell mostly aligns its spins, and −1 if it opposes them.
    pub fn sign_of_bonds(&self) -> f64 {
        if self.alignment() * self.lattice.disorder.mean_weight() < 0.0 { -1.0 } else { 1.0 }
    }

    /// `None` if no one pattern is favoured.
    pub fn order(&self) -> Option<Order> {
        match self.ordering() {
            Some(ordering) => ordering.order,
            None if self.is_antiferromagnet() => self.patterned_order(),
            None => Some(Order::Uniform),
        }
    }

    /// The order that is measured beside the magnetisation: its own, or that of an antiferromagnet on its sublattices.
    pub fn patterned_order(&self) -> Option<Order> {
        if let Some(ordering) = self.ordering() {
            return (ordering.order == Some(Order::Modes)).then_some(Order::Modes);
        }
        if self.lattice.geometry().is_some_and(|geometry| !geometry.orders_by_sublattice()) {
            return None;
        }
        match self.lattice.sublattices() {
            2 => Some(Order::Staggered),
            3 => Some(Order::ThreeSublattice),
            _ => None,
        }
    }

    pub fn modes(&self) -> &[Mode] {
        self.ordering().map_or(&[], |ordering| &ordering.modes)
    }

    /// How many real patterns make up the order. Each has a share of m².
    pub fn patterns(&self) -> usize {
        match self.order() {
            Some(Order::ThreeSublattice) => 2,
            Some(Order::Modes) => self.modes().iter().map(Mode::multiplicity).sum(),
            _ => 1,
        }
    }

    /// Whether the order is one pattern of signs, so that m has one direction.
    pub fn is_collinear(&self) -> bool {
        self.order().is_some() && self.patterns() == 1
    }

    /// Whether the field makes m grow at any temperature, and so leaves it no symmetry to break.
    pub fn field_makes_order(&self) -> bool {
        let has_net_moment = match self.order() {
            Some(Order::Uniform) => true,
            Some(Order::Modes) => self.is_collinear() && self.modes()[0].has_net_moment(),
            _ => false,
        };
        has_net_moment && self.field != 0.0
    }

    pub fn order_name(&self) -> OrderName {
        match (self.ordering(), self.order()) {
            (_, None) => OrderName::None,
            (Some(ordering), _) => ordering.name,
            (None, Some(Order::Staggered)) => OrderName::Neel,
            (None, Some(Order::ThreeSublattice)) => OrderName::ThreeSublattice,
            (None, _) => OrderName::Ferromagnetic,
        }
    }

    /// In turns a cell, with one of each k and −k. A graph has none.
    pub fn wave_vectors(&self) -> Vec<Vector> {
        let Some(crystal) = self.lattice.crystal() else { return Vec::new() };
        let sublattices = &crystal.unit_cell.sublattices;
        match self.order() {
            None => Vec::new(),
            Some(Order::Uniform) => vec![[0.0; 3]],
            Some(Order::Modes) => self.ordering().map(Ordering::wave_vectors).unwrap_or_default(),
            Some(_) => {
                vec![modes::usual_of_opposites(sublattices.steps.map(|step| step as f64 / sublattices.count as f64))]
            }
        }
    }

    /// Such as `Néel`, or `spiral at k = (0.125, 0)`.
    pub fn order_in_words(&self) -> String {
        self.order_name().with_wave_vectors(&self.wave_vectors(), self.lattice.dimensions())
    }

    /// What sets its order parameter apart from the magnetisation, as an adjective.
    pub fn order_qualifier(&self) -> Option<&'static str> {
        match self.order()? {
            Order::Uniform => None,
            Order::Staggered => Some("staggered"),
            Order::ThreeSublattice => Some("three-sublattice"),
            Order::Modes => Some(self.order_name().word()),
        }
    }
}
