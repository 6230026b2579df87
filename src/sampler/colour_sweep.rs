//! A step that visits every site of any lattice once, colour after colour.
//!
//! Sites of one colour have no bond among them, so batches of them can be worked on by any thread. Their new values
//! wait until no batch reads the lattice.

use std::sync::Arc;

use rand::Rng;
use rayon::prelude::*;

use super::{ChainRng, Kernel, Settings, State, Tally};
use crate::lattice::{Adjacency, Link, SiteRun};
use crate::model::SpinSystem;
use crate::simd::Streams;

/// About this many sites share a task and a set of random streams.
const BATCH_SITES: usize = 4096;
/// The most sites that a rule sees at once.
pub(super) const STRIP: usize = 128;

/// What happens to one site, given its neighbours.
pub(super) trait SiteRule: Send + Sync {
    /// Writes each site's new value. The tally need not count the sites that change.
    fn update(&self, strip: &Strip, streams: &mut Streams, values: &mut [u8]) -> Tally;

    fn retune(&mut self, _settings: &Settings) {}
}

/// Up to [`STRIP`] sites of one colour, none of them vacant.
pub(super) struct Strip<'a> {
    pub adjacency: &'a Adjacency,
    pub spins: &'a [u8],
    pub sites: &'a [(u32, &'a [Link])],
}

impl Strip<'_> {
    /// Each site's value, and the value and weight of each of its neighbours.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (u8, impl Iterator<Item = (u8, f64)>)> {
        self.sites.iter().map(|&(site, links)| {
            (self.spins[site as usize], self.adjacency.surroundings_by(self.spins, site as usize, links))
        })
    }
}

pub(super) struct ColourSweep<R> {
    system: Arc<SpinSystem>,
    rule: R,
    colours: Vec<Vec<SiteBatch>>,
}

#[derive(Default)]
struct SiteBatch {
    runs: Vec<SiteRun>,
    /// The new value of each site that is not vacant.
    values: Vec<u8>,
    tally: Tally,
}

impl<R: SiteRule> ColourSweep<R> {
    pub fn new(system: &Arc<SpinSystem>, rule: R) -> Self {
        let colours = system.adjacency().colouring().iter().map(|runs| batches(runs)).collect();
        Self { system: system.clone(), rule, colours }
    }
}

fn batches(runs: &[SiteRun]) -> Vec<SiteBatch> {
    let mut batches: Vec<SiteBatch> = Vec::new();
    for &run in runs {
        if batches.last().is_none_or(|last| last.values.len() >= BATCH_SITES) {
            batches.push(SiteBatch::default());
        }
        if let Some(batch) = batches.last_mut() {
            batch.runs.push(run);
            batch.values.resize(batch.values.len() + run.count as usize, 0);
        }
    }
    batches.iter_mut().for_each(|batch| batch.values.shrink_to_fit());
    batches
}

impl SiteBatch {
    fn update(&mut self, rule: &impl SiteRule, adjacency: &Adjacency, spins: &[u8], streams: &mut Streams) {
        let mut waiting = [(0, &[][..]); STRIP];
        let mut count = 0;
        let mut done = 0;
        self.tally = Tally::default();
        let mut flush = |sites: &[(u32, &[Link])]| {
            let values = &mut self.values[done..][..sites.len()];
            self.tally += rule.update(&Strip { adjacency, spins, sites }, streams, values);
            done += sites.len();
        };

        for run in &self.runs {
            let links = adjacency.links_of_class(run.class as usize);
            for site in run.sites() {
                waiting[count] = (site, links);
                count += usize::from(!adjacency.is_vacant(site as usize));
                if count == STRIP {
                    flush(&waiting);
                    count = 0;
                }
            }
        }
        flush(&waiting[..count]);
    }

    /// Returns how many sites changed.
    fn apply(&self, adjacency: &Adjacency, spins: &mut [u8]) -> usize {
        let (mut done, mut moved) = (0, 0);
        for run in &self.runs {
            for site in run.sites().map(|site| site as usize).filter(|&site| !adjacency.is_vacant(site)) {
                moved += usize::from(spins[site] != self.values[done]);
                spins[site] = self.values[done];
                done += 1;
            }
        }
        moved
    }
}

impl<R: SiteRule> Kernel for ColourSweep<R> {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, parallel: bool) -> Tally {
        let mut tally = Tally::default();
        for batches in &mut self.colours {
            let (key, spins) = (rng.next_u64(), &state.spins);
            let update = |(index, batch): (usize, &mut SiteBatch)| {
                batch.update(&self.rule, self.system.adjacency(), spins, &mut Streams::new(key, index));
            };
            if parallel {
                batches.par_iter_mut().enumerate().for_each(update);
            } else {
                batches.iter_mut().enumerate().for_each(update);
            }

            for batch in batches {
                tally += Tally { moved: batch.apply(self.system.adjacency(), &mut state.spins) as f64, ..batch.tally };
            }
        }
        state.energy = self.system.energy_per_site(&state.spins, parallel);
        tally
    }

    fn retune(&mut self, settings: &Settings) {
        self.rule.retune(settings);
    }

    fn divisible(&self) -> bool {
        self.colours[0].len() > 1
    }
}
