//! A map or a mask as a frame holds it: by runs of cells, so that a change costs only its rows.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::world::{Map, MapInfo, OccupancyGrid, Pose};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MapFrame {
    /// Columns and rows.
    pub size: [usize; 2],
    pub resolution: f64,
    pub origin: [f64; 3],
    /// Each row that has changed, with the first column and the end of each blocked run in it. A
    /// mask's runs have their value too.
    pub rows: Vec<(usize, Vec<u32>)>,
}

impl MapFrame {
    pub(super) fn of(map: &Map) -> Self {
        let rows = map
            .rows()
            .iter()
            .map(|runs| runs.iter().flat_map(|it| [it.start, it.end]).collect());
        Self::new(map.info(), rows)
    }

    /// It leaves out the cells for which `value` has none.
    pub(super) fn of_mask(grid: &OccupancyGrid, value: impl Fn(i8) -> Option<u32>) -> Self {
        let runs = |row: &[i8]| {
            let (mut runs, mut column) = (Vec::new(), 0);
            for alike in row.chunk_by(PartialEq::eq) {
                let end = column + alike.len() as u32;
                runs.extend(value(alike[0]).into_iter().flat_map(|it| [column, end, it]));
                column = end;
            }
            runs
        };
        let rows = grid.cells().chunks(grid.info().width());
        Self::new(grid.info(), rows.map(runs))
    }

    fn new(info: &MapInfo, rows: impl Iterator<Item = Vec<u32>>) -> Self {
        let Pose { position, heading } = info.origin();
        Self {
            size: [info.width(), info.height()],
            resolution: info.resolution(),
            origin: [position.x, position.y, heading.unwrap_or(0.0)],
            rows: rows.enumerate().collect(),
        }
    }

    /// `None` if the record is damaged.
    pub fn info(&self) -> Option<MapInfo> {
        let ([width, height], [x, y, yaw]) = (self.size, self.origin);
        MapInfo::new(width, height, self.resolution, Pose::new(x, y, Some(yaw))).ok()
    }

    fn is_placed_like(&self, other: &Self) -> bool {
        (self.size, self.resolution, self.origin) == (other.size, other.resolution, other.origin)
    }

    pub(super) fn since(mut self, known: Option<&Self>) -> Option<Self> {
        if let Some(known) = known.filter(|it| it.is_placed_like(&self)) {
            self.rows.retain(|row| known.rows.get(row.0) != Some(row));
        }
        Some(self).filter(|it| !it.rows.is_empty())
    }

    /// Makes `known` one frame for both.
    pub(super) fn absorb(known: &mut Option<Self>, next: Option<Self>) {
        match (known, next) {
            (Some(map), Some(next)) if map.is_placed_like(&next) => {
                let rows = std::mem::take(&mut map.rows).into_iter().chain(next.rows);
                map.rows = BTreeMap::from_iter(rows).into_iter().collect();
            }
            (known, Some(next)) => *known = Some(next),
            (_, None) => {}
        }
    }
}
