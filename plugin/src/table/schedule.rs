//! Changes that wait for their time.

use std::collections::{BTreeMap, BTreeSet};

use super::row::{Change, Effect, Scope, Timestamp};

/// A scope has at most one change at a time; a later one replaces it.
#[derive(Clone, Default)]
pub(crate) struct Schedule {
    by_time: BTreeMap<(Timestamp, Scope), Effect>,
    by_scope: BTreeSet<(Scope, Timestamp)>,
}

impl Schedule {
    pub(crate) fn len(&self) -> usize {
        self.by_time.len()
    }

    pub(crate) fn add(&mut self, scope: Scope, at: Timestamp, effect: Effect) {
        self.by_time.insert((at, scope), effect);
        self.by_scope.insert((scope, at));
    }

    pub(crate) fn concerns(&self, scope: Scope) -> bool {
        self.by_scope.range((scope, Timestamp::MIN)..=(scope, Timestamp::MAX)).next().is_some()
    }

    /// Withdraws the change of `scope` that is due `at`, or all of them.
    pub(crate) fn cancel(&mut self, scope: Scope, at: Option<Timestamp>) {
        let times = (scope, at.unwrap_or(Timestamp::MIN))..=(scope, at.unwrap_or(Timestamp::MAX));
        while let Some(&(_, at)) = self.by_scope.range(times.clone()).next() {
            self.by_scope.remove(&(scope, at));
            self.by_time.remove(&(at, scope));
        }
    }

    /// In the order in which they take effect.
    pub(crate) fn iter(&self) -> impl Iterator<Item = Change> {
        self.by_time.iter().map(|(&(at, scope), &effect)| Change::new(scope, effect, Some(at)))
    }

    /// The next change, if it is due by `time`.
    pub(crate) fn due(&self, time: Timestamp) -> Option<Change> {
        self.iter().next().filter(|change| change.valid_from <= Some(time))
    }
}
