use super::*;

const STATIC: f64 = -1.0;

/// A fleet in the namespace `/hall`, at the time 100.
struct Site(Frames);

impl Site {
    fn new(robots: &[&str]) -> Self {
        let site = Self(Frames {
            trees: Arc::default(),
            clock: Clock::new(true),
            localization_timeout: Duration::from_secs(10),
        });
        for robot in robots {
            lock(&site.0.trees).add_robot(robot, &format!("/hall/{robot}"));
            site.0.enrol(robot, Some("base_link"));
        }
        site.set_time(100.0);
        site
    }

    fn set_time(&self, now: f64) {
        self.0
            .clock
            .set(&convert::stamp(Duration::from_secs_f64(now)));
    }

    /// Each link is `("PARENT CHILD", x, stamp)`.
    fn hear(&self, topic_of: Option<&str>, links: &[(&str, f64, f64)]) {
        for &(frames, x, stamp) in links {
            let (parent, child) = frames.split_once(' ').unwrap();
            let mut message = TransformStamped::default();
            (message.header.frame_id, message.child_frame_id) = (parent.into(), child.into());
            message.header.stamp = convert::stamp(Duration::from_secs_f64(stamp.max(0.0)));
            (
                message.transform.translation.x,
                message.transform.rotation.w,
            ) = (x, 1.0);
            self.0.insert(topic_of, &message, stamp == STATIC);
        }
    }

    /// Where the frame is, and how old that is.
    fn find(&self, robot: &str, frame: &str) -> Result<(f64, f64), FrameError> {
        let located = self
            .0
            .locate(robot, frame, &PoseMessage::default(), "map")?;
        let age = located.as_of.map(|it| it.age(self.0.clock.elapsed()));
        Ok((
            located.pose.position.x,
            age.unwrap_or_default().as_secs_f64(),
        ))
    }

    fn base(&self, robot: &str) -> Result<(f64, f64), FrameError> {
        self.find(robot, "base_link")
    }
}

fn anyones(frame: &str) -> Result<(f64, f64), FrameError> {
    Err(FrameError::Anyones(frame.into()))
}

#[test]
fn a_chain_is_as_old_as_its_oldest_moving_link() {
    let site = Site::new(&["a"]);
    site.hear(None, &[("earth map", 100.0, 1.0), ("map cart", 1.0, 95.0)]);
    site.hear(
        None,
        &[("cart base", 2.0, 99.0), ("base laser", 4.0, STATIC)],
    );
    assert_eq!(site.find("a", "laser"), Ok((7.0, 5.0)));
}

#[test]
fn a_damaged_transform_leaves_the_last_good_one() {
    let site = Site::new(&["a"]);
    site.hear(
        None,
        &[("map odom", 1.0, STATIC), ("map odom", f64::NAN, STATIC)],
    );
    site.hear(None, &[("odom odom", 2.0, STATIC), (" odom", 2.0, STATIC)]);
    assert_eq!(site.find("a", "odom"), Ok((1.0, 0.0)));
}

#[test]
fn a_loop_has_no_way_to_the_map() {
    let site = Site::new(&["a"]);
    site.hear(
        None,
        &[("one other", 1.0, STATIC), ("other one", 1.0, STATIC)],
    );
    assert!(matches!(
        site.find("a", "one"),
        Err(FrameError::NoTransform { .. })
    ));
}

#[test]
fn amcls_transform_takes_effect_and_expires_at_its_stamp() {
    let site = Site::new(&["a"]);
    site.hear(None, &[("map odom", 1.0, 101.0)]);
    site.set_time(101.0);
    site.hear(None, &[("map odom", 2.0, 102.0)]);
    for (now, found) in [
        (101.0, (1.0, 0.0)),
        (101.5, (1.5, 0.0)),
        (105.0, (2.0, 3.0)),
    ] {
        site.set_time(now);
        site.hear(None, &[("odom base_link", 0.0, now)]);
        assert_eq!(site.base("a"), Ok(found));
    }
}

#[test]
fn localisation_that_lags_serves_with_new_odometry_up_to_its_own_limit() {
    let site = Site::new(&["a"]);
    site.hear(None, &[("map odom", 1.0, 100.25)]);
    for (now, age) in [(108.0, 0.0), (111.0, 10.75)] {
        site.set_time(now);
        site.hear(
            None,
            &[("map odom", 1.0, 100.25), ("odom base_link", now, now)],
        );
        assert_eq!(site.base("a"), Ok((1.0 + now, age)));
    }
}

#[test]
fn transforms_follow_a_clock_that_is_set_back() {
    for (now, lag) in [(99.0, 0.0), (20.0, 5.0)] {
        let site = Site::new(&["a"]);
        for (x, now) in [(1.0, 100.0), (2.0, now)] {
            site.set_time(now);
            site.hear(
                None,
                &[("map odom", x, now - lag), ("odom base_link", x, now)],
            );
            assert_eq!(site.base("a"), Ok((2.0 * x, 0.0)));
        }
    }
}

#[test]
fn plain_frames_on_the_shared_topic_serve_only_a_robot_that_is_alone() {
    let site = Site::new(&["a", "b"]);
    site.hear(
        None,
        &[("map odom", 1.0, 100.0), ("odom base_link", 2.0, 100.0)],
    );
    assert_eq!(site.base("b"), anyones("base_link"));
    assert_eq!(site.find("b", "odom"), anyones("odom"));

    site.hear(Some("b"), &[("odom base_link", 4.0, 100.0)]);
    assert_eq!(site.base("b"), anyones("odom"));
    site.hear(Some("b"), &[("map odom", 8.0, 100.0)]);
    assert_eq!(site.base("b"), Ok((12.0, 0.0)));

    site.0.enrol("b", None);
    assert_eq!(site.base("a"), Ok((3.0, 0.0)));
    site.0.set_strangers(true);
    assert_eq!(site.base("a"), anyones("base_link"));
}

#[test]
fn a_static_base_on_the_shared_topic_is_not_borrowed_either() {
    let site = Site::new(&["a", "b"]);
    site.hear(None, &[("map base_link", 1.0, STATIC)]);
    assert_eq!(site.base("b"), anyones("base_link"));
}

#[test]
fn frames_that_are_no_robots_are_shared() {
    let site = Site::new(&["a", "b", "c"]);
    site.0.enrol("c", Some("chassis"));
    site.hear(None, &[("map odom", 1.0, 100.0), ("map dock", 5.0, 100.0)]);
    site.hear(
        None,
        &[
            ("odom a/base_link", 2.0, 100.0),
            ("odom chassis", 3.0, 100.0),
        ],
    );
    assert_eq!(site.base("a"), Ok((3.0, 0.0)));
    assert_eq!(site.find("b", "dock"), Ok((5.0, 0.0)));
    assert_eq!(site.find("c", "chassis"), Ok((4.0, 0.0)));
}

#[test]
fn any_ending_of_the_namespace_that_no_other_robot_has_is_a_prefix() {
    let site = Site::new(&["a", "east/b", "east/c", "west/c"]);
    for (frames, x) in [
        ("map hall/a/base_link", 1.0),
        ("map b/base_link", 2.0),
        ("map c/base_link", 3.0),
    ] {
        site.hear(None, &[(frames, x, 100.0)]);
    }
    assert_eq!(site.base("a"), Ok((1.0, 0.0)));
    assert_eq!(site.base("east/b"), Ok((2.0, 0.0)));
    assert!(site.base("east/c").is_err());
}
