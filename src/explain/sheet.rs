//! SVG files: pictures on cards, with captions and a key. They bring their own background, and so
//! read the same on a light and on a dark page.

use std::ops::Range;

use super::floor::SIDE;
use super::markup::{each, escape, short};
use super::svg::{lettering, outline};
use super::{Colour, Drawing};

const PADDING: f64 = 36.0;
const CAPTION: f64 = 72.0;
const MAX_COLUMNS: usize = 4;
/// More names than this would dwarf the picture. They still show when a robot is pointed at.
const MAX_NAMES: usize = 40;
const MAX_NAME_LETTERS: usize = 24;

impl Drawing<'_> {
    /// One segment, as a file of its own.
    pub fn segment_svg(&self, segment: usize) -> String {
        self.sheet(segment..segment + 1)
    }

    /// The segments side by side.
    pub fn overview_svg(&self) -> String {
        self.sheet(0..self.scene.segments())
    }

    fn sheet(&self, segments: Range<usize>) -> String {
        let [map_width, map_height] = self.view.size();
        let cell = [
            map_width.max(0.7 * SIDE) + PADDING,
            CAPTION + map_height + PADDING,
        ];
        let rows = segments.len().div_ceil(MAX_COLUMNS).max(1);
        let columns = segments.len().div_ceil(rows).max(1);
        let cards = each(segments.enumerate(), |(slot, segment)| {
            let left = short(PADDING + (slot % columns) as f64 * cell[0]);
            let top = short(PADDING + (slot / columns) as f64 * cell[1]);
            let card = self.card(segment, cell[0] - PADDING);
            format!(r#"<g transform="translate({left} {top})">{card}</g>"#)
        });
        let width = short(PADDING + columns as f64 * cell[0]);
        let (key, height) = self.key(PADDING + rows as f64 * cell[1], width, columns);
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="Inter, 'Segoe UI', Helvetica, Arial, sans-serif"><title>{}</title>{}<rect width="{width}" height="{height}" rx="24" fill="#f3f5f8"/>{cards}{key}</svg>{}"##,
            self.scene.headline(),
            self.definitions(),
            '\n',
        )
    }

    fn card(&self, segment: usize, width: f64) -> String {
        format!(
            r##"<text y="44" font-size="48" font-weight="700" fill="{}">Segment {segment}</text><text x="{}" y="44" font-size="36" text-anchor="end" fill="#566173">{}</text><g transform="translate(0 {CAPTION})">{}</g>"##,
            Colour::INK,
            short(width),
            self.scene.caption(segment),
            self.segment(segment),
        )
    }

    /// The robots' names in rows from `top` down, and the height of the sheet with them.
    fn key(&self, top: f64, width: f64, columns: usize) -> (String, f64) {
        let robots = &self.scene.robots;
        if robots.len() > MAX_NAMES {
            return (String::new(), short(top));
        }
        let radius = if columns == 1 { 18.0 } else { 28.0 };
        let (mut left, mut middle) = (PADDING, top + radius);
        let entries = each(robots.iter().enumerate(), |(index, robot)| {
            let mut name: Vec<_> = robot.name.chars().take(MAX_NAME_LETTERS + 1).collect();
            if let Some(last) = name.get_mut(MAX_NAME_LETTERS) {
                *last = '…';
            }
            let room = radius * (4.0 + 0.9 * name.len() as f64);
            if left > PADDING && left + room > width {
                (left, middle) = (PADDING, middle + 2.6 * radius);
            }
            let (x, y) = (short(left + radius), short(middle));
            left += room;
            let colour = Colour::of_robot(index);
            format!(
                r#"<g transform="translate({x} {y})"><{} fill="{colour}"/><g text-anchor="middle" font-weight="700">{}</g><text x="{size}" y="{}" font-size="{size}" fill="{}">{}</text></g>"#,
                outline(radius, false),
                lettering(&self.tags[index], radius, colour.lettering()),
                radius / 2.0,
                Colour::INK,
                escape(&String::from_iter(name)),
                size = 1.5 * radius,
            )
        });
        (entries, short(middle + radius + PADDING))
    }
}
