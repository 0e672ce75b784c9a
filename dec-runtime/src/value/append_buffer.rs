//! A list for loops that decide, item by item, whether to add one.
//!
//! Whether a row has changed is as good as random, so a branch on it is often guessed wrong. An [`Appender`] writes
//! each item either way, and only counts it or not.

use std::ops::{Deref, DerefMut};

/// Like a `Vec`, but its spare room is initialised.
#[derive(Default)]
pub(crate) struct AppendBuffer<T> {
    room: Vec<T>,
    len: usize,
}

impl<T: Copy + Default> AppendBuffer<T> {
    /// For adding at most so many items.
    #[inline(always)]
    pub fn appender(&mut self, most: usize) -> Appender<'_, T> {
        if self.room.len() - self.len < most {
            self.grow(most);
        }
        Appender { room: &mut self.room, len: self.len, buffer_len: &mut self.len }
    }

    #[cold]
    fn grow(&mut self, more: usize) {
        let length = self.len + more;
        // Room that is never written costs no memory, so only a little of it is initialised ahead.
        self.room.reserve(length - self.room.len());
        self.room.resize((length + 256).min(self.room.capacity()), T::default());
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        self.push_all_if(true, &[item]);
    }

    #[inline(always)]
    pub fn extend_from_slice(&mut self, items: &[T]) {
        self.push_all_if(true, items);
    }

    #[inline(always)]
    pub fn push_all_if(&mut self, is_wanted: bool, items: &[T]) {
        let len = self.len;
        match self.room.get_mut(len..len + items.len()) {
            Some(room) => room.copy_from_slice(items),
            None => self.grow_for(items),
        }
        self.len = len + usize::from(is_wanted) * items.len();
    }

    #[cold]
    fn grow_for(&mut self, items: &[T]) {
        self.grow(items.len());
        self.room[self.len..][..items.len()].copy_from_slice(items);
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub fn capacity(&self) -> usize {
        self.room.capacity()
    }

    pub fn shrink_to_fit(&mut self) {
        self.room.truncate(self.len);
        self.room.shrink_to_fit();
    }
}

impl<T: Clone> Clone for AppendBuffer<T> {
    fn clone(&self) -> Self {
        AppendBuffer { room: self.to_vec(), len: self.len }
    }
}

impl<T> Deref for AppendBuffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.room[..self.len]
    }
}

impl<T> DerefMut for AppendBuffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.room[..self.len]
    }
}

/// It has its own copy of the length, which can stay in a register. The buffer gets that when this is dropped.
pub(crate) struct Appender<'a, T> {
    room: &'a mut [T],
    len: usize,
    buffer_len: &'a mut usize,
}

impl<T: Copy> Appender<'_, T> {
    #[inline(always)]
    pub fn push_if(&mut self, is_wanted: bool, item: T) {
        self.room[self.len] = item;
        self.len += usize::from(is_wanted);
    }

    #[inline(always)]
    pub fn push_all_if(&mut self, is_wanted: bool, items: &[T]) {
        self.push_with(items.len(), |room| {
            room.copy_from_slice(items);
            is_wanted
        });
    }

    /// Lets `fill` write so many items. They stay if it returns true.
    #[inline(always)]
    pub fn push_with(&mut self, count: usize, fill: impl FnOnce(&mut [T]) -> bool) {
        // No buffer is longer, and saying so spares a check for overflow.
        let start = self.len & (usize::MAX >> 1);
        let is_wanted = fill(&mut self.room[start..start + count]);
        self.len = std::hint::select_unpredictable(is_wanted, start + count, start);
    }
}

impl<T> Drop for Appender<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.buffer_len = self.len;
    }
}
