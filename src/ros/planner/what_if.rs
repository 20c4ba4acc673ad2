//! `~/plan_paths`: plans for given starts and goals, and moves nothing.

use std::sync::Arc;
use std::time::Duration;

use r2r::ServiceRequest;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::xg_cbs::srv::PlanPaths::{Request, Response, Service};
use tokio::sync::{Mutex, Semaphore};

use super::maps::Maps;
use super::settings::TIME_LIMITS;
use super::{Settings, messages, searches};
use crate::basics::printable;
use crate::explain::Scene;
use crate::fleet::Search;
use crate::ros::clock::Clock;
use crate::ros::frames::Frames;
use crate::ros::node::respond;
use crate::search::{Control, Options};
use crate::world::{MAX_ROBOTS, Mission, PlanError, Site, Task};

const MAX_WAITING: usize = 32;

/// What-ifs take turns, so that they cannot starve the fleet's own search.
pub struct WhatIfs {
    clock: Clock,
    frames: Frames,
    places: Arc<Semaphore>,
    turn: Arc<Mutex<()>>,
}

impl WhatIfs {
    pub fn new(clock: Clock, frames: Frames) -> Self {
        Self {
            clock,
            frames,
            places: Arc::new(Semaphore::new(MAX_WAITING)),
            turn: Arc::default(),
        }
    }

    pub fn answer(
        &self,
        request: ServiceRequest<Service>,
        settings: &Settings,
        maps: &Maps,
        site: &Arc<Site>,
    ) {
        let (search, options) = match self.read(&request.message, settings, maps, site) {
            Ok(problem) => problem,
            Err(cause) => return respond(request, refusal(&PlanError::BadMission(cause))),
        };
        let Ok(place) = Arc::clone(&self.places).try_acquire_owned() else {
            let busy = format!("{MAX_WAITING} what-ifs are waiting already: try again later");
            return respond(request, refusal(&PlanError::NotFound(busy)));
        };
        let (turn, header) = (Arc::clone(&self.turn), self.clock.header(maps.frame()));
        tokio::spawn(async move {
            let _held = (place, turn.lock().await);
            // Its time limit runs from its turn.
            let control = Control::new();
            match searches::run(Search { control, ..search }, options).await {
                Err(error) => respond(request, refusal(&error)),
                Ok(plan) => drop(tokio::task::spawn_blocking(move || {
                    let plan = messages::plan(&header, 0, &plan, &Scene::of_metric(&plan));
                    let (status, message) = (Response::SOLVED as u8, "solved".to_owned());
                    respond(
                        request,
                        Response {
                            status,
                            message,
                            plan,
                        },
                    );
                })),
            }
        });
    }

    fn read(
        &self,
        request: &Request,
        settings: &Settings,
        maps: &Maps,
        site: &Arc<Site>,
    ) -> Result<(Search, Options), String> {
        check_lengths(request)?;
        let options = read_options(request, &settings.search)?;
        let map = Arc::clone(
            maps.current()
                .ok_or(maps.refusal().unwrap_or("there is no map yet"))?,
        );
        let robot = |index| self.read_robot(request, index, settings, maps.frame());
        let robots = (0..request.starts.len())
            .map(robot)
            .collect::<Result<_, _>>()?;
        let mission = Mission {
            robots,
            site: site.clone(),
            ..settings.fleet.mission.clone()
        };
        let control = Control::new();
        Ok((
            Search {
                has_queue: false,
                map,
                mission,
                control,
            },
            options,
        ))
    }

    fn read_robot(
        &self,
        request: &Request,
        index: usize,
        settings: &Settings,
        frame: &str,
    ) -> Result<Task, String> {
        let name = request
            .names
            .get(index)
            .cloned()
            .unwrap_or_else(|| format!("agent{index}"));
        let locate = |what, pose: &PoseStamped| {
            let located = self
                .frames
                .locate(&name, &pose.header.frame_id, &pose.pose, frame);
            located
                .map(|it| it.pose)
                .map_err(|error| format!("{name}: its {what} {error}"))
        };
        let usual_radius = || {
            let member = settings
                .fleet
                .agents
                .iter()
                .find(|agent| agent.name == name);
            member.map_or(settings.robot_radius, |agent| agent.radius)
        };
        Ok(Task {
            radius: request
                .radii
                .get(index)
                .copied()
                .filter(|&it| it != 0.0)
                .unwrap_or_else(usual_radius),
            start: locate("start", &request.starts[index])?,
            goal: Some(locate("goal", &request.goals[index])?),
            pinned: false,
            tether: None,
            name,
        })
    }
}

fn check_lengths(request: &Request) -> Result<(), String> {
    let count = request.starts.len();
    if !(1..=MAX_ROBOTS).contains(&count) {
        return Err(format!(
            "starts: must have from 1 to {MAX_ROBOTS} poses, not {count}"
        ));
    }
    let given = |length| (length > 0).then_some(length);
    let lengths = [
        ("goals", Some(request.goals.len())),
        ("names", given(request.names.len())),
        ("radii", given(request.radii.len())),
    ];
    for (field, length) in lengths {
        if let Some(length) = length.filter(|&length| length != count) {
            return Err(format!(
                "{field}: has {length} entries, but starts has {count}"
            ));
        }
    }
    Ok(())
}

fn read_options(request: &Request, usual: &Options) -> Result<Options, String> {
    let mut options = usual.clone();
    if request.max_segments > 0 {
        options.max_segments = Some(request.max_segments as usize);
    }
    match request.time_limit {
        0.0 => {}
        seconds if TIME_LIMITS.contains(&seconds) => {
            options.time_limit = Duration::from_secs_f64(seconds)
        }
        seconds => {
            let (least, most) = TIME_LIMITS.into_inner();
            return Err(format!(
                "time_limit: must be 0, or from {least} to {most}, not {seconds}"
            ));
        }
    }
    Ok(options)
}

fn refusal(error: &PlanError) -> Response {
    let status = match error {
        PlanError::Unreachable { .. } | PlanError::Unsolvable(_) => Response::UNSOLVABLE as u8,
        PlanError::NotFound(_) => Response::NOT_FOUND as u8,
        PlanError::Internal(_) => Response::INTERNAL_ERROR as u8,
        _ => Response::BAD_INPUT as u8,
    };
    Response {
        status,
        message: printable(error),
        ..Response::default()
    }
}
