//! The film strip: a small picture of each segment, beside the map.

use r2r::visualization_msgs::msg::Marker;

use super::blocks::{closed_ground, walls};
use super::canvas::{Canvas, Layer};
use super::labels::width_of;
use super::layout::Layout;
use super::segment::{Placement, SegmentPicture};
use super::{GREY, SMALL, zones};
use crate::explain::{Colour, zone_colour};
use crate::fleet::Picture;
use crate::world::{Bounds, Point, ZoneKind};

/// Shares of a picture's longer side: its frame of walls, the gap to the next, and the most for a
/// line of its caption.
const BORDER: f64 = 0.015;
const GAP: f64 = 0.06;
const CAPTION_LINE: f64 = 0.075;
const CAPTION_LINES: f64 = 3.3;

/// One picture, and the first line of its caption.
pub struct Still<'a> {
    pub picture: SegmentPicture<'a>,
    pub title: String,
    pub is_on_the_map: bool,
}

pub fn draw(frame: &str, layout: &Layout, picture: &Picture, stills: &[Still]) -> Vec<Marker> {
    let size = layout.floor.max - layout.floor.min;
    let floor = layout.floor.grown(BORDER * size.x.max(size.y));
    let closed = closed_ground(&picture.site, floor);
    let walls = picture
        .map
        .as_ref()
        .map_or(Vec::new(), |it| walls(it, floor));
    let (grid, mut canvas) = (
        Grid::fitting(layout, floor, stills.len()),
        Canvas::new(frame),
    );
    for (slot, still) in stills.iter().enumerate() {
        let (namespace, at) = (
            format!("film_{}", still.picture.segment),
            grid.placement(slot),
        );
        let edge = Bounds::of([floor.min, floor.max].map(|it| at.point(it)));
        let mut pen = canvas
            .pen(&namespace, Colour::PAPER, Layer::Floor)
            .raised(0.3);
        pen.rectangle(edge);
        for (cells, colour, height) in [
            (&closed, zone_colour(ZoneKind::Closed).pale(), 0.45),
            (&walls, GREY, 0.6),
        ] {
            let mut pen = canvas.pen(&namespace, colour, Layer::Floor).raised(height);
            (cells.iter()).for_each(|corners| pen.polygon(&corners.map(|it| at.point(it))));
        }
        zones::outline(&mut canvas, &namespace, &picture.site, at, 0.08 * grid.line);
        let (colour, width) = if still.is_on_the_map {
            (Colour::INK, 0.3)
        } else {
            (GREY, 0.08)
        };
        canvas
            .pen(&namespace, colour, Layer::Floor)
            .rectangle(edge.grown(width * grid.line));
        still
            .picture
            .draw(&mut canvas, &namespace, at, 0.1 * grid.line);

        let caption = [still.title.clone()]
            .into_iter()
            .chain(still.picture.pass_in_words());
        for (number, text) in caption.enumerate() {
            let centre = Point::new(
                edge.min.x.midpoint(edge.max.x),
                edge.min.y - (number as f64 + 0.9) * grid.line,
            );
            let height = grid.line.min(grid.pitch.x / width_of(&text, 1.0));
            canvas
                .pen(&namespace, Colour::INK, Layer::Label)
                .text(centre, &text, height);
        }
    }
    canvas.into_markers()
}

/// Where the pictures go: in rows, from the top left.
struct Grid {
    columns: usize,
    /// That of the first.
    first: Placement,
    pitch: Point,
    /// The height of a caption's line.
    line: f64,
}

impl Grid {
    /// The one in which the pictures are largest. None is larger than half of the map.
    fn fitting(layout: &Layout, floor: Bounds, count: usize) -> Self {
        let (room, size) = (layout.film.max - layout.film.min, floor.max - floor.min);
        let (side, most_line) = (size.x.max(size.y), SMALL * layout.text_height);
        let with_columns = |columns: usize| {
            let cell = Point::new(
                room.x / columns as f64,
                room.y / count.div_ceil(columns).max(1) as f64,
            );
            let with_caption = (cell.y / (size.y + (GAP + CAPTION_LINES * CAPTION_LINE) * side))
                .max((cell.y - CAPTION_LINES * most_line) / (size.y + GAP * side));
            let scale = (cell.x / (size.x + GAP * side)).min(with_caption).min(0.5);
            let line = (CAPTION_LINE * side * scale).min(most_line);
            let pitch = Point::new(cell.x, (size.y + GAP * side) * scale + CAPTION_LINES * line);
            let top_middle = Point::new(layout.film.min.x + cell.x / 2.0, layout.film.max.y);
            let offset =
                top_middle - Point::new(floor.min.x.midpoint(floor.max.x), floor.max.y) * scale;
            Self {
                columns,
                first: Placement { scale, offset },
                pitch,
                line,
            }
        };
        let larger = |best: Self, next: Self| {
            if next.first.scale > best.first.scale {
                next
            } else {
                best
            }
        };
        (2..=count).map(with_columns).fold(with_columns(1), larger)
    }

    fn placement(&self, slot: usize) -> Placement {
        let (column, row) = ((slot % self.columns) as f64, (slot / self.columns) as f64);
        let offset = self.first.offset + Point::new(column * self.pitch.x, -row * self.pitch.y);
        Placement {
            offset,
            ..self.first
        }
    }
}
