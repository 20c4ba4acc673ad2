//! Noticing that the plan no longer fits the world, and holding the fleet.

use std::sync::Arc;
use std::time::Duration;

use super::link::News;
use super::locator::finite;
use super::member::{Claim, Finding, Member};
use super::{Action, Fleet, Note, Progress, Report};
use crate::world::{Map, MetricPlan, Point, Polyline};

impl Fleet {
    pub(super) fn take_report(&mut self, robot: usize, mut report: Report) {
        report.pose = report.pose.and_then(|pose| finite(pose, "pose").ok());
        let member = &mut self.members[robot];
        let timeout = self.settings.silence_timeout;
        match member.link.receive(self.now, &report, timeout) {
            News::Late => return,
            // Without a sequence number, only its content shows that such a report is late.
            News::Current if member.settled && report.state == Progress::Driving => return,
            News::Current => {}
            News::Restarted => self.fault_of(robot, "it has restarted"),
            News::Foreign => {
                (member.claim, member.lost) = (Claim::Unknown, false);
                self.ids.leap_over(report.command_id);
                (0..self.members.len()).for_each(|robot| self.hold(robot));
                let name = self.members[robot].name();
                self.fault(format!("{name}: it acts on another planner's command"));
            }
        }
        if let Some(pose) = report.pose {
            let locator = &mut self.members[robot].locator;
            locator.update(self.now, Ok(pose), Duration::ZERO);
            self.check_position(robot, pose.position);
        }
        self.review(robot);
    }

    pub(super) fn review(&mut self, robot: usize) {
        match self.members[robot].review(self.now, &self.settings) {
            Some(Finding::Fault(cause)) => self.fault_of(robot, &cause),
            Some(Finding::Located) => self.recover(),
            Some(Finding::FailedToHold) => self.hold(robot),
            None => {}
        }
    }

    pub(super) fn check_position(&mut self, robot: usize, position: Point) {
        self.retry_if_moved(robot, position);
        let gap = self.members[robot].claim.deviation(position);
        if gap <= self.settings.stray_tolerance {
            return;
        }
        let under_way = self.is_under_way();
        let member = &mut self.members[robot];
        let stood = matches!(member.claim, Claim::At(_));
        if stood && (member.agent.pinned || !under_way && !member.lost) {
            // Anyone may move the robots of an idle fleet.
            member.claim = Claim::At(position);
            if !under_way {
                return;
            }
        } else {
            (member.claim, member.lost) = (Claim::Strayed, false);
        }
        self.fault_of(robot, &format!("it strayed by {gap:.3} m"));
    }

    pub(super) fn take_map(&mut self, map: Result<Arc<Map>, String>) {
        self.map_trouble = map.as_ref().err().cloned();
        let map = match map {
            Ok(map) => self.map.insert(map).clone(),
            Err(reason) => return self.refuse(reason),
        };
        let blocks_piece = |member: &&Member| {
            let (Some(assignment), Some(pose)) = (&member.assignment, member.locator.last()) else {
                return false;
            };
            let ahead = assignment.piece.path.remainder(pose.position);
            self.blocks(&map, &ahead, member.agent.radius)
        };
        let blocks_rest = (self.plan.as_ref())
            .is_some_and(|it| self.blocks_plan(&map, &it.issued.plan, it.released));
        let reason = if let Some(member) = self.members.iter().find(blocks_piece) {
            let reason = format!("{}: the map now blocks its piece", member.name());
            self.fault(reason.clone());
            reason
        } else if blocks_rest {
            self.drop_plan();
            "the map now blocks the plan".to_owned()
        } else {
            return self.retry();
        };
        self.retry();
        if !self.settings.auto_replan {
            self.planning.on_request_only = true;
            self.refuse(format!("{reason}; call replan"));
        }
    }

    /// Whether `map` blocks any piece from segment `first` on.
    pub(super) fn blocks_plan(&self, map: &Map, plan: &MetricPlan, first: usize) -> bool {
        plan.routes.iter().any(|route| {
            let mut pieces = route.pieces[first..].iter();
            pieces.any(|piece| self.blocks(map, piece, route.radius))
        })
    }

    fn blocks(&self, map: &Map, path: &Polyline, radius: f64) -> bool {
        !path.is_point() && !map.admits(path, radius + self.settings.wall_margin)
    }

    /// The robot must confirm a new HOLD, even if it has confirmed one already.
    pub(super) fn fault_of(&mut self, robot: usize, cause: &str) {
        self.hold(robot);
        self.fault(format!("{}: {cause}", self.members[robot].name()));
    }

    /// Holds everyone. Once all have confirmed, a new plan starts from where they stand.
    pub(super) fn fault(&mut self, reason: String) {
        if self.is_under_way() {
            self.fault = Some(reason.clone());
            self.note(Note::Fault { reason });
            self.planning.back_off(self.now);
        }
        self.halt();
        self.recover();
    }

    /// Holds everyone, and gives up the plan, its released pieces and any search.
    pub(super) fn halt(&mut self) {
        self.hold_all();
        if self.is_under_way() {
            self.drop_plan();
        }
        for member in &mut self.members {
            member.assignment = None;
        }
        self.void_search();
    }

    /// Gives up the segments that are not yet released.
    fn drop_plan(&mut self) {
        self.shows_dropped_plan |= self.plan.take().is_some();
        for member in &mut self.members {
            member.errand.left_out();
        }
    }

    pub(super) fn hold_all(&mut self) {
        for robot in 0..self.members.len() {
            if !self.members[robot].link.is_holding() {
                self.hold(robot);
            }
        }
    }

    pub(super) fn hold(&mut self, robot: usize) {
        let (plan_id, segment) = self.current_segment();
        self.order(robot, plan_id, segment, Action::Hold);
    }
}
