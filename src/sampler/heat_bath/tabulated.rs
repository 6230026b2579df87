//! The heat-bath rule by table, for a small q and weights of 1, −1 and 0.
//!
//! A conditional depends only on how many neighbours there are of each value and sign. Those multisets are the states
//! of an automaton, which reads the neighbours one by one.

use std::collections::BTreeMap;

use crate::model::SpinSystem;
use crate::sampler::Tally;
use crate::sampler::colour_sweep::{STRIP, SiteRule, Strip};
use crate::simd::{Streams, vectorise};

/// A larger table would take longer to fill than it saves, and would not stay in cache.
const MOST_ENTRIES: usize = 1 << 15;
const MOST_NEIGHBOURS: usize = 16;
/// Thresholds are compared this many at once.
const GROUP: usize = 8;
const WORD_RANGE: f64 = (1_u32 << 31) as f64;

pub(super) struct Tabulated {
    q: usize,
    /// A neighbour's symbol is its value, plus q behind a reversed bond. The last symbol is a vacancy.
    symbols: usize,
    /// For each state and symbol, the state that follows.
    next: Vec<u16>,
    /// For each state, the greatest random word that still draws each value or a lower one.
    thresholds: Vec<[i32; GROUP]>,
    groups: usize,
}

impl Tabulated {
    /// `None` if there is no table of a reasonable size.
    pub fn new(system: &SpinSystem, temperature: f64) -> Option<Self> {
        let q = system.q;
        let lattice = &system.lattice;
        let degree = system.lattice.most_neighbours();
        if !lattice.has_unit_weights() || lattice.has_site_fields() || !(1..=MOST_NEIGHBOURS).contains(&degree) {
            return None;
        }
        let kinds = if lattice.has_positive_weights() { q } else { 2 * q };
        let count = (1..=degree).fold(1.0, |count, more| count * (kinds + more) as f64 / more as f64);
        if count * q as f64 > MOST_ENTRIES as f64 {
            return None;
        }

        let (multisets, next) = automaton(kinds, degree);
        let groups = (q - 1).div_ceil(GROUP);
        let mut thresholds = vec![[i32::MAX; GROUP]; multisets.len() * groups];
        let mut chances = vec![0.0; q];
        for (multiset, row) in multisets.iter().zip(thresholds.chunks_exact_mut(groups)) {
            let neighbours = multiset.iter().map(|&symbol| ((symbol % q) as u8, if symbol < q { 1.0 } else { -1.0 }));
            system.conditional(neighbours, temperature, &mut chances);
            fill_thresholds(&chances, row.as_flattened_mut());
        }
        Some(Self { q, symbols: kinds + 1, next, thresholds, groups })
    }

    #[inline(always)]
    fn draw(&self, state: usize, word: u32) -> u8 {
        let groups = &self.thresholds[state * self.groups..][..self.groups];
        let passed =
            |group: &[i32; GROUP]| group.iter().map(|&threshold| u32::from(threshold < word as i32)).sum::<u32>();
        groups.iter().map(passed).sum::<u32>() as u8
    }
}

/// Every multiset of at most `degree` symbols, the empty one first, and the transitions among them.
fn automaton(kinds: usize, degree: usize) -> (Vec<Vec<usize>>, Vec<u16>) {
    let mut multisets = vec![Vec::new()];
    let mut numbers = BTreeMap::new();
    let mut next = Vec::new();
    let mut state = 0;
    while multisets[state].len() < degree {
        for symbol in 0..kinds {
            let mut larger = multisets[state].clone();
            larger.insert(larger.partition_point(|&own| own < symbol), symbol);
            let number = numbers.entry(larger).or_insert_with_key(|larger| {
                multisets.push(larger.clone());
                multisets.len() - 1
            });
            next.push(*number as u16);
        }
        next.push(state as u16);
        state += 1;
    }
    (multisets, next)
}

/// One threshold fewer than there are values.
fn fill_thresholds(chances: &[f64], thresholds: &mut [i32]) {
    let mut below = 0.0;
    for (threshold, chance) in thresholds[..chances.len() - 1].iter_mut().zip(chances) {
        below += chance;
        *threshold = ((below * WORD_RANGE).round() - 1.0) as i32;
    }
}

impl SiteRule for Tabulated {
    fn update(&self, strip: &Strip, streams: &mut Streams, values: &mut [u8]) -> Tally {
        let mut words = [[0; 16]; STRIP / 16];
        streams.fill_words(&mut words[..values.len().div_ceil(16)]);
        let is_clean = strip.adjacency.lattice.has_positive_weights() && !strip.adjacency.has_vacancies();

        vectorise!(
            |_| for ((&(site, links), value), &word) in strip.sites.iter().zip(values).zip(words.as_flattened()) {
                let mut state = 0;
                for &link in links {
                    let mut symbol = usize::from(strip.spins[link.neighbour_of(site as usize)]);
                    if !is_clean {
                        // A vacancy has the value 0.
                        let weight = strip.adjacency.weight(site as usize, link);
                        symbol +=
                            usize::from(weight == -1.0) * self.q + usize::from(weight == 0.0) * (self.symbols - 1);
                    }
                    state = usize::from(self.next[state * self.symbols + symbol]);
                }
                *value = self.draw(state, word);
            }
        );
        Tally::certain(0)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::{Clock, Model, Target};
    use crate::testing::{any_state, seeded};

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn a_table_draws_by_the_plain_conditional_hot_or_cold((clock, spins) in any_state(4), cold in 0..3_usize) {
            let mut clock = Clock { temperature: [1e-3, 0.8, 1e3][cold], ..clock };
            clock.lattice.disorder.spread = 0.0;
            let Some(table) = Tabulated::new(&clock.system(), clock.temperature) else { return Ok(()) };
            let (adjacency, mut point) = (clock.lattice.adjacency(), Model::from(clock).point(&spins));
            let sites: Vec<_> = adjacency.occupied().take(STRIP).map(|site| (site as u32, adjacency.links(site))).collect();

            let (mut values, mut words) = (vec![0; sites.len()], [[0; 16]; STRIP / 16]);
            table.update(&Strip { adjacency: &adjacency, spins: &spins, sites: &sites }, &mut Streams::new(1, 2), &mut values);
            Streams::new(1, 2).fill_words(&mut words);
            for ((&(site, _), value), &word) in sites.iter().zip(values).zip(words.as_flattened()) {
                let mut logs = vec![0.0; clock.q];
                clock.conditional(&mut point, site as usize, &mut logs);
                let top = logs.iter().copied().fold(f64::MIN, f64::max);
                let below = |level: usize| logs[..level].iter().map(|log| (log - top).exp()).sum::<f64>();
                let place = f64::from(word) / WORD_RANGE * below(clock.q);
                prop_assert!(below(value.into()) - 1e-7 <= place && place <= below(usize::from(value) + 1) + 1e-7);
            }
        }
    }
}
