use r2r::visualization_msgs::msg::InteractiveMarkerFeedback as Feedback;

use super::*;
use crate::explain::samples::weave;
use crate::fleet::{Picture, Stage};
use crate::ros::markers::Layout;
use crate::ros::markers::tests::{driving, proposing};

const DOWN: u8 = Feedback::MOUSE_DOWN as u8;
const UP: u8 = Feedback::MOUSE_UP as u8;
/// Of `robot0` in the picture.
const START: Pose = Pose::new(0.5, 2.0, Some(1.0));

fn show(server: &mut Server, picture: &Picture) -> Option<InteractiveMarkerUpdate> {
    show_at(server, picture, None)
}

/// With no `time`, as to a new viewer.
fn show_at(
    server: &mut Server,
    picture: &Picture,
    time: Option<Instant>,
) -> Option<InteractiveMarkerUpdate> {
    let sight = Sight {
        frame: "map",
        picture,
        layout: &Layout::new(&proposing(1), None),
        proposal: Vec::new(),
        shows_segment: false,
        is_for_newcomer: time.is_none(),
    };
    server.show(&sight, time.unwrap_or_else(Instant::now))
}

fn serving(picture: &Picture) -> Server {
    let mut server = Server::new();
    show(&mut server, picture);
    server
}

fn mouse(server: &mut Server, name: &str, event_type: u8, pose: Pose) -> Option<Pose> {
    let order = server.hear(Feedback {
        marker_name: name.into(),
        event_type,
        pose: convert::pose(pose),
        ..Feedback::default()
    });
    order.map(|order| match order {
        Order::Goal(robot, goal) if robot == "robot0" => convert::read_pose(&goal.pose),
        other => panic!("{other:?}"),
    })
}

fn drag(server: &mut Server, name: &str, from: Pose, to: Pose) -> Option<Pose> {
    assert_eq!(mouse(server, name, DOWN, from), None);
    mouse(server, name, UP, to)
}

fn entry(server: &Server, title: &str) -> u32 {
    let menu = server.listing().markers.swap_remove(0).menu_entries;
    menu.iter()
        .find(|it| it.title.starts_with(title))
        .unwrap()
        .id
}

fn choose(server: &mut Server, menu_entry_id: u32) -> Option<Order> {
    server.hear(Feedback {
        marker_name: "robot0".into(),
        event_type: Feedback::MENU_SELECT as u8,
        menu_entry_id,
        ..Feedback::default()
    })
}

#[test]
fn a_drag_gives_a_goal_and_only_a_turn_gives_it_a_heading() {
    let (mut picture, there) = (proposing(1), Pose::new(3.0, 1.0, None));
    let mut server = serving(&picture);
    let dropped = Pose {
        heading: START.heading,
        ..there
    };
    assert_eq!(drag(&mut server, "robot0", START, dropped), Some(there));

    picture.robots[0].goal = Some(there);
    show(&mut server, &picture);
    let turned = drag(
        &mut server,
        "robot0 goal",
        there,
        Pose::new(3.0, 1.0, Some(2.0)),
    )
    .unwrap();
    assert!(turned.position == there.position && (turned.heading.unwrap() - 2.0).abs() < 1e-9);

    picture.robots[0].goal = Some(turned);
    show(&mut server, &picture);
    let moved = drag(
        &mut server,
        "robot0 goal",
        turned,
        Pose::new(1.0, 1.0, turned.heading),
    );
    assert!((moved.unwrap().heading.unwrap() - 2.0).abs() < 1e-9);
}

#[test]
fn a_click_gives_no_goal_even_if_the_robot_has_driven_on() {
    let mut picture = proposing(1);
    let mut server = serving(&picture);
    picture.robots[0].pose = Some(Pose::new(2.0, 2.0, Some(0.0)));
    show(&mut server, &picture);
    let jogged = Pose::new(0.6, 2.1, START.heading);
    assert_eq!(drag(&mut server, "robot0", START, jogged), None);
}

#[test]
fn a_handle_is_left_alone_while_it_is_held_and_then_returns_to_its_robot() {
    let mut picture = proposing(1);
    let mut server = serving(&picture);
    let first = server.listing().sequence_number;
    mouse(&mut server, "robot0", DOWN, START);
    picture.robots[0].pose = Some(Pose::new(1.0, 2.0, None));
    assert_eq!(show(&mut server, &picture), None);
    picture.robots[0].pose = Some(START);
    mouse(&mut server, "robot0", UP, Pose::default());
    let update = show(&mut server, &picture).unwrap();
    assert_eq!(
        (update.seq_num, &update.poses[0].pose),
        (first + 1, &convert::pose(START))
    );
    assert_eq!(show(&mut server, &picture), None);
}

#[test]
fn an_approval_names_the_plan_that_its_menu_showed() {
    let approval = |plan_id| {
        Some(Order::Call(Call::Approve(Stage {
            plan_id,
            segment: 1,
        })))
    };
    let mut server = serving(&proposing(7));
    let old = entry(&server, "Approve segment 2 of 2 of plan ..0007");
    show(&mut server, &proposing(8));
    let new = entry(&server, "Approve");
    assert_eq!(choose(&mut server, old), approval(7));
    assert_eq!(choose(&mut server, new), approval(8));
    assert_eq!(choose(&mut server, new + 2), None);
    // RViz would not report an id that its handle no longer has.
    let menu = server.listing().markers.swap_remove(0).menu_entries;
    assert!(menu.iter().any(|it| (it.id, it.parent_id) == (old, old)));
    let rejection = entry(&server, "Reject plan ..0008");
    assert!(
        matches!(choose(&mut server, rejection), Some(Order::Call(Call::Reject(it))) if it.plan_id == 8)
    );
}

#[test]
fn robots_that_drive_cause_few_updates_and_a_new_proposal_does_not_wait() {
    let (mut picture, mut server, start) = (driving(&weave(15), 0), Server::new(), Instant::now());
    let at = |millis: u32| Some(start + std::time::Duration::from_millis(millis.into()));
    let updates = (0..30).filter_map(|step| {
        picture.robots[0].pose = Some(Pose::new(step.into(), 2.0, None));
        show_at(&mut server, &picture, at(100 * step))
    });
    assert_eq!(updates.count(), 3);
    picture.proposal = proposing(2).proposal;
    assert!(show_at(&mut server, &picture, at(3000)).is_some());
}

#[test]
fn a_pin_that_is_chosen_late_does_not_unpin() {
    let mut picture = proposing(1);
    let mut server = serving(&picture);
    let pin = entry(&server, "Pin robot0");
    picture.robots[0].is_pinned = true;
    show(&mut server, &picture);
    let unpin = entry(&server, "Unpin robot0");
    assert_eq!(
        choose(&mut server, pin),
        Some(Order::Pin("robot0".into(), true))
    );
    assert_eq!(
        choose(&mut server, unpin),
        Some(Order::Pin("robot0".into(), false))
    );
}

#[test]
fn withdrawn_handles_are_erased_and_deaf() {
    let mut server = serving(&proposing(1));
    let (pause, count) = (entry(&server, "Pause"), server.listing().markers.len());
    mouse(&mut server, "robot0", DOWN, START);
    assert_eq!(server.withdraw().unwrap().erases.len(), count);
    assert_eq!(choose(&mut server, pause), None);
}
