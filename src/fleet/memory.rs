//! What a planner leaves to its successor, and what that makes of it.

use std::collections::BTreeMap;
use std::time::Duration;

use super::member::Member;
use super::planning::summarise;
use super::{Effect, Fleet, Memory};
use crate::world::Pose;

impl Fleet {
    pub(super) fn recall(&mut self, memory: Memory) {
        let mut unpinned = Vec::new();
        for Member {
            agent,
            errand,
            locator,
            ..
        } in &mut self.members
        {
            errand.goal = memory.goals.get(&agent.name).copied();
            errand.fallback = memory.fallbacks.get(&agent.name).copied();
            match memory.pinned.get(&agent.name) {
                Some(_) if !agent.pinned => unpinned.push(format!(
                    "{}: it was pinned before the restart; pin it again if need be",
                    agent.name
                )),
                // A robot that is switched off sends no pose, and is an obstacle all the same.
                Some(&Some(pose)) => drop(locator.update(self.now, Ok(pose), Duration::MAX)),
                _ => {}
            }
        }
        // A pin is a parameter, which a restart forgets. A broken robot must not just drive off.
        self.fault = summarise(unpinned);
        self.paused = memory.paused || self.fault.is_some();
        self.remembered = memory;
    }

    pub(super) fn remember(&mut self) {
        // A goal that was reached must not call its robot back after a restart.
        let is_open = |member: &&Member| self.finished.is_none() || member.errand.is_unplanned();
        let collect = |field: fn(&Member) -> Option<Pose>| -> BTreeMap<String, Pose> {
            let entry = |member: &Member| Some((member.name().to_owned(), field(member)?));
            self.members
                .iter()
                .filter(is_open)
                .filter_map(entry)
                .collect()
        };
        let pinned = self.members.iter().filter(|member| member.agent.pinned);
        let memory = Memory {
            id_ceiling: self.ids.ceiling(),
            paused: self.paused,
            goals: collect(|member| member.errand.goal),
            fallbacks: collect(|member| member.errand.fallback),
            pinned: pinned
                .map(|it| (it.name().to_owned(), it.standing_at().map(Pose::from)))
                .collect(),
        };
        if memory != self.remembered {
            self.remembered = memory.clone();
            self.effects.insert(0, Effect::Remember(memory));
        }
    }
}
