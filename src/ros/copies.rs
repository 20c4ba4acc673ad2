//! Tells new messages from copies, where several subscriptions hear one topic.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// How long after a message its copy may still come.
const MEMORY: Duration = Duration::from_secs(5);
const MAX_REMEMBERED: usize = 256;

pub struct Copies<K>(VecDeque<Heard<K>>);

struct Heard<K> {
    key: K,
    /// A bit for each subscription.
    by: u32,
    at: Instant,
}

impl<K: PartialEq> Copies<K> {
    pub fn new() -> Self {
        Self(VecDeque::new())
    }

    /// A message that is published twice is new twice. A subscription may lose messages, and the
    /// last that is called new is still the last that was published.
    pub fn is_new(&mut self, subscription: usize, key: K) -> bool {
        let bit = 1 << subscription;
        self.0.retain(|heard| heard.at.elapsed() < MEMORY);
        let mut awaited = self.0.iter_mut().filter(|heard| heard.by & bit == 0);
        if let Some(original) = awaited.find(|heard| heard.key == key) {
            original.by |= bit;
            return false;
        }
        // Should this subscription yet bring one of those, it is later than this message.
        self.0.retain(|heard| heard.by & bit != 0);
        if self.0.len() == MAX_REMEMBERED {
            self.0.pop_front();
        }
        self.0.push_back(Heard {
            key,
            by: bit,
            at: Instant::now(),
        });
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One subscription's messages are written in lower case, and the other's in upper case.
    fn passed(arrivals: &str) -> String {
        let mut copies = Copies::new();
        let is_new = |it: &char| copies.is_new(it.is_uppercase().into(), it.to_ascii_lowercase());
        arrivals
            .chars()
            .filter(is_new)
            .collect::<String>()
            .to_lowercase()
    }

    #[test]
    fn each_publication_passes_once() {
        for arrivals in ["aAbBaA", "abaABA", "AaBAba", "aba", "aBbAa"] {
            assert_eq!(passed(arrivals), "aba", "{arrivals}");
        }
    }

    #[test]
    fn a_message_that_was_overtaken_is_not_the_last() {
        assert_eq!(passed("Bab"), "bab");
    }
}
