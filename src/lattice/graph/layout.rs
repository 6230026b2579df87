//! Where a picture has a graph's sites, in units of the room that one site takes.

use fjadra::{Collide, Link, ManyBody, PositionX, PositionY, SimulationBuilder};
use nalgebra::DMatrix;

use super::Graph;
use super::colouring::Neighbours;
use crate::simd::mix;

/// A larger graph would be a blot, and slow to lay out.
const MOST_SITES: usize = 2048;
const MOST_BONDS: usize = 25_000;

/// That of a site, in the units of the forces.
const ROOM: f64 = 18.0;
const TICKS: usize = 160;
const PIVOTS: usize = 32;

pub(crate) enum Layout {
    /// By forces: bonds pull, and sites push.
    Network { size: [f64; 2], points: Vec<[f64; 2]> },
    /// Row after row, in the order of the sites.
    Grid { columns: usize, rows: usize },
}

impl Layout {
    pub(super) fn of(graph: &Graph) -> Self {
        if !(2..=MOST_SITES).contains(&graph.sites()) || graph.bonds.len() > MOST_BONDS {
            let columns = (graph.sites() as f64).sqrt().ceil() as usize;
            return Self::Grid { columns, rows: graph.sites().div_ceil(columns).max(2) };
        }

        let mut points = relax(graph, first_guess(graph));
        let size = [0, 1].map(|axis| {
            let least = points.iter().map(|point| point[axis]).fold(f64::INFINITY, f64::min);
            points.iter_mut().for_each(|point| point[axis] = (point[axis] - least) / ROOM + 1.0);
            points.iter().map(|point| point[axis]).fold(0.0, f64::max) + 1.0
        });
        Self::Network { size, points }
    }

    pub fn point(&self, site: usize) -> [f64; 2] {
        match self {
            Self::Network { points, .. } => points[site],
            Self::Grid { columns, .. } => [site % columns, site / columns].map(|place| place as f64 + 0.5),
        }
    }
}

/// Forces alone leave a mesh folded. So they begin from the two main axes of the distances to a few far sites
/// (pivot scaling, after Brandes and Pich).
fn first_guess(graph: &Graph) -> Vec<[f64; 2]> {
    let mut squares = distances_to_pivots(graph).map(|distance| distance * distance);
    for _ in 0..2 {
        squares.column_iter_mut().for_each(|mut column| column.add_scalar_mut(-column.mean()));
        squares = squares.transpose();
    }
    let eigen = (squares.transpose() * &squares).symmetric_eigen();
    let mut order: Vec<_> = (0..squares.ncols()).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));

    let spread = 0.5 * ROOM * (graph.sites() as f64).sqrt();
    let axes = [0, 1].map(|axis| {
        let places = &squares * eigen.eigenvectors.column(order[axis]);
        &places * (spread * (places.len() as f64).sqrt() / (places.norm() + 1e-9))
    });
    // Sites that are alike to all pivots must not coincide.
    let jitter = |site: usize, axis: usize| (mix((2 * site + axis) as u64) % 1024) as f64 / 1024.0 * ROOM;
    (0..graph.sites()).map(|site| [0, 1].map(|axis| axes[axis][site] + jitter(site, axis))).collect()
}

/// A row for each site. Each pivot is the site furthest from those before, in the part that the best bonded site is in.
fn distances_to_pivots(graph: &Graph) -> DMatrix<f64> {
    let sites = graph.sites();
    let neighbours = Neighbours::new(graph.sites(), &graph.bonds);
    let mut distances = DMatrix::zeros(sites, PIVOTS.min(sites));
    let mut nearest = vec![u32::MAX; sites];
    let mut pivot = (0..sites).max_by_key(|&site| neighbours.of(site).len()).unwrap_or(0);
    for mut column in distances.column_iter_mut() {
        let (mut is_reached, mut furthest) = (vec![false; sites], 0);
        neighbours.search(pivot, &mut is_reached, |site, distance| {
            (column[site], furthest) = (distance.into(), distance);
            nearest[site] = nearest[site].min(distance);
        });

        (0..sites).filter(|&site| !is_reached[site]).for_each(|site| column[site] = f64::from(furthest + 1));
        pivot = (0..sites).filter(|&site| is_reached[site]).max_by_key(|&site| nearest[site]).unwrap_or(0);
    }
    distances
}

fn relax(graph: &Graph, points: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    let bonds = graph.bonds.iter().map(|bond| (bond.ends[0] as usize, bond.ends[1] as usize));
    // Parts that no bond joins need a pull to the middle, or they fly apart.
    let gravity = if graph.colouring.components > 1 { 0.08 } else { 0.005 };
    // More bonds pull harder, and need more room to be seen.
    let degree = (2.0 * graph.bonds.len() as f64 / graph.sites() as f64).clamp(3.0, 24.0);
    let mut simulation = SimulationBuilder::new()
        .with_alpha_decay(5.0 / TICKS as f64)
        .build(points)
        .add_force("bonds", Link::new(bonds).distance(0.8 * ROOM * degree.sqrt()))
        .add_force("charge", ManyBody::new().strength(-6.0 * degree))
        .add_force("room", Collide::new().radius(|_| 0.62 * ROOM))
        .add_force("x", PositionX::new().strength(gravity))
        .add_force("y", PositionY::new().strength(gravity));
    simulation.tick(TICKS);
    simulation.positions().collect()
}
