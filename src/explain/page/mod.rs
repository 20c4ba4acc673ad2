//! One HTML page that explains a plan, and needs nothing but a browser.

use serde_json::json;

use super::markup::{each, escape, short};
use super::scene::Setting;
use super::{Colour, Crossing, Drawing, Robot};
use crate::basics::counted;
use crate::model::Rules;

/// Browsers crawl once the segments' pictures hold more robots than this between them.
const MAX_ROBOTS_DRAWN: usize = 10_000;
/// With more robots than this, each picture gets the page's whole width.
const CROWD: usize = 40;

impl Drawing<'_> {
    pub fn page(&self, title: &str) -> String {
        let scene = self.scene;
        let [width, height] = self.view.size();
        let (verdict, verdict_class) = match scene.is_minimal() {
            true => ("Proved minimal", "proved"),
            false => ("Not proved minimal", "open"),
        };
        let wide = scene.robots.len() > CROWD || width > 2.5 * height;
        format!(
            include_str!("page.html"),
            style = include_str!("page.css"),
            script = include_str!("page.js"),
            title = escape(title),
            headline = scene.headline(),
            verdict = verdict,
            verdict_class = verdict_class,
            proof = scene.proof(),
            figures = self.figures(),
            notes = self.notes(),
            promise = self.promise(),
            width = width,
            height = height,
            layout = if wide { "wide" } else { "paired" },
            definitions = self.definitions(),
            robots = each(0..scene.robots.len(), |robot| self.robot_button(robot)),
            pictures = self.pictures(),
            stage = self.stage(),
            reasons = self.reasons(),
            crossings = self.crossings(),
            playback = self.playback(),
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

    fn notes(&self) -> String {
        let of_robot = |(index, robot): (usize, &Robot)| {
            each(&robot.notes, |note| {
                format!("<li>{} {}</li>", self.name(index), escape(note))
            })
        };
        each(&self.scene.notes, |note| {
            format!("<li>{}</li>", escape(note))
        }) + &each(self.scene.robots.iter().enumerate(), of_robot)
    }

    /// What the reader may conclude from the pictures.
    fn promise(&self) -> String {
        let safe =
            "so each may drive at any speed. The fleet waits only at the pauses between them.";
        // Robots that start too close are the one exception, and have a note.
        let has_notes = self.scene.robots.iter().any(|it| !it.notes.is_empty());
        let unless = if has_notes { " (unless noted)" } else { "" };
        match self.scene.setting {
            Setting::Grid(Rules::Paper) => "Within a picture no two paths share a cell. Under the \
                paper’s rules a robot vanishes at its goal, and the move between two pictures \
                belongs to neither, so this plan is not safe to drive."
                .to_owned(),
            Setting::Grid(_) => format!("Within a picture no two robots share a cell, {safe}"),
            Setting::Metric => format!(
                "Within a picture any two paths stay {:.2} m apart, edge to edge{unless}, {safe}",
                2.0 * self.scene.margin
            ),
        }
    }

    fn name(&self, robot: usize) -> String {
        let name = escape(&self.scene.robots[robot].name);
        let (colour, tag) = (Colour::of_robot(robot), &self.tags[robot]);
        let ink = colour.lettering();
        format!(r#"<i style="background:{colour};color:{ink}">{tag}</i><bdi>{name}</bdi>"#)
    }

    fn robot_button(&self, robot: usize) -> String {
        let name = self.name(robot);
        format!(r#"<button data-robot="{robot}" aria-pressed="false">{name}</button>"#)
    }

    fn pictures(&self) -> String {
        let ([width, height], scene) = (self.view.size(), self.scene);
        let figure = |class: &str, heading: &str, caption: &str, picture: &str| {
            format!(
                r#"<figure class="{class}"><figcaption><b>{heading}</b><span>{caption}</span></figcaption><svg viewBox="0 0 {width} {height}" role="img" aria-label="{heading}">{picture}</svg></figure>"#
            )
        };
        let drawn =
            (MAX_ROBOTS_DRAWN / scene.robots.len().max(1)).clamp(1, scene.segments().max(1));
        let segments = each((0..scene.segments()).take(drawn), |segment| {
            let (heading, caption) = (format!("Segment {segment}"), scene.caption(segment));
            figure("segment", &heading, &caption, &self.segment(segment))
        });
        let left_out = match scene.segments().saturating_sub(drawn) {
            0 => String::new(),
            rest => format!(
                "<p class=\"left-out\">Too many to draw here: {}. Playback shows them all, and \
                 <code>xg-cbs explain</code> writes each to a directory.</p>",
                counted(rest, "more segment")
            ),
        };
        let whole = figure(
            "whole",
            "The whole plan",
            "for comparison",
            &self.whole_plan(),
        );
        segments + &left_out + &whole
    }

    fn reasons(&self) -> String {
        let rows = each(
            (1..).zip(&self.scene.reasons),
            |(pause, reason)| match reason {
                Some(reason) => self.row(&format!("<th>{pause}</th>"), reason),
                None => format!(
                    "<tr><th>{pause}</th><td colspan=\"5\">No paths would meet without it: it was \
                 needed only before they were straightened.</td></tr>"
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
        format!(
            r#"<tr data-pair="{earlier} {later}">{heading}<td>{}</td><td>{later_segment}</td><td>{}</td><td>{earlier_segment}</td><td><button data-spot="{x} {y} {later_segment}">{}</button></td></tr>"#,
            self.name(later),
            self.name(earlier),
            self.scene.place(position),
        )
    }

    /// What the script needs, as JSON. It holds only numbers, so nothing in it can end the script.
    fn playback(&self) -> String {
        let timetable = |robot: &Robot| {
            let entry = |&(time, point)| (short(time), self.view.point(point));
            robot.timetable.iter().map(entry).collect::<Vec<_>>()
        };
        let spans = self.scene.spans.iter();
        json!({
            "inSteps": self.scene.setting != Setting::Metric,
            "robotsVanish": self.scene.setting == Setting::Grid(Rules::Paper),
            "spans": spans.map(|span| [span.start, span.end].map(short)).collect::<Vec<_>>(),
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
