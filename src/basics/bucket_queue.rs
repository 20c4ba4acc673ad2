//! A priority queue for small whole costs that only rise.

const EMPTY: u32 = u32::MAX;

/// Holds the numbers 0, 1, 2… in the order of their pushes. Of equal costs the newest comes first,
/// so that a search runs ahead while nothing is in its way.
#[derive(Default)]
pub struct BucketQueue {
    newest: Vec<u32>,
    older: Vec<u32>,
    lowest: usize,
}

impl BucketQueue {
    pub fn clear(&mut self) {
        self.newest.clear();
        self.older.clear();
        self.lowest = 0;
    }

    /// A cost below the last one popped counts as equal to it.
    #[inline]
    pub fn push(&mut self, cost: u32) {
        let bucket = self.lowest.max(cost as usize);
        if bucket >= self.newest.len() {
            self.newest.resize(bucket + 64, EMPTY);
        }
        let item = self.older.len() as u32;
        self.older
            .push(std::mem::replace(&mut self.newest[bucket], item));
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        self.lowest += self.newest[self.lowest..]
            .iter()
            .position(|&item| item != EMPTY)?;
        let item = self.newest[self.lowest];
        self.newest[self.lowest] = self.older[item as usize];
        Some(item)
    }
}
