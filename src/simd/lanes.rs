//! From a mask of lanes to a list of them.

use super::BYTES;

/// Listing this many, whether or not there are so many, spares most branches that cannot be predicted.
const AT_ONCE: usize = 4;

/// Some of the cells of up to `ROWS` vectors of bytes.
pub(crate) struct LaneList<const ROWS: usize> {
    room: [[u16; BYTES + AT_ONCE]; ROWS],
    count: usize,
}

impl<const ROWS: usize> LaneList<ROWS> {
    pub const fn new() -> Self {
        Self { room: [[0; BYTES + AT_ONCE]; ROWS], count: 0 }
    }

    /// Adds `first` plus the place of each bit of `lanes`.
    #[inline(always)]
    pub fn extend(&mut self, first: usize, mut lanes: u64) {
        let mut next = self.count;
        self.count += lanes.count_ones() as usize;
        loop {
            for cell in &mut self.room.as_flattened_mut()[next..][..AT_ONCE] {
                *cell = first as u16 + lanes.trailing_zeros() as u16;
                lanes &= lanes.wrapping_sub(1);
            }
            next += AT_ONCE;
            if lanes == 0 {
                return;
            }
        }
    }

    #[inline(always)]
    pub fn cells(&self) -> &[u16] {
        &self.room.as_flattened()[..self.count]
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.count = 0;
    }
}
