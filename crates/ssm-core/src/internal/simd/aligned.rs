//! Working memory that starts on a cache line.
//!
//! A vector that straddles two lines takes twice as long to load, and cannot be forwarded from the
//! store before it.

use std::ops::{Deref, DerefMut};

const LINE: usize = 64;

/// A slice of fixed length.
#[derive(Debug)]
pub struct Aligned<T> {
    buffer: Vec<T>,
    start: usize,
}

impl<T: Copy + Default> Aligned<T> {
    pub fn zeros(length: usize) -> Self {
        let spare = LINE / size_of::<T>();
        let mut buffer = vec![T::default(); length + spare];
        let start = buffer.as_ptr().align_offset(LINE).min(spare);
        buffer.truncate(start + length);
        Self { buffer, start }
    }

    pub fn from_slice(values: &[T]) -> Self {
        let mut copy = Self::zeros(values.len());
        copy.copy_from_slice(values);
        copy
    }
}

impl<T: Copy + Default> Clone for Aligned<T> {
    fn clone(&self) -> Self {
        Self::from_slice(self)
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.buffer[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.buffer[self.start..]
    }
}
