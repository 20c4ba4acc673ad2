//! `~/tethers`: how each cable lies.

use r2r::std_msgs::msg::Header;
use r2r::xg_cbs::msg;

use crate::basics::printable;
use crate::fleet::CableStatus;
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
