//! A grid problem, made in code.

use super::{Error, Problem};
use crate::formats::{GridMap, GridScenario, GridTask, Instance};

/// Collects a grid's obstacles and robots. [`Problem::grid`] starts one.
#[derive(Clone, Debug)]
#[must_use]
pub struct GridBuilder {
    size: [i64; 2],
    obstacles: Vec<[i64; 2]>,
    tasks: Vec<GridTask>,
}

impl Problem {
    /// Starts a problem on a 4-connected grid, whose cells are `[x, y]` counted from 0.
    pub fn grid(width: u32, height: u32) -> GridBuilder {
        GridBuilder {
            size: [width.into(), height.into()],
            obstacles: Vec::new(),
            tasks: Vec::new(),
        }
    }
}

impl GridBuilder {
    /// Blocks these cells.
    pub fn obstacles(mut self, cells: impl IntoIterator<Item = [u32; 2]>) -> Self {
        self.obstacles
            .extend(cells.into_iter().map(|cell| cell.map(i64::from)));
        self
    }

    /// Adds a robot that takes up one cell, and moves one cell a step.
    pub fn robot(mut self, name: impl Into<String>, start: [u32; 2], goal: [u32; 2]) -> Self {
        self.tasks.push(GridTask {
            name: name.into(),
            start: start.map(i64::from),
            goal: goal.map(i64::from),
        });
        self
    }

    /// Checks the grid. The robots are checked when the problem is planned.
    pub fn build(self) -> Result<Problem, Error> {
        let [width, height] = self.size;
        let mut map = GridMap::new(width, height).map_err(Error::BadInput)?;
        for obstacle in self.obstacles {
            let cell = map.cell(obstacle);
            map.block(cell.map_err(|cause| Error::BadInput(format!("obstacles: {cause}")))?);
        }
        Ok(Problem::new(Instance::Grid(GridScenario {
            map,
            tasks: self.tasks,
            rows_down: false,
        })))
    }
}
