//! An operator's last word counts, whatever is being prepared meanwhile.

use super::*;

/// `a` is sent off while a map is being prepared.
fn sent_off_behind_a_map(release: Release) -> Rig {
    let mut rig = Rig::new(&STARTS, |it| it.release = release);
    rig.confirm_holds();
    rig.feed(Event::MapPending(1));
    let goal = Ok(Point::from(GOALS[A]).into());
    rig.feed(Event::Goals(99, vec![(name(A), goal)]));
    rig
}

fn prepare(rig: &mut Rig, map: u64) {
    rig.feed(Event::MapPrepared(map));
    rig.confirm_held_robots();
    rig.plan();
    rig.wait(0.2);
}

#[test]
fn a_stop_acts_at_once_and_outlasts_the_calls_that_it_overtook() {
    for release in [Release::Together, Release::Flow] {
        for stop in [Call::Cancel, Call::CancelRobot(name(A)), Call::Pause] {
            let mut rig = sent_off_behind_a_map(release);
            rig.call(Call::Resume);
            let caller = rig.call(stop.clone());
            assert!(rig.replies[&caller].is_ok() && rig.verdicts.is_empty());
            prepare(&mut rig, 1);
            assert!(rig.all_are_held(), "{release:?}, {stop:?}");
            assert_eq!((rig.replies.len(), rig.verdicts.len()), (2, 1));
        }
    }
}

#[test]
fn a_goal_that_came_after_a_waiting_call_replaces_its_goal() {
    let mut rig = sent_off_behind_a_map(Release::Together);
    rig.call(Call::Cancel);
    rig.goal(A, GOALS[B]);
    prepare(&mut rig, 1);
    assert_eq!(rig.ends()[A], GOALS[B]);
}

#[test]
fn a_call_waits_for_the_maps_that_came_before_it_and_for_no_later_one() {
    let mut rig = sent_off_behind_a_map(Release::Together);
    rig.feed(Event::MapPending(2));
    prepare(&mut rig, 0);
    assert!(rig.all_are_held());
    prepare(&mut rig, 1);
    assert_eq!(rig.verdicts[&99], [Verdict::Planned]);
}
