//! One HTML page that explains a plan, and needs nothing but a browser.

mod cables;

use serde_json::json;

use super::crossings::Crossing;
use super::drawing::Drawing;
use super::marks::Marks;
use super::markup::{each, escape, short};
use super::room::Room;
use super::scene::Workspace;
use super::trajectory::Trajectory;
use crate::basics::counted;
use crate::model::Rules;

/// Browsers crawl once the segments' pictures hold more robots than this between them.
const MAX_ROBOTS_DRAWN: usize = 10_000;
/// With more robots and cables than this, each picture gets the page's whole width.
const CROWD: usize = 20;

/// The parts share one scope, and each uses only those before it.
const SCRIPT: &str = concat!(
    include_str!("plan.js"),
    include_str!("symbols.js"),
    include_str!("viewport.js"),
    include_str!("enlarge.js"),
    include_str!("cables.js"),
    include_str!("playback.js"),
    include_str!("follow.js"),
);

impl Drawing<'_> {
    /// The page of a plan that has passed validation. The `warnings` are about its input files.
    pub fn page(&self, title: &str, warnings: &[String]) -> String {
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
        format!(
            include_str!("page.html"),
            style = include_str!("page.css"),
            script = SCRIPT,
            title = escape(title),
            headline = scene.headline(),
            verdict = verdict,
            verdict_class = verdict_class,
            proof = scene.proof(),
            figures = self.figures(),
            validation = self.validation(),
            notes = self.notes(warnings),
            promise = self.promise() + self.cable_promise(),
            cable_link = self.if_tethered(r##"<a href="#cables">Cables</a>"##),
            cable_key = self.cable_key(),
            reels = self.reels(),
            cable_section = self.cable_section(),
            width = width,
            height = height,
            layout = if wide { "wide" } else { "paired" },
            definitions = self.definitions(),
            robots = each(0..scene.robots.len(), |robot| self.robot_button(robot)),
            pictures = self.pictures(&rooms),
            stage = self.stage(),
            reasons = self.reasons(),
            bottlenecks = self.bottleneck_section(),
            crossings = self.crossings(),
            plan = self.plan_for_script(&rooms),
        )
    }

    fn figures(&self) -> String {
        let scene = self.scene;
        let more = if scene.more_crossings { "+" } else { "" };
        let figures = [
            ("Segments", scene.segments().to_string()),
            ("Lower bound", scene.lower_bound.to_string()),
            ("Robots", scene.robots.len().to_string()),
            ("Makespan", scene.time(scene.makespan())),
            ("Sum of costs", scene.time(scene.sum_of_costs)),
            ("Crossings", format!("{}{more}", scene.crossings.len())),
        ];
        each(figures, |(name, value)| {
            format!("<div><dt>{name}</dt><dd>{value}</dd></div>")
        })
    }

    /// What the validator has checked.
    fn validation(&self) -> &'static str {
        match self.scene.workspace {
            Workspace::Grid(_) => "Every start, goal, move and pause has been checked.",
            Workspace::Metric if self.scene.cable_rule.is_some() => {
                "Every start, goal, distance and rule for cables has been checked."
            }
            Workspace::Metric => {
                "Every start, goal and distance to a wall or robot has been checked."
            }
        }
    }

    fn notes(&self, warnings: &[String]) -> String {
        let warnings = each(warnings, |warning| {
            format!("<li><b>Warning:</b> {}</li>", escape(warning))
        });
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
        warnings
            + &each(&self.scene.notes, |note| {
                format!("<li>{}</li>", escape(note))
            })
            + &each(self.scene.robots.iter().enumerate(), of_robot)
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

    fn name(&self, robot: usize) -> String {
        let name = escape(&self.scene.robots[robot].name);
        let (colour, tag) = (self.colours[robot], &self.tags[robot]);
        let ink = colour.lettering();
        format!(r#"<i style="background:{colour};color:{ink}">{tag}</i><bdi>{name}</bdi>"#)
    }

    fn robot_button(&self, robot: usize) -> String {
        let name = self.name(robot);
        format!(r#"<button data-robot="{robot}" aria-pressed="false">{name}</button>"#)
    }

    fn pictures(&self, rooms: &[Room]) -> String {
        let scene = self.scene;
        let segments = each(rooms.iter().enumerate(), |(segment, room)| {
            let heading = format!("Segment {segment}");
            let caption = scene.caption(segment) + &self.closest_pass(room);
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
    fn closest_pass(&self, room: &Room) -> String {
        let is_metric = self.scene.workspace == Workspace::Metric;
        each(room.closest_pass.filter(|_| is_metric), |pass| {
            let ([x, y], gap) = (self.view.point(pass.position), short(pass.gap));
            format!(r#", <button data-pass="{x} {y}">closest pass {gap:.2} m</button>"#)
        })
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
        format!(
            r#"<tr data-pair="{earlier} {later}">{heading}<td>{}</td><td>{later_segment}</td><td>{}</td><td>{earlier_segment}</td><td><button data-spot="{x} {y} {later_segment}">{}</button></td></tr>"#,
            party(later),
            party(earlier),
            self.scene.place(position),
        )
    }

    /// What the script needs, as JSON. It holds only numbers, so nothing in it can end the script.
    fn plan_for_script(&self, rooms: &[Room]) -> String {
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
        let smallest = self
            .scene
            .robots
            .iter()
            .map(|it| it.radius)
            .reduce(f64::min);
        let spans = self.scene.spans.iter();
        json!({
            "size": self.view.size(),
            "unitLength": self.view.length(1.0),
            "robotRadius": self.view.length(smallest.unwrap_or(1.0)),
            "stageRadii": rooms.iter().map(radii).collect::<Vec<_>>(),
            "onGrid": self.scene.workspace != Workspace::Metric,
            "robotsVanish": self.scene.workspace == Workspace::Grid(Rules::Paper),
            "spans": spans.map(|span| [span.start, span.end].map(short)).collect::<Vec<_>>(),
            "cables": self.cables_for_script(),
            "timetables": self.scene.robots.iter().map(timetable).collect::<Vec<_>>(),
        })
        .to_string()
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
