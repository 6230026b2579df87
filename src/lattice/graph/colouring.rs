//! Classes of a graph's sites that have no bond among them.

use super::Bond;

const UNCOLOURED: u32 = u32::MAX;

pub(crate) struct Colouring {
    /// Each site's.
    pub colours: Vec<u32>,
    pub count: usize,
    /// The parts that no bond joins.
    pub components: usize,
}

/// The neighbours of all sites, one site after another.
pub(super) struct Neighbours {
    starts: Vec<usize>,
    sites: Vec<u32>,
}

impl Neighbours {
    pub fn new(sites: usize, bonds: &[Bond]) -> Self {
        let mut starts = vec![0; sites + 1];
        bonds.iter().flat_map(|bond| bond.ends).for_each(|site| starts[site as usize] += 1);
        (1..=sites).for_each(|site| starts[site] += starts[site - 1]);

        // Each start is now its site's end, and comes down as the list fills.
        let mut list = vec![0; 2 * bonds.len()];
        for [site, other] in bonds.iter().flat_map(|&Bond { ends: [a, b], .. }| [[a, b], [b, a]]) {
            starts[site as usize] -= 1;
            list[starts[site as usize]] = other;
        }
        Self { starts, sites: list }
    }

    pub fn of(&self, site: usize) -> &[u32] {
        &self.sites[self.starts[site]..self.starts[site + 1]]
    }

    /// Calls `visit` with each site that can be reached from `root` and is not yet seen, and its distance, nearest first.
    pub fn search(&self, root: usize, is_seen: &mut [bool], mut visit: impl FnMut(usize, u32)) {
        let mut waiting = std::collections::VecDeque::from([(root as u32, 0)]);
        is_seen[root] = true;
        while let Some((site, distance)) = waiting.pop_front() {
            visit(site as usize, distance);
            for &other in self.of(site as usize) {
                if !std::mem::replace(&mut is_seen[other as usize], true) {
                    waiting.push_back((other, distance + 1));
                }
            }
        }
    }
}

impl Colouring {
    /// Each site takes the least colour that its neighbours leave. Breadth first, that finds two wherever two will do.
    pub(super) fn of(sites: usize, bonds: &[Bond]) -> Self {
        let neighbours = Neighbours::new(sites, bonds);
        let mut is_seen = vec![false; sites];
        let mut colours = vec![UNCOLOURED; sites];
        let mut components = 0;
        // For each colour, the last site that could not take it.
        let mut barred: Vec<usize> = Vec::new();
        for root in 0..sites {
            if is_seen[root] {
                continue;
            }
            components += 1;
            neighbours.search(root, &mut is_seen, |site, _| {
                for &other in neighbours.of(site) {
                    if let Some(last) = barred.get_mut(colours[other as usize] as usize) {
                        *last = site;
                    }
                }
                let colour = barred.iter().position(|&last| last != site).unwrap_or(barred.len());
                if colour == barred.len() {
                    barred.push(site);
                }
                colours[site] = colour as u32;
            });
        }
        Self { colours, count: barred.len(), components }
    }
}
