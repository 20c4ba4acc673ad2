//! What a search must know of cables, and where they are wound in.

use crate::fleet::context::Context;
use crate::fleet::robot::RobotId;
use crate::world::{self, Mission, Point};

/// Gives the mission's robots their tethers as they will lie at its starts. Cables in doubt, and
/// those of robots that are leaving, become obstacles.
pub fn add_cables(context: &Context, mission: &mut Mission) {
    let tracker = &context.gate().cables;
    for (id, robot) in context
        .robots()
        .all()
        .filter(|it| it.1.agent.reel.is_some())
    {
        let Some(position) = context.supervisor.position(id) else {
            continue;
        };
        (mission.keep_out).extend(tracker.doubtful_ground(robot.name(), position));
        if robot.is_leaving {
            mission.robots.push(robot.agent.task(position.into(), true));
        }
    }
    let starts = (mission.robots.iter()).map(|it| (it.name.as_str(), it.start.position));
    tracker.foresee(starts).give_tethers(&mut mission.robots);
}

/// Each tethered member that is not pinned, with the spot where its cable is wound in.
pub fn homes(context: &Context) -> Result<Vec<(RobotId, Point)>, String> {
    let map = context.gate().map().ok_or("there is no map yet")?;
    let mut mission = context.settings().mission.clone();
    for (id, robot) in context.robots().members() {
        let (start, goal) = (context.supervisor.start(id), &context.destinations[id]);
        let start = start.map_err(|cause| context.blame(id, cause))?;
        let mut task = robot.agent.task(start.position.into(), robot.agent.pinned);
        let queued = context.goals.get(id).filter(|_| context.is_queued(id));
        task.goal =
            (queued.and_then(|it| it.pose)).or(goal.newest().filter(|_| !goal.is_refused()));
        mission.robots.push(task);
    }
    add_cables(context, &mut mission);
    for (task, (_, robot)) in mission.robots.iter_mut().zip(context.robots().members()) {
        // A cable in doubt is not taken to be wound in, wherever its robot stands.
        let unknown = (robot.agent.reel).map(|reel| reel.tether(vec![reel.anchor], Vec::new()));
        task.tether = task.tether.take().or(unknown);
    }
    let mut homes = Vec::new();
    for ((id, robot), home) in context.robots().members().zip(world::homes(map, &mission)) {
        let no_room = || context.blame(id, "there is no room for it beside its anchor");
        if robot.agent.reel.is_some() && !robot.agent.pinned {
            homes.push((id, home.ok_or_else(no_room)?));
        }
    }
    match homes.is_empty() {
        true => Err("no robot that may move has a tether".into()),
        false => Ok(homes),
    }
}
