//! The page that explains a plan.

use serde_json::{Value, json};

use super::{Content, figures, warnings};
use crate::basics::counted;
use crate::explain::crossings::Crossing;
use crate::explain::drawing::Drawing;
use crate::explain::marks::Marks;
use crate::explain::markup::{each, escape, short};
use crate::explain::room::Room;
use crate::explain::scene::Workspace;
use crate::explain::trajectory::Trajectory;
use crate::model::Rules;

/// Browsers crawl once the segments' pictures hold more robots than this between them.
const MAX_ROBOTS_DRAWN: usize = 10_000;
/// With more robots and cables than this, each picture gets the page's whole width.
const CROWD: usize = 20;

impl Drawing<'_> {
    /// The page of a plan that has passed validation. It shows the warnings `of_input` files too.
    pub fn page(&self, title: &str, of_input: &[String]) -> String {
        let scene = self.scene;
        let drawn = (MAX_ROBOTS_DRAWN / scene.robots.len().max(1)).max(1);
        let segments = (0..scene.segments()).take(drawn);
        let rooms: Vec<_> = segments.map(|segment| self.room(segment)).collect();
        let [width, height] = self.view.size();
        let (verdict, verdict_class) = match scene.is_minimal() {
            true => ("Proved minimal", "proved"),
            false => ("Not proved minimal", "open"),
        };
        let wide = scene.robots.len() + scene.cables().count() > CROWD || width > 2.5 * height;
        let summary = format!(
            include_str!("plan_summary.html"),
            headline = scene.headline(),
            verdict = verdict,
            verdict_class = verdict_class,
            proof = scene.proof(),
            figures = self.figures(),
            validation = self.validation(),
        );
        let sections = format!(
            include_str!("plan.html"),
            promise = self.promise() + self.cable_promise(),
            cable_key = self.cable_key(),
            rule_key = self.rules.key_items(),
            or_share = match scene.reasons.iter().flatten().any(|it| it.zone.is_some()) {
                true => ", or share an exclusive zone",
                false => "",
            },
            cable_section = self.cable_section(),
            layout = if wide { "wide" } else { "paired" },
            pictures = self.pictures(&rooms),
            player = self.player(&self.stage(), "pause", &self.reels()),
            reasons = self.reasons(),
            bottlenecks = self.bottleneck_section(),
            crossings = self.crossings(),
        );
        let links = [
            "Segments",
            "Playback",
            self.if_tethered("Cables"),
            "Pauses",
            "Crossings",
        ];
        let link = |name: &str| format!(r##"<a href="#{}">{name}</a>"##, name.to_lowercase());
        self.document(Content {
            title,
            headline: scene.headline(),
            links: each(links.into_iter().filter(|it| !it.is_empty()), link),
            summary,
            notes: warnings(of_input) + &self.notes(),
            definitions: self.definitions(),
            sections,
            script: concat!(include_str!("cables.js"), include_str!("plan.js")),
            data: self.plan_for_script(&rooms),
        })
    }

    fn figures(&self) -> String {
        let scene = self.scene;
        let more = if scene.more_crossings { "+" } else { "" };
        figures([
            ("Segments", scene.segments().to_string()),
            ("Lower bound", scene.lower_bound.to_string()),
            ("Robots", scene.robots.len().to_string()),
            ("Makespan", scene.time(scene.makespan())),
            ("Sum of costs", scene.time(scene.sum_of_costs)),
            ("Crossings", format!("{}{more}", scene.crossings.len())),
        ])
    }

    /// What the validator has checked.
    fn validation(&self) -> &'static str {
        match self.scene.workspace {
            Workspace::Grid(_) => "Every start, goal, move and pause has been checked.",
            Workspace::Metric if self.scene.site.restricts() => match self.scene.cable_rule {
                Some(_) => {
                    "Every start, goal, distance, and rule of the site and for cables has been checked."
                }
                None => "Every start, goal, distance and rule of the site has been checked.",
            },
            Workspace::Metric if self.scene.cable_rule.is_some() => {
                "Every start, goal, distance and rule for cables has been checked."
            }
            Workspace::Metric => {
                "Every start, goal and distance to a wall or robot has been checked."
            }
        }
    }

    fn notes(&self) -> String {
        let blocks = each(self.view.block_length(), |length| {
            format!(
                "<li>This map is drawn in blocks of {}, so a wall can look thicker than it is.</li>",
                self.scene.length(length)
            )
        });
        let of_robot = |(index, robot): (usize, &Trajectory)| {
            each(&robot.notes, |note| {
                format!("<li>{} {}</li>", self.name(index), escape(note))
            })
        };
        each(&self.scene.notes, |note| {
            format!("<li>{}</li>", escape(note))
        }) + &each(self.scene.robots.iter().enumerate(), of_robot)
            + &blocks
    }

    /// What the reader may conclude from the pictures.
    fn promise(&self) -> String {
        let safe =
            "so each may drive at any speed. The fleet waits only at the pauses between them.";
        // Robots that start too close are the one exception, and have a note.
        let has_notes = self.scene.robots.iter().any(|it| !it.notes.is_empty());
        let unless = if has_notes { " (unless noted)" } else { "" };
        match self.scene.workspace {
            Workspace::Grid(Rules::Paper) => {
                "Within a picture no two paths share a cell. Under the \
                paper’s rules a robot vanishes at its goal, and the move between two pictures \
                belongs to neither, so this plan is not safe to drive."
                    .to_owned()
            }
            Workspace::Grid(_) => format!("Within a picture no two robots share a cell, {safe}"),
            Workspace::Metric => format!(
                "Within a picture any two paths stay {:.2} m apart, edge to edge{unless}, {safe}",
                2.0 * self.scene.margin
            ),
        }
    }

    fn pictures(&self, rooms: &[Room]) -> String {
        let scene = self.scene;
        let segments = each(rooms.iter().enumerate(), |(segment, room)| {
            let heading = format!("Segment {}", segment + 1);
            let caption = scene.caption(segment) + &self.closest_pass(segment);
            self.figure("segment", &heading, &caption, &self.segment(segment, room))
        });
        let left_out = match scene.segments().saturating_sub(rooms.len()) {
            0 => String::new(),
            rest => format!(
                "<p class=\"left-out\">Too many to draw here: {}. Playback shows them all, and \
                 <code>xg-cbs explain</code> writes each to a directory.</p>",
                counted(rest, "more segment")
            ),
        };
        let whole = self.figure(
            "whole",
            "The whole plan",
            "for comparison",
            &self.whole_plan(),
        );
        segments + &left_out + &whole
    }

    fn figure(&self, class: &str, heading: &str, caption: &str, picture: &str) -> String {
        let [width, height] = self.view.size();
        format!(
            r#"<figure class="{class}"><figcaption><b>{heading}</b><span>{caption}</span></figcaption><svg class="map" viewBox="0 0 {width} {height}" role="img" aria-label="{heading}">{picture}</svg></figure>"#
        )
    }

    fn bottleneck_section(&self) -> String {
        each(&self.scene.bottlenecks, |bottlenecks| {
            let (segments, graph) = (bottlenecks.segments, self.scene.graph());
            let heading = match segments >= self.scene.segments() {
                true => "Why there cannot be fewer pauses".into(),
                false => format!("Why it takes at least {segments} segments"),
            };
            let picture = self.bottlenecks(&bottlenecks.places);
            let figure = self.figure(
                "bottlenecks",
                "Bottlenecks",
                "darker counts for more",
                &picture,
            );
            format!(
                r#"<section id="bottlenecks"><h2>{heading}</h2><p>A spot serves one robot per segment. Whichever ways the robots take on {graph}, too many of them need the same spots for a plan of fewer than {segments} segments. The red spots count most in that proof.</p>{figure}</section>"#
            )
        })
    }

    /// A button that shows where two paths are nearest. On a grid, that is any two adjacent cells.
    fn closest_pass(&self, segment: usize) -> String {
        let is_metric = self.scene.workspace == Workspace::Metric;
        each(
            is_metric
                .then(|| self.scene.closest_pass(segment))
                .flatten(),
            |pass| {
                let ([x, y], gap, [one, other]) =
                    (self.view.point(pass.position), short(pass.gap), pass.robots);
                format!(
                    r#", <span data-pair="{one} {other}"><button data-pass="{x} {y}">closest pass {gap:.2} m</button> between <span class="name">{}</span> and <span class="name">{}</span></span>"#,
                    self.name(one),
                    self.name(other),
                )
            },
        )
    }

    fn reasons(&self) -> String {
        let rows = each(
            (1..).zip(&self.scene.reasons),
            |(pause, reason)| match reason {
                Some(reason) => self.row(&format!("<th>{pause}</th>"), reason),
                None => format!(
                    "<tr><th>{pause}</th><td colspan=\"5\">No paths would meet without it: {}.</td></tr>",
                    self.scene.why_unexplained()
                ),
            },
        );
        table(
            "<th>Pause</th>",
            &rows,
            "There is no pause: all robots drive at once.",
        )
    }

    fn crossings(&self) -> String {
        let listed = &self.scene.crossings;
        let rows = each(listed, |crossing| self.row("", crossing));
        let cut = match self.scene.more_crossings {
            true => format!("<p>Only the first {} are listed.</p>", listed.len()),
            false => String::new(),
        };
        cut + &table("", &rows, "No robot drives over another’s trail.")
    }

    fn row(&self, heading: &str, crossing: &Crossing) -> String {
        let Crossing {
            earlier,
            earlier_segment,
            later,
            later_segment,
            position,
            ..
        } = *crossing;
        let [x, y] = self.view.point(position);
        let party = |robot| {
            self.name(robot)
                + if crossing.cable == Some(robot) {
                    "’s cable"
                } else {
                    ""
                }
        };
        let zone = each(self.scene.zone_of(crossing), |zone| {
            format!(
                r#"<span class="shared">Their paths stay apart, but both need <b>the exclusive zone <bdi>{}</bdi></b>.</span>"#,
                escape(&zone.name)
            )
        });
        format!(
            r#"<tr data-pair="{earlier} {later}">{heading}<td>{}</td><td>{}</td><td>{}</td><td>{}</td><td><button data-spot="{x} {y} {later_segment}">{}</button>{zone}</td></tr>"#,
            party(later),
            later_segment + 1,
            party(earlier),
            earlier_segment + 1,
            self.scene.place(position),
        )
    }

    fn plan_for_script(&self, rooms: &[Room]) -> Value {
        let timetable = |robot: &Trajectory| {
            let entry = |&(time, point)| (short(time), self.view.point(point));
            robot.timetable.iter().map(entry).collect::<Vec<_>>()
        };
        let radii = |room: &Room| {
            let of_robot = |robot| {
                let fit = |extent| self.fit(robot, extent, room.along(robot));
                [Marks::DISC, Marks::LINE].map(|extent| short(fit(extent).marks.radius))
            };
            (0..self.scene.robots.len())
                .map(of_robot)
                .collect::<Vec<_>>()
        };
        let spans = self.scene.spans.iter();
        json!({
            "stageRadii": rooms.iter().map(radii).collect::<Vec<_>>(),
            "robotsVanish": self.scene.workspace == Workspace::Grid(Rules::Paper),
            "spans": spans.map(|span| [span.start, span.end].map(short)).collect::<Vec<_>>(),
            "cables": self.cables_for_script(),
            "timetables": self.scene.robots.iter().map(timetable).collect::<Vec<_>>(),
        })
    }
}

fn table(heading: &str, rows: &str, if_empty: &str) -> String {
    if rows.is_empty() {
        return format!(r#"<p class="none">{if_empty}</p>"#);
    }
    format!(
        r#"<div class="table"><table><thead><tr>{heading}<th>Robot</th><th>in segment</th><th>meets the trail of</th><th>from segment</th><th>at</th></tr></thead><tbody>{rows}</tbody></table></div>"#
    )
}
