//! A site's rules in the record.

use fastrand::Rng;

use super::*;
use crate::explain::samples::zone;
use crate::fleet::Picture;
use crate::world::{KeepoutMask, Site, SpeedMask, SpeedScale, SpeedUnit, ZoneKind};

fn mask(cells: [i8; 4]) -> OccupancyGrid {
    let info = MapInfo::new(2, 2, 0.3, Pose::new(-0.1, 0.7, None)).unwrap();
    OccupancyGrid::new(info, cells.into()).unwrap()
}

fn masks() -> Site {
    let mut site = Site::default();
    site.keepout = Some(Arc::new(KeepoutMask::new(mask([0, -1, 40, 100]))));
    site.speed_mask = Some(Arc::new(SpeedMask {
        grid: mask([0, 30, 30, 90]),
        scale: SpeedScale {
            unit: SpeedUnit::MetresPerSecond,
            base: 0.1,
            multiplier: 0.01,
        },
    }));
    site
}

/// With the same masks, and a spill that is switched on or off.
fn switched(site: &Site, is_active: bool) -> Site {
    let mut spill = zone("spill: \"1\"", ZoneKind::Closed, [1.5, 0.0, 2.0, 1.0 / 3.0]);
    spill.is_active = is_active;
    let aisle = zone("aisle", ZoneKind::OneWay(0.2), [0.0, 0.0, 1.0, 1.0]);
    site.with_zones(vec![spill, aisle])
}

fn under(site: Site, id: u64) -> IssuedPlan {
    let mut issued = issued(id);
    Arc::make_mut(&mut issued.plan).site = Arc::new(site);
    issued
}

fn recorded_site(record: &Path, id: u64) -> Arc<Site> {
    let (file, mut warnings) = (record.join(format!("plans/{id}.yaml")), Warnings::default());
    let scenario = read_scenario(&file, &mut warnings).unwrap();
    assert_eq!(warnings, Warnings::default());
    scenario.mission.site
}

fn sizes(record: &Path, folder: &str) -> Vec<u64> {
    let entries = fs::read_dir(record.join(folder)).unwrap();
    let files = entries.map(|it| it.unwrap().metadata().unwrap());
    files.filter(|it| it.is_file()).map(|it| it.len()).collect()
}

#[test]
fn each_plan_has_the_rules_that_it_was_made_under_and_shares_their_files() {
    let (folder, masks) = (tempfile::tempdir().unwrap(), masks());
    let first = under(switched(&masks, false), 1);
    let plans = [
        first.clone(),
        IssuedPlan { id: 2, ..first },
        under(switched(&masks, true), 3),
        under(Site::default(), 4),
    ];
    let mut record = Record::new(folder.path());
    plans.iter().for_each(|it| record.plan(it).unwrap());
    for issued in plans {
        assert_eq!(recorded_site(folder.path(), issued.id), issued.plan.site);
    }
    let counts = ["sites", "keepouts", "speed_masks"].map(|it| sizes(folder.path(), it).len());
    assert_eq!(counts, [2, 2, 2]);
}

#[test]
fn a_limit_counts_the_rules_and_spares_those_of_the_plans_that_it_keeps() {
    const LIMIT: u64 = 30_000;
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(1));
    let (root, mut site) = (folder.path(), masks());
    let (mut record, mut plans) = (Record::new(root), Vec::new());
    for id in 1..100 {
        // A new planner must take over the files of the last.
        if id % 20 == 1 {
            record = Record::new(root);
            record.limit_to(LIMIT);
        }
        site = switched(&if rng.u8(..4) == 0 { masks() } else { site }, rng.bool());
        plans.push(under(site.clone(), id));
        record.plan(plans.last().unwrap()).unwrap();
    }
    let folders = shared::FOLDERS.into_iter().chain(["plans"]);
    assert!(folders.flat_map(|it| sizes(root, it)).sum::<u64>() <= LIMIT * 8 / 10);
    let is_kept = |it: &&IssuedPlan| root.join(format!("plans/{}.yaml", it.id)).exists();
    let kept = Vec::from_iter(plans.iter().filter(is_kept));
    assert!((5..50).contains(&kept.len()), "{}", kept.len());
    for issued in kept {
        assert_eq!(recorded_site(root, issued.id), issued.plan.site);
    }
}

#[test]
fn frames_tell_only_the_rules_that_change_and_add_up_to_those_in_force() {
    let (folder, masks) = (tempfile::tempdir().unwrap(), masks());
    let mut repainted = switched(&masks, false);
    repainted.keepout = Some(Arc::new(KeepoutMask::new(mask([100, 100, 40, 100]))));
    let sites = [
        switched(&masks, false),
        switched(&masks, false),
        switched(&masks, true),
        switched(&masks, false),
        repainted,
        switched(&Site::default(), false),
    ];
    // So far apart that each is written, even if nothing has changed.
    let times = (1..).map(|it| 10.0 * f64::from(it));
    let whole = |(site, time)| {
        let picture = Picture {
            site: Arc::new(site),
            ..Picture::default()
        };
        Frame::of(time, &picture)
    };
    let wholes = Vec::from_iter(sites.into_iter().zip(times).map(whole));
    let mut record = Record::new(folder.path());
    (wholes.iter()).for_each(|it| record.frame(it.clone()).unwrap());

    let frames = frames(folder.path());
    let rules = |frame: usize| json!(frames[frame])["rules"].clone();
    let aisle = json!({
        "type": "one_way",
        "direction": 0.2,
        "polygon": [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]],
    });
    assert_eq!(rules(0)["zones"], json!({"aisle": aisle}));
    assert_eq!(rules(0)["speed_mask"]["rows"][0], json!([0, [1, 2, 40]]));
    assert_eq!(rules(0)["speed_unit"], "cm/s");
    assert_eq!(rules(1), json!(null));
    assert_eq!(rules(3), json!({"zones": {"spill: \"1\"": null}}));
    assert_eq!(rules(4)["keepout"]["rows"], json!([[0, [0, 2, 100]]]));
    let mut sum = Frame::default();
    assert_eq!(frames.len(), wholes.len());
    for (frame, whole) in frames.into_iter().zip(wholes) {
        sum.absorb(frame);
        assert_eq!(sum, whole);
    }
}
