//! A value that grows while a job runs, and is stored every so often.

use std::sync::{Mutex, MutexGuard};
use std::time::Instant;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::store::{Piece, Store};

/// A job runs at least this many times as long as its checkpoints take to write.
const WORK_PER_WRITE: u32 = 20;

/// A job that ends before its first checkpoint is due writes none.
pub(crate) struct Checkpoint<'a, T> {
    place: Option<(&'a Store, Piece)>,
    state: Mutex<State<T>>,
}

struct State<T> {
    value: T,
    /// From when the time to the next write counts.
    since: Instant,
}

impl<'a, T: Default + Serialize + DeserializeOwned> Checkpoint<'a, T> {
    /// Goes on from what is stored at `place`. Without a place, nothing is stored.
    pub fn resume(place: Option<(&'a Store, Piece)>) -> Self {
        let value = place.and_then(|(store, piece)| store.find(piece));
        Self {
            place,
            state: Mutex::new(State {
                value: value.unwrap_or_default(),
                since: Instant::now(),
            }),
        }
    }

    /// Looks at the value.
    pub fn read<R>(&self, look: impl FnOnce(&T) -> R) -> R {
        look(&self.lock().value)
    }

    /// Changes the value, and stores it if that is due.
    pub fn update(&self, change: impl FnOnce(&mut T)) {
        let mut state = self.lock();
        change(&mut state.value);
        let now = Instant::now();
        if let Some((store, piece)) = self.place
            && now >= state.since + store.checkpoint_interval
        {
            // The job can go on without it. A disk that stays full is reported when the job is stored.
            let _ = store.put(piece, &state.value);
            let pause =
                (WORK_PER_WRITE * now.elapsed()).min(WORK_PER_WRITE * store.checkpoint_interval);
            state.since = now + pause;
        }
    }

    /// Stores the value now. Whoever misses it does its work again.
    pub fn save(&self) {
        if let Some((store, piece)) = self.place {
            let _ = store.put(piece, &self.lock().value);
        }
    }

    /// The value as it ended.
    pub fn take(&self) -> T {
        std::mem::take(&mut self.lock().value)
    }

    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().expect("a panic ends the run")
    }
}
