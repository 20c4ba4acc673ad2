//! The map's topics: whole grids, and the rectangles that a costmap sends in between.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::sync::Arc;
use std::time::Duration;

use r2r::builtin_interfaces::msg::Time;
use r2r::nav_msgs::msg;
use r2r::std_msgs::msg::Header;
use rustc_hash::FxBuildHasher;

use super::{Input, Inputs};
use crate::ros::convert;
use crate::ros::node::{BEST_EFFORT, Error, LATCHED, Node, RELIABLE};
use crate::world::OccupancyGrid;

const TOPIC: &str = "map";
/// As many as may overtake one whole map.
const MAX_RECENT: usize = 16;

#[cfg_attr(not(feature = "map_updates"), expect(dead_code))]
pub enum Message {
    Whole(msg::OccupancyGrid),
    Patch(Patch),
}

pub fn subscribe(node: &mut Node, inputs: &Inputs) -> Result<(), Error> {
    let profiles = [RELIABLE, LATCHED, BEST_EFFORT].map(|qos| qos.keep_last(1));
    let key = |it: &msg::OccupancyGrid| {
        (
            it.header.clone(),
            it.info.clone(),
            FxBuildHasher.hash_one(&it.data),
        )
    };
    let pass_on = inputs.passing(|grid| Input::Map(Message::Whole(grid)));
    node.subscribe_with_each(TOPIC, &profiles, key, pass_on)?;
    #[cfg(feature = "map_updates")]
    subscribe_to_updates(node, inputs)?;
    Ok(())
}

/// As in RViz and Nav2, their topic follows a remapping of the map's.
#[cfg(feature = "map_updates")]
fn subscribe_to_updates(node: &mut Node, inputs: &Inputs) -> Result<(), Error> {
    use r2r::map_msgs::msg::OccupancyGridUpdate as Update;

    let topic = match node.remapped("map_updates") {
        Some(_) => "map_updates".to_owned(),
        None => format!("{}_updates", node.resolve(TOPIC)),
    };
    let profiles = [RELIABLE, LATCHED, BEST_EFFORT].map(|qos| qos.keep_last(100));
    let key = |it: &Update| {
        let cells = (it.x, it.y, it.width, it.height, &it.data);
        (it.header.clone(), FxBuildHasher.hash_one(cells))
    };
    let pass_on = inputs.passing(|update: Update| {
        Input::Map(Message::Patch(Patch {
            header: update.header,
            corner: [update.x, update.y],
            size: [update.width, update.height].map(|it| it as usize),
            cells: update.data.into(),
        }))
    });
    node.subscribe_with_each(&topic, &profiles, key, pass_on)
}

/// New occupancies for a rectangle of cells.
#[derive(Clone)]
pub struct Patch {
    header: Header,
    corner: [i32; 2],
    size: [usize; 2],
    cells: Arc<[i8]>,
}

impl Patch {
    /// One that does not fit is left out, with a warning.
    pub fn apply_all(
        patches: &[Self],
        frame: &str,
        grid: Arc<OccupancyGrid>,
    ) -> Arc<OccupancyGrid> {
        if patches.is_empty() {
            return grid;
        }
        let mut cells = grid.cells().to_vec();
        for patch in patches {
            if let Err(cause) = patch.apply(&mut cells, grid.info().width(), frame) {
                log::warn!("a message on map_updates is ignored: {cause}");
            }
        }
        OccupancyGrid::new(*grid.info(), cells).map_or(grid, Arc::new)
    }

    fn apply(&self, cells: &mut [i8], map_width: usize, frame: &str) -> Result<(), String> {
        let ([x, y], [width, height]) = (self.corner, self.size);
        let own_frame = self.header.frame_id.trim_start_matches('/');
        if !own_frame.is_empty() && own_frame != frame {
            return Err(format!(
                "it is in frame '{own_frame}', and the map in '{frame}'"
            ));
        }
        if width.checked_mul(height) != Some(self.cells.len()) {
            return Err(format!(
                "it has {} cells for {width} by {height}",
                self.cells.len()
            ));
        }
        let within = |start: i32, length: usize, limit: usize| {
            usize::try_from(start)
                .ok()
                .filter(|start| start.saturating_add(length) <= limit)
        };
        let map_height = cells.len() / map_width;
        let (Some(left), Some(bottom)) =
            (within(x, width, map_width), within(y, height, map_height))
        else {
            return Err(format!(
                "{width} by {height} cells from ({x}, {y}) leave the map of {map_width} by {map_height}"
            ));
        };
        let rows = cells.chunks_mut(map_width).skip(bottom);
        for (row, new) in rows.zip(self.cells.chunks(width.max(1))) {
            row[left..left + width].copy_from_slice(new);
        }
        Ok(())
    }

    fn stamp(&self) -> Duration {
        convert::read_stamp(&self.header.stamp)
    }
}

/// The patches for the newest whole map. The two topics can overtake each other, so stamps decide
/// where there are any.
#[derive(Default)]
pub struct Patches {
    unapplied: Vec<Patch>,
    recent: VecDeque<Patch>,
    map_stamp: Duration,
}

impl Patches {
    /// A whole map with this stamp has arrived.
    pub fn begin_again(&mut self, stamp: &Time) {
        let stamp = convert::read_stamp(stamp);
        let is_later = stamp > std::mem::replace(&mut self.map_stamp, stamp);
        self.recent
            .retain(|patch| is_later && patch.stamp() > stamp);
        self.unapplied = self.recent.iter().cloned().collect();
    }

    pub fn push(&mut self, patch: Patch) {
        if !patch.stamp().is_zero() && patch.stamp() < self.map_stamp {
            return;
        }
        if self.recent.len() == MAX_RECENT {
            self.recent.pop_front();
        }
        self.recent.push_back(patch.clone());
        self.unapplied.push(patch);
    }

    pub fn take(&mut self) -> Vec<Patch> {
        std::mem::take(&mut self.unapplied)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn patch(corner: [i32; 2], size: [usize; 2], cells: &[i8]) -> Patch {
        Patch {
            header: Header::default(),
            corner,
            size,
            cells: cells.into(),
        }
    }

    #[test]
    fn a_patch_replaces_its_rectangle_or_nothing() {
        let mut cells = [0; 9];
        assert_eq!(
            patch([1, 1], [2, 2], &[1, 2, 3, 4]).apply(&mut cells, 3, "map"),
            Ok(())
        );
        assert_eq!(
            patch([0, 0], [0, 0], &[]).apply(&mut cells, 3, "map"),
            Ok(())
        );
        let mut elsewhere = patch([0, 0], [1, 1], &[9]);
        elsewhere.header.frame_id = "odom".into();
        for bad in [
            elsewhere,
            patch([-1, 0], [1, 1], &[9]),
            patch([2, 0], [2, 1], &[9, 9]),
            patch([0, 2], [1, 2], &[9, 9]),
            patch([0, 0], [2, 2], &[9]),
        ] {
            assert!(bad.apply(&mut cells, 3, "map").is_err());
        }
        assert_eq!(cells, [0, 0, 0, 0, 1, 2, 0, 3, 4]);
    }

    #[test]
    fn stamps_say_which_patches_a_whole_map_lacks() {
        let at = |sec| Time { sec, nanosec: 0 };
        let mut patches = Patches::default();
        let push = |patches: &mut Patches, sec| {
            let mut patch = patch([0, 0], [1, 1], &[100]);
            patch.header.stamp = at(sec);
            patches.push(patch);
        };
        push(&mut patches, 4);
        push(&mut patches, 6);
        patches.take();
        patches.begin_again(&at(5));
        for sec in [3, 0, 7] {
            push(&mut patches, sec);
        }
        let stamps: Vec<_> = patches
            .take()
            .iter()
            .map(|it| it.stamp().as_secs())
            .collect();
        assert_eq!(stamps, [6, 0, 7]);
    }
}
