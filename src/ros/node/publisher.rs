//! A publisher that knows whether anyone listens.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use r2r::{QosProfile, WrappedTypesupport};

use super::{Error, Node};

/// A publisher whose failures r2r logs; the next message supersedes the lost one.
#[derive(Clone)]
pub struct Publisher<T: WrappedTypesupport> {
    inner: r2r::Publisher<T>,
    was_read: Arc<AtomicBool>,
}

impl<T: WrappedTypesupport + 'static> Publisher<T> {
    pub fn publish(&self, message: &T) {
        self.inner.publish(message).ok();
    }

    pub fn has_subscribers(&self) -> bool {
        self.inner
            .get_inter_process_subscription_count()
            .is_ok_and(|count| count > 0)
    }

    /// Whether it has or has had a subscriber. Until then, a large latched message can wait: DDS
    /// would keep two copies of it.
    pub fn is_in_use(&self) -> bool {
        if !self.was_read.load(Ordering::Relaxed) && self.has_subscribers() {
            self.was_read.store(true, Ordering::Relaxed);
        }
        self.was_read.load(Ordering::Relaxed)
    }
}

impl Node {
    pub fn publisher<T: WrappedTypesupport>(
        &mut self,
        topic: &str,
        qos: QosProfile,
    ) -> Result<Publisher<T>, Error> {
        Ok(Publisher {
            inner: self.r2r.create_publisher(topic, qos)?,
            was_read: Arc::default(),
        })
    }
}
