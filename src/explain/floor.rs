//! The map under a plan, cropped to what matters and outlined as SVG paths.

use std::ops::Range;

use super::markup::{each, short};
use super::rectangles::{in_cells, outline, rectangles};
use crate::model::Grid;
use crate::world::{Blocking, MapInfo, OccupancyGrid, Point};

/// The longer side of a picture, in its own units.
pub const SIDE: f64 = 1000.0;
/// A map whose walls need more rectangles than this is drawn in blocks of several cells, but never
/// in fewer than [`MIN_BLOCKS_PER_SIDE`] along its longer side.
const MAX_RECTANGLES: usize = 50_000;
const MIN_BLOCKS_PER_SIDE: usize = 1200;
/// A grid with cells smaller than this is not ruled.
const MIN_RULED_CELL: f64 = 14.0;

#[derive(Clone, Copy, Debug)]
pub enum Floor<'a> {
    Map(&'a OccupancyGrid),
    /// With `rows_down`, row 0 is at the top, as in a MovingAI file.
    Grid {
        grid: &'a Grid,
        rows_down: bool,
    },
}

/// In rising order of precedence: a block with any wall in it is drawn as a wall.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Shade {
    Free,
    Unknown,
    Wall,
}

impl<'a> Floor<'a> {
    fn size(self) -> [usize; 2] {
        match self {
            Self::Map(map) => [map.info().width(), map.info().height()],
            Self::Grid { grid, .. } => [grid.width() as usize, grid.height() as usize],
        }
    }

    fn resolution(self) -> f64 {
        match self {
            Self::Map(map) => map.info().resolution(),
            Self::Grid { .. } => 1.0,
        }
    }

    /// Cells from the floor's own corner, so that a map with a rotated origin is drawn upright.
    fn to_cells(self, point: Point) -> Point {
        match self {
            Self::Map(map) => map.info().to_grid(point) * (1.0 / self.resolution()),
            Self::Grid { .. } => point + Point::new(0.5, 0.5),
        }
    }

    /// The shade at each column and row.
    fn shades(self) -> Box<dyn Fn(usize, usize) -> Shade + 'a> {
        match self {
            Self::Map(map) => {
                let blocks = map.blocks(Blocking::default());
                Box::new(
                    move |column, row| match map.cells()[row * map.info().width() + column] {
                        cell if !blocks(cell) => Shade::Free,
                        0..=OccupancyGrid::OCCUPIED => Shade::Wall,
                        _ => Shade::Unknown,
                    },
                )
            }
            Self::Grid { grid, .. } => Box::new(|column, row| {
                let place = grid.place([column as u32, row as u32]);
                place.map_or(Shade::Wall, |_| Shade::Free)
            }),
        }
    }
}

/// The part of a floor that a picture shows, and the way from the plan's frame to the picture's.
pub struct View<'a> {
    floor: Floor<'a>,
    columns: Range<usize>,
    rows: Range<usize>,
    /// Picture units per cell.
    cell: f64,
    /// The side of the blocks in which the floor is drawn, in cells.
    block: usize,
    unknown: String,
    walls: String,
}

impl<'a> View<'a> {
    /// Shows every known cell, and every cell under one of the `points`.
    pub fn new(floor: Floor<'a>, points: impl Iterator<Item = Point>) -> Self {
        let ([width, height], shade) = (floor.size(), floor.shades());
        let cells = (0..height).flat_map(|row| (0..width).map(move |column| [column, row]));
        let known = cells.filter(|&[column, row]| shade(column, row) != Shade::Unknown);
        let visited = points.map(|point| floor.to_cells(point));
        let visited = visited.map(|Point { x, y }| [x as usize, y as usize]);
        let (mut columns, mut rows) = (width.saturating_sub(1)..0, height.saturating_sub(1)..0);
        known.chain(visited).for_each(|[column, row]| {
            columns = columns.start.min(column)..columns.end.max(column.min(width - 1) + 1);
            rows = rows.start.min(row)..rows.end.max(row.min(height - 1) + 1);
        });
        let longer_side = columns.len().max(rows.len()).max(1);
        let mut view = Self {
            floor,
            cell: SIDE / longer_side as f64,
            columns,
            rows,
            block: 1,
            unknown: String::new(),
            walls: String::new(),
        };
        let coarsest = longer_side.div_ceil(MIN_BLOCKS_PER_SIDE);
        loop {
            let most = match view.block < coarsest {
                true => MAX_RECTANGLES,
                false => usize::MAX,
            };
            if let Some(walls) = view.outline(Shade::Wall, most)
                && let Some(unknown) = view.outline(Shade::Unknown, most)
            {
                return Self {
                    unknown,
                    walls,
                    ..view
                };
            }
            view.block = coarsest.min(2 * view.block);
        }
    }

    /// The side of the blocks in which walls are drawn, unless they are drawn cell for cell.
    pub fn block_length(&self) -> Option<f64> {
        (self.block > 1).then(|| self.block as f64 * self.floor.resolution())
    }

    pub fn size(&self) -> [f64; 2] {
        [self.columns.len(), self.rows.len()].map(|cells| short(cells as f64 * self.cell))
    }

    pub fn length(&self, length: f64) -> f64 {
        length / self.floor.resolution() * self.cell
    }

    pub fn point(&self, point: Point) -> [f64; 2] {
        let Point { x, y } = self.floor.to_cells(point);
        let down = match self.rows_down() {
            true => y - self.rows.start as f64,
            false => self.rows.end as f64 - y,
        };
        [x - self.columns.start as f64, down].map(|cells| short(cells * self.cell))
    }

    /// The line through `points`, as an SVG path.
    pub fn path(&self, points: &[Point]) -> String {
        let corners = points.iter().map(|&point| self.point(point));
        format!("M{}", each(corners, |[x, y]| format!(" {x} {y}")))
    }

    /// The columns of the SVG matrix that takes a grid's cells into the picture.
    pub fn matrix(&self, grid: &MapInfo) -> [[f64; 2]; 3] {
        let [columns, rows] = [grid.width(), grid.height()].map(|it| it as f64);
        let at = |x, y| Point::from(self.point(grid.to_map(Point::new(x, y) * grid.resolution())));
        let corner = at(0.0, 0.0);
        let across = (at(columns, 0.0) - corner) * (1.0 / columns);
        let up = (at(0.0, rows) - corner) * (1.0 / rows);
        [across, up, corner].map(Into::into)
    }

    fn rows_down(&self) -> bool {
        matches!(self.floor, Floor::Grid { rows_down, .. } if rows_down)
    }

    /// The floor as an SVG group, for pictures to `<use>`.
    pub fn svg(&self) -> String {
        let (columns, rows) = (self.columns.len(), self.rows.len());
        let ruled = matches!(self.floor, Floor::Grid { .. }) && self.cell >= MIN_RULED_CELL;
        let rules = match ruled {
            true => {
                each(0..=columns, |column| format!("M{column} 0v{rows}"))
                    + &each(0..=rows, |row| format!("M0 {row}h{columns}"))
            }
            false => String::new(),
        };
        let wall = match self.floor {
            Floor::Map(_) => "#7c8798",
            Floor::Grid { .. } => "#b4bcc8",
        };
        // A wall that is thinner than a pixel would fade away.
        let hairline = match self.cell < 1.0 {
            true => {
                format!(r#" stroke="{wall}" stroke-width=".4" vector-effect="non-scaling-stroke""#)
            }
            false => String::new(),
        };
        format!(
            r##"<g id="floor" transform="scale({})"><path d="M0 0h{columns}v{rows}H0z" fill="#fff"/><path d="{rules}" stroke="#e9ecf1" stroke-width=".04"/><path d="{}" fill="#dfe4eb"/><path d="{}" fill="{wall}"{hairline}/></g>"##,
            self.cell, self.unknown, self.walls,
        )
    }

    /// The blocks of one shade as a path. `None` if that takes more than `most` rectangles.
    fn outline(&self, wanted: Shade, most: usize) -> Option<String> {
        let (width, height) = (self.columns.len(), self.rows.len());
        let side = self.block;
        let shade = self.floor.shades();
        let shade_at = |x: usize, y: usize| match self.rows_down() {
            true => shade(self.columns.start + x, self.rows.start + y),
            false => shade(self.columns.start + x, self.rows.end - 1 - y),
        };
        let is_wanted = |column: usize, row: usize| {
            let across = in_cells(column..column + 1, side, width);
            let cells = in_cells(row..row + 1, side, height)
                .flat_map(|y| across.clone().map(move |x| (x, y)));
            cells.map(|(x, y)| shade_at(x, y)).max() == Some(wanted)
        };
        let blocks = [width, height].map(|cells| cells.div_ceil(side));
        let found = rectangles(blocks, most, is_wanted)?;
        Some(each(found, |it| outline(it, side, [width, height])))
    }
}
