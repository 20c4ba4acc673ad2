//! The barrier between segments. Every DRIVE comes from here.

use super::errand::Doubt;
use super::member::{Assignment, Claim, Member};
use super::{Action, Fleet, IssuedPlan, Note, Piece};
use crate::world::Route;

pub struct PlanInForce {
    pub issued: IssuedPlan,
    /// How many segments have been released, which is also the index of the next.
    pub released: usize,
    /// How many segments a supervisor has approved.
    pub approved: usize,
}

impl PlanInForce {
    pub fn has_more(&self) -> bool {
        self.released < self.issued.plan.segments()
    }
}

impl Fleet {
    pub(super) fn release(&mut self) {
        let barred = self.paused || self.planning.is_searching() || !self.leavers.is_empty();
        if barred || self.members.iter().any(Member::is_awaited) || !self.has_executors() {
            return;
        }
        if self.members.iter().any(|it| it.assignment.is_some()) {
            return self.release_remainders();
        }
        let Some(in_force) = &self.plan else { return };
        if in_force.released > 0 {
            self.planning.forget_faults();
        }
        if !in_force.has_more() {
            self.finish();
        } else if self.awaiting_approval().is_none() {
            self.release_segment(in_force.issued.clone(), in_force.released);
        }
    }

    /// After a pause, each robot goes on from where it stands.
    fn release_remainders(&mut self) {
        let remainder = |(robot, member): (usize, &Member)| {
            let mut rest = member.assignment.clone()?;
            rest.piece.path = rest.piece.path.remainder(member.standing_at()?);
            Some((robot, rest))
        };
        self.drive(
            self.members
                .iter()
                .enumerate()
                .filter_map(remainder)
                .collect(),
        );
    }

    fn release_segment(&mut self, issued: IssuedPlan, segment: usize) {
        let (plan_id, routes) = (issued.id, &issued.plan.routes);
        // A robot that was lost when the plan was made stands somewhere on ground that it avoids.
        let takes_part =
            |robot: &usize| !routes[*robot].pinned || self.members[*robot].agent.pinned;
        let assign = |robot: usize| {
            let piece = self.piece(&routes[robot], segment);
            let assignment = Assignment {
                plan_id,
                segment,
                piece,
            };
            (robot, assignment)
        };
        let robots = (0..routes.len()).filter(takes_part);
        if !self.drive(robots.map(assign).collect()) {
            return;
        }
        for (Member { errand, .. }, route) in self.members.iter_mut().zip(routes) {
            errand.released(route, segment);
        }
        if let Some(in_force) = &mut self.plan {
            in_force.released += 1;
        }
        self.fault = None;
        self.note(Note::Released { plan_id, segment });
    }

    fn piece(&self, route: &Route, segment: usize) -> Piece {
        let at_goal = route.last_move().is_none_or(|last| last <= segment);
        Piece {
            path: route.pieces[segment].clone(),
            final_heading: route.goal.filter(|_| at_goal).and_then(|goal| goal.heading),
            tolerance: self.settings.stray_tolerance,
            speed: self.settings.speed,
        }
    }

    /// Sends all of the pieces, or none if a robot is not at the start of its own.
    fn drive(&mut self, assignments: Vec<(usize, Assignment)>) -> bool {
        for (robot, Assignment { piece, .. }) in &assignments {
            let at = self.members[*robot].standing_at();
            let gap = at.map_or(f64::INFINITY, |at| at.distance(piece.path.start()));
            if gap > self.settings.stray_tolerance {
                self.fault_of(
                    *robot,
                    &format!("it is {gap:.3} m from the start of its piece"),
                );
                return false;
            }
        }
        for (robot, it) in assignments {
            let member = &mut self.members[robot];
            if !member.agent.pinned {
                self.order(robot, it.plan_id, it.segment, Action::Drive(it.piece));
            } else if !member.lost {
                member.claim = Claim::At(it.piece.path.start());
            }
        }
        true
    }

    fn finish(&mut self) {
        let (plan_id, segment) = self.current_segment();
        (self.plan, self.failure) = (None, None);
        self.finished = Some((plan_id, segment));
        for Member { errand, .. } in &mut self.members {
            errand.plan_finished();
        }
        self.note(Note::Finished { plan_id });
        // A goal for which no plan was found may be easier from where the robots now stand.
        if self
            .members
            .iter()
            .any(|it| it.errand.doubt == Doubt::Tried)
        {
            self.retry();
        }
    }

    /// The plan and segment being driven; else those last released or next in line; else zeros.
    pub(super) fn current_segment(&self) -> (u64, usize) {
        let driven = self.members.iter().find_map(|it| it.assignment.as_ref());
        match (driven, &self.plan) {
            (Some(assignment), _) => (assignment.plan_id, assignment.segment),
            (None, Some(plan)) => (plan.issued.id, plan.released.saturating_sub(1)),
            (None, None) => self.finished.unwrap_or_default(),
        }
    }
}
