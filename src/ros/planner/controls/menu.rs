//! The right-click menu.
//!
//! RViz reports only the id of the entry that was chosen, and a menu may stay open while the fleet
//! changes. So an id never changes its meaning: each proposal gets a new one.

use std::collections::VecDeque;

use r2r::visualization_msgs::msg::MenuEntry;

use super::Order;
use crate::fleet::{Call, Picture, Proposal, RobotView};
use crate::ros::markers::words;

const FLEET_ENTRIES: [(u32, &str, Call); 4] = [
    (1, "Pause the fleet", Call::Pause),
    (2, "Resume the fleet", Call::Resume),
    (3, "Replan", Call::Replan),
    (4, "Cancel all goals", Call::Cancel),
];
const HOME: u32 = 5;
const CANCEL_ROBOT: u32 = 10;
const PIN: u32 = 11;
const UNPIN: u32 = 12;
/// RViz keeps an id in an `int`.
const APPROVAL_IDS: std::ops::Range<u32> = 100..1 << 30;
const MOST_OFFERS_KEPT: usize = 100;

pub struct Menu {
    /// The proposals that have been offered, with their entries' ids. The newest is last.
    offers: VecDeque<(u32, Proposal)>,
    next_id: u32,
    approval: Option<MenuEntry>,
    has_tethers: bool,
}

impl Menu {
    pub fn new() -> Self {
        Self {
            offers: VecDeque::new(),
            // Unlike those of the planner that ran before.
            next_id: fastrand::u32(APPROVAL_IDS),
            approval: None,
            has_tethers: false,
        }
    }

    pub fn update(&mut self, picture: &Picture) {
        self.has_tethers = picture.robots.iter().any(|it| it.cable.is_some());
        self.approval = picture.proposal.map(|proposal| {
            let title = format!("Approve {}", words::proposal(proposal, picture.release));
            entry(self.offer(proposal), &title)
        });
    }

    fn offer(&mut self, proposal: Proposal) -> u32 {
        if let Some(&(id, _)) = self.offers.back().filter(|it| it.1 == proposal) {
            return id;
        }
        if self.offers.len() == MOST_OFFERS_KEPT {
            self.offers.pop_front();
        }
        self.next_id += 1;
        self.offers.push_back((self.next_id, proposal));
        self.next_id
    }

    /// The approval comes last, so that no other entry moves when it appears.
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
        entries.extend(self.approval.clone());
        entries
    }

    /// What the entry meant when it was shown, in this robot's menu or else in the fleet's.
    pub fn order(&self, id: u32, robot: Option<&str>) -> Option<Order> {
        let robot = robot.map(str::to_owned);
        if let Some((.., call)) = FLEET_ENTRIES.into_iter().find(|it| it.0 == id) {
            return Some(Order::Call(call));
        }
        match id {
            HOME => Some(Order::Call(Call::Home)),
            CANCEL_ROBOT => Some(Order::Call(Call::CancelRobot(robot?))),
            PIN | UNPIN => Some(Order::Pin(robot?, id == PIN)),
            _ => {
                let (_, Proposal { stage, .. }) = self.offers.iter().find(|it| it.0 == id)?;
                Some(Order::Call(Call::Approve(*stage)))
            }
        }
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
