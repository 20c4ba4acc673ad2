//! Goals and calls take effect in the order in which they came, and a stop is never delayed.

use super::events::{Call, Caller, Event};

/// The caller of a stop that has had its reply already.
pub const NOBODY: Caller = Caller::MAX;

/// A call to plan waits for a map that came before it, and later goals and calls queue behind it.
#[derive(Default)]
pub struct Inbox {
    /// Maps go by their numbers: the newest, the last that is ready, and the one that is awaited.
    pending: u64,
    prepared: u64,
    awaited: u64,
    queue: Vec<Event>,
}

impl Inbox {
    /// The events that take effect now. Nothing may be released between them.
    pub fn admit(&mut self, event: Event) -> Vec<Event> {
        let needs_map = match &event {
            Event::MapPending(number) => {
                self.pending = *number;
                return Vec::new();
            }
            Event::MapPrepared(number) => {
                self.prepared = *number;
                let is_due = self.prepared >= self.awaited;
                return self.queue.extract_if(.., |_| is_due).collect();
            }
            Event::Call(_, stop @ (Call::Pause | Call::Cancel | Call::CancelRobot(_))) => {
                // It acts now, and again after the calls that it has overtaken.
                if !self.queue.is_empty() {
                    self.queue.push(Event::Call(NOBODY, stop.clone()));
                }
                return vec![event];
            }
            // A zone is closed at once, as a stop is made. So it is opened at once too, to keep the order.
            Event::Call(_, Call::SetZone { .. }) => return vec![event],
            Event::Call(_, call) => call.needs_map(),
            Event::Goals(..) => true,
            Event::Goal { .. } => false,
            _ => return vec![event],
        };
        if self.queue.is_empty() {
            if !needs_map || self.prepared >= self.pending {
                return vec![event];
            }
            self.awaited = self.pending;
        }
        self.queue.push(event);
        Vec::new()
    }
}
