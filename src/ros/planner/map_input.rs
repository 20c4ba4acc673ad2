//! The map's topics: whole grids, and the rectangles that a costmap sends in between.

mod late_start;
mod order;

use std::hash::BuildHasher;
use std::sync::Arc;

use r2r::nav_msgs::msg;
use rustc_hash::FxBuildHasher;

pub use self::order::Patches;
use super::{Input, Inputs};
use crate::ros::clock::Clock;
use crate::ros::history::Arrival;
use crate::ros::node::{BEST_EFFORT, Error, LATCHED, Node, RELIABLE};
use crate::world::OccupancyGrid;

const TOPIC: &str = "map";

#[cfg_attr(not(feature = "map_updates"), expect(dead_code))]
pub enum Message {
    /// With the clock to judge its stamp by.
    Whole(msg::OccupancyGrid, Clock),
    Patch(Patch),
}

pub fn subscribe(node: &mut Node, inputs: &Inputs) -> Result<(), Error> {
    let (clock, note_grid) = (node.clock(), late_start::watch(node, &updates_topic(node)));
    let pass_on = inputs.passing(move |grid: msg::OccupancyGrid| {
        note_grid(&grid.header.stamp);
        Input::Map(Message::Whole(grid, clock.clone()))
    });
    subscribe_to_grids(node, TOPIC, pass_on)?;
    #[cfg(feature = "map_updates")]
    subscribe_to_updates(node, inputs)?;
    Ok(())
}

/// With any QoS.
pub fn subscribe_to_grids(
    node: &mut Node,
    topic: &str,
    handler: impl FnMut(msg::OccupancyGrid) + Send + 'static,
) -> Result<(), Error> {
    let profiles = [RELIABLE, LATCHED, BEST_EFFORT].map(|qos| qos.keep_last(1));
    let key = |it: &msg::OccupancyGrid| {
        (
            it.header.clone(),
            it.info.clone(),
            FxBuildHasher.hash_one(&it.data),
        )
    };
    node.subscribe_with_each(topic, &profiles, key, handler)
}

/// As in RViz and Nav2, their topic follows a remapping of the map's.
fn updates_topic(node: &Node) -> String {
    match node.remapped("map_updates") {
        Some(_) => "map_updates".to_owned(),
        None => format!("{}_updates", node.resolve(TOPIC)),
    }
}

#[cfg(feature = "map_updates")]
fn subscribe_to_updates(node: &mut Node, inputs: &Inputs) -> Result<(), Error> {
    use r2r::map_msgs::msg::OccupancyGridUpdate as Update;

    let topic = updates_topic(node);
    let profiles = [RELIABLE, LATCHED, BEST_EFFORT].map(|qos| qos.keep_last(100));
    let key = |it: &Update| {
        let cells = (it.x, it.y, it.width, it.height, &it.data);
        (it.header.clone(), FxBuildHasher.hash_one(cells))
    };
    let clock = node.clock();
    let pass_on = inputs.passing(move |update: Update| {
        Input::Map(Message::Patch(Patch {
            arrival: Arrival::new(&update.header.stamp, &clock),
            frame: update.header.frame_id,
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
    arrival: Arrival,
    frame: String,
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
        let own_frame = self.frame.trim_start_matches('/');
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
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ros::history::tests::arrival;

    impl Patch {
        pub(super) fn empty(arrival: Arrival) -> Self {
            Self {
                arrival,
                ..patch([0, 0], [0, 0], &[])
            }
        }
    }

    fn patch(corner: [i32; 2], size: [usize; 2], cells: &[i8]) -> Patch {
        Patch {
            arrival: arrival(0.0, 0.0),
            frame: String::new(),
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
        elsewhere.frame = "odom".into();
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
}
