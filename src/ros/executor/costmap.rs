//! Clears the local costmap, as Nav2's behaviour tree would. An obstacle that has left can stay in
//! it for ever, where no later scan reaches through its cells.

use std::sync::Arc;
use std::time::Duration;

use r2r::nav2_msgs::srv::ClearEntireCostmap;
use r2r::{Client, QosProfile};

use crate::ros::node::{Error, Node};

const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Costmap(Option<Arc<Client<ClearEntireCostmap::Service>>>);

impl Costmap {
    /// With an empty `service`, nothing is ever cleared.
    pub fn new(node: &mut Node, service: &str) -> Result<Self, Error> {
        let client = (!service.is_empty())
            .then(|| (node.r2r).create_client(service, QosProfile::services_default()));
        Ok(Self(client.transpose()?.map(Into::into)))
    }

    pub async fn clear(self) {
        let Some(client) = self.0 else { return };
        let answer = async {
            r2r::Node::is_available(&*client)?.await?;
            client
                .request(&ClearEntireCostmap::Request::default())?
                .await
        };
        match tokio::time::timeout(PATIENCE, answer).await {
            Ok(Ok(_)) => log::debug!("cleared the local costmap"),
            _ => log::warn!("the local costmap was not cleared: check clear_costmap_service"),
        }
    }
}
