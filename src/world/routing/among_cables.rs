//! A route in a fleet with tethers. It comes after all others, so only their ends matter.

use super::passage::TimedLeg;
use super::router::NoRoute;
use crate::basics::catch_panic;
use crate::search::Options;
use crate::world::mission::Mission;
use crate::world::prepared_map::Map;
use crate::world::tether::plan_lone_piece;

/// One robot's trip, while the others stand at their starts.
#[derive(Clone, Debug)]
pub struct TripAmongCables {
    pub mission: Mission,
    /// Its index in the mission.
    pub robot: usize,
    /// The robots whose cables it is not to pin down with its own.
    pub spared: Vec<String>,
}

pub fn route_among_cables(
    map: &Map,
    trip: &TripAmongCables,
    options: &Options,
) -> Result<Vec<TimedLeg>, NoRoute> {
    let piece =
        catch_panic(|| plan_lone_piece(map, &trip.mission, trip.robot, &trip.spared, options))
            .map_err(NoRoute::Internal)?
            .map_err(|blocked| blocked.map_or(NoRoute::Walls, NoRoute::BehindCables))?;
    let legs = piece.legs().filter(|it| it.from != it.to).enumerate();
    let timed = legs.map(|(index, leg)| TimedLeg {
        leg,
        enter: index as f64,
        leave: index as f64 + 1.0,
    });
    Ok(timed.flat_map(TimedLeg::steps).collect())
}
