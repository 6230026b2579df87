//! Overlap clusters, after Houdayer: two states at one temperature exchange connected pieces of the sites
//! at which they differ. All around such a piece they agree, so the sum of their energies is kept, and nothing is rejected.

use std::sync::Arc;

use rand::{Rng, RngExt};

use super::forest::{flatten, unite};
use crate::model::SpinSystem;
use crate::sampler::ChainRng;
use crate::simd::mix;

/// The moves help if this share of the sites, chosen at random, falls into pieces. On a plane it does, and in space not.
const TRIAL_SHARE: f64 = 0.4;
/// It has fallen into pieces if the largest holds less than this share of it.
const LARGEST_PIECE: f64 = 0.5;

#[derive(Clone)]
pub(in crate::sampler) struct OverlapClusters {
    /// The two ends of each bond.
    bonds: Arc<[[u32; 2]]>,
    /// With two values and no field, a piece in which the states agree may turn over in both.
    can_turn_over: bool,
    /// A forest, as in [`super::forest`], but with no ghost.
    parents: Vec<u32>,
    differs: Vec<bool>,
}

/// Whether tempering should use them unasked.
pub(in crate::sampler) fn are_helpful(system: &SpinSystem) -> bool {
    let is_disordered = system.lattice.is_graph() || !system.lattice.disorder.is_absent();
    if system.q != 2 || !is_disordered || !(system.is_frustrated() || system.lattice.has_site_fields()) {
        return false;
    }
    if !system.lattice.is_graph() {
        return system.lattice.dimensions() <= 2 && system.lattice.most_neighbours() <= 6;
    }

    let mut clusters = OverlapClusters::new(system);
    for (site, differs) in clusters.differs.iter_mut().enumerate() {
        *differs = (mix(site as u64) as f64) < TRIAL_SHARE * u64::MAX as f64;
    }
    clusters.find_pieces(false);
    let mut sizes = vec![0.0; clusters.parents.len()];
    clusters.parents.iter().for_each(|&root| sizes[root as usize] += 1.0);
    sizes.into_iter().fold(0.0, f64::max) < LARGEST_PIECE * TRIAL_SHARE * system.sites() as f64
}

impl OverlapClusters {
    pub fn new(system: &SpinSystem) -> Self {
        let bonds = system.adjacency().bonds().filter(|bond| bond.2 != 0.0);
        let places = system.lattice.places();
        Self {
            bonds: bonds.map(|(start, end, _)| [start as u32, end as u32]).collect(),
            can_turn_over: system.q == 2 && !system.has_field() && !system.adjacency().has_vacancies(),
            parents: vec![0; places],
            differs: vec![false; places],
        }
    }

    /// Points each site at the root of its piece.
    fn find_pieces(&mut self, joins_agreeing: bool) {
        const BATCH: usize = 256;

        self.parents.iter_mut().zip(0..).for_each(|(parent, site)| *parent = site);
        // Whether a bond joins cannot be predicted, so the joined ones are first listed without a branch.
        let mut joined = [[0; 2]; BATCH];
        for bonds in self.bonds.chunks(BATCH) {
            let mut count = 0;
            for &ends in bonds {
                let [start, end] = ends.map(|site| self.differs[site as usize]);
                joined[count % BATCH] = ends;
                let (is_alike, may_join) = (start == end, start | joins_agreeing);
                count += usize::from(is_alike & may_join);
            }
            joined[..count].iter().for_each(|&[start, end]| unite(&mut self.parents, start, end));
        }
        flatten(&mut self.parents);
    }

    /// Each piece moves with the chance ½. The pieces stay as they were, so the way back is as likely.
    pub fn exchange(&mut self, first: &mut [u8], second: &mut [u8], rng: &mut ChainRng) {
        for (differs, (own, other)) in self.differs.iter_mut().zip(first.iter().zip(&*second)) {
            *differs = own != other;
        }
        self.find_pieces(self.can_turn_over);

        let key = rng.next_u64();
        let coin = |root: u32| mix(key ^ u64::from(root)) as u8 & 1;
        let pairs = first.iter_mut().zip(second).zip(&self.parents);
        if self.can_turn_over {
            // Turning all pieces over changes nothing that matters. So one stays, most likely the largest, which spares work.
            let staying = coin(self.parents[rng.random_range(0..self.parents.len())]);
            for ((own, other), &root) in pairs {
                let turns = coin(root) ^ staying;
                *own ^= turns;
                *other ^= turns;
            }
        } else {
            for ((own, other), &root) in pairs {
                let change = (*own ^ *other) * coin(root);
                *own ^= change;
                *other ^= change;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::Model;
    use crate::sampler::stream;
    use crate::testing::{any_state, model, on_graph, random_bonds, random_spins, seeded};

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn an_exchange_keeps_the_sum_of_the_energies_and_where_the_states_differ((clock, mut first) in any_state(4), seed: u64) {
            let system = clock.system();
            let mut second = random_spins(&Model::Clock(clock), seed);
            let seen = |first: &[u8], second: &[u8]| {
                let differences: Vec<_> = first.iter().zip(second).map(|(own, other)| own != other).collect();
                (system.energy(first, false) + system.energy(second, false), differences)
            };

            let before = seen(&first, &second);
            OverlapClusters::new(&system).exchange(&mut first, &mut second, &mut stream(seed, &[]));
            let after = seen(&first, &second);
            prop_assert!((before.0 - after.0).abs() < 1e-8 && before.1 == after.1);
        }
    }

    #[test]
    fn they_are_used_on_flat_glasses_and_not_where_pieces_percolate() {
        let as_graph = |bonds: Vec<(usize, usize)>| {
            let row =
                |(index, (start, end)): (i32, (usize, usize))| format!("{start} {end} {}", f64::from(index).sin());
            on_graph("Ising()", &(1..).zip(bonds).map(row).collect::<Vec<_>>().join("\n"))
        };
        let bonds_of =
            |text: &str| model(text).lattice().unwrap().adjacency().bonds().map(|own| (own.0, own.1)).collect();
        let cases = [
            (model("Ising(size: 20, flipped: 0.5)"), true),
            (as_graph(bonds_of("Ising(size: 20)")), true),
            (model("Ising(size: 20, vacancies: 0.1)"), false),
            (model("Ising(lattice: Cubic, size: 8, flipped: 0.5)"), false),
            (as_graph(bonds_of("Ising(lattice: Cubic, size: 8)")), false),
            (as_graph(random_bonds(400, 1600, 1)), false),
        ];
        for (model, expected) in cases {
            assert_eq!(are_helpful(&model.as_spins().unwrap()), expected, "{model}");
        }
    }
}
