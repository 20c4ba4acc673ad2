//! How large text is, and where the things go that have no place on the map.

use crate::fleet::Picture;
use crate::world::{Bounds, Map, Point, Walls};

/// How many lines of text are as wide and as high as the map and the film strip together.
/// `launch/rviz_config.py` has the same figures, and opens a window in which a line is 14 pixels high.
const LINES_ACROSS: f64 = 68.0;
const LINES_UP: f64 = 44.0;
/// Of those, the strip gets at least so many: below the map, or else to its right.
const FILM_LINES_UP: f64 = 17.0;
const FILM_LINES_ACROSS: f64 = 24.0;
const FILM_GAP: f64 = 1.5;
const LEAST_TEXT_HEIGHT: f64 = 0.1;
/// The banner's lines, above the map.
pub const BANNER_LINES: usize = 5;
pub const BUTTON_ABOVE_HEADLINE: f64 = 2.1;
const SEATS_IN_A_ROW: usize = 8;

pub struct Layout {
    /// Round the free cells.
    pub floor: Bounds,
    pub film: Bounds,
    /// Round both.
    pub view: Bounds,
    /// In metres.
    pub text_height: f64,
    /// Where each robot is drawn. Those that were never seen are in rows below the map.
    pub places: Vec<Point>,
}

impl Layout {
    pub fn new(picture: &Picture, text_height: Option<f64>) -> Self {
        let positions = picture.robots.iter().map(|it| Some(it.pose?.position));
        let floor = [
            picture.map.as_deref().map(free_bounds),
            Some(Bounds::of(positions.clone().flatten()).grown(2.0)),
        ];
        let floor = (floor.into_iter().flatten())
            .find(|it| it.min.is_finite())
            .unwrap_or(Bounds::of([Point::default()]).grown(8.0));
        let (fitting, [view, film]) = share_view(floor);
        let text_height = text_height.unwrap_or(fitting);

        let widest = picture
            .robots
            .iter()
            .map(|it| it.radius)
            .fold(0.0, f64::max);
        let pitch = Point::new(7.0, 3.0) * text_height + Point::new(2.0, 2.0) * widest;
        let seat = |number: usize| {
            let (column, row) = (number % SEATS_IN_A_ROW, number / SEATS_IN_A_ROW);
            floor.min
                + Point::new(
                    pitch.x * (column as f64 + 0.5),
                    -pitch.y * (row as f64 + 1.0),
                )
        };
        let mut seats = (0..).map(seat);
        Self {
            floor,
            film,
            view,
            text_height,
            places: positions
                .filter_map(|it| it.or_else(|| seats.next()))
                .collect(),
        }
    }

    /// The centre of a line of the banner, counted from the top.
    pub fn banner_line(&self, line: usize) -> Point {
        let Bounds { min, max } = self.view;
        let lines_up = (BANNER_LINES - line) as f64 + if line == 0 { 0.3 } else { 0.0 };
        Point::new(
            min.x.midpoint(max.x),
            max.y + 1.2 * self.text_height * lines_up,
        )
    }

    pub fn menu_button(&self) -> Point {
        self.banner_line(0) + Point::new(0.0, BUTTON_ABOVE_HEADLINE * self.text_height)
    }
}

/// The height of a line, the whole view, and the film strip's part of that. The strip goes where it
/// leaves the map larger.
fn share_view(floor: Bounds) -> (f64, [Bounds; 2]) {
    let size = floor.max - floor.min;
    let if_below = (size.x / LINES_ACROSS).max(size.y / (LINES_UP - FILM_LINES_UP));
    let if_beside = (size.x / (LINES_ACROSS - FILM_LINES_ACROSS)).max(size.y / LINES_UP);
    let line = if_below.min(if_beside).max(LEAST_TEXT_HEIGHT);
    let (left, film_corner) = match if_below <= if_beside {
        true => {
            let left = floor.min.x - (LINES_ACROSS * line - size.x) / 2.0;
            (left, Point::new(left, floor.min.y - FILM_GAP * line))
        }
        false => (floor.min.x, floor.max + Point::new(FILM_GAP * line, 0.0)),
    };
    let top_left = Point::new(left, floor.max.y);
    let bottom_right = top_left + Point::new(LINES_ACROSS, -LINES_UP) * line;
    (
        line,
        [top_left, film_corner].map(|it| Bounds::of([it, bottom_right])),
    )
}

/// Round the free cells: a map that SLAM made is mostly unknown.
fn free_bounds(map: &Map) -> Bounds {
    let info = map.info();
    Bounds::of(free_ends(map).map(|cell| info.to_map(cell * info.resolution())))
}

/// The first and the last free point of each row, in cells.
pub fn free_ends(map: &Walls) -> impl Iterator<Item = Point> {
    let width = map.info().width() as u32;
    map.rows()
        .iter()
        .enumerate()
        .flat_map(move |(row, blocked)| {
            let first = blocked
                .first()
                .filter(|it| it.start == 0)
                .map_or(0, |it| it.end);
            let last = blocked
                .last()
                .filter(|it| it.end == width)
                .map_or(width, |it| it.start);
            let corner = move |column| Point::new(f64::from(column), row as f64 + 0.5);
            [first, last]
                .into_iter()
                .filter(move |_| first < last)
                .map(corner)
        })
}
