use super::Samples;
use crate::formats::{GridScenario, GridTask, Instance};
use crate::model::Rules;
use crate::world::MAX_ROBOTS;

fn grid(samples: &Samples, name: &str) -> GridScenario {
    match samples.read(name).unwrap().0.instance {
        Instance::Grid(grid) => grid,
        Instance::Metric(_) => panic!("{name} is a grid"),
    }
}

fn yaml(old: &str, new: &str) -> Samples {
    Samples::new().edited("grid.yaml", old, new)
}

#[test]
fn both_formats_give_the_cells_and_the_trips() {
    for (file, name, robots) in [("grid.yaml", "Zoë", 2), ("hall.scen", "agent0", 3)] {
        let GridScenario { map, tasks, .. } = grid(&Samples::new(), file);
        let cells = (0..3).flat_map(|y| (0..4).map(move |x| [x, y]));
        let blocked: Vec<_> = cells.filter(|&cell| !map.is_free(cell)).collect();
        assert_eq!((map.size(), blocked), ([4, 3], vec![[3, 0], [3, 2]]));
        assert_eq!(tasks.len(), robots);
        assert_eq!(
            tasks[0],
            GridTask {
                name: name.into(),
                start: [0, 1],
                goal: [2, 1]
            }
        );
    }
}

#[test]
fn a_grid_yaml_may_be_spelt_in_other_ways() {
    yaml("[0, 1]", "[0.0, 1.0]").assert_reads_like_the_sample("grid.yaml");
    yaml("[0, 1]", "!!python/tuple\n    - 0\n    - 1").assert_reads_like_the_sample("grid.yaml");
    let unnamed = grid(&yaml("name: b\n    start", "start"), "grid.yaml");
    assert_eq!(unnamed.tasks[1].name, "agent1");
    assert_eq!(
        grid(&yaml("name: b", "name: 007"), "grid.yaml").tasks[1].name,
        "007"
    );
    let bare = yaml("    - !!python/tuple [3, 0]\n    - [3, 2]\n", "");
    assert!(grid(&bare, "grid.yaml").map.is_free([3, 0]));
}

#[test]
fn doubtful_keys_and_obstacles_get_a_warning() {
    let warnings = |samples: Samples| samples.read("grid.yaml").unwrap().1;
    assert_eq!(
        warnings(yaml("  obstacles", "  floor: 2\n  obstacles")),
        ["grid.yaml: unknown key `map.floor` is ignored"]
    );
    assert!(warnings(yaml("[3, 2]", "[4, 2]"))[0].contains("[4, 2] is off the map"));
}

#[test]
fn a_bad_grid_yaml_is_refused_by_field() {
    for (old, new, expected) in [
        (
            "[4, 3]",
            "[0, 3]",
            "map.dimensions: a grid of 0 by 3 has no cells",
        ),
        (
            "[4, 3]",
            "[1e18, 1e18]",
            "beyond the limit of 100000000 cells",
        ),
        (
            "[0, 1]",
            "[0.5, 1]",
            "agents[0].start: expected whole numbers",
        ),
        ("[0, 1]", "[0, 1, 2]", "agents[0].start: expected [x, y]"),
        ("[1, 2]", "[.nan, 2]", "agents[1].goal[0]: "),
        (
            "goal: [1, 2]",
            "gaol: [1, 2]",
            "agents[1]: missing field `goal`",
        ),
        ("map:", "mpa:", "unknown field `mpa`"),
    ] {
        yaml(old, new).assert_refused("grid.yaml", expected);
    }
}

#[test]
fn a_robot_that_does_not_fit_the_grid_is_refused_by_name() {
    let error = |old, new, rules| grid(&yaml(old, new), "grid.yaml").to_problem(rules).err();
    for (old, new, expected) in [
        ("[0, 1]", "[3, 0]", "Zoë: its start [3, 0] is an obstacle"),
        ("[1, 2]", "[1, 3]", "b: its goal [1, 3] is off the map"),
        ("[1, 2]", "[-1, 2]", "b: its goal [-1, 2] is off the map"),
        (
            "name: b",
            "name: Zoë",
            "agents[1].name: duplicate name `Zoë`",
        ),
        ("name: b", "name: ''", "agents[1].name: the name is empty"),
        ("[1, 0]", "[0, 1]", "the starts of Zoë and b"),
        ("[1, 2]", "[2, 1]", "the goals of Zoë and b"),
    ] {
        let error = error(old, new, Rules::Fleet).unwrap();
        assert!(error.starts_with(expected), "{error}");
    }
    assert_eq!(error("[1, 2]", "[2, 1]", Rules::Paper), None);
}

#[test]
fn a_scen_may_be_spelt_in_other_ways() {
    let scen = |old, new| Samples::new().edited("hall.scen", old, new);
    for (old, new) in [
        ("\t", "   "),
        ("version 1\n", ""),
        ("hall.map", "\"maps/dao/hall.map\""),
        ("\t4\t", "\t4.0\t"),
    ] {
        scen(old, new).assert_reads_like_the_sample("hall.scen");
    }
    let spaced = scen("hall.map", "great hall.map").edited("hall.scen", "\t", " ");
    std::fs::rename(spaced.path("hall.map"), spaced.path("great hall.map")).unwrap();
    assert_eq!(
        grid(&spaced, "hall.scen"),
        grid(&Samples::new(), "hall.scen")
    );
}

#[test]
fn the_stations_of_a_warehouse_map_are_free() {
    let stations = Samples::new().edited("hall.map", ".G.S", "EE.S");
    stations.assert_reads_like_the_sample("hall.scen");
}

#[test]
fn a_bad_scen_or_map_is_refused_by_line() {
    for (file, old, new, expected) in [
        (
            "hall.scen",
            "\t0\t1\t2\t1\t2\n",
            "\n",
            "line 2: expected nine columns",
        ),
        (
            "hall.scen",
            "\t1\t0\t",
            "\t1\tx\t",
            "line 3: start y: expected a whole number, not `x`",
        ),
        (
            "hall.scen",
            "hall.map\t4\t3\t3",
            "yard.map\t4\t3\t3",
            "line 4: its map is yard.map",
        ),
        (
            "hall.scen",
            "hall.map",
            "yard.map",
            "map: yard.map: No such file",
        ),
        (
            "hall.map",
            ".G.S",
            ".G.",
            "hall.map: line 6: width is 4, but this row has 3",
        ),
        (
            "hall.map",
            "height 3",
            "height 4",
            "the map ends after 3 rows",
        ),
        (
            "hall.map",
            "height 3",
            "height 2",
            "line 7: height is 2, but the map has more rows",
        ),
        (
            "hall.map",
            "height 3",
            "height 99999999999",
            "beyond the limit",
        ),
        ("hall.map", "width 4\n", "", "missing field `width`"),
    ] {
        Samples::new()
            .edited(file, old, new)
            .assert_refused("hall.scen", expected);
    }
    Samples::new().assert_refused("hall.map", "give a .scen");
}

#[test]
fn the_number_of_robots_has_a_limit() {
    let rows = |count| Samples::new().with("many.scen", "0 hall.map 4 3 0 0 0 0 0\n".repeat(count));
    assert_eq!(grid(&rows(MAX_ROBOTS), "many.scen").tasks.len(), MAX_ROBOTS);
    rows(MAX_ROBOTS + 1).assert_refused("many.scen", "more robots than the limit");
    let agents = "agents:\n".to_owned() + &"  - {start: [0, 0], goal: [0, 0]}\n".repeat(MAX_ROBOTS);
    yaml("agents:\n", &agents).assert_refused("grid.yaml", "agents: more robots than the limit");
}
