//! What is drawn must be what the robots were told.

use super::*;
use crate::world::Polyline;

impl Rig {
    fn view(&self, robot: usize) -> RobotView {
        self.fleet.picture().robots.swap_remove(robot)
    }

    /// The segments of all stretches that pass the test, each once.
    fn segments(&self, test: impl Fn(&Stretch) -> bool) -> Vec<usize> {
        let stretches = self
            .fleet
            .picture()
            .robots
            .into_iter()
            .flat_map(|it| it.stretches);
        let segments = stretches.filter(test).map(|it| it.stage.segment);
        std::collections::BTreeSet::from_iter(segments)
            .into_iter()
            .collect()
    }

    fn approve_proposal(&mut self) {
        let stage = self.fleet.picture().proposal.unwrap().stage;
        let (plan_id, segment) = (stage.plan_id, stage.segment);
        self.call(Call::Approve(Stage { plan_id, segment }));
    }

    /// Each robot's released ground, if it is more than a point.
    fn released(&self) -> Vec<Option<Polyline>> {
        (0..self.poses.len())
            .map(|it| self.view(it).released)
            .collect()
    }

    fn commanded(&self) -> Vec<Option<Polyline>> {
        let path = |robot| Some(self.piece(robot).path.clone()).filter(|it| !it.is_point());
        (0..self.poses.len()).map(path).collect()
    }
}

#[test]
fn the_segment_that_awaits_approval_is_not_the_released_one() {
    let mut rig = Rig::crossing(|it| it.approval = Approval::Segment);
    assert_eq!(rig.released(), [None, None]);
    assert_eq!(rig.segments(|it| it.is_proposed), [0]);
    rig.approve_proposal();
    assert_eq!(rig.released(), rig.commanded());
    assert_eq!(rig.segments(|it| it.is_released), [0]);
    assert_eq!(rig.segments(|it| it.is_proposed), [1]);
    assert_eq!(rig.fleet.picture().status, rig.fleet.status());
}

#[test]
fn a_whole_plan_is_proposed_beside_the_pieces_that_are_still_driven() {
    let mut rig = Rig::crossing(|it| it.approval = Approval::Plan);
    assert_eq!(rig.segments(|it| !it.is_proposed), [0; 0]);
    rig.approve_proposal();
    let driven = rig.commanded();
    rig.goal(A, [5.7, 3.0]);
    rig.plan();
    let (proposal, newest) = (rig.fleet.picture().proposal.unwrap(), &rig.plans[1]);
    assert_eq!(
        (proposal.stage.plan_id, proposal.segments),
        (newest.id, newest.plan.segments())
    );
    assert_eq!(rig.released(), driven);
    assert_eq!(rig.segments(|it| it.is_proposed == it.is_released), [0; 0]);
}

#[test]
fn after_a_fault_ground_stays_released_only_until_its_robot_has_stopped() {
    let mut rig = Rig::crossing(|_| {});
    let (mover, driven) = (rig.mover(), rig.commanded());
    rig.answer(mover, Progress::Failed);
    rig.wait(0.1);
    assert!(rig.all_are_held());
    assert_eq!(rig.released(), driven);
    assert_eq!(rig.segments(|_| true), [0; 0]);
    assert_eq!(rig.view(mover).alarm, Some(Alarm::Failed));
    assert_eq!(rig.view(1 - mover).alarm, None);
    rig.confirm_holds();
    assert_eq!(rig.released(), [None, None]);
}

#[test]
fn a_silent_robot_keeps_its_ground_and_raises_an_alarm() {
    let mut rig = Rig::crossing(|_| {});
    let (mover, driven) = (rig.mover(), rig.commanded());
    rig.drive(mover, 0.1);
    rig.wait(0.1);
    rig.reports[mover] = None;
    rig.wait(3.5);
    let view = rig.view(mover);
    assert_eq!(
        (view.alarm, &view.released),
        (Some(Alarm::Silent), &driven[mover])
    );
}

#[test]
fn a_refused_goal_leaves_the_old_one_marked() {
    let mut rig = Rig::crossing(|_| {});
    rig.goal(A, [-5.0, 0.0]);
    rig.plan();
    let view = rig.view(A);
    let goals: [[f64; 2]; 2] =
        [view.goal, view.unplanned_goal].map(|it| it.unwrap().position.into());
    assert_eq!(goals, [GOALS[A], [-5.0, 0.0]]);
    assert!(matches!(view.condition, Condition::GoalRefused(_)));
}

#[test]
fn robots_that_never_report_raise_no_alarm_until_another_does() {
    let mut rig = Rig::new(&STARTS, |_| {});
    assert_eq!(rig.view(B).alarm, None);
    rig.answer(A, Progress::Held);
    rig.wait(0.6);
    assert_eq!(
        [A, B].map(|it| rig.view(it).alarm),
        [None, Some(Alarm::Unconfirmed)]
    );
}
