//! Between ROS's standard messages and the planner's own types.

use std::time::Duration;

use nalgebra::{Quaternion, UnitQuaternion};
use r2r::builtin_interfaces::msg::Time;
use r2r::geometry_msgs::msg as geometry;
use r2r::nav_msgs::msg as nav;
use r2r::std_msgs::msg::Header;

use crate::world::{MapError, MapInfo, OccupancyGrid, Point, Polyline, Pose};

/// Metres between the poses of a path: what controllers need, and safely so after rounding.
pub const PATH_SPACING: f64 = 0.0499;

pub fn stamp(time: Duration) -> Time {
    Time {
        sec: time.as_secs().try_into().unwrap_or(i32::MAX),
        nanosec: time.subsec_nanos(),
    }
}

/// A time before zero reads as zero, which means unset.
pub fn read_stamp(stamp: &Time) -> Duration {
    u64::try_from(stamp.sec).map_or(Duration::ZERO, |seconds| {
        Duration::new(seconds, stamp.nanosec)
    })
}

pub fn point(Point { x, y }: Point) -> geometry::Point {
    geometry::Point { x, y, z: 0.0 }
}

/// Always a unit quaternion: without a heading, the pose faces along x.
pub fn pose(pose: Pose) -> geometry::Pose {
    let rotation = UnitQuaternion::from_euler_angles(0.0, 0.0, pose.heading.unwrap_or(0.0));
    let [x, y, z, w] = rotation.coords.into();
    geometry::Pose {
        position: point(pose.position),
        orientation: geometry::Quaternion { x, y, z, w },
    }
}

/// Without a heading, the quaternion is zero: any heading will do.
pub fn goal(goal: Pose) -> geometry::Pose {
    let mut message = pose(goal);
    if goal.heading.is_none() {
        message.orientation.w = 0.0;
    }
    message
}

/// `None` for the zero quaternion. NaN stays NaN.
pub fn read_rotation(rotation: &geometry::Quaternion) -> Option<UnitQuaternion<f64>> {
    let rotation = Quaternion::new(rotation.w, rotation.x, rotation.y, rotation.z);
    let is_zero = rotation.norm() < 1e-9;
    (!is_zero).then(|| UnitQuaternion::from_quaternion(rotation))
}

/// Where a rotation turns the x axis, seen from above.
pub fn heading(rotation: UnitQuaternion<f64>) -> f64 {
    let ahead = rotation * nalgebra::Vector3::x();
    ahead.y.atan2(ahead.x)
}

/// A zero quaternion means any heading. The result may not be finite.
pub fn read_pose(pose: &geometry::Pose) -> Pose {
    Pose::new(
        pose.position.x,
        pose.position.y,
        read_rotation(&pose.orientation).map(heading),
    )
}

/// A path that a controller can follow: see [`Polyline::poses`].
pub fn path(header: &Header, line: &Polyline, final_heading: Option<f64>) -> nav::Path {
    let stamped = |at| geometry::PoseStamped {
        header: header.clone(),
        pose: pose(at),
    };
    let poses = line.poses(PATH_SPACING, final_heading);
    nav::Path {
        header: header.clone(),
        poses: poses.into_iter().map(stamped).collect(),
    }
}

/// `None` if the path is empty, or any of it is not finite.
pub fn read_path(path: &nav::Path) -> Option<Polyline> {
    let poses = || path.poses.iter().map(|stamped| read_pose(&stamped.pose));
    Polyline::new(poses().map(|pose| pose.position)).filter(|_| poses().all(Pose::is_finite))
}

pub fn grid(header: Header, grid: &OccupancyGrid) -> nav::OccupancyGrid {
    let info = nav::MapMetaData {
        map_load_time: header.stamp.clone(),
        resolution: grid.info().resolution() as f32,
        width: grid.info().width() as u32,
        height: grid.info().height() as u32,
        origin: pose(grid.info().origin()),
    };
    nav::OccupancyGrid {
        header,
        info,
        data: grid.cells().to_vec(),
    }
}

pub fn read_grid(grid: nav::OccupancyGrid) -> Result<OccupancyGrid, MapError> {
    let nav::MapMetaData {
        resolution,
        width,
        height,
        origin,
        ..
    } = grid.info;
    // Through its decimal form, so that a float32 0.05 is the 0.05 of the map's file.
    let resolution = resolution.to_string().parse().unwrap_or(f64::NAN);
    let info = MapInfo::new(
        width as usize,
        height as usize,
        resolution,
        read_pose(&origin),
    )?;
    OccupancyGrid::new(info, grid.data)
}
