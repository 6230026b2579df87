use std::ops::{Deref, DerefMut};

use super::{LANES, Row, SINGLES, SingleRow};

/// Rows that start on a cache line, so that loading one never straddles two. Its length may change within its room.
#[derive(Default)]
pub(crate) struct Rows {
    buffer: Vec<f64>,
    start: usize,
    length: usize,
}

impl Rows {
    pub fn zeros(length: usize) -> Self {
        let buffer = vec![0.0; (length + 1) * LANES];
        Self { start: buffer.as_ptr().align_offset(size_of::<Row>()).min(LANES), buffer, length }
    }

    /// `length` must not exceed the length that it was made with.
    pub fn set_length(&mut self, length: usize) {
        self.length = length;
    }
}

impl Deref for Rows {
    type Target = [Row];

    #[inline]
    fn deref(&self) -> &[Row] {
        &self.buffer[self.start..].as_chunks().0[..self.length]
    }
}

impl DerefMut for Rows {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Row] {
        &mut self.buffer[self.start..].as_chunks_mut().0[..self.length]
    }
}

/// Rows in single precision that start on a cache line. A row of zeros lies before them and another after.
pub(crate) struct SingleRows {
    buffer: Vec<f32>,
    start: usize,
    length: usize,
}

impl SingleRows {
    pub fn zeros(length: usize) -> Self {
        let buffer = vec![0.0; (length + 3) * SINGLES];
        Self { start: buffer.as_ptr().align_offset(size_of::<SingleRow>()).min(SINGLES), buffer, length }
    }

    /// From the row of zeros on, so that a vector can be loaded from any place that overlaps the rows.
    #[inline(always)]
    pub fn padded(&self) -> &[f32] {
        &self.buffer[self.start..]
    }
}

impl Deref for SingleRows {
    type Target = [SingleRow];

    #[inline(always)]
    fn deref(&self) -> &[SingleRow] {
        self.buffer[self.start + SINGLES..][..self.length * SINGLES].as_chunks().0
    }
}

impl DerefMut for SingleRows {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [SingleRow] {
        self.buffer[self.start + SINGLES..][..self.length * SINGLES].as_chunks_mut().0
    }
}

/// Bytes that begin on a cache line, so that no whole vector of them straddles two.
pub(crate) struct AlignedBytes {
    room: Vec<u8>,
    used: std::ops::Range<usize>,
}

impl AlignedBytes {
    pub fn filled(value: u8, length: usize) -> Self {
        let room = vec![value; length + super::BYTES];
        let start = room.as_ptr().addr().wrapping_neg() % super::BYTES;
        Self { room, used: start..start + length }
    }
}

impl Deref for AlignedBytes {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        &self.room[self.used.clone()]
    }
}

impl DerefMut for AlignedBytes {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.room[self.used.clone()]
    }
}
