//! The Ising model on any planar graph in no field, after Kac and Ward.
//!
//! Z = 2^N · Π cosh Kₑ · Σ Π tanh Kₑ, where the sum is over the sets of bonds that meet every site an even number of times.
//! That sum is the root of a determinant over the ends of the bonds. It is taken here in its real form, whose signs
//! need only the faces of a drawing and no angles: each face must have an odd number of entries that point its way round.

use std::collections::{BTreeMap, HashMap};

use super::determinant::{SparseRow, log_determinant};
use super::jet::Jet;
use crate::lattice::planar;
use crate::model::Clock;
use crate::simd::mix;

const MOST_SITES: usize = 1200;
/// Frustration makes the terms cancel in the cold. So all is done twice, the second time in another order and with each
/// tanh lowered by up to the first share. The two must agree in ln Z, in H/T and in C to within the second, for each site.
const JITTER: f64 = 1e-15;
const TOLERANCE: f64 = 1e-7;

/// ln Z, with its derivatives by 1/T. `None` unless it applies, is quick, and is well conditioned.
pub(super) fn log_partition(clock: &Clock) -> Option<Jet> {
    let system = clock.system();
    if system.q != 2 || system.has_field() || system.lattice.places() > MOST_SITES {
        return None;
    }

    // A bond adds level + stiffness·σσ′ to −H.
    let [level, stiffness] = [1.0, -1.0].map(|sign| 0.5 * (system.pair.table[0] + sign * system.pair.table[1]));
    let beta = Jet::variable(clock.temperature.recip());
    let mut log_z = beta * (system.coupling * system.constant()) + system.sites() as f64 * 2.0_f64.ln();
    let mut couplings = BTreeMap::new();
    for (start, end, weight) in system.adjacency().bonds() {
        log_z = log_z + beta * (system.coupling * weight * level);
        *couplings.entry([start.min(end), start.max(end)]).or_insert(0.0) += system.coupling * weight * stiffness;
    }
    couplings.retain(|_, coupling| *coupling != 0.0);
    if couplings.len() > 3 * system.sites() {
        return None;
    }
    for &coupling in couplings.values() {
        log_z = log_z + Jet::log_sum_exp(&[beta * coupling, beta * -coupling]) + -2.0_f64.ln();
    }

    let mut sums = [Jet::default(); 2];
    for bonds in planar::blocks(&neighbours_in(system.lattice.places(), couplings.keys().copied())) {
        let activity = |&[start, end]: &[usize; 2]| (beta * couplings[&[start.min(end), start.max(end)]]).tanh();
        let jittered = |(index, own): (u64, Jet)| own * (1.0 - JITTER * mix(index) as f64 / u64::MAX as f64);
        let block = Block::new(&bonds)?;
        let matrix = block.matrix(bonds.iter().map(activity));
        sums[0] = sums[0] + log_determinant(&matrix, false)? * 0.5;
        let matrix = block.matrix((0..).zip(bonds.iter().map(activity)).map(jittered));
        sums[1] = sums[1] + log_determinant(&matrix, true)? * 0.5;
    }

    let gap = sums[0] + sums[1] * -1.0;
    let gaps = [gap.value, gap.first * beta.value, gap.second * beta.value.powi(2)];
    let is_settled = gaps.iter().all(|gap| gap.abs() < TOLERANCE * system.sites() as f64);
    is_settled.then_some(log_z + sums[0])
}

fn neighbours_in(sites: usize, bonds: impl Iterator<Item = [usize; 2]>) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); sites];
    for [start, end] in bonds {
        neighbours[start].push(end);
        neighbours[end].push(start);
    }
    neighbours
}

/// A drawing of a part of the graph that no single site cuts in two.
struct Block {
    /// The sites are numbered anew, so that bonded ones are near each other and the matrix is banded.
    bonds: Vec<[usize; 2]>,
    faces: Vec<Vec<usize>>,
    /// The row of the matrix for each end of a bond, by its own site and the other. A site's rows follow it round.
    rows: HashMap<[usize; 2], usize>,
    rows_of_sites: Vec<std::ops::Range<usize>>,
}

/// The two ends of each side of a face, in its sense.
fn sides(face: &[usize]) -> impl Iterator<Item = [usize; 2]> {
    (0..face.len()).map(|place| [face[place], face[(place + 1) % face.len()]])
}

/// Each corner of a face: the site before it, its own, and the one after.
fn corners(face: &[usize]) -> impl Iterator<Item = [usize; 3]> {
    (0..face.len()).map(|place| [0, 1, 2].map(|step| face[(place + step) % face.len()]))
}

/// The sites in the order of a breadth-first search.
fn by_distance(neighbours: &[Vec<usize>], first: usize) -> Vec<usize> {
    let mut order = vec![first];
    let mut is_listed = vec![false; neighbours.len()];
    is_listed[first] = true;
    for done in 0.. {
        let Some(&site) = order.get(done) else { break };
        order.extend(neighbours[site].iter().filter(|&&next| !std::mem::replace(&mut is_listed[next], true)));
    }
    order
}

impl Block {
    fn new(bonds: &[[usize; 2]]) -> Option<Self> {
        let places = bonds.as_flattened().iter().max()? + 1;
        let old_neighbours = neighbours_in(places, bonds.iter().copied());
        let far_site = *by_distance(&old_neighbours, bonds[0][0]).last()?;
        let numbers: HashMap<_, _> = by_distance(&old_neighbours, far_site).into_iter().zip(0..).collect();
        let bonds: Vec<_> = bonds.iter().map(|ends| ends.map(|site| numbers[&site])).collect();
        let neighbours = neighbours_in(numbers.len(), bonds.iter().copied());
        let faces = planar::faces(&neighbours)?;

        let all_corners = faces.iter().flat_map(|face| corners(face));
        let turns: HashMap<_, _> = all_corners.map(|[before, site, after]| ([site, before], after)).collect();
        let mut rows = HashMap::new();
        let mut rows_of_sites = Vec::new();
        for (site, others) in neighbours.iter().enumerate() {
            rows_of_sites.push(rows.len()..rows.len() + others.len());
            let around = std::iter::successors(Some(others[0]), |&other| Some(turns[&[site, other]]));
            for other in around.take(others.len()) {
                rows.insert([site, other], rows.len());
            }
        }
        Some(Self { bonds, faces, rows, rows_of_sites })
    }

    /// For each side of each face, whether its bond points that way.
    ///
    /// Within a site, entries point from lower rows to higher. The faces are joined in a tree, and each, from the leaves
    /// inwards, mends its count by the bond to its parent. The root is the outer face, which needs no count.
    fn directions(&self) -> HashMap<[usize; 2], bool> {
        let numbered_sides =
            self.faces.iter().enumerate().flat_map(|(number, face)| sides(face).map(move |own| (own, number)));
        let face_of: HashMap<_, _> = numbered_sides.collect();
        let mut directions: HashMap<_, _> = face_of.keys().map(|&[start, end]| ([start, end], start < end)).collect();

        let mut tree = vec![(0, [0, 0])];
        let mut is_in_tree = vec![false; self.faces.len()];
        is_in_tree[0] = true;
        for done in 0..self.faces.len() {
            for [start, end] in sides(&self.faces[tree[done].0]) {
                let beyond = face_of[&[end, start]];
                if !std::mem::replace(&mut is_in_tree[beyond], true) {
                    tree.push((beyond, [end, start]));
                }
            }
        }

        for &(face, [start, end]) in tree[1..].iter().rev() {
            let is_with_corner =
                |&[before, site, after]: &[usize; 3]| self.rows[&[site, before]] < self.rows[&[site, after]];
            let along_bonds = sides(&self.faces[face]).filter(|side| directions[side]).count();
            if (along_bonds + corners(&self.faces[face]).filter(is_with_corner).count()).is_multiple_of(2) {
                let direction = directions[&[start, end]];
                directions.extend([([start, end], !direction), ([end, start], direction)]);
            }
        }
        directions
    }

    /// `activities` has tanh K for each bond. The matrix is skew but for a scaling of its rows, which spares their roots.
    fn matrix(&self, activities: impl Iterator<Item = Jet>) -> Vec<SparseRow> {
        let directions = self.directions();
        let mut matrix = vec![Vec::new(); self.rows.len()];
        for (&[start, end], activity) in self.bonds.iter().zip(activities) {
            for [site, other] in [[start, end], [end, start]] {
                let row = self.rows[&[site, other]];
                let sign = if directions[&[site, other]] { 1.0 } else { -1.0 };
                matrix[row].push((self.rows[&[other, site]], Jet::constant(sign)));
                for column in self.rows_of_sites[site].clone().filter(|&column| column != row) {
                    matrix[row].push((column, activity * if row < column { 1.0 } else { -1.0 }));
                }
            }
        }
        matrix
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::{Thermal, elimination};
    use super::*;
    use crate::testing::{model, on_graph, seeded};

    /// Returns whether it gave an answer.
    fn assert_any_answer_is_that_of_elimination(clock: &Clock) -> bool {
        let Some(found) = log_partition(clock) else { return false };
        let [own, known] = [found, elimination::log_partition(clock).unwrap()].map(|log_z| {
            let thermal = Thermal::from_log_partition(clock, log_z).unwrap();
            [thermal.energy / clock.temperature, thermal.specific_heat, thermal.entropy]
        });
        assert!(
            own.iter().zip(known).all(|(own, known)| (own - known).abs() < 1e-5),
            "{clock:?}: {own:?} for {known:?}"
        );
        true
    }

    proptest! {
        #![proptest_config(seeded(60))]

        /// Vacancies leave bridges, islands and sites that cut the graph in two.
        #[test]
        fn it_solves_every_open_lattice_that_is_flat_and_warm(
            lattice in prop::sample::select(&["Square", "Triangular", "Honeycomb", "Kagome"][..]),
            name in prop::sample::select(&["Clock", "Potts"][..]),
            (width, height) in (2..5, 2..5),
            (spread, vacancies, seed) in (0.0..1.0, 0.0..0.4, 0..1000),
        ) {
            let disorder = format!("flipped: 0.3, spread: {spread}, vacancies: {vacancies}, disorder_seed: {seed}");
            let text = format!("{name}(lattice: {lattice}, size: ({width}, {height}), boundary: Open, q: 2, J: -0.8, {disorder})");
            prop_assert!(assert_any_answer_is_that_of_elimination(model(&text).as_clock().unwrap()));
        }

        #[test]
        fn it_finds_a_drawing_of_any_graph_that_has_one_and_never_errs_on_another(
            bonds in prop::collection::vec((0..11_u8, 1..11_u8, -1.0..1.0), 5..28),
        ) {
            let rows: Vec<_> = bonds.iter().map(|(from, step, weight)| format!("{from} {} {weight}", (from + step) % 11)).collect();
            let graph = on_graph("Ising()", &format!("# vartype=SPIN\n{}", rows.join("\n")));
            // No graph with fewer than nine bonds needs a crossing.
            prop_assert!(assert_any_answer_is_that_of_elimination(graph.as_clock().unwrap()) || bonds.len() >= 9);
        }
    }

    #[test]
    fn in_the_cold_it_is_right_or_it_declines() {
        let disorders = ["flipped: 0.5", "flipped: 0.5, spread: 0.7", "flipped: 0.02", "flipped: 0.1", "spread: 0.4"];
        for temperature in [0.5, 0.3, 0.2, 0.15, 0.1, 0.07, 0.05, 0.02, 0.001] {
            for (disorder, seed) in disorders.into_iter().flat_map(|disorder| (1..5).map(move |seed| (disorder, seed)))
            {
                let text =
                    format!("Ising(size: 9, boundary: Open, {disorder}, disorder_seed: {seed}, T: {temperature})");
                let is_answered = assert_any_answer_is_that_of_elimination(model(&text).as_clock().unwrap());
                assert!(is_answered || temperature < 0.5, "{text}");
            }
        }
    }

    #[test]
    fn it_declines_a_torus_crossing_bonds_a_field_and_more_values() {
        let open = "size: 6, boundary: Open";
        for text in [
            "Ising(size: 6)".to_owned(),
            format!("Ising({open}, shells: [1, 1])"),
            format!("Ising({open}, h: 0.1)"),
            format!("Clock({open})"),
        ] {
            assert!(log_partition(model(&text).as_clock().unwrap()).is_none(), "{text}");
        }
    }
}
