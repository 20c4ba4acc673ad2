//! Problems for tests, and a segmentation straight from the definition.

use std::sync::Arc;

use fastrand::Rng;

use super::{Agent, Cell, Graph, Grid, Path, Place, Problem, Rules, Step};

/// Reads rows separated by spaces: `#` is a wall, `a` a start and `A` its goal. A robot with no
/// goal ends where it began.
pub fn drawn(picture: &str, rules: Rules) -> Problem {
    let rows: Vec<&[u8]> = picture.split_whitespace().map(str::as_bytes).collect();
    let mark = |[x, y]: Cell| rows[y as usize][x as usize];
    let grid = Grid::new(rows[0].len() as u32, rows.len() as u32, |cell| {
        mark(cell) != b'#'
    });
    let find = |letter: u8| {
        grid.graph()
            .places()
            .find(|&place| mark(grid.cell(place)) == letter)
    };
    let agents = (b'a'..=b'z').filter_map(|letter| {
        let start = find(letter)?;
        let goal = find(letter.to_ascii_uppercase()).unwrap_or(start);
        Some(Agent {
            name: char::from(letter).into(),
            start,
            goal,
        })
    });
    Problem::new(grid.graph().clone(), agents.collect(), rules).unwrap()
}

/// Robots on a grid with a fifth of its cells blocked. Each goal can be reached. With `mixed`, the
/// first robot is large, and keeps the others out of the four cells beside it too.
pub fn random_problem(
    rng: &mut Rng,
    [width, height]: Cell,
    robots: usize,
    rules: Rules,
    mixed: bool,
) -> Problem {
    loop {
        let free: Vec<bool> = (0..width * height).map(|_| rng.u8(..5) != 0).collect();
        let grid = Grid::new(width, height, |[x, y]| free[(y * width + x) as usize]);
        let mut starts: Vec<Place> = grid.graph().places().collect();
        let mut goals = starts.clone();
        rng.shuffle(&mut starts);
        rng.shuffle(&mut goals);
        let trips = starts.into_iter().zip(goals);
        let trips = trips.filter(|&(start, goal)| {
            grid.graph().distances(start)[goal as usize] != super::UNREACHABLE
        });
        let agents = trips
            .take(robots)
            .enumerate()
            .map(|(index, (start, goal))| {
                let offset = if mixed && index == 0 {
                    grid.graph().places().end
                } else {
                    0
                };
                Agent {
                    name: format!("robot{index}"),
                    start: start + offset,
                    goal: goal + offset,
                }
            });
        let agents: Vec<Agent> = agents.collect();
        let graph = if mixed {
            Arc::new(with_large_copy(grid.graph()))
        } else {
            grid.graph().clone()
        };
        if agents.len() == robots
            && let Ok(problem) = Problem::new(graph, agents, rules)
        {
            return problem;
        }
    }
}

/// Robots on such a grid, each of which is one of two sizes. Two robots are too close unless their
/// distance is more than both radii: a large one keeps any other out of the eight cells around it.
pub fn sized_problem(rng: &mut Rng, [width, height]: Cell, robots: usize) -> Problem {
    const RADII: [f64; 2] = [0.45, 0.98];
    loop {
        let free: Vec<bool> = (0..width * height).map(|_| rng.u8(..8) != 0).collect();
        let grid = Grid::new(width, height, |[x, y]| free[(y * width + x) as usize]);
        let count = grid.graph().places().end;
        let places = || 0..2 * count;
        let is_too_close = |one: Place, other: Place| {
            let [[x, y], [u, v]] = [one, other].map(|it| grid.cell(it % count).map(f64::from));
            (x - u).hypot(y - v) <= RADII[(one / count) as usize] + RADII[(other / count) as usize]
        };
        let neighbours = places().map(|place| {
            let small = grid.graph().neighbours(place % count).iter();
            small.map(move |next| next + place / count * count)
        });
        let too_close = places().map(|one| places().filter(move |&other| is_too_close(one, other)));
        let graph = Graph::new(neighbours.collect(), too_close.collect());
        let agents = (0..robots).map(|index| {
            let offset = count * rng.u32(..2);
            Agent {
                name: format!("robot{index}"),
                start: offset + rng.u32(..count),
                goal: offset + rng.u32(..count),
            }
        });
        let agents: Vec<_> = agents.collect();
        let can_arrive =
            |it: &Agent| graph.distances(it.start)[it.goal as usize] != super::UNREACHABLE;
        if agents.iter().all(can_arrive)
            && let Ok(problem) = Problem::new(Arc::new(graph), agents, Rules::Fleet)
        {
            return problem;
        }
    }
}

/// A [`random_problem`] under fleet rules, with some moves one-way, and some places where nobody may stop.
pub fn directed_problem(rng: &mut Rng, size: Cell, robots: usize) -> Problem {
    loop {
        let plain = random_problem(rng, size, robots, Rules::Fleet, false);
        let graph = plain.graph();
        let mut kept = |place| {
            let moves = graph.neighbours(place).iter().copied();
            Vec::from_iter(moves.filter(|_| rng.u8(..6) != 0))
        };
        let allowed = graph.places().map(&mut kept).collect();
        let forbidden = Vec::from_iter(graph.places().map(|_| rng.u8(..4) == 0));
        let graph =
            (graph.clone().with_only(allowed)).with_no_stopping(|it| forbidden[it as usize]);
        let can_arrive =
            |it: &Agent| graph.distances(it.goal)[it.start as usize] != super::UNREACHABLE;
        if plain.agents().iter().all(can_arrive) {
            return Problem::new(Arc::new(graph), plain.agents().to_vec(), Rules::Fleet).unwrap();
        }
    }
}

fn with_large_copy(small: &Graph) -> Graph {
    let count = small.places().end;
    let around = |place: Place| {
        small
            .neighbours(place % count)
            .iter()
            .copied()
            .chain([place % count])
    };
    let neighbours = (0..2 * count).map(|place| {
        small
            .neighbours(place % count)
            .iter()
            .map(move |next| next + place / count * count)
    });
    let too_close = (0..2 * count).map(|place| {
        let large = around(place).map(|near| near + count);
        large.chain(around(place).filter(move |&near| place >= count || near == place))
    });
    Graph::new(neighbours.collect(), too_close.collect())
}

/// Up to `steps` moves and waits from `start`.
pub fn random_walk(rng: &mut Rng, problem: &Problem, start: Place, steps: usize) -> Path {
    let mut path = vec![start];
    for step in 0..rng.usize(..=steps) {
        let here = path[step];
        path.push(
            problem
                .graph()
                .neighbours(here)
                .get(rng.usize(..4))
                .copied()
                .unwrap_or(here),
        );
    }
    path
}

impl Problem {
    /// The same robots, with the ends of `paths` as their goals.
    pub fn ending_like(&self, paths: &[Path]) -> Option<Self> {
        let agents = self.agents().iter().zip(paths);
        let agents = agents.map(|(agent, path)| Agent {
            goal: path[path.len() - 1],
            ..agent.clone()
        });
        Self::new(
            Arc::new(self.graph().clone()),
            agents.collect(),
            self.rules(),
        )
        .ok()
    }
}

/// Tries every set of boundaries. `None` if the paths collide.
pub fn fewest_segments(problem: &Problem, paths: &[Path]) -> Option<usize> {
    let (graph, rules) = (problem.graph(), problem.rules());
    let pairs = || (0..paths.len()).flat_map(|a| (0..a).map(move |b| (&paths[a], &paths[b])));
    let is_disjoint = |first: Step, last: Step| {
        let ground = |path: &Path| {
            (first..=last)
                .filter_map(|step| rules.position(path, step))
                .collect::<Vec<_>>()
        };
        pairs().all(|(a, b)| {
            ground(a)
                .iter()
                .all(|&u| ground(b).iter().all(|&v| !graph.is_too_close(u, v)))
        })
    };
    if pairs().any(|(a, b)| {
        a.windows(2)
            .zip(b.windows(2))
            .any(|(a, b)| a[0] == b[1] && a[1] == b[0])
    }) {
        return None;
    }
    // fewest[end] covers the steps before `end`.
    let steps = paths.iter().map(Vec::len).max()? as Step;
    let mut fewest = vec![Some(0)];
    for end in 1..=steps {
        let last = (steps - 1).min(end - 1 + rules.shared_steps());
        let firsts = (0..end).filter(|&first| is_disjoint(first, last));
        fewest.push(
            firsts
                .filter_map(|first| fewest[first as usize])
                .min()
                .map(|count| count + 1),
        );
    }
    fewest[steps as usize]
}
