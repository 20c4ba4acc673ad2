//! Turns map messages into prepared maps, one at a time and only when something has changed.

use std::sync::Arc;

use r2r::nav_msgs::msg;

use super::map_input::{Message, Patch, Patches};
use super::map_warnings::MapWarnings;
use super::{Input, Inputs};
use crate::ros::convert;
use crate::world::{Blocking, Map, OccupancyGrid, Point};

/// The frame of a map that names none, and the guess until there is a map.
const USUAL_FRAME: &str = "map";

/// A map, with all that it was made from.
#[derive(Clone)]
struct Current {
    map: Arc<Map>,
    frame: String,
    grid: Arc<OccupancyGrid>,
    recipe: Recipe,
    warnings: MapWarnings,
}

/// Robots are cleared from a grid where they stood when it came. Their later moves change nothing.
#[derive(Clone, Copy, PartialEq)]
struct Recipe {
    blocking: Blocking,
    robots_cleared: usize,
}

pub struct Prepared {
    result: Result<Current, String>,
    from_message: bool,
}

pub struct Maps {
    inputs: Inputs,
    /// Of those that arrive during a preparation, only the newest is kept.
    unread: Option<msg::OccupancyGrid>,
    patches: Patches,
    /// Counts each message and each change of recipe, and how many of them have been dealt with.
    received: u64,
    prepared: u64,
    /// How many the running preparation covers.
    preparing: Option<u64>,
    /// That of a map which has arrived, and is not yet ready.
    pending_frame: Option<String>,
    current: Option<Current>,
    versions: u64,
    refusal: Option<String>,
}

impl Maps {
    pub fn new(inputs: &Inputs) -> Self {
        Self {
            inputs: inputs.clone(),
            unread: None,
            patches: Patches::default(),
            received: 0,
            prepared: 0,
            preparing: None,
            pending_frame: None,
            current: None,
            versions: 0,
            refusal: None,
        }
    }

    /// The last good map.
    pub fn current(&self) -> Option<&Arc<Map>> {
        self.current.as_ref().map(|current| &current.map)
    }

    /// Why the newest message was refused, if it was.
    pub fn refusal(&self) -> Option<&str> {
        self.refusal.as_deref()
    }

    /// How many maps with different blocked cells there have been.
    pub fn versions(&self) -> u64 {
        self.versions
    }

    pub fn known_frame(&self) -> Option<&str> {
        self.current.as_ref().map(|current| current.frame.as_str())
    }

    pub fn frame(&self) -> &str {
        self.known_frame().unwrap_or(USUAL_FRAME)
    }

    /// The frame in which to read a call that will wait for the map.
    pub fn expected_frame(&self) -> Option<&str> {
        self.known_frame().or(self.pending_frame.as_deref())
    }

    /// The numbers of the newest map, and of the newest that is ready.
    pub fn progress(&self) -> (u64, u64) {
        (self.received, self.prepared)
    }

    pub fn receive(&mut self, message: Message) {
        self.received += 1;
        match message {
            Message::Whole(grid, clock) => {
                self.patches.begin_again(&grid.header.stamp, clock);
                self.pending_frame = Some(frame_of(&grid, USUAL_FRAME));
                self.unread = Some(grid);
            }
            Message::Patch(patch) => self.patches.push(patch),
        }
    }

    /// Starts on whatever is out of date. The result comes back as [`Input::Prepared`].
    pub fn prepare(&mut self, blocking: Blocking, robots: Vec<Vec<(Point, f64)>>) {
        let recipe = Recipe {
            blocking,
            robots_cleared: robots.len(),
        };
        if self.preparing.is_some() {
            return;
        }
        let mut patches = self.patches.take();
        if self.unread.is_none() && self.refusal.is_some() {
            // They belong to the map that was refused.
            patches.clear();
        }
        let source = match (self.unread.take(), &self.current) {
            (Some(message), _) => Source::Message(message),
            (None, Some(current)) if current.recipe != recipe || !patches.is_empty() => {
                Source::Grid(current.frame.clone(), Arc::clone(&current.grid))
            }
            (None, _) => return self.prepared = self.received,
        };
        self.received = self.received.max(self.prepared + 1);
        self.preparing = Some(self.received);
        let (inputs, previous) = (self.inputs.clone(), self.current.clone());
        tokio::task::spawn_blocking(move || {
            let from_message = matches!(source, Source::Message(_));
            let result = source.read(previous.as_ref());
            let result = result.map(|(frame, grid)| {
                let grid = Patch::apply_all(&patches, &frame, grid);
                build(frame, grid, recipe, &robots.concat(), previous)
            });
            inputs.send(Input::Prepared(Prepared {
                result,
                from_message,
            }));
        });
    }

    /// Takes a preparation's result, and returns what the fleet must be told of it.
    pub fn adopt(&mut self, prepared: Prepared) -> Option<Result<Arc<Map>, String>> {
        self.prepared = self.preparing.take().unwrap_or(self.prepared);
        self.pending_frame.take_if(|_| self.unread.is_none());
        match prepared.result {
            Ok(next) => {
                let is_new = self
                    .current()
                    .is_none_or(|map| !Arc::ptr_eq(map, &next.map));
                self.versions += u64::from(is_new);
                let is_mended = prepared.from_message && self.refusal.take().is_some();
                let map = Arc::clone(&self.current.insert(next).map);
                (is_new || is_mended).then_some(Ok(map))
            }
            Err(cause) => {
                let is_news = self.refusal.replace(cause.clone()).as_ref() != Some(&cause);
                is_news.then_some(Err(cause))
            }
        }
    }
}

fn frame_of(grid: &msg::OccupancyGrid, fallback: &str) -> String {
    match grid.header.frame_id.trim_start_matches('/') {
        "" => fallback.to_owned(),
        frame => frame.to_owned(),
    }
}

enum Source {
    Message(msg::OccupancyGrid),
    Grid(String, Arc<OccupancyGrid>),
}

impl Source {
    fn read(self, previous: Option<&Current>) -> Result<(String, Arc<OccupancyGrid>), String> {
        let message = match self {
            Self::Message(message) => message,
            Self::Grid(frame, grid) => return Ok((frame, grid)),
        };
        let frame = frame_of(&message, previous.map_or(USUAL_FRAME, |it| &it.frame));
        // Goals and released pieces are in the first map's frame.
        if let Some(previous) = previous.filter(|previous| previous.frame != frame) {
            return Err(format!(
                "the map is in frame '{frame}', but the first was in '{}': restart the planner to change frames",
                previous.frame
            ));
        }
        let grid = convert::read_grid(message).map_err(|error| error.to_string())?;
        Ok((frame, Arc::new(grid)))
    }
}

/// Keeps the previous map, and the lattices cached in it, if the same cells are blocked.
fn build(
    frame: String,
    grid: Arc<OccupancyGrid>,
    recipe: Recipe,
    robots: &[(Point, f64)],
    previous: Option<Current>,
) -> Current {
    let previous = match previous {
        Some(previous) if previous.recipe == recipe && previous.grid == grid => return previous,
        previous => previous.map(|it| (it.map, it.warnings)),
    };
    let (previous, warned) = previous.unzip();
    let warnings = MapWarnings::of(&grid, recipe.blocking);
    warnings.log_news(warned.unwrap_or_default());
    let mut map = Map::new(&grid, recipe.blocking);
    if !robots.is_empty() {
        map = map.without_robots(robots);
    }
    let map = previous
        .filter(|previous| **previous == map)
        .unwrap_or_else(|| Arc::new(map));
    Current {
        map,
        frame,
        grid,
        recipe,
        warnings,
    }
}
