//! Clusters as a union-find forest, in which a parent always precedes its child.
//!
//! Node 0 is a ghost spin, whose cluster stays put, and site i is node i + 1.

pub(super) const GHOST: u32 = 0;

/// Rem's algorithm with splicing: climb both paths together, always from the later parent.
#[inline]
pub(super) fn unite(parents: &mut [u32], mut a: u32, mut b: u32) {
    loop {
        let parent_a = parents[a as usize];
        let parent_b = parents[b as usize];
        if parent_a == parent_b {
            return;
        }
        let (later, earlier) = std::hint::select_unpredictable(parent_a > parent_b, (a, b), (b, a));
        parents[later as usize] = parent_a.min(parent_b);
        (a, b) = (parent_a.max(parent_b), earlier);
        if a == later {
            return;
        }
    }
}

/// Points every node at its root.
pub(super) fn flatten(parents: &mut [u32]) {
    for node in 0..parents.len() {
        parents[node] = parents[parents[node] as usize];
    }
}
