//! Nav2's keep-out and speed masks: their topics, and where they lie on the map.

use std::sync::Arc;

use r2r::nav_msgs::msg;

use super::map_input::subscribe_to_grids;
use super::{Input, Inputs};
use crate::ros::convert;
use crate::ros::frames::Frames;
use crate::ros::node::{Error, Node, Spinner};
use crate::world::{KeepoutMask, MapInfo, OccupancyGrid, Pose, Site, SpeedMask, SpeedScale};

/// An info message may name another topic for its mask. No more than these are ever heard.
const MOST_TOPICS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Keepout,
    Speed,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Keepout => "keep-out mask",
            Self::Speed => "speed mask",
        }
    }

    pub fn topic(self) -> &'static str {
        match self {
            Self::Keepout => "keepout_filter_mask",
            Self::Speed => "speed_filter_mask",
        }
    }
}

#[cfg_attr(not(feature = "nav2"), expect(dead_code))]
pub enum Message {
    Mask(Kind, msg::OccupancyGrid),
    /// The topic of a mask, and for speeds what its values mean.
    Info(Kind, String, Option<SpeedScale>),
}

/// The newest good message of one mask, in its own frame.
struct Received {
    frame: String,
    grid: OccupancyGrid,
    /// The map's frame, once the mask has been carried there.
    placed_in: Option<String>,
}

pub struct Masks {
    frames: Frames,
    inputs: Inputs,
    topics: Vec<String>,
    received: [Option<Received>; 2],
    troubles: [Option<String>; 2],
    scale: SpeedScale,
    /// The masks in force, with no zones.
    pub site: Site,
}

impl Masks {
    pub fn new(node: &mut Node, frames: Frames, inputs: &Inputs) -> Result<Self, Error> {
        let mut topics = Vec::new();
        for kind in [Kind::Keepout, Kind::Speed] {
            subscribe(node, kind, kind.topic(), inputs)?;
            topics.push(node.resolve(kind.topic()));
        }
        #[cfg(feature = "nav2")]
        subscribe_to_infos(node, inputs)?;
        Ok(Self {
            frames,
            inputs: inputs.clone(),
            topics,
            received: [None, None],
            troubles: [None, None],
            scale: SpeedScale::default(),
            site: Site::default(),
        })
    }

    pub async fn receive(&mut self, message: Message, spinner: &Spinner) {
        match message {
            Message::Mask(kind, mask) => self.take_mask(kind, mask),
            Message::Info(kind, topic, scale) => {
                if let Some(scale) = scale.filter(|&it| it != self.scale) {
                    self.scale = scale;
                    (self.received[Kind::Speed as usize].iter_mut())
                        .for_each(|it| it.placed_in = None);
                }
                if self.received[kind as usize].is_none() && !topic.is_empty() {
                    let name = kind.name();
                    self.troubles[kind as usize] =
                        Some(format!("the {name} on {topic:?} has yet to come"));
                }
                self.listen_to(kind, topic, spinner).await;
            }
        }
    }

    fn take_mask(&mut self, kind: Kind, mask: msg::OccupancyGrid) {
        let (frame, known) = (
            mask.header.frame_id.clone(),
            &mut self.received[kind as usize],
        );
        match convert::read_grid(mask) {
            Ok(grid)
                if known
                    .as_ref()
                    .is_some_and(|it| it.frame == frame && it.grid == grid) => {}
            Ok(grid) => {
                *known = Some(Received {
                    frame,
                    grid,
                    placed_in: None,
                })
            }
            Err(cause) => {
                return self.complain(
                    kind,
                    format!("a message on {} is ignored: {cause}", kind.topic()),
                );
            }
        }
        self.troubles[kind as usize] = None;
    }

    async fn listen_to(&mut self, kind: Kind, topic: String, spinner: &Spinner) {
        if topic.is_empty() || self.topics.len() >= MOST_TOPICS {
            return;
        }
        let (known, inputs) = (self.topics.clone(), self.inputs.clone());
        let wiring = move |node: &mut Node| match node.resolve(&topic) {
            full if known.contains(&full) => Ok(None),
            full => subscribe(node, kind, &topic, &inputs).map(|()| Some(full)),
        };
        match spinner.wire(wiring).await {
            Ok(added) => self.topics.extend(added),
            Err(cause) => self.complain(
                kind,
                format!("the topic that a costmap filter's info names is ignored: {cause}"),
            ),
        }
    }

    /// Carries each new mask to the map's frame, if tf allows. Says whether the masks in force have changed.
    pub fn place(&mut self, map_frame: &str) -> bool {
        let placed = [Kind::Keepout, Kind::Speed].map(|kind| self.place_one(kind, map_frame));
        placed.iter().any(Option::is_some)
    }

    fn place_one(&mut self, kind: Kind, map_frame: &str) -> Option<()> {
        let received = self.received[kind as usize].as_mut();
        let received = received.filter(|it| it.placed_in.as_deref() != Some(map_frame))?;
        match carry(&self.frames, received, map_frame) {
            Ok(grid) => {
                (received.placed_in, self.troubles[kind as usize]) =
                    (Some(map_frame.to_owned()), None);
                let scale = self.scale;
                match kind {
                    Kind::Keepout => self.site.keepout = Some(Arc::new(KeepoutMask::new(grid))),
                    Kind::Speed => self.site.speed_mask = Some(Arc::new(SpeedMask { grid, scale })),
                }
                log::info!("a new {} is in force", kind.name());
                Some(())
            }
            Err(cause) => {
                self.complain(
                    kind,
                    format!("the mask on {} is not in force: it {cause}", kind.topic()),
                );
                None
            }
        }
    }

    fn complain(&mut self, kind: Kind, trouble: String) {
        if self.troubles[kind as usize].as_ref() != Some(&trouble) {
            log::warn!("{trouble}");
            self.troubles[kind as usize] = Some(trouble);
        }
    }

    pub fn troubles(&self) -> impl Iterator<Item = &str> {
        self.troubles.iter().flatten().map(String::as_str)
    }
}

/// Nav2 ignores the yaw of a mask's origin, but not that of its frame.
fn carry(frames: &Frames, mask: &Received, map_frame: &str) -> Result<OccupancyGrid, String> {
    let info = mask.grid.info();
    let corner = convert::pose(Pose {
        heading: Some(0.0),
        ..info.origin()
    });
    let origin = frames.locate("", &mask.frame, &corner, map_frame);
    let origin = origin.map_err(|it| it.to_string())?.pose;
    MapInfo::new(info.width(), info.height(), info.resolution(), origin)
        .and_then(|info| OccupancyGrid::new(info, mask.grid.cells().to_vec()))
        .map_err(|cause| format!("cannot be carried to '{map_frame}': {cause}"))
}

fn subscribe(node: &mut Node, kind: Kind, topic: &str, inputs: &Inputs) -> Result<(), Error> {
    subscribe_to_grids(
        node,
        topic,
        inputs.passing(move |it| Input::Mask(Message::Mask(kind, it))),
    )
}

#[cfg(feature = "nav2")]
fn subscribe_to_infos(node: &mut Node, inputs: &Inputs) -> Result<(), Error> {
    use r2r::nav2_msgs::msg::CostmapFilterInfo;

    use crate::ros::node::{BEST_EFFORT, LATCHED};
    use crate::world::SpeedUnit;

    let read = |kind, info: &CostmapFilterInfo| {
        let [base, multiplier] = [info.base, info.multiplier].map(f64::from);
        let unit = match (kind, info.type_) {
            (Kind::Keepout, 0) => return Ok(None),
            (Kind::Keepout, _) => return Err("type 0"),
            (Kind::Speed, 1) => SpeedUnit::Percent,
            (Kind::Speed, 2) => SpeedUnit::MetresPerSecond,
            (Kind::Speed, _) => return Err("type 1 or 2"),
        };
        let scale = SpeedScale {
            unit,
            base,
            multiplier,
        };
        (base.is_finite() && multiplier.is_finite())
            .then_some(Some(scale))
            .ok_or("finite numbers")
    };
    for (kind, topic) in [
        (Kind::Keepout, "keepout_costmap_filter_info"),
        (Kind::Speed, "speed_costmap_filter_info"),
    ] {
        let (inputs, full_name) = (inputs.clone(), node.resolve(topic));
        let pass_on = move |info: CostmapFilterInfo| match read(kind, &info) {
            Ok(scale) => {
                let mask_topic = beside(&full_name, info.filter_mask_topic);
                inputs.send(Input::Mask(Message::Info(kind, mask_topic, scale)));
            }
            Err(need) => log::warn!(
                "the info on {full_name} is ignored: a {} needs {need}",
                kind.name()
            ),
        };
        node.subscribe_with_each(
            topic,
            &[LATCHED, BEST_EFFORT],
            CostmapFilterInfo::clone,
            pass_on,
        )?;
    }
    Ok(())
}

/// A mask's server shares its namespace with that of its info, which may be a robot's.
#[cfg(feature = "nav2")]
fn beside(info_topic: &str, mask_topic: String) -> String {
    match info_topic.rsplit_once('/') {
        _ if mask_topic.is_empty() || mask_topic.starts_with('/') => mask_topic,
        Some((namespace, _)) => format!("{namespace}/{mask_topic}"),
        None => mask_topic,
    }
}
