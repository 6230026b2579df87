/// Weights that can be changed, and drawn from, in logarithmic time.
///
/// A node is always summed afresh from its children, so the tree depends on the weights alone and never drifts.
pub(super) struct SumTree {
    /// The root is node 1, and the children of node n are 2n and 2n + 1. The second half holds the weights.
    nodes: Vec<f64>,
}

impl SumTree {
    pub fn new(count: usize) -> Self {
        Self { nodes: vec![0.0; 2 * count] }
    }

    fn count(&self) -> usize {
        self.nodes.len() / 2
    }

    pub fn total(&self) -> f64 {
        self.nodes[1]
    }

    pub fn weight(&self, index: usize) -> f64 {
        self.nodes[self.count() + index]
    }

    pub fn set(&mut self, index: usize, weight: f64) {
        self.set_all(&[(index as u32, weight)]);
    }

    /// Of two entries for one index, the later holds.
    pub fn set_all(&mut self, entries: &[(u32, f64)]) {
        let count = self.count();
        entries.iter().for_each(|&(index, weight)| self.nodes[count + index as usize] = weight);
        if entries.len() * count.ilog2() as usize > count {
            return (1..count).rev().for_each(|node| self.sum_up(node));
        }
        for &(index, _) in entries {
            let mut node = count + index as usize;
            while node > 1 {
                node /= 2;
                self.sum_up(node);
            }
        }
    }

    #[inline(always)]
    fn sum_up(&mut self, node: usize) {
        self.nodes[node] = self.nodes[2 * node] + self.nodes[2 * node + 1];
    }

    /// An index by its weight, given a number uniform below 1. The total must be positive.
    pub fn draw(&self, uniform: f64) -> usize {
        let (mut node, mut rest) = (1, uniform * self.total());
        while node < self.count() {
            let [left, right] = [self.nodes[2 * node], self.nodes[2 * node + 1]];
            // Rounding must not lead to a weight of zero.
            let goes_right = rest >= left && right > 0.0;
            rest -= if goes_right { left } else { 0.0 };
            node = 2 * node + usize::from(goes_right);
        }
        node - self.count()
    }
}
