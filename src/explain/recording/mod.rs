//! What a fleet did over a span of time, thinned to what one page can hold.

mod frame;
mod map_frame;
mod rules_frame;

use std::ops::RangeInclusive;

pub use self::frame::Frame;
use self::frame::rounded;
pub use self::map_frame::MapFrame;
pub use self::rules_frame::{LimitUnit, RulesFrame, ZoneFrame};
use crate::fleet::{Note, Severity};

/// A browser stays quick with so many changes of robots, zones and rows of cells, and so many events.
const MOST_CHANGES: usize = 200_000;
const MOST_EVENTS: usize = 5000;

pub struct Recording {
    /// Seconds since 1970.
    span: RangeInclusive<f64>,
    /// In rising time, and the first is whole.
    pub(super) frames: Vec<Frame>,
    /// All of the frames as one.
    pub(super) latest: Frame,
    changes: usize,
    /// The frames of one period of so many seconds have become one. Zero while all are kept.
    pub(super) period: f64,
    pub(super) events: Vec<(f64, Note)>,
    /// How many events were left out.
    pub(super) more_events: usize,
    /// Those that were left out count too.
    pub(super) troubles: usize,
}

impl Recording {
    pub fn new(span: RangeInclusive<f64>, mut events: Vec<(f64, Note)>) -> Self {
        events.retain(|it| span.contains(&it.0));
        // As the frames' times are, so that an event is never just before its own frame.
        events.iter_mut().for_each(|it| it.0 = rounded(it.0));
        let all = events.len();
        let troubles = events
            .iter()
            .filter(|it| it.1.severity() == Severity::Trouble)
            .count();
        for least in [Severity::Notable, Severity::Trouble] {
            if events.len() > MOST_EVENTS {
                events.retain(|it| it.1.severity() >= least);
            }
        }
        events.truncate(MOST_EVENTS);
        events.sort_by(|one, other| one.0.total_cmp(&other.0));
        Self {
            span,
            frames: Vec::new(),
            latest: Frame::default(),
            changes: 0,
            period: 0.0,
            troubles,
            more_events: all - events.len(),
            events,
        }
    }

    /// Frames come in the order in which they were recorded. Those before the span only set its scene.
    pub fn add(&mut self, mut frame: Frame) {
        if frame.time > *self.span.end() || !frame.whole && self.frames.is_empty() {
            return;
        }
        // A clock may have been set back.
        frame.time = frame.time.max(self.latest.time);
        if frame.whole {
            frame = frame.since(&self.latest);
        }
        self.latest.absorb(frame.clone());
        self.push(frame);
        while self.changes > MOST_CHANGES && self.frames.len() > 2 {
            (self.period, self.changes) = (1.0_f64.max(2.0 * self.period), 0);
            std::mem::take(&mut self.frames)
                .into_iter()
                .for_each(|it| self.push(it));
        }
    }

    fn push(&mut self, frame: Frame) {
        let (start, period) = (*self.span.start(), self.period);
        let is_first = self.frames.len() == 1;
        let joins = |last: &&mut Frame| {
            frame.time <= start
                || !is_first
                    && period > 0.0
                    && (frame.time / period).floor() == (last.time / period).floor()
        };
        match self.frames.last_mut().filter(joins) {
            Some(last) => {
                self.changes -= changes(last);
                last.absorb(frame);
            }
            None => self.frames.push(frame),
        }
        self.changes += self.frames.last().map_or(0, changes);
    }

    /// The part of the span of which anything is known, if there is any.
    pub fn times(&self) -> Option<RangeInclusive<f64>> {
        let times = self
            .frames
            .iter()
            .map(|it| it.time)
            .chain(self.events.iter().map(|it| it.0));
        let (first, last) = (times.clone().reduce(f64::min)?, times.reduce(f64::max)?);
        Some(first.max(*self.span.start())..=last).filter(|it| !it.is_empty())
    }
}

fn changes(frame: &Frame) -> usize {
    1 + frame.robots.len()
        + frame.rules.changes()
        + frame.map.as_ref().map_or(0, |it| it.rows.len())
}
