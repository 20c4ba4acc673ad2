//! A costmap sends one whole grid and then only changes, of which it latches just the last. A planner
//! that starts later never hears the others.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use r2r::builtin_interfaces::msg::Time;

use crate::basics::lock;
use crate::ros::history::Arrival;
use crate::ros::node::Node;

/// A costmap that sends whole grids has sent a second by then.
const PATIENCE: Duration = Duration::from_secs(3);

enum Grids {
    None,
    /// With its stamp, and when it came.
    One(Time, Duration),
    More,
}

/// Warns if the only whole grid is older than this node, and someone publishes on `updates`. The
/// result is to be told each grid's stamp.
pub fn watch(node: &mut Node, updates: &str) -> impl Fn(&Time) + use<> {
    let grids = Arc::new(Mutex::new(Grids::None));
    let (heard, updates, clock) = (Arc::clone(&grids), node.resolve(updates), node.clock());
    node.repeat(move |node| {
        let (clock, grids) = (node.clock(), lock(&heard));
        match &*grids {
            Grids::One(stamp, at) if clock.elapsed() > *at + PATIENCE => {
                let grid = Arrival::new(stamp, &clock);
                let is_older = grid.stamp.is_none() || grid.lag() > clock.elapsed();
                if is_older && !node.publishers(&updates).is_empty() {
                    log::warn!(
                        "the map is older than this planner, and lacks any changes that {updates} \
                         carried meanwhile: set always_send_full_costmap on that costmap"
                    );
                }
                false
            }
            grids => !matches!(grids, Grids::More),
        }
    });
    move |stamp| {
        let mut grids = lock(&grids);
        *grids = match *grids {
            Grids::None => Grids::One(stamp.clone(), clock.elapsed()),
            _ => Grids::More,
        };
    }
}
