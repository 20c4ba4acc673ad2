use super::Samples;
use crate::formats::site::write_site;
use crate::formats::{Warnings, read_scenario, read_site};
use crate::world::{MAX_ZONES, Point, Site, SpeedScale, SpeedUnit, ZoneKind};

const SCENARIO: &str = "site_scenario.yaml";

fn site(samples: &Samples) -> Site {
    let scenario = read_scenario(&samples.path(SCENARIO), &mut Warnings::default());
    Site::clone(&scenario.unwrap().mission.site)
}

#[test]
#[expect(clippy::approx_constant, reason = "as the file has it")]
fn every_rule_is_read() {
    let samples = Samples::new();
    assert_eq!(samples.read(SCENARIO).unwrap().1, [""; 0]);
    let site = site(&samples);
    let zones = site.zones().iter();
    assert_eq!(
        Vec::from_iter(zones.map(|it| (&*it.name, it.kind, it.is_active))),
        [
            ("Süd", ZoneKind::OneWay(1.5708), true),
            ("spill", ZoneKind::Closed, false),
            ("junction", ZoneKind::NoStopping, true),
            ("dock", ZoneKind::Exclusive, true),
            ("bay", ZoneKind::Parking, true),
        ]
    );
    let corners = [[2.0, 0.0], [2.5, 0.75], [2.0, 1.5]].map(Point::from);
    assert_eq!(site.zones()[1].polygon.corners(), corners);
    assert_eq!(site.keepout.unwrap().grid().cells(), [0, 20, 60, 100]);
    let speed_mask = site.speed_mask.unwrap();
    assert_eq!(speed_mask.grid.cells(), [50, 0]);
    assert_eq!(speed_mask.scale.unit, SpeedUnit::MetresPerSecond);
    assert_eq!(speed_mask.scale.limit(50), Some(0.25));
}

#[test]
fn a_speed_mask_has_the_scale_that_nav2_ships() {
    let samples = Samples::new().edited(SCENARIO, "speed_scale", "x-scale");
    assert_eq!(
        site(&samples).speed_mask.unwrap().scale,
        SpeedScale::default()
    );
}

#[test]
fn a_site_may_be_spelt_in_other_ways() {
    for (old, new) in [
        ("version: 1\n", ""),
        ("one_way", "ONE_WAY"),
        ("false", "off"),
        ("[2, 1.5]]", "[2, 1.5], [2, 0]]"),
        ("name: bay,", "name: bay, active: true, x-owner: me,"),
    ] {
        let samples = Samples::new().edited("site.yaml", old, new);
        samples.assert_reads_like_the_sample(SCENARIO);
    }
    for empty in ["zones:", "zones: []"] {
        let samples = Samples::new().with("site.yaml", empty);
        assert_eq!(read_site(&samples.path("site.yaml")), Ok(Vec::new()));
    }
}

#[test]
fn a_written_site_reads_back() {
    let samples = Samples::new().edited("site.yaml", "bay", r#"'null: "a" # 🚧'"#);
    let zones = read_site(&samples.path("site.yaml")).unwrap();
    write_site(&samples.path("again.yaml"), &zones).unwrap();
    assert_eq!(read_site(&samples.path("again.yaml")), Ok(zones));
}

#[test]
fn a_bad_zone_is_refused_by_name() {
    let refused = |old, new, cause: &str| {
        let samples = Samples::new().edited("site.yaml", old, new);
        samples.assert_refused(SCENARIO, &format!("site: site.yaml: {cause}"));
    };
    refused(
        "[2, 0], [0.5, 0]]",
        "[0.5, 0], [2, 0]]",
        "zone Süd: polygon crosses or touches itself at (1.250, -0.500)",
    );
    refused(
        "one_way",
        "one-way",
        "zone Süd: unknown type `one-way`; did you mean `one_way`?",
    );
    refused(
        "closed",
        "keepout",
        "zone spill: unknown type `keepout`; the types are `closed`, ",
    );
    refused(
        "active",
        "activ",
        "zone spill: activ: unknown field `activ`; did you mean `active`? (line 7)",
    );
    refused(
        "1.5708",
        "-90",
        "zone Süd: direction: a yaw is in radians, and -90 is more than a full turn; for -90 \
         degrees, write -1.5708",
    );
    refused("direction", "x-", "zone Süd: missing field `direction`");
    refused("1.5708", ".nan", "zone Süd: direction: expected a number");
    refused(
        "active: false",
        "direction: 0",
        "zone spill: direction: only a one_way zone has one",
    );
    refused("bay", "dock", "zone dock: two zones have this name");
    refused("bay", "' '", "zones[4]: name: must not be empty");
    refused("bay", r#""a\0""#, r"zone a\u{0}: name: must be one line");
    refused("name: bay, ", "", "zones[4]: missing field `name`");
    refused("2.5, 0.75", "1e999, 0", "zone spill: polygon[1][0]: ");
    refused("2.5, 0.75", "1e99, 0", "zone spill: polygon has a corner");
    refused("2.5, 0.75", "2, 0.75", "zone spill: polygon has no area");
    refused(
        "2.5, 0.75",
        "2.5",
        "zone spill: polygon[1]: expected [x, y]",
    );
    refused("[2.5, 0.75], ", "", "zone spill: polygon needs at least 3");
    refused("zones", "zone", "zone: unknown field `zone`; did you mean");
    refused("version: 1", "version: 2", "version: this release reads");
}

#[test]
fn zones_and_corners_have_limits() {
    let read = |zones: usize, corners: usize| {
        let polygon = Vec::from_iter((0..corners).map(|it| [it, it * it]));
        let zone = |name| format!("- {{name: {name}, type: closed, polygon: {polygon:?}}}\n");
        let text = format!("zones:\n{}", String::from_iter((0..zones).map(zone)));
        let samples = Samples::new().with("site.yaml", text);
        let zones = read_site(&samples.path("site.yaml"));
        zones.map(|it| it.len()).map_err(|it| it.cause)
    };
    assert_eq!(read(MAX_ZONES, 3), Ok(MAX_ZONES));
    assert_eq!(read(1, 256), Ok(1));
    assert_eq!(
        [read(MAX_ZONES + 1, 3), read(1, 257)].map(Result::unwrap_err),
        [
            "zones: there may be at most 1000, not 1001",
            "zone 0: polygon may have at most 256 corners, and has 257"
        ]
    );
}

#[test]
fn a_file_of_the_wrong_kind_is_named() {
    let refused = |old, new, cause| {
        (Samples::new().edited(SCENARIO, old, new)).assert_refused(SCENARIO, cause)
    };
    refused("site.yaml", "keepout.yaml", "this is a map or a mask");
    refused("keepout.yaml", "gone.yaml", "keepout: gone.yaml: No such");
    refused("speed.yaml", "speed.pgm", "speed_mask: speed.pgm: this is");
    refused("speed_mask", "x-", "speed_scale: there is no `speed_mask`");
    Samples::new().assert_refused("site.yaml", "this is a site file");
}

#[test]
fn a_masks_yaw_is_ignored() {
    let turned = Samples::new().edited("keepout.yaml", "0.0]", "1.0]");
    assert_eq!(site(&turned), site(&Samples::new()));
    assert_eq!(
        turned.read(SCENARIO).unwrap().1,
        ["keepout.yaml: origin: a mask's yaw is ignored, as it is in Nav2"]
    );
}

#[test]
fn a_mask_is_warned_of_only_for_what_matters_on_a_mask() {
    let pale = Samples::new().edited("keepout.yaml", "free_thresh: 0.0", "free_thresh: 0.25");
    assert_eq!(pale.read(SCENARIO).unwrap().1, [""; 0]);
    let trinary = Samples::new().edited("speed.yaml", "raw", "trinary");
    let trinary = trinary.edited(SCENARIO, "speed_scale", "x-");
    assert!(trinary.read(SCENARIO).unwrap().1[0].contains("it sets no limit anywhere"));
}
