//! Warns when AMCL is less sure of a robot's place than `margin` allows for.

use std::sync::{Arc, Mutex};

use crate::basics::lock;
use crate::ros::node::{Error, Node};
use crate::ros::pose_input::{self, PoseSource};

const DEVIATIONS: f64 = 2.0;
/// After a warning, the error must fall to this share of the allowance before there is another.
const RECOVERED: f64 = 0.75;

pub struct CovarianceWatch(Arc<Mutex<Uncertainty>>);

#[derive(Default)]
struct Uncertainty {
    robot: String,
    error: Option<f64>,
    allowance: Option<f64>,
    is_excessive: bool,
}

impl CovarianceWatch {
    pub fn new(node: &mut Node, robot: &str, source: PoseSource) -> Result<Self, Error> {
        let uncertainty = Arc::new(Mutex::new(Uncertainty {
            robot: robot.to_owned(),
            ..Uncertainty::default()
        }));
        // A plain pose comes from a simulator or from motion capture.
        if source != PoseSource::Pose {
            let uncertainty = Arc::clone(&uncertainty);
            pose_input::subscribe_to_amcl(node, &format!("{robot}/"), move |message| {
                let mut uncertainty = lock(&uncertainty);
                uncertainty.error =
                    largest_deviation(&message.pose.covariance).map(|it| DEVIATIONS * it);
                uncertainty.judge();
            })?;
        }
        Ok(Self(uncertainty))
    }

    /// Sets the metres of `margin` that are left for localisation; `None` outside the fleet.
    pub fn allow(&self, allowance: Option<f64>) {
        let mut uncertainty = lock(&self.0);
        uncertainty.allowance = allowance.map(|it| it.max(0.0));
        uncertainty.judge();
    }
}

impl Uncertainty {
    fn judge(&mut self) {
        let (robot, Some(error), Some(allowance)) = (&self.robot, self.error, self.allowance)
        else {
            return;
        };
        if !self.is_excessive && error > allowance {
            self.is_excessive = true;
            log::warn!(
                "{robot}: AMCL's covariance no longer fits in margin. The robot may be {error:.2} m \
                 from its pose ({DEVIATIONS} standard deviations), and margin leaves {allowance:.2} m \
                 beyond stray_tolerance: localise it again, tune AMCL, or raise margin"
            );
        } else if self.is_excessive && error <= RECOVERED * allowance {
            self.is_excessive = false;
            log::info!("{robot}: AMCL's covariance fits in margin again");
        }
    }
}

/// The standard deviation along the long axis of the position's ellipse, from a 6 by 6 covariance.
fn largest_deviation(covariance: &[f64]) -> Option<f64> {
    let &[xx, xy, _, _, _, _, _, yy, ..] = covariance else {
        return None;
    };
    let variance = (xx + yy) / 2.0 + ((xx - yy) / 2.0).hypot(xy);
    Some(variance.max(0.0).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_ellipse_counts_by_its_long_axis_in_any_direction() {
        for (xx, xy, yy) in [(4.0, 0.0, 1.0), (1.0, 0.0, 4.0), (2.5, -1.5, 2.5)] {
            let mut covariance = [0.0; 36];
            (covariance[0], covariance[1], covariance[7]) = (xx, xy, yy);
            assert_eq!(largest_deviation(&covariance), Some(2.0));
        }
    }
}
