//! Plans and the fleet's status, as messages.

use std::time::Duration;

use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Header;
use r2r::xg_cbs::msg;

use crate::basics::printable;
use crate::explain::{Crossing, Scene};
use crate::fleet::{AgentState, AgentStatus, FleetState, IssuedPlan, Status, Timeline};
use crate::ros::convert::{self, PATH_SPACING};
use crate::world::{Leg, MetricPlan, Pose, Route, Site};

pub fn plan(header: &Header, plan_id: u64, plan: &MetricPlan, scene: &Scene) -> msg::Plan {
    let crossing = |crossing: &Crossing| msg::Crossing {
        earlier: plan.routes[crossing.earlier].name.clone(),
        earlier_segment: crossing.earlier_segment as u32,
        later: plan.routes[crossing.later].name.clone(),
        later_segment: crossing.later_segment as u32,
        position: convert::point(crossing.position),
    };
    msg::Plan {
        header: header.clone(),
        plan_id,
        segments: plan.segments() as u32,
        lower_bound: plan.lower_bound as u32,
        margin: plan.margin,
        segment_seconds: plan.segment_seconds(),
        agents: plan
            .routes
            .iter()
            .map(|route| agent_plan(header, route))
            .collect(),
        crossings: scene.crossings.iter().map(crossing).collect(),
        boundary_reasons: scene.reasons.iter().flatten().map(crossing).collect(),
        notes: plan
            .notes
            .iter()
            .chain(&scene.remarks())
            .chain(&Vec::from_iter(
                scene.cable_reasons().chain(scene.zone_reasons()),
            ))
            .map(printable)
            .collect(),
    }
}

fn agent_plan(header: &Header, route: &Route) -> msg::AgentPlan {
    let stamped = |pose| PoseStamped {
        header: header.clone(),
        pose: convert::pose(pose),
    };
    let path = |poses: Vec<Pose>| Path {
        header: header.clone(),
        poses: poses.into_iter().map(stamped).collect(),
    };
    msg::AgentPlan {
        name: route.name.clone(),
        radius: route.radius,
        has_goal: route.goal.is_some(),
        pinned: route.pinned,
        notes: route.notes.iter().map(printable).collect(),
        pieces: pieces(route).map(path).collect(),
    }
}

/// The poses of each piece. The last move ends at the goal's heading; a standing robot faces the way
/// of its last move, or else of its first.
fn pieces(route: &Route) -> impl Iterator<Item = Vec<Pose>> {
    let (goal_heading, last_move) = (route.goal.and_then(|goal| goal.heading), route.last_move());
    let mut heading = route
        .pieces
        .iter()
        .flat_map(|piece| piece.legs())
        .find_map(|leg| leg.heading());
    route
        .pieces
        .iter()
        .enumerate()
        .map(move |(segment, piece)| {
            let has_arrived = last_move.is_none_or(|last| segment >= last);
            let standing = heading.filter(|_| piece.is_point());
            let poses = piece.poses(
                PATH_SPACING,
                goal_heading.filter(|_| has_arrived).or(standing),
            );
            heading = poses.last().and_then(|last| last.heading);
            poses
        })
}

/// The whole route of each `wanted` robot, with every pose stamped at its nominal time from `header`'s.
pub fn paths<'a>(
    header: &'a Header,
    issued: &'a IssuedPlan,
    wanted: impl Fn(&str) -> bool,
) -> impl Iterator<Item = (&'a str, Path)> {
    let IssuedPlan {
        plan, timelines, ..
    } = issued;
    let starts = plan
        .segment_seconds()
        .into_iter()
        .scan(0.0, |clock, seconds| {
            Some(std::mem::replace(clock, *clock + seconds))
        });
    let segment_starts = Vec::from_iter(starts);
    let routes = plan.routes.iter().enumerate();
    routes
        .filter(move |it| wanted(&it.1.name))
        .map(move |(index, route)| {
            let path = match timelines.get(index).filter(|it| !it.runs.is_empty()) {
                None => path(header, route, &segment_starts, &plan.site, plan.speed),
                Some(Timeline { speed, runs }) => {
                    let standing = (0.0, route.pieces[0].start().into());
                    let (departures, pieces): (Vec<_>, _) =
                        [standing].into_iter().chain(runs.iter().cloned()).unzip();
                    let route = Route {
                        pieces,
                        cable: None,
                        ..route.clone()
                    };
                    path(header, &route, &departures, &plan.site, *speed)
                }
            };
            (route.name.as_str(), path)
        })
}

/// Where the robot waits for a piece's departure, one place has two poses: its arrival and that.
fn path(header: &Header, route: &Route, departures: &[f64], site: &Site, speed: f64) -> Path {
    const SHORTEST_WAIT: f64 = 1e-3;
    let mut timed: Vec<(f64, Pose)> = Vec::new();
    for (poses, &departure) in pieces(route).zip(departures) {
        if poses.len() > 1 || timed.is_empty() {
            timed.pop_if(|(arrival, _)| departure - *arrival < SHORTEST_WAIT);
            let (mut time, mut here) = (departure, poses[0].position);
            for pose in poses {
                time += site.slowed_length(Leg::new(here, pose.position), speed) / speed;
                here = pose.position;
                timed.push((time, pose));
            }
        }
    }
    let start = convert::read_stamp(&header.stamp);
    let stamped = |(seconds, pose)| {
        let stamp = convert::stamp(start + Duration::from_secs_f64(seconds));
        PoseStamped {
            header: Header {
                stamp,
                ..header.clone()
            },
            pose: convert::pose(pose),
        }
    };
    Path {
        header: header.clone(),
        poses: timed.into_iter().map(stamped).collect(),
    }
}

pub fn status(header: Header, status: &Status) -> msg::Status {
    msg::Status {
        header,
        state: match status.state {
            FleetState::Waiting => msg::Status::WAITING as u8,
            FleetState::Planning => msg::Status::PLANNING as u8,
            FleetState::AwaitingApproval => msg::Status::AWAITING_APPROVAL as u8,
            FleetState::Executing => msg::Status::EXECUTING as u8,
            FleetState::Paused => msg::Status::PAUSED as u8,
            FleetState::Done => msg::Status::DONE as u8,
            FleetState::Failed => msg::Status::FAILED as u8,
        },
        plan_id: status.plan_id,
        segment: status.segment as u32,
        pending_plan_id: status.pending_plan_id,
        pending_segment: status.pending_segment as u32,
        waiting_for: status.waiting_for.clone(),
        agents: status.agents.iter().map(agent_status).collect(),
        message: printable(&status.message),
    }
}

fn agent_status(agent: &AgentStatus) -> msg::AgentStatus {
    msg::AgentStatus {
        name: agent.name.clone(),
        state: match agent.state {
            AgentState::Unheard => msg::AgentStatus::UNHEARD as u8,
            AgentState::Idle => msg::AgentStatus::IDLE as u8,
            AgentState::Waiting => msg::AgentStatus::WAITING as u8,
            AgentState::Driving => msg::AgentStatus::DRIVING as u8,
            AgentState::Stopping => msg::AgentStatus::STOPPING as u8,
            AgentState::AtGoal => msg::AgentStatus::AT_GOAL as u8,
            AgentState::Pinned => msg::AgentStatus::PINNED as u8,
            AgentState::Silent => msg::AgentStatus::SILENT as u8,
            AgentState::NoPose => msg::AgentStatus::NO_POSE as u8,
            AgentState::GoalPending => msg::AgentStatus::GOAL_PENDING as u8,
            AgentState::GoalRefused => msg::AgentStatus::GOAL_REFUSED as u8,
        },
        message: printable(&agent.condition),
    }
}
