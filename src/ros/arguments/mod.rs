//! The ROS arguments, read again: rcl has checked them, but r2r does not tell what they were.

mod odd_spaces;
mod overrides;
mod yaml;

pub use yaml::Overrides;

/// What stands between `--ros-args` and `--`, in order.
#[derive(Default)]
pub struct Arguments {
    parameters: Vec<ParameterSource>,
    remappings: Vec<String>,
    log_levels: Vec<String>,
    pub rosout_is_disabled: bool,
}

enum ParameterSource {
    File(String),
    /// `[NODE:]NAME:=VALUE`
    Rule(String),
}

impl Arguments {
    pub fn parse(words: impl IntoIterator<Item = String>) -> Self {
        let (mut this, mut words, mut is_inside) = (Self::default(), words.into_iter(), false);
        while let Some(word) = words.next() {
            match word.as_str() {
                "--ros-args" => is_inside = true,
                "--" => is_inside = false,
                _ if !is_inside => {}
                "--params-file" => {
                    (this.parameters).extend(words.next().map(ParameterSource::File))
                }
                "-p" | "--param" => {
                    (this.parameters).extend(words.next().map(ParameterSource::Rule))
                }
                "-r" | "--remap" => this.remappings.extend(words.next()),
                "--log-level" => this.log_levels.extend(words.next()),
                "--disable-rosout-logs" => this.rosout_is_disabled = true,
                "--enable-rosout-logs" => this.rosout_is_disabled = false,
                _ => {}
            }
        }
        this
    }

    /// The level given for `logger`, for its nearest ancestor, or for all.
    pub fn log_level(&self, logger: &str) -> Option<&str> {
        let covers = |name: &str| {
            let below = logger.strip_prefix(name);
            name.is_empty() || below.is_some_and(|it| it.is_empty() || it.starts_with('.'))
        };
        let rules = self.log_levels.iter();
        rules
            .map(|rule| rule.split_once(":=").unwrap_or(("", rule)))
            .filter(|(name, _)| covers(name))
            .max_by_key(|(name, _)| name.len())
            .map(|(_, level)| level)
    }

    /// The full name of the topic that a remapping puts in the place of `topic`.
    pub fn remapped(&self, node: &NodeName, topic: &str) -> Option<String> {
        let topic = node.expand(topic);
        self.remappings.iter().find_map(|rule| {
            let rule = rule.replace("rostopic://", "");
            let (from, to) = rule.split_once(":=")?;
            let (only_for, from) = from.split_once(':').unwrap_or((&node.name, from));
            (only_for == node.name && node.expand(from) == topic).then(|| node.expand(to))
        })
    }
}

#[derive(Clone)]
pub struct NodeName {
    /// With a leading slash.
    pub namespace: String,
    pub name: String,
}

impl NodeName {
    pub fn full(&self) -> String {
        self.expand(&self.name)
    }

    /// A relative or private name in full.
    pub fn expand(&self, name: &str) -> String {
        match name.split_at_checked(1) {
            Some(("/", _)) => name.to_owned(),
            Some(("~", private)) => format!("{}{private}", self.full()),
            _ => format!("{}/{name}", self.namespace.trim_end_matches('/')),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    pub fn parse(line: &str) -> Arguments {
        Arguments::parse(line.split(' ').map(str::to_owned))
    }

    pub fn planner(namespace: &str) -> NodeName {
        NodeName {
            namespace: namespace.into(),
            name: "xg_cbs".into(),
        }
    }

    #[test]
    fn the_nearest_loggers_level_counts() {
        let level = |line| parse(line).log_level("hall.xg_cbs").map(str::to_owned);
        let nearest = "--ros-args --log-level hall:=warn --log-level debug --log-level hal:=info";
        assert_eq!(level(nearest).unwrap(), "warn");
        assert_eq!(
            level("--ros-args --log-level info --log-level error").unwrap(),
            "error"
        );
        assert_eq!(level("--ros-args -- --log-level error"), None);
    }

    #[test]
    fn the_first_remapping_for_this_node_counts() {
        let arguments = parse("--ros-args -r sim:map:=/a -r /hall/map:=b/map -r xg_cbs:map:=/c");
        let remapped = |namespace, topic| arguments.remapped(&planner(namespace), topic);
        assert_eq!(remapped("/hall", "map").unwrap(), "/hall/b/map");
        assert_eq!(remapped("/", "map").unwrap(), "/c");
        assert_eq!(remapped("/", "goal"), None);
    }
}
