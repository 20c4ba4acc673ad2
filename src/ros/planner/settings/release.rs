//! The margins, timeouts and rules by which pieces are released.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::SPEEDS;
use crate::fleet::{self, Agent, Approval, Release};
use crate::ros::parameters::Declarations;
use crate::ros::pose_input::PoseSource;
use crate::world::{CableRule, Mission};

const MARGINS: RangeInclusive<f64> = 0.0..=100.0;
const TIMEOUTS: RangeInclusive<f64> = 0.01..=86_400.0;

pub fn declare_mission(p: &mut Declarations, usual: Mission) -> Mission {
    let margin = p.real(
        "margin",
        usual.margin,
        MARGINS,
        "Metres that cover each robot's errors",
    );
    Mission {
        margin,
        wall_margin: p.real(
            "wall_margin",
            usual.wall_margin,
            MARGINS,
            "Metres to keep from walls, beyond the radius",
        ),
        passage_margin: p.real(
            "passage_margin",
            usual.passage_margin,
            MARGINS,
            "Metres to keep from walls along the way, if more than wall_margin",
        ),
        goal_tolerance: p.real(
            "goal_tolerance",
            usual.goal_tolerance,
            MARGINS,
            "Metres that a goal too near a wall may be moved",
        ),
        speed: p.real(
            "speed",
            usual.speed,
            SPEEDS,
            "Metres a second, for nominal times",
        ),
        cables: p.choice(
            "cables",
            usual.cables,
            &CableRule::ALL.map(|it| (it.name(), it)),
            "Whether robots keep away from others' cables, or may drive over them",
        ),
        ..usual
    }
}

pub fn declare_fleet(
    p: &mut Declarations,
    agents: Vec<Agent>,
    mission: Mission,
    source: PoseSource,
) -> fleet::Settings {
    let usual = fleet::Settings::default();
    let margin = mission.margin;
    let about = "Seconds without a report before a robot counts as silent";
    let silence = p.real(
        "silence_timeout",
        usual.silence_timeout.as_secs_f64(),
        TIMEOUTS,
        about,
    );
    let pose_timeout = p.real(
        "pose_timeout",
        silence,
        TIMEOUTS,
        "Seconds before a pose is stale",
    );
    let (release, approval) = declare_release(p, &usual);
    let max_speed = p.real(
        "max_speed",
        fleet::Settings::usual_max_speed(
            agents
                .iter()
                .map(|it| it.speed)
                .fold(mission.speed, f64::max),
        ),
        0.0..=1000.0,
        "The most metres a second that any robot moves, by hand too; with 0 a stray holds everyone",
    );
    fleet::Settings {
        agents,
        mission,
        stray_tolerance: p.real(
            "stray_tolerance",
            margin / 2.0,
            MARGINS,
            "Metres that a robot may be from its piece",
        ),
        max_speed,
        stopping_time: Duration::from_secs_f64(p.real(
            "stopping_time",
            usual.stopping_time.as_secs_f64(),
            0.0..=60.0,
            "Seconds from a HOLD being sent until its robot stands",
        )),
        silence_timeout: Duration::from_secs_f64(silence),
        pose_timeout: (source != PoseSource::AmclPose)
            .then(|| Duration::from_secs_f64(pose_timeout)),
        approval,
        hold_for_review: p.flag("hold_for_review", usual.hold_for_review, "Newer goals do not replace a plan that awaits approval, and wait for the next"),
        release,
        stall_timeout: Duration::from_secs_f64(p.real(
            "stall_timeout",
            usual.stall_timeout.as_secs_f64(),
            TIMEOUTS,
            "Under flow: seconds without headway before others stop waiting for a robot",
        )),
        stay_at_goal: Duration::from_secs_f64(p.real(
            "stay_at_goal",
            usual.stay_at_goal.as_secs_f64(),
            0.0..=1e9,
            "Seconds for which a robot at its goal is not moved for another, unless it gets a new goal",
        )),
        auto_replan: p.flag(
            "auto_replan",
            usual.auto_replan,
            "Plan when goals change, or the map blocks the plan",
        ),
    }
}

fn declare_release(p: &mut Declarations, usual: &fleet::Settings) -> (Release, Approval) {
    let releases = [("together", Release::Together), ("flow", Release::Flow)];
    let about = "Whether robots go segment by segment, or each as soon as it is its turn";
    let release = p
        .read_only()
        .choice("release", usual.release, &releases, about);
    let approvals = [
        ("none", Approval::None),
        ("plan", Approval::Plan),
        ("segment", Approval::Segment),
    ];
    let about = "What a supervisor must approve before it is driven";
    let approval = p.choice("approval", usual.approval, &approvals, about);
    if (release, approval) == (Release::Flow, Approval::Segment) {
        p.refuse(
            "approval",
            "segment needs release: together. Under flow the fleet does not stop between segments, \
             so there is none to approve: use approval: plan",
        );
    }
    (release, approval)
}
