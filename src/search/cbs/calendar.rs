//! Spans of steps, booked by place.

use crate::model::{Graph, Place, Step};

/// The end of a span that has none. It leaves room to add a few steps.
pub const FOREVER: Step = Step::MAX / 2;

/// The steps from `first` to `last`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub first: Step,
    pub last: Step,
}

impl Span {
    pub fn at(step: Step) -> Self {
        Self {
            first: step,
            last: step,
        }
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.first <= other.last && other.first <= self.last
    }
}

/// Filled anew for each low-level search, so clearing costs only what was booked.
pub struct Calendar {
    newest: Vec<Option<u32>>,
    bookings: Vec<Booking>,
}

struct Booking {
    place: Place,
    span: Span,
    older: Option<u32>,
}

impl Calendar {
    pub fn new(graph: &Graph) -> Self {
        Self {
            newest: vec![None; graph.place_count()],
            bookings: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        for booking in self.bookings.drain(..) {
            self.newest[booking.place as usize] = None;
        }
    }

    pub fn book(&mut self, place: Place, span: Span) {
        let newest = &mut self.newest[place as usize];
        // A large robot holds a place for many steps as it drives by.
        if let Some(booking) = newest.map(|index| &mut self.bookings[index as usize])
            && booking.span.last + 1 == span.first
        {
            booking.span.last = span.last;
            return;
        }
        let older = newest.replace(self.bookings.len() as u32);
        self.bookings.push(Booking { place, span, older });
    }

    /// In no particular order.
    pub fn spans(&self, place: Place) -> impl Iterator<Item = Span> {
        let booking = |index: Option<u32>| index.map(|index| &self.bookings[index as usize]);
        std::iter::successors(booking(self.newest[place as usize]), move |newer| {
            booking(newer.older)
        })
        .map(|booking| booking.span)
    }

    pub fn overlaps(&self, place: Place, span: Span) -> usize {
        self.spans(place)
            .filter(|booked| booked.overlaps(span))
            .count()
    }

    /// The first booked step after `step`, or [`FOREVER`].
    pub fn next_after(&self, place: Place, step: Step) -> Step {
        let ahead = self.spans(place).filter(|span| span.last > step);
        ahead
            .map(|span| span.first.max(step + 1))
            .min()
            .unwrap_or(FOREVER)
    }
}
