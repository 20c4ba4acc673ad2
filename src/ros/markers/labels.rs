//! Puts each label beside its symbol, where it covers the least.

use super::canvas::{Canvas, Layer};
use crate::explain::Colour;
use crate::world::{Bounds, Point};

/// The width of an average letter in RViz's font, as a share of the text's height.
const LETTER_WIDTH: f64 = 0.45;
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

/// The ground that symbols and labels cover so far.
#[derive(Default)]
pub struct Labels(Vec<Bounds>);

impl Labels {
    pub fn keep_clear(&mut self, centre: Point, radius: f64) {
        self.0.push(Bounds::of([centre]).grown(radius));
    }

    /// Writes the lines below each other, beside a symbol of this radius.
    pub fn write(&mut self, canvas: &mut Canvas, symbol: Point, radius: f64, lines: &[Line]) {
        let width = |line: &Line| LETTER_WIDTH * line.height * line.text.len() as f64;
        let half = Point::new(
            lines.iter().map(width).fold(0.0, f64::max),
            lines.iter().map(|line| line.height).sum(),
        ) * 0.5;
        let boxes = SIDES.map(|[x, y]| {
            let centre =
                symbol + Point::new(x * (half.x + 1.2 * radius), y * (half.y + 1.2 * radius));
            Bounds::of([centre - half, centre + half])
        });
        let covered = boxes.map(|it| self.0.iter().map(|other| overlap(&it, other)).sum::<f64>());
        let least = (0..boxes.len()).min_by(|&one, &other| covered[one].total_cmp(&covered[other]));
        let chosen = boxes[least.unwrap_or(0)];
        self.0.push(chosen);

        let mut top = Point::new(chosen.min.x + half.x, chosen.max.y);
        for line in lines {
            let down = Point::new(0.0, -line.height);
            let mut pen = canvas.pen(line.namespace, line.colour, Layer::Label);
            pen.text(top + down * 0.5, line.text, line.height);
            top = top + down;
        }
    }
}

fn overlap(one: &Bounds, other: &Bounds) -> f64 {
    let width = one.max.x.min(other.max.x) - one.min.x.max(other.min.x);
    let height = one.max.y.min(other.max.y) - one.min.y.max(other.min.y);
    width.max(0.0) * height.max(0.0)
}
