//! The parameters of each robot.

use std::collections::{HashMap, HashSet};

use super::{RADII, SPEEDS};
use crate::fleet::{Agent, Reel};
use crate::ros::parameters::Declarations;
use crate::world::{MAX_ROBOTS, MAX_TETHER_LENGTH};

pub fn declare_names(p: &mut Declarations) -> Vec<String> {
    let names = p.texts("agents", "The robots' namespaces");
    match check_names(names.iter().map(String::as_str)) {
        Ok(()) => return names,
        Err(cause) => p.refuse("agents", cause),
    }
    Vec::new()
}

/// Whether these can be the namespaces of a fleet's robots.
pub fn check_names<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> Result<(), String> {
    const MAX_LENGTH: usize = 100;
    match names.len() {
        0 => {
            return Err("must list at least one robot, as in -p 'agents:=[robot0, robot1]'".into());
        }
        count if count > MAX_ROBOTS => {
            return Err(format!(
                "lists {count} robots, and the limit is {MAX_ROBOTS}"
            ));
        }
        _ => {}
    }
    let is_word = |word: &str| {
        word.starts_with(|first: char| !first.is_ascii_digit())
            && word
                .chars()
                .all(|it| it.is_ascii_alphanumeric() || it == '_')
    };
    let mut seen = HashSet::new();
    for name in names {
        let relative = name.strip_prefix('/').unwrap_or(name);
        if name.len() > MAX_LENGTH || !relative.split('/').all(is_word) {
            return Err(format!(
                "{name:?} is no ROS namespace: use up to {MAX_LENGTH} ASCII letters, digits and \
                 underscores, with no digit first"
            ));
        }
        if !seen.insert(relative) {
            return Err(format!("{name} is listed twice"));
        }
    }
    Ok(())
}

pub fn declare_agent(
    p: &mut Declarations,
    name: &str,
    robot_radius: f64,
    extends: bool,
    speed: f64,
) -> Agent {
    Agent {
        name: name.to_owned(),
        radius: p.real(
            &format!("{name}.radius"),
            robot_radius,
            RADII,
            "Metres, if not robot_radius",
        ),
        pinned: p.flag(
            &format!("{name}.pinned"),
            false,
            "It stays where it is, as an obstacle",
        ),
        extends: p.flag(
            &format!("{name}.extends"),
            extends,
            "Its own setting, if not extends",
        ),
        speed: p.real(
            &format!("{name}.speed"),
            speed,
            SPEEDS,
            "Metres a second, if not speed",
        ),
        priority: p.integer(
            &format!("{name}.priority"),
            0,
            -1000..=1000,
            "A higher one goes first",
        ),
        reel: declare_reel(p, name),
    }
}

fn declare_reel(p: &mut Declarations, name: &str) -> Option<Reel> {
    let [anchor_name, length_name] = ["anchor", "length"].map(|it| format!("{name}.tether_{it}"));
    let anchor = p.point(
        &anchor_name,
        "Where its cable is fixed, in the map's frame; empty for no tether",
    );
    let about = "Metres of cable that its reel holds; 0 for no tether";
    let length = p.real(&length_name, 0.0, 0.0..=MAX_TETHER_LENGTH, about);
    match (anchor, length > 0.0) {
        (Some(anchor), true) => {
            return Some(Reel {
                anchor: anchor.into(),
                length,
            });
        }
        (Some(_), false) => p.refuse(
            &length_name,
            format!("must be above 0, since {anchor_name} is set"),
        ),
        (None, true) => p.refuse(
            &anchor_name,
            format!("must be [x, y], since {length_name} is set"),
        ),
        (None, false) => {}
    }
    None
}

pub fn declare_base_frames(p: &mut Declarations, names: &[String]) -> HashMap<String, String> {
    let usual = p.text(
        "base_frame",
        "base_link",
        "A robot's own frame, for pose_source tf",
    );
    let declare = |name: &String| {
        let parameter = format!("{name}.base_frame");
        let frame = p.text(&parameter, &usual, "Its own frame, if not base_frame");
        if frame.trim_matches('/').is_empty() {
            p.refuse(&parameter, "must name a frame");
        }
        (name.clone(), frame)
    };
    names.iter().map(declare).collect()
}
