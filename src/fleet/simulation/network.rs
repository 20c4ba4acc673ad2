//! A channel that loses, delays, reorders and repeats messages.

use std::time::Duration;

use fastrand::Rng;

use crate::fleet::protocol::Time;

pub struct Channel<T> {
    in_flight: Vec<(Time, T)>,
    pub cut_until: Time,
}

impl<T> Default for Channel<T> {
    fn default() -> Self {
        Self {
            in_flight: Vec::new(),
            cut_until: Time::ZERO,
        }
    }
}

impl<T: Clone> Channel<T> {
    /// `noise` is the chance of a loss, of a delay, and of a repeat.
    pub fn send(&mut self, now: Time, message: T, noise: f64, rng: &mut Rng) {
        for _ in 0..1 + u8::from(rng.f64() < noise) {
            let delay = if rng.f64() < noise {
                rng.u64(..1500)
            } else {
                0
            };
            if now >= self.cut_until && rng.f64() >= noise {
                let due = now + Duration::from_millis(delay);
                self.in_flight.push((due, message.clone()));
            }
        }
    }

    pub fn receive(&mut self, now: Time) -> Option<T> {
        let first = self.in_flight.iter().position(|(due, _)| *due <= now)?;
        Some(self.in_flight.remove(first).1)
    }

    pub fn in_flight(&self) -> impl Iterator<Item = &T> {
        self.in_flight.iter().map(|(_, message)| message)
    }

    pub fn clear(&mut self) {
        self.in_flight.clear();
    }
}
