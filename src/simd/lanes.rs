//! From masks of lanes to a list of them.

use super::BYTES;

/// Listing this many, whether or not there are so many, spares most branches that cannot be predicted.
const AT_ONCE: usize = 4;

/// Room to list the cells of up to `ROWS` vectors of bytes.
pub(crate) struct LaneList<const ROWS: usize>([[u16; BYTES + AT_ONCE]; ROWS]);

impl<const ROWS: usize> LaneList<ROWS> {
    pub const EMPTY: Self = Self([[0; BYTES + AT_ONCE]; ROWS]);

    /// The cells whose bits are set, given a mask for each vector.
    #[inline(always)]
    pub fn of(&mut self, masks: &[u64]) -> &[u16] {
        let (room, mut count) = (self.0.as_flattened_mut(), 0);
        for (first, mut lanes) in (0..).step_by(BYTES).zip(masks.iter().copied()) {
            let mut next = count;
            count += lanes.count_ones() as usize;
            loop {
                for cell in &mut room[next..][..AT_ONCE] {
                    *cell = first + lanes.trailing_zeros() as u16;
                    lanes &= lanes.wrapping_sub(1);
                }
                next += AT_ONCE;
                if lanes == 0 {
                    break;
                }
            }
        }
        &room[..count]
    }
}
