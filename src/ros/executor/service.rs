//! A client of a service that comes and goes.

use futures::FutureExt;
use futures::future::BoxFuture;
use r2r::{Client, QosProfile, WrappedServiceTypeSupport};
use tokio::sync::Mutex;

use crate::ros::node::{Error, Node};

pub struct Service<T: WrappedServiceTypeSupport> {
    client: Client<T>,
    /// r2r keeps each wait until the service comes, so one that was given up is taken up again.
    wait: Mutex<Option<BoxFuture<'static, r2r::Result<()>>>>,
}

impl<T: WrappedServiceTypeSupport + 'static> Service<T> {
    pub fn new(node: &mut Node, name: &str) -> Result<Self, Error> {
        Ok(Self {
            client: (node.r2r).create_client(name, QosProfile::services_default())?,
            wait: Mutex::new(None),
        })
    }

    pub async fn found(&self) -> r2r::Result<()> {
        let mut slot = self.wait.lock().await;
        let wait = match slot.take() {
            Some(wait) => wait,
            None => r2r::Node::is_available(&self.client)?.boxed(),
        };
        let found = slot.insert(wait).await;
        *slot = None;
        found
    }

    /// A request to a service that was not [`found`](Self::found) may be lost.
    pub async fn call(&self, request: T::Request) -> r2r::Result<T::Response> {
        self.client.request(&request)?.await
    }

    pub async fn find_and_call(&self, request: T::Request) -> r2r::Result<T::Response> {
        self.found().await?;
        self.call(request).await
    }
}
