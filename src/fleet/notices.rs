//! What the operator is told, and the effects that are no commands.

use super::events::Effect;
use super::note::Note;
use super::protocol::Stage;

#[derive(Default)]
pub struct Notices {
    pub effects: Vec<Effect>,
    /// Why the fleet was held, until it moves again.
    pub fault: Option<String>,
    /// Why the last request was not met in full.
    pub failure: Option<String>,
    /// That an approved plan was given up, until the supervisor has decided on the next.
    pub dropped: Option<String>,
    /// Why the fleet began paused, until it is resumed.
    pub pause_cause: Option<String>,
    /// Why a map that is newer than the one in use could not be read.
    pub map_problem: Option<String>,
}

impl Notices {
    pub fn emit(&mut self, effect: Effect) {
        self.effects.push(effect);
    }

    pub fn note(&mut self, note: Note) {
        self.emit(Effect::Note(note));
    }

    /// The whole fleet is held for this reason.
    pub fn report_fault(&mut self, reason: String) {
        self.fault = Some(reason.clone());
        self.note(Note::Fault { reason });
    }

    /// What a supervisor has approved will not be driven, from `stage` on.
    pub fn report_dropped(&mut self, Stage { plan_id, segment }: Stage, robot: Option<String>) {
        let note = Note::Dropped {
            plan_id,
            segment,
            robot,
        };
        self.dropped = Some(note.to_string());
        self.note(note);
    }

    /// Shows in the status why a request was not met.
    pub fn refuse(&mut self, reason: String) {
        if self.failure.replace(reason.clone()).as_ref() != Some(&reason) {
            self.note(Note::Refused { reason });
        }
    }
}

/// Several reasons as one line of bounded length, or `None` if there are none.
pub fn summarise(reasons: impl IntoIterator<Item = String>) -> Option<String> {
    const MOST: usize = 10;
    let mut reasons = reasons.into_iter();
    let line = Vec::from_iter(reasons.by_ref().take(MOST)).join("; ");
    match reasons.count() {
        0 => Some(line).filter(|it| !it.is_empty()),
        more => Some(format!("{line}; and {more} more")),
    }
}
