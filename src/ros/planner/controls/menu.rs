//! The right-click menu.
//!
//! RViz reports only the id of the entry that was chosen, and a menu may stay open while the fleet
//! changes. So an id never changes its meaning: each proposal gets a new one.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use r2r::visualization_msgs::msg::MenuEntry;

use super::Order;
use crate::basics::printable;
use crate::fleet::{Call, Picture, Proposal, RobotView};
use crate::ros::markers::{Step, words};
use crate::world::{Site, Zone};

const FLEET_ENTRIES: [(u32, &str, Call); 4] = [
    (1, "Pause the fleet", Call::Pause),
    (2, "Resume the fleet", Call::Resume),
    (3, "Replan", Call::Replan),
    (4, "Cancel all goals", Call::Cancel),
];
const HOME: u32 = 5;
const STEP_ENTRIES: [(u32, &str, Step); 3] = [
    (6, "Next segment", Step::Next),
    (7, "Previous segment", Step::Previous),
    (8, "Show the fleet as it is now", Step::Leave),
];
const CANCEL_ROBOT: u32 = 10;
const PIN: u32 = 11;
const UNPIN: u32 = 12;
/// RViz keeps an id in an `int`.
const APPROVAL_IDS: std::ops::Range<u32> = 100..1 << 30;
const ZONES: u32 = 9;
/// Far above any that approvals get to.
const FIRST_ZONE_IDS: std::ops::Range<u32> = 7 << 28..15 << 27;
const MOST_OFFERS_KEPT: usize = 100;
/// Each past offer takes room in every menu, and there is one for each robot and each goal.
const MOST_OFFERS_FOR_A_ROBOT: usize = 15;

pub struct Menu {
    /// The proposals that have been offered, each with the id that approves it. The next id rejects it.
    offers: VecDeque<(u32, Proposal)>,
    next_id: u32,
    /// Whether the newest of them awaits a verdict.
    is_open: bool,
    has_tethers: bool,
    site: Arc<Site>,
    /// Each zone that has been offered, and the id that switches it off. The next id switches it on.
    zone_ids: BTreeMap<String, u32>,
    next_zone_id: u32,
}

impl Menu {
    pub fn new() -> Self {
        Self {
            offers: VecDeque::new(),
            // Unlike those of the planner that ran before.
            next_id: fastrand::u32(APPROVAL_IDS),
            is_open: false,
            has_tethers: false,
            site: Arc::default(),
            zone_ids: BTreeMap::new(),
            next_zone_id: fastrand::u32(FIRST_ZONE_IDS),
        }
    }

    pub fn update(&mut self, picture: &Picture) {
        self.has_tethers = picture.robots.iter().any(|it| it.cable.is_some());
        self.site = picture.site.clone();
        for zone in picture.site.zones() {
            self.zone_ids.entry(zone.name.clone()).or_insert_with(|| {
                self.next_zone_id += 2;
                self.next_zone_id
            });
        }
        self.is_open = picture.proposal.is_some();
        let is_new = |it: &Proposal| self.offers.back().is_none_or(|last| last.1 != *it);
        if let Some(proposal) = picture.proposal.filter(is_new) {
            if self.offers.len() == MOST_OFFERS_KEPT {
                self.offers.pop_front();
            }
            self.next_id += 2;
            self.offers.push_back((self.next_id, proposal));
        }
    }

    /// The review comes last, so that no other entry moves when it appears.
    pub fn entries(&self, robot: Option<&RobotView>) -> Vec<MenuEntry> {
        let mut entries = Vec::from(FLEET_ENTRIES.map(|(id, title, _)| entry(id, title)));
        entries.extend(
            self.has_tethers
                .then(|| entry(HOME, "Send tethered robots home")),
        );
        if let Some(RobotView {
            name, is_pinned, ..
        }) = robot
        {
            entries.push(entry(CANCEL_ROBOT, &format!("Cancel the goal of {name}")));
            entries.push(match is_pinned {
                true => entry(UNPIN, &format!("Unpin {name}")),
                false => entry(PIN, &format!("Pin {name}")),
            });
        }
        if robot.is_none() && !self.site.zones().is_empty() {
            entries.push(entry(ZONES, "Zones"));
            entries.extend(self.site.zones().iter().map(|it| self.switch(it)));
        }
        let past = self.offers.len() - usize::from(self.is_open);
        if let Some(&(id, proposal)) = self.offers.get(past) {
            entries.extend(STEP_ENTRIES.map(|(id, title, _)| entry(id, title)));
            entries.push(entry(
                id + 1,
                &format!("Reject {}", words::plan(proposal.stage.plan_id)),
            ));
            entries.push(entry(id, &format!("Approve {}", words::proposal(proposal))));
        }
        let oldest = robot.map_or(0, |_| past.saturating_sub(MOST_OFFERS_FOR_A_ROBOT));
        let past_ids = self
            .offers
            .range(oldest..past)
            .flat_map(|it| [it.0, it.0 + 1]);
        entries.extend(past_ids.map(hidden_entry));
        entries
    }

    fn switch(&self, zone: &Zone) -> MenuEntry {
        let id = self.zone_ids[&zone.name] + u32::from(!zone.is_active);
        let state = if zone.is_active { "off" } else { "on" };
        MenuEntry {
            parent_id: ZONES,
            ..entry(
                id,
                &format!("Switch {state} {}", printable(zone.describe())),
            )
        }
    }

    /// What the entry meant when it was shown, in this robot's menu or else in the fleet's.
    pub fn order(&self, id: u32, robot: Option<&str>) -> Option<Order> {
        let robot = robot.map(str::to_owned);
        if let Some((.., call)) = FLEET_ENTRIES.into_iter().find(|it| it.0 == id) {
            return Some(Order::Call(call));
        }
        if let Some((.., step)) = STEP_ENTRIES.into_iter().find(|it| it.0 == id) {
            return Some(Order::Step(step));
        }
        if let Some((name, &off)) = self
            .zone_ids
            .iter()
            .find(|it| [*it.1, it.1 + 1].contains(&id))
        {
            let (name, is_active) = (name.clone(), id != off);
            return Some(Order::Call(Call::SetZone { name, is_active }));
        }
        match id {
            HOME => Some(Order::Call(Call::Home)),
            CANCEL_ROBOT => Some(Order::Call(Call::CancelRobot(robot?))),
            PIN | UNPIN => Some(Order::Pin(robot?, id == PIN)),
            _ => {
                let &(approval, Proposal { stage, .. }) =
                    (self.offers.iter()).find(|it| [it.0, it.0 + 1].contains(&id))?;
                let verdict = if id == approval {
                    Call::Approve
                } else {
                    Call::Reject
                };
                Some(Order::Call(verdict(stage)))
            }
        }
    }
}

/// RViz reports a click in an old menu only if the new one has that id. It never shows an entry that
/// is its own parent. So a verdict that comes too late is heard, and refused in so many words.
fn hidden_entry(id: u32) -> MenuEntry {
    MenuEntry {
        parent_id: id,
        ..entry(id, "(past)")
    }
}

fn entry(id: u32, title: &str) -> MenuEntry {
    MenuEntry {
        id,
        title: title.to_owned(),
        command_type: MenuEntry::FEEDBACK as u8,
        ..MenuEntry::default()
    }
}
