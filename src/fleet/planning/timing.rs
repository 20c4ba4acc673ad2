//! When the next search for the whole fleet is due.

use std::time::Duration;

use crate::fleet::protocol::Time;

/// A burst of goals ends with a lull of this length, or when it has lasted too long.
pub const LULL: Duration = Duration::from_millis(150);
pub const LONGEST_BURST: Duration = Duration::from_secs(1);
/// The wait after a fault that repeats. It doubles up to sixteenfold, until a segment is completed.
const BACK_OFF: Duration = Duration::from_millis(250);

#[derive(Default)]
pub struct Timing {
    wanted: Option<Wanted>,
    faults_in_a_row: u32,
    backed_off_until: Time,
}

#[derive(Clone, Copy)]
struct Wanted {
    since: Time,
    due: Time,
    /// A new goal or call makes a running search obsolete; a mere retry does not.
    supersedes: bool,
}

impl Timing {
    pub fn is_wanted(&self) -> bool {
        self.wanted.is_some()
    }

    pub fn is_due(&self, now: Time) -> bool {
        self.wanted.is_some_and(|it| it.due <= now)
    }

    pub fn supersedes_search(&self) -> bool {
        self.wanted.is_some_and(|it| it.supersedes)
    }

    pub fn is_backing_off(&self, now: Time) -> bool {
        now < self.backed_off_until
    }

    /// A search is wanted once the running one has ended.
    pub fn want_retry(&mut self, now: Time) {
        self.want(now);
    }

    pub fn want_at_once(&mut self, now: Time) {
        let wanted = self.want(now);
        (wanted.due, wanted.supersedes) = (now, true);
    }

    pub fn want_after_burst(&mut self, now: Time) {
        let wanted = self.want(now);
        if !std::mem::replace(&mut wanted.supersedes, true) {
            wanted.since = now;
        }
        wanted.due = (now + LULL).min(wanted.since + LONGEST_BURST);
    }

    pub fn clear(&mut self) {
        self.wanted = None;
    }

    pub fn back_off(&mut self, now: Time) {
        if let Some(repeats) = self.faults_in_a_row.checked_sub(1) {
            self.backed_off_until = now + BACK_OFF * (1 << repeats.min(4));
        }
        self.faults_in_a_row = self.faults_in_a_row.saturating_add(1);
    }

    pub fn forget_faults(&mut self) {
        self.faults_in_a_row = 0;
    }

    fn want(&mut self, now: Time) -> &mut Wanted {
        self.wanted.get_or_insert(Wanted {
            since: now,
            due: now,
            supersedes: false,
        })
    }
}
