//! `~/tethers`, and the DRIVEs that wait until the cables are on the disk.

use r2r::std_msgs::msg::Header;
use r2r::xg_cbs::msg;

use crate::basics::printable;
use crate::fleet::{Action, CableStatus, Command};
use crate::ros::convert;
use crate::ros::node::{Error, LATCHED, Node, Publisher};
use crate::world::CableRule;

pub struct TetherPublisher {
    publisher: Publisher<msg::Tethers>,
    published: Option<msg::Tethers>,
}

impl TetherPublisher {
    pub fn new(node: &mut Node) -> Result<Self, Error> {
        Ok(Self {
            publisher: node.publisher("~/tethers", LATCHED)?,
            published: None,
        })
    }

    /// Publishes only a change.
    pub fn show(&mut self, header: Header, rule: CableRule, cables: &[CableStatus]) {
        let tethers: Vec<_> = cables.iter().map(tether).collect();
        if self
            .published
            .as_ref()
            .is_none_or(|it| it.tethers != tethers || it.cables != rule.name())
        {
            let message = self.published.insert(msg::Tethers {
                header,
                cables: rule.name().into(),
                tethers,
            });
            self.publisher.publish(message);
        }
    }
}

fn tether(cable: &CableStatus) -> msg::Tether {
    msg::Tether {
        name: cable.name.clone(),
        anchor: convert::point(cable.tether.anchor),
        via: cable
            .tether
            .via
            .iter()
            .copied()
            .map(convert::point)
            .collect(),
        position: convert::point(cable.line.end()),
        over: cable.tether.over.clone(),
        length: cable.tether.length,
        length_in_use: cable.line.length(),
        in_doubt: cable.doubt.is_some(),
        message: cable.doubt.as_ref().map(printable).unwrap_or_default(),
    }
}

/// A planner that is killed just after a release must find that piece in its record, or it could not
/// tell how the cable has gone on. So each DRIVE waits for the write. A HOLD never does.
#[derive(Default)]
pub struct WriteAhead {
    /// How many memories have been handed to the recorder, and how many it has dealt with.
    sent: u64,
    written: u64,
    /// The newest memory that has cables.
    needed: u64,
    /// Each with the memory that it waits for.
    waiting: Vec<(u64, String, Command)>,
}

impl WriteAhead {
    /// Numbers a memory that goes to the recorder.
    pub fn remembering(&mut self, has_cables: bool) -> u64 {
        self.sent += 1;
        if has_cables {
            self.needed = self.sent;
        }
        self.sent
    }

    /// Gives the command back, unless it has to wait. It replaces one that still does.
    pub fn admit(&mut self, robot: &str, command: Command) -> Option<Command> {
        self.waiting.retain(|it| it.1 != robot);
        if command.action == Action::Hold || self.written >= self.needed {
            return Some(command);
        }
        self.waiting.push((self.needed, robot.to_owned(), command));
        None
    }

    /// The recorder has written this memory, or failed to. Gives the commands that may now go.
    pub fn written(&mut self, number: u64) -> Vec<(String, Command)> {
        self.written = number;
        let due = self.waiting.extract_if(.., |it| it.0 <= number);
        due.map(|(_, robot, command)| (robot, command)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fleet::Piece;
    use crate::world::Point;

    fn command(id: u64, action: Action) -> Command {
        Command {
            id,
            plan_id: 1,
            segment: 0,
            action,
        }
    }

    #[test]
    fn a_drive_waits_for_the_cables_to_be_written_and_a_hold_replaces_it() {
        let piece = Piece {
            path: Point::default().into(),
            final_heading: None,
            tolerance: 0.1,
            speed: 1.0,
        };
        let (mut gate, drive) = (WriteAhead::default(), |id| {
            command(id, Action::Drive(piece.clone()))
        });
        let without_cables = gate.remembering(false);
        assert_eq!(gate.admit("a", drive(1)), Some(drive(1)));
        let with_cables = gate.remembering(true);
        assert_eq!(
            [gate.admit("a", drive(2)), gate.admit("b", drive(3))],
            [None, None]
        );
        assert!(gate.admit("b", command(4, Action::Hold)).is_some());
        assert_eq!(gate.written(without_cables), []);
        assert_eq!(gate.written(with_cables), [("a".to_owned(), drive(2))]);
    }
}
