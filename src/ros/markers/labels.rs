//! Puts each label beside its symbol, where it covers the least.

use super::Layout;
use super::canvas::{Canvas, Layer};
use crate::explain::Colour;
use crate::world::{Bounds, Leg, Point, Polyline};

/// The width of an average letter in RViz's font, as a share of the text's height.
const LETTER_WIDTH: f64 = 0.45;
/// In lines of text.
const BORDER: f64 = 2.5;
const WIDEST_LABEL: f64 = 15.0;
/// Where a label may go, the best first.
const SIDES: [[f64; 2]; 8] = [
    [0.0, 1.0],
    [0.0, -1.0],
    [1.0, 0.0],
    [-1.0, 0.0],
    [1.0, 1.0],
    [-1.0, 1.0],
    [1.0, -1.0],
    [-1.0, -1.0],
];

pub struct Line<'a> {
    pub namespace: &'a str,
    pub text: &'a str,
    pub colour: Colour,
    pub height: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Always,
    /// It is left out unless it covers nothing.
    IfClear,
}

pub fn width_of(text: &str, height: f64) -> f64 {
    LETTER_WIDTH * height * text.len() as f64
}

pub struct Labels {
    /// The ground that symbols and labels cover so far.
    covered: Vec<Bounds>,
    paths: Vec<Leg>,
}

impl Labels {
    /// Labels keep off the film strip, and off the edges of the shipped view.
    pub fn new(layout: &Layout) -> Self {
        let Bounds { min, max } = layout.view.grown(BORDER * layout.text_height);
        let beyond = Point::new(WIDEST_LABEL * layout.text_height, 0.0);
        let sides = [
            [min - beyond, Point::new(min.x, max.y)],
            [Point::new(max.x, min.y), max + beyond],
        ];
        let covered = sides.map(Bounds::of).into_iter().chain([layout.film]);
        Self {
            covered: covered.collect(),
            paths: Vec::new(),
        }
    }

    pub fn keep_clear(&mut self, centre: Point, radius: f64) {
        self.covered.push(Bounds::of([centre]).grown(radius));
    }

    pub fn keep_off(&mut self, path: &Polyline) {
        self.paths.extend(path.legs().filter(|it| it.from != it.to));
    }

    /// Writes the lines below each other, beside a symbol with this centre and radius.
    pub fn write(
        &mut self,
        canvas: &mut Canvas,
        (symbol, radius): (Point, f64),
        lines: &[Line],
        need: Need,
    ) {
        let half = Point::new(
            lines
                .iter()
                .map(|it| width_of(it.text, it.height))
                .fold(0.0, f64::max),
            lines.iter().map(|line| line.height).sum(),
        ) * 0.5;
        let boxes = SIDES.map(|[x, y]| {
            let centre =
                symbol + Point::new(x * (half.x + 1.2 * radius), y * (half.y + 1.2 * radius));
            Bounds::of([centre - half, centre + half])
        });
        let costs = boxes.into_iter().map(|it| (self.cost(it), it));
        let best = costs.reduce(|best, next| if next.0 < best.0 { next } else { best });
        let Some((_, chosen)) = best.filter(|it| need == Need::Always || it.0 == (0.0, 0)) else {
            return;
        };
        self.covered.push(chosen);

        let mut top = Point::new(chosen.min.x + half.x, chosen.max.y);
        for line in lines {
            let down = Point::new(0.0, -line.height);
            let mut pen = canvas.pen(line.namespace, line.colour, Layer::Label);
            pen.text(top + down * 0.5, line.text, line.height);
            top = top + down;
        }
    }

    /// The area of symbols and labels that a label would cover, and then the legs of paths.
    fn cost(&self, label: Bounds) -> (f64, usize) {
        let Bounds { min, max } = label;
        let diagonals = [
            Leg::new(min, max),
            Leg::new(Point::new(min.x, max.y), Point::new(max.x, min.y)),
        ];
        let crosses = |leg: &&Leg| {
            leg.bounds().overlaps(&label) && diagonals.iter().any(|it| it.is_within(**leg, 1e-6))
        };
        (
            self.covered.iter().map(|it| overlap(&label, it)).sum(),
            self.paths.iter().filter(crosses).count(),
        )
    }
}

fn overlap(one: &Bounds, other: &Bounds) -> f64 {
    let width = one.max.x.min(other.max.x) - one.min.x.max(other.min.x);
    let height = one.max.y.min(other.max.y) - one.min.y.max(other.min.y);
    width.max(0.0) * height.max(0.0)
}
