//! Covers the marked cells of a grid with few rectangles.

use std::ops::Range;

use rustc_hash::FxHashMap;

/// The columns and rows of each: a run along a row, as tall as it repeats. `None` if that takes
/// more than `most`.
pub fn rectangles(
    [columns, rows]: [usize; 2],
    most: usize,
    is_marked: impl Fn(usize, usize) -> bool,
) -> Option<Vec<[Range<usize>; 2]>> {
    let mut rectangles: Vec<[Range<usize>; 2]> = Vec::new();
    let mut latest: FxHashMap<Range<usize>, usize> = FxHashMap::default();
    for row in 0..rows {
        let marked = Vec::from_iter((0..columns).filter(|&column| is_marked(column, row)));
        for run in marked.chunk_by(|left, right| left + 1 == *right) {
            let across = run[0]..run[0] + run.len();
            match latest.get(&across).map(|&index| &mut rectangles[index][1]) {
                Some(before) if before.end == row => before.end += 1,
                _ => {
                    latest.insert(across.clone(), rectangles.len());
                    rectangles.push([across, row..row + 1]);
                }
            }
        }
        if rectangles.len() > most {
            return None;
        }
    }
    Some(rectangles)
}

/// A rectangle of blocks with this `side` as an SVG path in cells, within a grid of this `size`.
pub fn outline([across, down]: [Range<usize>; 2], side: usize, size: [usize; 2]) -> String {
    let (across, down) = (
        in_cells(across, side, size[0]),
        in_cells(down, side, size[1]),
    );
    let (width, height) = (across.len(), down.len());
    format!(
        "M{} {}h{width}v{height}h-{width}z",
        across.start, down.start
    )
}

/// The cells of some blocks with this `side`, of the `count` that there are.
pub fn in_cells(blocks: Range<usize>, side: usize, count: usize) -> Range<usize> {
    blocks.start * side..count.min(blocks.end * side)
}
