//! A robot's goal topic, whatever its publishers' QoS.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use r2r::geometry_msgs::msg::PoseStamped;
use r2r::qos::{DurabilityPolicy, QosProfile, ReliabilityPolicy};

use crate::basics::lock;
use crate::ros::clock::Clock;
use crate::ros::history::Arrival;
use crate::ros::node::{BEST_EFFORT, Error, LATCHED, Node, RELIABLE};

const MAX_RECENT: usize = 16;
/// How long it may take to discover a publisher, and to hear what it has latched.
const DISCOVERY: Duration = Duration::from_secs(5);

/// Passes on each goal that is published from now on. One that was latched earlier may be long
/// outdated, so it gets a warning and moves nothing.
pub fn subscribe(
    node: &mut Node,
    topic: &str,
    handler: impl FnMut(PoseStamped) + Send + 'static,
) -> Result<(), Error> {
    let goals = Arc::new(Mutex::new(Goals {
        topic: topic.to_owned(),
        handler: Box::new(handler),
        clock: node.clock(),
        listening_since: node.clock().elapsed(),
        recent: VecDeque::new(),
        latched: Vec::new(),
    }));
    let live = Arc::clone(&goals);
    // The reliable one is first, for publishers that wait for one match and then send once.
    let profiles = [RELIABLE, BEST_EFFORT];
    node.subscribe_with_each(topic, &profiles, Clone::clone, move |goal| {
        lock(&live).pass_on(goal)
    })?;

    // A latched subscription makes every other publisher warn of incompatible QoS, so it is made
    // only once it has something to hear.
    node.once_published(topic, is_latched, move |node| hear_latched(node, &goals));
    Ok(())
}

fn is_latched(qos: &QosProfile) -> bool {
    qos.durability == DurabilityPolicy::TransientLocal
        && qos.reliability == ReliabilityPolicy::Reliable
}

fn hear_latched(node: &mut Node, goals: &Arc<Mutex<Goals>>) -> Result<(), Error> {
    let (topic, heard, judged) = (
        lock(goals).topic.clone(),
        Arc::clone(goals),
        Arc::clone(goals),
    );
    node.subscribe(&topic, LATCHED, move |goal| lock(&heard).latched.push(goal))?;
    // Each waits a round, in which the other subscriptions may bring it too.
    let mut waiting = Vec::new();
    node.repeat(move |_| {
        let mut goals = lock(&judged);
        let next = std::mem::take(&mut goals.latched);
        if let Some(goal) = std::mem::replace(&mut waiting, next).pop() {
            goals.judge(goal);
        }
        true
    });
    Ok(())
}

struct Goals {
    topic: String,
    handler: Box<dyn FnMut(PoseStamped) + Send>,
    clock: Clock,
    /// By [`Clock::elapsed`]: the start, or the last goal.
    listening_since: Duration,
    recent: VecDeque<PoseStamped>,
    latched: Vec<PoseStamped>,
}

impl Goals {
    fn pass_on(&mut self, goal: PoseStamped) {
        if self.recent.len() == MAX_RECENT {
            self.recent.pop_front();
        }
        self.recent.push_back(goal.clone());
        self.listening_since = self.clock.elapsed();
        (self.handler)(goal);
    }

    /// A new publisher may send its goal before discovery is done. Only a stamp can show that.
    fn judge(&mut self, goal: PoseStamped) {
        if self.recent.contains(&goal) {
            return;
        }
        let arrival = Arrival::new(&goal.header.stamp, &self.clock);
        let quiet_for = self.clock.elapsed().saturating_sub(self.listening_since);
        let is_dated = arrival.stamp.is_some() && arrival.lead().is_zero();
        if is_dated && arrival.lag() < quiet_for.min(DISCOVERY) {
            self.pass_on(goal);
        } else {
            log::warn!(
                "{} has a latched goal from before the planner listened. It is ignored: publish it \
                 again if it still holds",
                self.topic
            );
        }
    }
}
