//! A grid problem as its file gives it, in cells.

use rustc_hash::FxHashSet;

use crate::basics::check_memory;
use crate::model::{Agent, Cell, Grid, Problem, Rules};
use crate::world::MAX_ROBOTS;

/// Lower than a metric map's limit, since each free cell becomes a place of the graph.
const MAX_GRID_CELLS: u64 = 100_000_000;

/// What the graph and a search on it take, in bytes.
const MEMORY_PER_FREE_CELL: u64 = 100;

/// Which cells of a grid are free.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GridMap {
    width: u32,
    height: u32,
    blocked: Vec<bool>,
}

impl GridMap {
    /// A grid with no obstacles. It checks the size before it allocates.
    pub fn new(width: i64, height: i64) -> Result<Self, String> {
        if width < 1 || height < 1 {
            return Err(format!("a grid of {width} by {height} has no cells"));
        }
        let cells = width.saturating_mul(height) as u64;
        if cells > MAX_GRID_CELLS {
            return Err(format!(
                "a grid of {width} by {height} is beyond the limit of {MAX_GRID_CELLS} cells"
            ));
        }
        check_memory(cells).map_err(|cause| format!("a grid of {width} by {height} {cause}"))?;
        Ok(Self {
            width: width as u32,
            height: height as u32,
            blocked: vec![false; cells as usize],
        })
    }

    pub fn size(&self) -> [u32; 2] {
        [self.width, self.height]
    }

    /// The cell at `[x, y]`, if the grid reaches there.
    pub fn cell(&self, [x, y]: [i64; 2]) -> Result<Cell, String> {
        let (width, height) = (i64::from(self.width), i64::from(self.height));
        if (0..width).contains(&x) && (0..height).contains(&y) {
            Ok([x as u32, y as u32])
        } else {
            Err(format!(
                "[{x}, {y}] is off the map, whose cells run from [0, 0] to [{}, {}]",
                width - 1,
                height - 1
            ))
        }
    }

    pub fn block(&mut self, cell: Cell) {
        let index = self.index(cell);
        self.blocked[index] = true;
    }

    pub fn is_free(&self, cell: Cell) -> bool {
        !self.blocked[self.index(cell)]
    }

    fn index(&self, [x, y]: Cell) -> usize {
        y as usize * self.width as usize + x as usize
    }
}

/// A robot's task on a grid.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GridTask {
    pub name: String,
    pub start: [i64; 2],
    pub goal: [i64; 2],
}

/// A grid, and robots with their tasks on it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GridScenario {
    pub map: GridMap,
    pub tasks: Vec<GridTask>,
    /// Whether a picture has row 0 at the top, as a MovingAI map does.
    pub rows_down: bool,
}

impl GridScenario {
    /// Builds the graph and puts the robots on it. An error names the robot.
    pub fn to_problem(&self, rules: Rules) -> Result<(Grid, Problem), String> {
        self.check_names()?;
        let [width, height] = self.map.size();
        let free = self.map.blocked.iter().filter(|&&blocked| !blocked).count() as u64;
        check_memory(MEMORY_PER_FREE_CELL * free + 4 * self.map.blocked.len() as u64)
            .map_err(|cause| format!("planning on a grid with {free} free cells {cause}"))?;
        let grid = Grid::new(width, height, |cell| self.map.is_free(cell));
        let place = |task: &GridTask, field: &str, at: [i64; 2]| {
            let cell = self.map.cell(at);
            let place = cell.and_then(|cell| {
                grid.place(cell)
                    .ok_or_else(|| format!("{cell:?} is an obstacle"))
            });
            place.map_err(|cause| format!("{}: its {field} {cause}", task.name))
        };
        let agent = |task: &GridTask| {
            Ok(Agent {
                name: task.name.clone(),
                start: place(task, "start", task.start)?,
                goal: place(task, "goal", task.goal)?,
            })
        };
        let agents = self
            .tasks
            .iter()
            .map(agent)
            .collect::<Result<_, String>>()?;
        let problem =
            Problem::new(grid.graph().clone(), agents, rules).map_err(|error| error.to_string())?;
        Ok((grid, problem))
    }

    fn check_names(&self) -> Result<(), String> {
        if self.tasks.is_empty() {
            return Err("agents: there are no robots".into());
        }
        if self.tasks.len() > MAX_ROBOTS {
            return Err(format!(
                "agents: more robots than the limit of {MAX_ROBOTS}"
            ));
        }
        let mut names = FxHashSet::default();
        for (index, GridTask { name, .. }) in self.tasks.iter().enumerate() {
            if name.trim().is_empty() {
                return Err(format!("agents[{index}].name: the name is empty"));
            }
            if !names.insert(name) {
                return Err(format!("agents[{index}].name: duplicate name `{name}`"));
            }
        }
        Ok(())
    }
}
