//! A spatial hash of paths. They are chopped into short strides, so that finding what lies near a
//! path takes time in proportion to its length, not to the number of other paths.

use rustc_hash::FxHashMap;

use crate::world::{Leg, Polyline};

/// Strides grow longer where a short reach on long paths would need more than this many.
const MAX_STRIDES: f64 = 2e6;

/// Paths, each with a label that says whose it is.
pub struct Strides<Label> {
    stride_length: f64,
    /// Two strides within reach have their middles in the same or adjacent squares of this side.
    square: f64,
    squares: FxHashMap<[i64; 2], Vec<(Label, Leg)>>,
}

impl<Label: Copy> Strides<Label> {
    /// An empty index that finds strides up to `reach` apart, sized for some of these `paths`.
    pub fn new<'a>(reach: f64, paths: impl Iterator<Item = &'a Polyline>) -> Self {
        let length: f64 = paths.map(Polyline::length).sum();
        // The factor leaves a move on a grid whole, so that a crossing there is a cell.
        let stride_length = (1.5 * reach).max(length / MAX_STRIDES).max(f64::EPSILON);
        Self {
            stride_length,
            square: stride_length + reach,
            squares: FxHashMap::default(),
        }
    }

    pub fn clear(&mut self) {
        self.squares.clear();
    }

    pub fn insert(&mut self, label: Label, path: &Polyline) {
        for stride in self.chop(path) {
            let square = self.square_of(stride);
            let strides = self.squares.entry(square).or_default();
            strides.push((label, stride));
        }
    }

    /// The strides of `path`, in order. A single point has one, of no length.
    pub fn chop<'a>(&self, path: &'a Polyline) -> impl Iterator<Item = Leg> + use<'a, Label> {
        let length = self.stride_length;
        path.legs().flat_map(move |leg| {
            let standing = (leg.from == leg.to).then_some(leg);
            leg.steps(length).chain(standing)
        })
    }

    /// Every stride within reach of this one, and some that are further away.
    pub fn near(&self, stride: Leg) -> impl Iterator<Item = (Label, Leg)> {
        let [column, row] = self.square_of(stride);
        let squares = (0..9).map(move |index| [column + index % 3 - 1, row + index / 3 - 1]);
        let squares = squares.filter_map(|square| self.squares.get(&square));
        squares.flatten().copied()
    }

    fn square_of(&self, stride: Leg) -> [i64; 2] {
        let middle = stride.from.lerp(stride.to, 0.5);
        [middle.x, middle.y].map(|coordinate| (coordinate / self.square).floor() as i64)
    }
}
