//! RViz markers for a plan.

use r2r::visualization_msgs::msg::MarkerArray;

use crate::explain::Scene;
use crate::world::Point;

/// The fleet at this moment.
pub struct Live<'a> {
    pub robots: Vec<Sighting<'a>>,
    /// The segment to draw bold. Without one, all are.
    pub segment: Option<usize>,
    pub state: &'a str,
}

pub struct Sighting<'a> {
    pub name: &'a str,
    pub radius: f64,
    pub position: Option<Point>,
    pub goal: Option<Point>,
}

pub fn draw(_: &str, _: Option<&Scene>, _: &Live) -> MarkerArray {
    MarkerArray::default()
}
