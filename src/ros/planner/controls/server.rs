//! The interactive marker protocol, without I/O: what RViz has been told, and what it reports.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use r2r::visualization_msgs::msg::{
    InteractiveMarkerFeedback as Feedback, InteractiveMarkerPose, InteractiveMarkerUpdate as Update,
};
use r2r::visualization_msgs::srv::GetInteractiveMarkers::Response;

use super::Order;
use super::handles::{self, Handle, Sight};
use super::menu::Menu;
use crate::ros::convert;
use crate::world::Pose;

/// An RViz that dies in the middle of a drag never lets go.
const LONGEST_GRIP: Duration = Duration::from_secs(30);
/// RViz takes one update for each frame that it draws, and starts afresh if it falls far behind. So
/// the handles rest this long between updates for each robot beyond a few.
const REST_PER_ROBOT: Duration = Duration::from_millis(60);
const FEW_ROBOTS: usize = 10;
/// How many updates RViz may be behind.
const MOST_POSES_KEPT: usize = 50;

pub struct Server {
    served: BTreeMap<String, Served>,
    menu: Menu,
    /// That of the last update. RViz starts afresh if it misses one.
    sequence: u64,
    updated_at: Option<Instant>,
}

struct Served {
    handle: Handle,
    /// The poses that it was last given, the newest first.
    poses: VecDeque<Pose>,
    grip: Option<Grip>,
    /// RViz has it wherever the mouse left it.
    was_dropped: bool,
}

/// A handle that the mouse holds is left alone.
struct Grip {
    from: Pose,
    last_heard: Instant,
}

impl Server {
    pub fn new() -> Self {
        Self {
            served: BTreeMap::new(),
            menu: Menu::new(),
            // So that RViz notices even a quick restart.
            sequence: fastrand::u32(..).into(),
            updated_at: None,
        }
    }

    /// What RViz is to be told now to match this sight, if anything.
    pub fn show(&mut self, sight: &Sight, now: Instant) -> Option<Update> {
        self.menu.update(sight.picture);
        let handles = handles::all(sight, &self.menu);
        let rest = REST_PER_ROBOT * sight.picture.robots.len().saturating_sub(FEW_ROBOTS) as u32;
        let is_resting = self.updated_at.is_some_and(|it| now < it + rest);
        if is_resting && !sight.is_for_newcomer && !self.is_urgent(&handles) {
            return None;
        }
        self.serve(handles).inspect(|_| self.updated_at = Some(now))
    }

    /// Whether the fleet's menu or the proposal has changed, or the mouse has left a handle astray.
    fn is_urgent(&self, handles: &[Handle]) -> bool {
        let is_new = |it: &Handle| {
            self.served
                .get(&it.name)
                .is_none_or(|old| old.handle.look != it.look)
        };
        self.served.values().any(|it| it.was_dropped)
            || handles.iter().any(|it| it.robot().is_none() && is_new(it))
    }

    pub fn withdraw(&mut self) -> Option<Update> {
        self.served.values_mut().for_each(|it| it.grip = None);
        self.serve(Vec::new())
    }

    fn serve(&mut self, handles: Vec<Handle>) -> Option<Update> {
        let (held, mut former): (_, BTreeMap<_, _>) = std::mem::take(&mut self.served)
            .into_iter()
            .partition(|(_, it)| it.is_held());
        self.served = held;
        let mut update = Update::default();
        for handle in handles {
            if self.served.contains_key(&handle.name) {
                continue;
            }
            let before = former.remove(&handle.name);
            match before.as_ref().filter(|it| it.handle.look == handle.look) {
                None => update.markers.push(handle.to_message()),
                Some(it)
                    if it.handle.pose == handle.pose && !it.was_dropped && it.grip.is_none() => {}
                Some(_) => update.poses.push(InteractiveMarkerPose {
                    header: handle.header(),
                    pose: convert::pose(handle.pose),
                    name: handle.name.clone(),
                }),
            }
            self.served
                .insert(handle.name.clone(), Served::after(before, handle));
        }
        update.erases = former.into_keys().collect();
        (update != Update::default()).then(|| {
            self.sequence += 1;
            Update {
                seq_num: self.sequence,
                type_: Update::UPDATE as u8,
                ..update
            }
        })
    }

    pub fn listing(&self) -> Response {
        Response {
            sequence_number: self.sequence,
            markers: self
                .served
                .values()
                .map(|it| it.handle.to_message())
                .collect(),
        }
    }

    pub fn hear(&mut self, feedback: Feedback) -> Option<Order> {
        let is = |event| feedback.event_type == event;
        // The handle of a menu may have gone while that was open.
        if is(Feedback::MENU_SELECT as u8) && !self.served.is_empty() {
            let served = self.served.get(&feedback.marker_name);
            return (self.menu).order(
                feedback.menu_entry_id,
                served.and_then(|it| it.handle.robot()),
            );
        }
        let served = self.served.get_mut(&feedback.marker_name)?;
        let (pose, last_heard) = (convert::read_pose(&feedback.pose), Instant::now());
        if is(Feedback::MOUSE_DOWN as u8) {
            let from = served.pose_when_shown_at(pose);
            served.grip = Some(Grip { from, last_heard });
        } else if is(Feedback::MOUSE_UP as u8) {
            served.was_dropped = true;
            let from = match served.grip.take() {
                Some(grip) => grip.from,
                None => served.handle.pose,
            };
            let goal = served.handle.goal_after_drag(from, pose)?;
            return Some(Order::goal(served.handle.robot()?, feedback.header, goal));
        } else if let Some(grip) = &mut served.grip {
            grip.last_heard = last_heard;
        }
        None
    }
}

impl Served {
    fn after(before: Option<Self>, handle: Handle) -> Self {
        let mut poses = before.map(|it| it.poses).unwrap_or_default();
        poses.push_front(handle.pose);
        poses.truncate(MOST_POSES_KEPT);
        Self {
            handle,
            poses,
            grip: None,
            was_dropped: false,
        }
    }

    fn is_held(&self) -> bool {
        (self.grip.as_ref()).is_some_and(|it| it.last_heard.elapsed() < LONGEST_GRIP)
    }

    /// RViz lags behind a robot that drives, and a click on it must not look like a drag.
    fn pose_when_shown_at(&self, shown: Pose) -> Pose {
        const ROUNDING: f64 = 0.01;
        match self
            .poses
            .iter()
            .any(|it| it.position.distance(shown.position) < ROUNDING)
        {
            true => shown,
            false => self.handle.pose,
        }
    }
}
