//! Ordered collections for pending changes.

use std::iter;
use std::sync::Arc;

/// Merges two ordered sequences. Of two items with the same key, only `newer`'s is kept.
pub(crate) fn merge<T, K: Ord>(
    older: impl Iterator<Item = T>,
    newer: impl Iterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> impl Iterator<Item = T> {
    let (mut older, mut newer) = (older.peekable(), newer.peekable());
    iter::from_fn(move || {
        let Some(next) = newer.peek().map(&key) else { return older.next() };
        older.next_if(|item| key(item) < next).or_else(|| {
            older.next_if(|item| key(item) == next);
            newer.next()
        })
    })
}

/// An ordered map whose copies share all chunks but those that differ, so that publishing a few
/// changes costs little and leaves the readers' caches warm.
#[derive(Clone)]
pub(crate) struct SortedMap<K, V> {
    /// The least key that each chunk after the first may hold.
    bounds: Vec<K>,
    chunks: Vec<Arc<Vec<(K, V)>>>,
}

impl<K, V> Default for SortedMap<K, V> {
    fn default() -> Self {
        Self { bounds: Vec::new(), chunks: vec![Arc::default()] }
    }
}

impl<K: Ord + Copy, V: Copy> SortedMap<K, V> {
    const CHUNK: usize = 256;

    fn chunk_of(&self, key: K) -> usize {
        self.bounds.partition_point(|&bound| bound <= key)
    }

    pub(crate) fn get(&self, key: K) -> Option<V> {
        let chunk = &self.chunks[self.chunk_of(key)];
        chunk.binary_search_by_key(&key, |entry| entry.0).ok().map(|at| chunk[at].1)
    }

    /// Returns the value that this replaces.
    pub(crate) fn insert(&mut self, key: K, value: V) -> Option<V> {
        let index = self.chunk_of(key);
        let chunk = Arc::make_mut(&mut self.chunks[index]);
        match chunk.binary_search_by_key(&key, |entry| entry.0) {
            Ok(at) => return Some(std::mem::replace(&mut chunk[at].1, value)),
            Err(at) => chunk.insert(at, (key, value)),
        }
        if chunk.len() >= Self::CHUNK {
            let upper = chunk.split_off(Self::CHUNK / 2);
            self.bounds.insert(index, upper[0].0);
            self.chunks.insert(index + 1, Arc::new(upper));
        }
        None
    }

    /// The entries from `key` on.
    pub(crate) fn from(&self, key: K) -> impl Iterator<Item = (K, V)> {
        let index = self.chunk_of(key);
        let first = &self.chunks[index];
        let first = &first[first.partition_point(|entry| entry.0 < key)..];
        first.iter().chain(self.chunks[index + 1..].iter().flat_map(|chunk| chunk.iter())).copied()
    }
}
