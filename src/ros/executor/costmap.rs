//! Clears the local costmap, as Nav2's behaviour tree would. An obstacle that has left can stay in
//! it for ever, where no later scan reaches through its cells.

use std::sync::Arc;
use std::time::Duration;

use r2r::nav2_msgs::srv::ClearEntireCostmap;

use super::service::Service;
use crate::ros::node::{Error, Node};

const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Costmap(Option<Arc<Service<ClearEntireCostmap::Service>>>);

impl Costmap {
    /// With an empty `service`, nothing is ever cleared.
    pub fn new(node: &mut Node, service: &str) -> Result<Self, Error> {
        let client = (!service.is_empty()).then(|| Service::new(node, service));
        Ok(Self(client.transpose()?.map(Into::into)))
    }

    pub async fn clear(self) {
        let Some(client) = self.0 else { return };
        let answer = client.find_and_call(ClearEntireCostmap::Request::default());
        match tokio::time::timeout(PATIENCE, answer).await {
            Ok(Ok(_)) => log::debug!("cleared the local costmap"),
            _ => log::warn!(
                "the local costmap was not cleared: the controller is down, or clear_costmap_service is wrong"
            ),
        }
    }
}
