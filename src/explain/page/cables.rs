//! The parts of the page that only a plan with tethers has.

use serde_json::{Value, json};

use crate::explain::cable::CableHistory;
use crate::explain::drawing::Drawing;
use crate::explain::markup::{each, short};
use crate::world::{CableRule, Polyline};

const KEY: &str = r#"<li><svg viewBox="-8 -8 16 16"><path d="M0-6 6 5H-6z"/></svg>anchor</li>
<li><svg viewBox="-8 -8 16 16"><path d="M-8 3 8-3" stroke-width="1.3"/></svg>cable, afterwards</li>
<li><svg viewBox="-8 -8 16 16"><path d="M-8 3 8-3" stroke-dasharray="2 3"/></svg>cable, before</li>
<li><svg viewBox="-8 -8 16 16"><path d="M-8 4 8-6V6z" stroke="none" opacity=".3"/></svg>swept ground</li>
<li><b>6.6/9 m</b> cable in use afterwards, and its whole length</li>"#;

impl Drawing<'_> {
    /// `markup` if the plan has tethers, and else nothing.
    pub(super) fn if_tethered<'a>(&self, markup: &'a str) -> &'a str {
        if self.scene.cable_rule.is_some() {
            markup
        } else {
            ""
        }
    }

    pub(super) fn cable_key(&self) -> &'static str {
        self.if_tethered(KEY)
    }

    /// What the reader may conclude about the cables.
    pub(super) fn cable_promise(&self) -> &'static str {
        match self.scene.cable_rule {
            None => "",
            Some(CableRule::Apart) => {
                " No cable touches another robot or crosses another cable, as long as the reels keep them taut."
            }
            Some(CableRule::Layered) => {
                " Robots drive only over cables that lie still, and the cables stay in layers that lift apart, as long as the reels keep them taut. Where two cross, the unbroken one lies on top."
            }
        }
    }

    /// For playback, the length that each cable has out.
    pub(super) fn reels(&self) -> String {
        let reels = each(self.scene.cables(), |(robot, cable)| {
            let (name, length) = (self.name(robot), short(cable.length));
            format!(
                r#"<li data-robot="{robot}">{name}<meter max="{length}"></meter><output></output></li>"#
            )
        });
        self.if_tethered(&format!(
            r#"<ul id="reels" aria-label="Cable in use">{reels}</ul>"#
        ))
        .to_owned()
    }

    pub(super) fn cable_section(&self) -> String {
        let row = |(robot, cable): (usize, &CableHistory)| {
            let last = cable.lines.len() - 1;
            let [length, most, at_end] = [
                cable.length,
                cable.most_in_use(),
                cable.lines[last].length(),
            ]
            .map(|it| self.scene.length(it));
            let over = each(&cable.over[last], |&lower| {
                format!("<span>{}</span> ", self.name(lower))
            });
            format!(
                r#"<tr><td>{}</td><td>{}</td><td>{length}</td><td>{most}</td><td>{at_end}</td><td class="over">{over}</td></tr>"#,
                self.name(robot),
                self.scene.place(cable.anchor()),
            )
        };
        let section = format!(
            r#"<section id="cables"><h2>Cables</h2><p>How much of each tether the plan uses, and how it leaves the cables.</p><div class="table"><table><thead><tr><th>Robot</th><th>anchor</th><th>length</th><th>most in use</th><th>in use at the end</th><th>then lies over</th></tr></thead><tbody>{}</tbody></table></div></section>"#,
            each(self.scene.cables(), row)
        );
        self.if_tethered(&section).to_owned()
    }

    /// Numbers, and paths that are made of numbers.
    pub(super) fn cables_for_script(&self) -> Value {
        let segments = || 0..self.scene.segments();
        let entry = |(time, fixed): &(f64, Polyline)| {
            let points: Vec<_> = fixed
                .points()
                .iter()
                .map(|&it| self.view.point(it))
                .collect();
            json!([short(*time), points])
        };
        let cable = |(robot, cable): (usize, &CableHistory)| {
            json!({
                "robot": robot,
                "timetable": cable.timetable.iter().map(entry).collect::<Vec<_>>(),
                "swept": segments().map(|it| self.swept_path(cable, it)).collect::<Vec<_>>(),
            })
        };
        let layers = |segment| {
            self.scene
                .cables_bottom_up(segment)
                .iter()
                .map(|it| it.0)
                .collect::<Vec<_>>()
        };
        json!({
            "each": self.scene.cables().map(cable).collect::<Vec<_>>(),
            "layers": segments().filter(|_| self.scene.cable_rule.is_some()).map(layers).collect::<Vec<_>>(),
        })
    }
}
