use std::ops::{Deref, DerefMut};

use super::{LANES, Row};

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
