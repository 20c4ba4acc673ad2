//! When `~/plan` is published anew, under which id, and how far that has been approved.

use std::collections::VecDeque;
use std::time::Duration;

use super::remainder::remainder;
use crate::fleet::dispatch::{Context, Dispatcher};
use crate::fleet::events::{Effect, IssuedPlan, Note, Remainder};
use crate::fleet::protocol::{Stage, Time};
use crate::fleet::settings::Approval;
use crate::fleet::traffic::{RobotId, Timetable};

/// Each plan is sent whole, so the next waits this long for each of its steps.
const REST_PER_STEP: Duration = Duration::from_micros(100);
/// How often a plan is published that differs only by the robots' progress.
const REFRESH_EVERY: Duration = Duration::from_secs(2);
/// How many plans back an approval may refer.
const MOST_UNAPPROVED_PLANS: usize = 1000;

#[derive(Default)]
pub struct Publisher {
    /// The id of the next plan, which new steps bear already.
    upcoming_id: u64,
    published_id: u64,
    published_at: Time,
    next_at: Time,
    /// The itineraries' versions and the count of their steps, as last published.
    shown_versions: Vec<(RobotId, u64)>,
    shown_steps: usize,
    approved_id: u64,
    /// Those published since the last approval.
    unapproved_ids: VecDeque<u64>,
}

impl Publisher {
    /// That of new steps.
    pub fn stage(&mut self, dispatcher: &mut Dispatcher) -> Stage {
        if self.upcoming_id == 0 {
            self.upcoming_id = dispatcher.issue_id();
        }
        Stage {
            plan_id: self.upcoming_id,
            segment: 0,
        }
    }

    /// 0 if there is no plan on show.
    pub fn published_id(&self) -> u64 {
        self.published_id
    }

    pub fn approved_id(&self, dispatcher: &Dispatcher) -> u64 {
        match dispatcher.settings().approval {
            Approval::None => u64::MAX,
            _ => self.approved_id,
        }
    }

    /// Whether any route that plans up to `plan_id` have shown awaits approval.
    fn shows_unapproved(&self, dispatcher: &Dispatcher, plan_id: u64) -> bool {
        let approved_id = self.approved_id(dispatcher);
        approved_id < plan_id
            && dispatcher.schedule().iter().any(|(_, itinerary)| {
                let mut steps = itinerary.steps().range(itinerary.released()..);
                steps.any(|step| (approved_id + 1..=plan_id).contains(&step.stage.plan_id))
            })
    }

    pub fn awaiting_approval(&self, dispatcher: &Dispatcher) -> Option<Stage> {
        let plan_id = self.published_id;
        self.shows_unapproved(dispatcher, plan_id).then_some(Stage {
            plan_id,
            segment: 0,
        })
    }

    /// Approves the routes that the plan showed, and none that came later.
    pub fn approve(&mut self, dispatcher: &Dispatcher, stage: Stage) -> Result<(), String> {
        let Some(awaited) = self.awaiting_approval(dispatcher) else {
            return Err("nothing awaits approval".into());
        };
        let is_known = stage.segment == 0 && self.unapproved_ids.contains(&stage.plan_id);
        if !is_known || !self.shows_unapproved(dispatcher, stage.plan_id) {
            return Err(format!("{awaited} awaits approval, not {stage}"));
        }
        self.approved_id = stage.plan_id;
        self.unapproved_ids.retain(|&id| id > stage.plan_id);
        Ok(())
    }

    pub fn withdraw(&mut self) {
        self.published_id = 0;
    }

    pub fn publish_if_due(&mut self, context: &mut Context, timetable: &Timetable) {
        let (dispatcher, now) = (&context.dispatcher, context.dispatcher.now());
        if now < self.next_at {
            return;
        }
        let has_changed = !versions(dispatcher).eq(self.shown_versions.iter().copied());
        let is_stale = dispatcher.schedule().steps() != self.shown_steps
            && (now >= self.published_at + REFRESH_EVERY || !dispatcher.is_under_way())
            && self.awaiting_approval(dispatcher).is_none();
        if (has_changed || is_stale) && (self.published_id != 0 || dispatcher.is_under_way()) {
            self.publish(context, timetable, 1);
        }
    }

    /// No plan for what remains has fewer segments than `lower_bound`.
    pub fn publish(
        &mut self,
        context: &mut Context,
        timetable: &Timetable,
        lower_bound: usize,
    ) -> Option<Note> {
        let (map, dispatcher) = (context.map.get()?.clone(), &mut context.dispatcher);
        // The itineraries are not kept clear of a robot until it is known where that stands.
        if dispatcher.has_executors() && dispatcher.robots().any(|it| it.state().may_be_anywhere())
        {
            return None;
        }
        let (mut plan, mission) = remainder(dispatcher, timetable)?;
        plan.lower_bound = lower_bound.min(plan.segments());
        let (id, now) = (self.stage(dispatcher).plan_id, dispatcher.now());
        let mut last_steps = dispatcher
            .schedule()
            .iter()
            .filter_map(|(_, it)| it.steps().back());
        let has_new_routes = last_steps.any(|step| step.stage.plan_id == id);
        self.shown_versions = versions(dispatcher).collect();
        self.shown_steps = dispatcher.schedule().steps();
        (self.upcoming_id, self.published_id, self.published_at) = (0, id, now);
        self.next_at = now + REST_PER_STEP * self.shown_steps as u32;
        if dispatcher.settings().approval == Approval::None {
            self.approved_id = id;
        } else {
            self.unapproved_ids.push_back(id);
            self.unapproved_ids.drain(
                ..self
                    .unapproved_ids
                    .len()
                    .saturating_sub(MOST_UNAPPROVED_PLANS),
            );
        }
        let note = Note::Planned {
            plan_id: id,
            segments: plan.segments(),
        };
        let plan = IssuedPlan {
            id,
            plan: plan.into(),
            map,
        };
        context
            .notices
            .emit(Effect::PublishRemainder(Remainder::new(
                plan,
                mission,
                has_new_routes,
            )));
        if has_new_routes {
            context.notices.note(note.clone());
        }
        Some(note)
    }
}

fn versions(dispatcher: &Dispatcher) -> impl Iterator<Item = (RobotId, u64)> {
    dispatcher
        .schedule()
        .iter()
        .map(|(id, it)| (id, it.version()))
}
