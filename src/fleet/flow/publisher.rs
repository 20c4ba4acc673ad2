//! When `~/plan` is published anew, under which id, and how far that has been approved.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::time::Duration;

use super::ordering::{Timetable, remainder, timelines};
use crate::fleet::context::Context;
use crate::fleet::dispatch::review::refusal;
use crate::fleet::events::{Effect, IssuedPlan, Remainder};
use crate::fleet::itinerary::Step;
use crate::fleet::note::Note;
use crate::fleet::protocol::{Stage, Time};
use crate::fleet::robot::RobotId;
use crate::fleet::settings::Approval;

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
    /// 0 if there is no plan on show.
    pub published_id: u64,
    published_at: Time,
    next_at: Time,
    /// The itineraries' versions and the count of their steps, as last published.
    shown_versions: Vec<(RobotId, u64)>,
    shown_steps: usize,
    approved_id: u64,
    /// The plans published since the last approval.
    unapproved_ids: VecDeque<u64>,
}

impl Publisher {
    /// The stage that new steps bear.
    pub fn stage(&mut self, context: &mut Context) -> Stage {
        if self.upcoming_id == 0 {
            self.upcoming_id = context.supervisor.issue_id();
        }
        Stage::first_of(self.upcoming_id)
    }

    pub fn approved_id(&self, context: &Context) -> u64 {
        match context.settings().approval {
            Approval::None => u64::MAX,
            _ => self.approved_id,
        }
    }

    /// Whether plan `plan_id`, or an earlier one, has shown a route that awaits approval.
    fn shows_unapproved(&self, context: &Context, plan_id: u64) -> bool {
        let approved_id = self.approved_id(context);
        approved_id < plan_id
            && context.schedule.iter().any(|(_, itinerary)| {
                let mut steps = itinerary.steps().range(itinerary.released()..);
                steps.any(|step| (approved_id + 1..=plan_id).contains(&step.stage.plan_id))
            })
    }

    pub fn awaiting_approval(&self, context: &Context) -> Option<Stage> {
        let shown = Stage::first_of(self.published_id);
        Some(shown).filter(|it| self.shows_unapproved(context, it.plan_id))
    }

    /// Approves the routes that the plan showed, and none that came later.
    pub fn approve(&mut self, context: &Context, stage: Stage) -> Result<(), String> {
        self.decide(context, stage)?;
        self.approved_id = stage.plan_id;
        Ok(())
    }

    /// Takes a verdict on `stage`, and gives the ids of the plans whose routes it covers.
    pub fn decide(
        &mut self,
        context: &Context,
        stage: Stage,
    ) -> Result<RangeInclusive<u64>, String> {
        let is_known = stage.segment == 0 && self.unapproved_ids.contains(&stage.plan_id);
        if !is_known || !self.shows_unapproved(context, stage.plan_id) {
            return Err(refusal(self.awaiting_approval(context), stage));
        }
        self.unapproved_ids.retain(|&id| id > stage.plan_id);
        Ok(self.approved_id + 1..=stage.plan_id)
    }

    pub fn publish_if_due(&mut self, context: &mut Context, timetable: &mut Timetable) {
        let now = context.now();
        if now < self.next_at {
            return;
        }
        let has_changed = !versions(context).eq(self.shown_versions.iter().copied());
        let is_stale = context.schedule.steps() != self.shown_steps
            && (now >= self.published_at + REFRESH_EVERY || !context.is_under_way())
            && self.awaiting_approval(context).is_none();
        if (has_changed || is_stale) && (self.published_id != 0 || context.is_under_way()) {
            self.publish(context, timetable, 1);
        }
    }

    /// No plan for what remains has fewer segments than `lower_bound`.
    pub fn publish(
        &mut self,
        context: &mut Context,
        timetable: &mut Timetable,
        lower_bound: usize,
    ) -> Option<Note> {
        let map = context.gate().map()?.clone();
        // The itineraries are not kept clear of a robot until it is known where that stands.
        if context.has_executors() && context.robots().any(|it| it.state.may_be_anywhere()) {
            return None;
        }
        // A cable may have shifted since any itinerary last changed.
        timetable.cut_until_valid(context).then_some(())?;
        let (mut plan, mission) = remainder(context, timetable.precedence())?;
        let (id, segments) = (self.stage(context).plan_id, plan.segments());
        plan.lower_bound = lower_bound.min(segments);
        let is_new = |it: &Step| it.stage.plan_id == id;
        let has_new_routes =
            (context.schedule.iter()).any(|it| it.1.steps().back().is_some_and(is_new));
        self.shown_versions = versions(context).collect();
        self.shown_steps = context.schedule.steps();
        (self.upcoming_id, self.published_id, self.published_at) = (0, id, context.now());
        self.next_at = context.now() + REST_PER_STEP * self.shown_steps as u32;
        match context.settings().approval {
            Approval::None => self.approved_id = id,
            _ => self.unapproved_ids.push_back(id),
        }
        if self.unapproved_ids.len() > MOST_UNAPPROVED_PLANS {
            self.unapproved_ids.pop_front();
        }
        let (plan_id, plan) = (id, plan.into());
        let timelines = timelines(context, timetable.precedence());
        context.notices.emit(Effect::PublishRemainder(Remainder {
            unchecked: IssuedPlan {
                id,
                plan,
                map,
                timelines,
            },
            mission,
            has_new_routes,
        }));
        let note = Note::Planned { plan_id, segments };
        if has_new_routes {
            context.notices.note(note.clone());
        }
        Some(note)
    }
}

fn versions(context: &Context) -> impl Iterator<Item = (RobotId, u64)> {
    context.schedule.iter().map(|(id, it)| (id, it.version()))
}
