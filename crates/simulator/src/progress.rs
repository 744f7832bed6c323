//! How much of some work is done, as a share that its parts add to.

use std::sync::Mutex;

/// A part tells the whole in steps of this share of itself, so that threads seldom meet.
const STEP: f64 = 0.002;

/// Is told the share that is done, from 0 to 1.
pub type Report<'a> = &'a (dyn Fn(f64) + Sync);

/// Of the whole work, or of one part. A part that is dropped counts as done.
pub(crate) struct Progress<'a> {
    listener: Listener<'a>,
    shares: Mutex<Shares>,
}

enum Listener<'a> {
    User(Report<'a>),
    Whole { whole: &'a Progress<'a>, share: f64 },
}

#[derive(Default)]
struct Shares {
    done: f64,
    told: f64,
}

impl<'a> Progress<'a> {
    /// Of the whole work.
    pub fn new(report: Report<'a>) -> Self {
        Self {
            listener: Listener::User(report),
            shares: Mutex::default(),
        }
    }

    /// Of work that nobody watches.
    pub fn unwatched() -> Self {
        Self::new(&|_| {})
    }

    /// Of a part that is this `share` of it.
    pub fn part(&self, share: f64) -> Progress<'_> {
        Progress {
            listener: Listener::Whole { whole: self, share },
            shares: Mutex::default(),
        }
    }

    /// A further `share` of it is done.
    pub fn advance(&self, share: f64) {
        let Ok(mut shares) = self.shares.lock() else {
            return;
        };
        shares.done = (shares.done + share).min(1.0);
        let untold = shares.done - shares.told;
        match self.listener {
            Listener::User(report) => report(shares.done),
            Listener::Whole { .. } if untold < STEP && shares.done < 1.0 => return,
            Listener::Whole { whole, share } => whole.advance(share * untold),
        }
        shares.told = shares.done;
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        if matches!(self.listener, Listener::Whole { .. }) {
            self.advance(1.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_adds_its_share_and_no_more() {
        let seen = Mutex::new(Vec::new());
        let report = |done| seen.lock().unwrap().push(done);
        let whole = Progress::new(&report);
        whole.part(0.5).advance(0.25);
        whole.part(0.25).advance(3.0);
        let mut seen = seen.lock().unwrap().clone();
        seen.dedup();
        assert_eq!(seen, [0.125, 0.5, 0.75]);
    }
}
