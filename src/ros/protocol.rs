//! `Command` and `Progress`, to and from their messages.

use std::time::Duration;

use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Header;
use r2r::xg_cbs::msg;

use super::convert;
use crate::basics::printable;
use crate::fleet::{Action, Command, Piece, Progress, Report};
use crate::world::Pose;

const STATES: [(Progress, u8); 5] = [
    (Progress::Idle, msg::Progress::IDLE as u8),
    (Progress::Driving, msg::Progress::DRIVING as u8),
    (Progress::Arrived, msg::Progress::ARRIVED as u8),
    (Progress::Held, msg::Progress::HELD as u8),
    (Progress::Failed, msg::Progress::FAILED as u8),
];

pub fn command(header: Header, command: &Command) -> msg::Command {
    let hold = msg::Command {
        command_id: command.id,
        plan_id: command.plan_id,
        segment: command.segment as u32,
        action: msg::Command::HOLD as u8,
        path: Path {
            header: header.clone(),
            poses: Vec::new(),
        },
        header,
        tolerance: 0.0,
        speed: 0.0,
        final_heading: false,
    };
    let Action::Drive(piece) = &command.action else {
        return hold;
    };
    msg::Command {
        action: msg::Command::DRIVE as u8,
        path: convert::path(&hold.header, &piece.path, piece.final_heading),
        tolerance: piece.tolerance,
        speed: piece.speed,
        final_heading: piece.final_heading.is_some(),
        ..hold
    }
}

/// A command that cannot be driven reads as HOLD, which is always safe.
pub fn read_command(message: &msg::Command) -> Command {
    let is_drive = message.action == msg::Command::DRIVE as u8;
    let is_sound = [message.tolerance, message.speed]
        .iter()
        .all(|it| (0.0..f64::INFINITY).contains(it));
    let last_pose = message.path.poses.last().filter(|_| message.final_heading);
    let action = match convert::read_path(&message.path).filter(|_| is_drive && is_sound) {
        Some(path) => Action::Drive(Piece {
            path,
            final_heading: last_pose.and_then(|last| convert::read_pose(&last.pose).heading),
            tolerance: message.tolerance,
            speed: message.speed,
        }),
        None => Action::Hold,
    };
    Command {
        id: message.command_id,
        plan_id: message.plan_id,
        segment: message.segment as usize,
        action,
    }
}

/// `header` names the frame of the report's pose.
pub fn report(header: Header, report: &Report) -> msg::Progress {
    let state = STATES.iter().find(|(state, _)| *state == report.state);
    msg::Progress {
        header,
        command_id: report.command_id,
        state: state.map_or(msg::Progress::FAILED as u8, |&(_, code)| code),
        message: printable(&report.message),
        boot_id: report.boot_id,
        sequence: report.sequence,
        has_pose: report.pose.is_some(),
        pose: convert::pose(report.pose.unwrap_or_default()),
    }
}

/// `pose` is the message's own, in the map frame, with its age. An unknown
/// state reads as a failure.
pub fn read_report(message: &msg::Progress, pose: Option<(Pose, Duration)>) -> Report {
    const MAX_CHARACTERS: usize = 500;
    let (state, text) = match STATES.iter().find(|(_, code)| *code == message.state) {
        Some(&(state, _)) => (
            state,
            message.message.chars().take(MAX_CHARACTERS).collect(),
        ),
        None => (
            Progress::Failed,
            format!("it reported the unknown state {}", message.state),
        ),
    };
    Report {
        command_id: message.command_id,
        state,
        message: text,
        boot_id: message.boot_id,
        sequence: message.sequence,
        pose: pose.map(|(pose, _)| pose),
        pose_age: pose.map(|(_, age)| age).unwrap_or_default(),
    }
}

/// Never zero, and all but surely unlike that of any earlier run.
pub fn boot_id() -> u64 {
    r2r::uuid::Uuid::new_v4().as_u64_pair().1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::{Point, Polyline};

    fn drive() -> msg::Command {
        let path = Polyline::through(
            Point::new(0.0, 0.0),
            [Point::new(1.0, 0.0), Point::new(1.0, 1.0)],
        );
        let piece = Piece {
            path,
            final_heading: Some(-2.0),
            tolerance: 0.1,
            speed: 0.5,
        };
        let order = Command {
            id: 7,
            plan_id: 3,
            segment: 2,
            action: Action::Drive(piece),
        };
        command(Header::default(), &order)
    }

    #[test]
    fn a_command_keeps_its_corners_and_its_final_heading() {
        let read = read_command(&drive());
        assert_eq!((read.id, read.plan_id, read.segment), (7, 3, 2));
        let Action::Drive(piece) = read.action else {
            panic!("it reads as HOLD")
        };
        assert!(piece.path.points().contains(&Point::new(1.0, 0.0)));
        assert!((piece.path.length() - 2.0).abs() < 1e-9);
        assert!((piece.final_heading.unwrap() + 2.0).abs() < 1e-9);
    }

    #[test]
    fn a_damaged_command_reads_as_hold() {
        let damages: [fn(&mut msg::Command); 5] = [
            |it| it.action = 9,
            |it| it.path.poses.clear(),
            |it| it.path.poses[3].pose.position.x = f64::NAN,
            |it| it.tolerance = f64::NAN,
            |it| it.speed = -1.0,
        ];
        for damage in damages {
            let mut message = drive();
            damage(&mut message);
            assert_eq!(read_command(&message).action, Action::Hold);
        }
    }

    #[test]
    fn an_unknown_state_is_never_an_arrival() {
        let message = msg::Progress {
            state: 200,
            ..msg::Progress::default()
        };
        assert_eq!(read_report(&message, None).state, Progress::Failed);
    }
}
