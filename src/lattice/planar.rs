//! Drawing a graph on a plane with no two bonds crossing, by the method of Demoucron, Malgrange and Pertuiset.
//!
//! A graph is a list of each site's neighbours, with no loop and no bond twice.

use std::collections::VecDeque;

const NONE: usize = usize::MAX;

/// The bonds of each part that no single site cuts in two. A bond that lies on no cycle is in none.
pub(crate) fn blocks(neighbours: &[Vec<usize>]) -> Vec<Vec<[usize; 2]>> {
    // Hopcroft and Tarjan's search. Each site has its depth, and the least depth that its descendants are bonded to.
    let mut depths = vec![NONE; neighbours.len()];
    let mut lowest = vec![0; neighbours.len()];
    let mut open_bonds = Vec::new();
    let mut blocks = Vec::new();
    for root in 0..neighbours.len() {
        if depths[root] != NONE {
            continue;
        }
        depths[root] = 0;
        // Each site on the way down, its neighbours still to be tried, and the bonds that were open before it.
        let mut way = vec![(root, neighbours[root].iter(), 0)];
        while let Some((site, untried, open_before)) = way.last_mut() {
            let (site, open_before) = (*site, *open_before);
            match untried.next() {
                Some(&next) if depths[next] == NONE => {
                    depths[next] = depths[site] + 1;
                    lowest[next] = depths[next];
                    way.push((next, neighbours[next].iter(), open_bonds.len()));
                    open_bonds.push([site, next]);
                }
                Some(&next) if depths[next] + 1 < depths[site] => {
                    lowest[site] = lowest[site].min(depths[next]);
                    open_bonds.push([site, next]);
                }
                Some(_) => {}
                None => {
                    way.pop();
                    let Some(&(parent, ..)) = way.last() else { break };
                    lowest[parent] = lowest[parent].min(lowest[site]);
                    if lowest[site] >= depths[parent] {
                        blocks.push(open_bonds.split_off(open_before));
                    }
                }
            }
        }
    }
    blocks.retain(|bonds| bonds.len() > 1);
    blocks
}

/// The sites around each face of a block, all in the same sense. `None` if it cannot be drawn.
pub(crate) fn faces(neighbours: &[Vec<usize>]) -> Option<Vec<Vec<usize>>> {
    let bonds = neighbours.iter().map(Vec::len).sum::<usize>() / 2;
    if bonds + 6 > 3 * neighbours.len() {
        return None;
    }

    // One bond has one face, on both its sides. Each path that is drawn across a face splits that in two.
    let mut drawing = Drawing {
        neighbours,
        drawn_neighbours: vec![Vec::new(); neighbours.len()],
        faces: Vec::new(),
        faces_of_site: vec![Vec::new(); neighbours.len()],
    };
    let first = [0, neighbours[0][0]];
    drawing.mark_drawn(&first);
    drawing.add_face(first.into());
    while drawing.faces.len() < bonds + 2 - neighbours.len() {
        let (path, face) = drawing.next_path()?;
        drawing.split(face, &path);
    }
    Some(drawing.faces)
}

struct Drawing<'a> {
    neighbours: &'a [Vec<usize>],
    drawn_neighbours: Vec<Vec<usize>>,
    faces: Vec<Vec<usize>>,
    faces_of_site: Vec<Vec<usize>>,
}

/// A bond that is not yet drawn, or a connected set of such sites, with the drawn sites that it hangs on.
struct Fragment {
    contacts: Vec<usize>,
    /// One of its own sites that is bonded to the first contact. A lone bond has none.
    entry: Option<usize>,
}

impl Drawing<'_> {
    fn is_drawn(&self, site: usize) -> bool {
        !self.drawn_neighbours[site].is_empty()
    }

    fn mark_drawn(&mut self, path: &[usize]) {
        for pair in path.windows(2) {
            self.drawn_neighbours[pair[0]].push(pair[1]);
            self.drawn_neighbours[pair[1]].push(pair[0]);
        }
    }

    fn add_face(&mut self, sites: Vec<usize>) {
        sites.iter().for_each(|&site| self.faces_of_site[site].push(self.faces.len()));
        self.faces.push(sites);
    }

    fn fragments(&self) -> Vec<Fragment> {
        let mut fragments = Vec::new();
        let mut is_seen = vec![false; self.neighbours.len()];
        for site in (0..self.neighbours.len()).filter(|&site| self.is_drawn(site)) {
            if self.drawn_neighbours[site].len() == self.neighbours[site].len() {
                continue;
            }
            for &next in &self.neighbours[site] {
                if !self.is_drawn(next) && !is_seen[next] {
                    fragments.push(self.fragment_from(site, next, &mut is_seen));
                } else if self.is_drawn(next) && site < next && !self.drawn_neighbours[site].contains(&next) {
                    fragments.push(Fragment { contacts: vec![site, next], entry: None });
                }
            }
        }
        fragments
    }

    fn fragment_from(&self, contact: usize, entry: usize, is_seen: &mut [bool]) -> Fragment {
        let mut contacts = vec![contact];
        let mut waiting = vec![entry];
        is_seen[entry] = true;
        while let Some(site) = waiting.pop() {
            for &next in &self.neighbours[site] {
                if self.is_drawn(next) {
                    contacts.push(next);
                } else if !std::mem::replace(&mut is_seen[next], true) {
                    waiting.push(next);
                }
            }
        }
        Fragment { contacts, entry: Some(entry) }
    }

    /// A path through the fragment that has the fewest faces to lie in, and one of those. `None` if it has none.
    fn next_path(&self) -> Option<(Vec<usize>, usize)> {
        let with_faces = self.fragments().into_iter().map(|fragment| {
            let mut faces = self.faces_of_site[fragment.contacts[0]].clone();
            faces.retain(|face| fragment.contacts.iter().all(|&site| self.faces_of_site[site].contains(face)));
            (fragment, faces)
        });
        let (fragment, faces) = with_faces.min_by_key(|(_, faces)| faces.len())?;
        let path = match fragment.entry {
            Some(entry) => self.path_from(fragment.contacts[0], entry)?,
            None => fragment.contacts,
        };
        Some((path, *faces.first()?))
    }

    /// The shortest way from a contact, through sites that are not drawn, to another contact.
    fn path_from(&self, contact: usize, entry: usize) -> Option<Vec<usize>> {
        let mut previous = vec![NONE; self.neighbours.len()];
        previous[entry] = contact;
        let mut waiting = VecDeque::from([entry]);
        while let Some(site) = waiting.pop_front() {
            if self.is_drawn(site) {
                let back = |&own: &usize| (own != contact).then_some(previous[own]);
                return Some(std::iter::successors(Some(site), back).collect());
            }
            for &next in &self.neighbours[site] {
                if next != contact && previous[next] == NONE {
                    previous[next] = site;
                    waiting.push_back(next);
                }
            }
        }
        None
    }

    fn split(&mut self, face: usize, path: &[usize]) {
        let inner = &path[1..path.len() - 1];
        let place_of = |sites: &[usize], site: usize| sites.iter().position(|&own| own == site).unwrap_or(0);
        let mut sites = std::mem::take(&mut self.faces[face]);
        sites.iter().for_each(|&site| self.faces_of_site[site].retain(|&own| own != face));
        let start = place_of(&sites, path[0]);
        sites.rotate_left(start);
        let end = place_of(&sites, path[path.len() - 1]);

        // One face goes round from the path's start to its end, and back along it. The other goes along it, and on round.
        self.faces[face] = sites[..=end].iter().chain(inner.iter().rev()).copied().collect();
        self.faces[face].iter().for_each(|&site| self.faces_of_site[site].push(face));
        self.add_face(path.iter().chain(&sites[end + 1..]).copied().collect());
        self.mark_drawn(path);
    }
}
