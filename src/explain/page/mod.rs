//! HTML pages that need nothing but a browser: one that explains a plan, and one that replays a record.

mod cables;
mod plan;
mod replay;
mod replay_rules;

use serde_json::{Value, json};

pub use self::replay::replay_page;
use super::drawing::Drawing;
use super::markup::{each, escape};
use super::scene::Workspace;

/// The scripts of a page share one scope, and each uses only those before it.
const SCRIPT: &str = concat!(
    include_str!("basics.js"),
    include_str!("symbols.js"),
    include_str!("viewport.js"),
    include_str!("attention.js"),
    include_str!("enlarge.js"),
    include_str!("player.js"),
);

/// What tells one kind of page from the other. All but the `title` is markup.
struct Content<'a> {
    title: &'a str,
    headline: String,
    links: String,
    summary: String,
    notes: String,
    definitions: String,
    sections: String,
    script: &'static str,
    /// An object, for the script.
    data: Value,
}

impl Drawing<'_> {
    fn document(&self, mut content: Content) -> String {
        let ([width, height], robots) = (self.view.size(), &self.scene.robots);
        let smallest = robots.iter().map(|it| it.radius).reduce(f64::min);
        content.data["view"] = json!({
            "size": self.view.size(),
            "unitLength": self.view.length(1.0),
            "robotRadius": self.view.length(smallest.unwrap_or(1.0)),
            "onGrid": self.scene.workspace != Workspace::Metric,
        });
        format!(
            include_str!("shell.html"),
            style = include_str!("page.css"),
            script = [SCRIPT, content.script].concat(),
            title = escape(content.title),
            headline = content.headline,
            width = width,
            height = height,
            definitions = content.definitions,
            links = content.links,
            summary = content.summary,
            notes = content.notes,
            robots = each(0..robots.len(), |robot| self.robot_button(robot)),
            sections = content.sections,
            // With no such letter, no text in it can end its element.
            data = content.data.to_string().replace('<', "\\u003c"),
        )
    }

    /// A `stage` with its slider. Its buttons go from one `stop` to the next.
    fn player(&self, stage: &str, stop: &str, below: &str) -> String {
        let [width, height] = self.view.size();
        format!(
            include_str!("player.html"),
            width = width,
            height = height,
            stage = stage,
            stop = stop,
            below = below
        )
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
}

fn warnings(texts: &[String]) -> String {
    each(texts, |it| {
        format!("<li><b>Warning:</b> {}</li>", escape(it))
    })
}

fn figures<const N: usize>(named: [(&str, String); N]) -> String {
    each(named, |(name, value)| {
        format!("<div><dt>{name}</dt><dd>{value}</dd></div>")
    })
}
