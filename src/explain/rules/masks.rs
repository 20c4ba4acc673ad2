//! A mask's cells as tinted ground.

use std::collections::BTreeSet;

use super::look::Look;
use crate::explain::floor::View;
use crate::explain::markup::each;
use crate::explain::recording::MapFrame;
use crate::explain::rectangles::{outline, rectangles};

/// A mask with more cells along a side, or more rectangles of one look, is drawn in blocks of
/// several cells.
const MOST_BLOCKS_PER_SIDE: usize = 2400;
const MOST_RECTANGLES: usize = 10_000;

/// A path for each look that the mask has. `None` if the record is damaged.
pub fn draw(
    view: &View,
    mask: &MapFrame,
    look_of: impl Fn(u32) -> Look,
) -> Option<(String, BTreeSet<Look>)> {
    let info = mask.info()?;
    let mut block = (info.width().max(info.height())).div_ceil(MOST_BLOCKS_PER_SIDE);
    let looks = BTreeSet::from_iter(runs(mask).map(|(_, [.., value])| look_of(value)));
    let paths = loop {
        match paths(mask, block, &Vec::from_iter(&looks), &look_of) {
            Some(paths) => break paths,
            None => block *= 2,
        }
    };
    let matrix = view.matrix(&info).map(|[x, y]| format!("{x} {y}"));
    let matrix = matrix.join(" ");
    let group = format!(r#"<g class="mask" transform="matrix({matrix})">{paths}</g>"#);
    Some((group, looks))
}

/// Each with its row, its first column, its end and its value.
fn runs(mask: &MapFrame) -> impl Iterator<Item = (usize, [u32; 3])> {
    let [width, height] = mask.size;
    let rows = mask.rows.iter().filter(move |it| it.0 < height);
    let runs = rows.flat_map(|(row, runs)| runs.as_chunks().0.iter().map(|&run| (*row, run)));
    runs.filter(move |&(_, [first, end, _])| first < end && end as usize <= width)
}

/// A block has the first of `looks` that any of its cells has, which is the strictest. `None` if
/// that takes too many rectangles.
fn paths(
    mask: &MapFrame,
    block: usize,
    looks: &[&Look],
    look_of: impl Fn(u32) -> Look,
) -> Option<String> {
    let [columns, rows] = mask.size.map(|cells| cells.div_ceil(block));
    let mut ranks = vec![u8::MAX; columns * rows];
    for (row, [first, end, value]) in runs(mask) {
        let rank = looks.partition_point(|&&it| it < look_of(value)) as u8;
        let across = first as usize / block..(end as usize).div_ceil(block);
        let blocks = &mut ranks[row / block * columns..][across];
        blocks.iter_mut().for_each(|it| *it = rank.min(*it));
    }
    let path = |(rank, look): (u8, &&Look)| {
        let has_look = |column, row| ranks[row * columns + column] == rank;
        let found = rectangles([columns, rows], MOST_RECTANGLES, has_look)?;
        let outline = each(found, |it| outline(it, block, mask.size));
        Some(format!(r#"<path d="{outline}" {}/>"#, look.paint()))
    };
    (0..).zip(looks).map(path).collect()
}
