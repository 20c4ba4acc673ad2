//! SVG files: pictures on cards, with captions and a key. They bring their own background, and so
//! read the same on a light and on a dark page.

use std::ops::Range;

use super::colour::Colour;
use super::drawing::Drawing;
use super::floor::SIDE;
use super::marks::Marks;
use super::markup::{abridged, each, escape, short};

const PADDING: f64 = 36.0;
const CAPTION: f64 = 72.0;
const SCALE_BAR: f64 = 24.0;
const MUTED: Colour = Colour([0x56, 0x61, 0x73]);
const MAX_COLUMNS: usize = 4;
/// More names than this would dwarf the picture. They still show when a robot is pointed at.
const MAX_NAMES: usize = 40;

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
            CAPTION + map_height + SCALE_BAR + PADDING,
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
            r##"<text y="44" font-size="48" font-weight="700" fill="{}">Segment {}</text><text x="{}" y="44" font-size="36" text-anchor="end" fill="{MUTED}">{}</text><g transform="translate(0 {CAPTION})">{}{}</g>"##,
            Colour::INK,
            segment + 1,
            short(width),
            self.scene.caption(segment),
            self.segment(segment, &self.room(segment)),
            self.scale_bar(),
        )
    }

    /// Below the picture: 1, 2 or 5 times a power of ten, and up to a fifth of its longer side.
    fn scale_bar(&self) -> String {
        let most = 0.2 * SIDE / self.view.length(1.0);
        let most = most.max(self.scene.least_length());
        let power = 10_f64.powf(most.log10().floor());
        let lengths = [5.0, 2.0].map(|factor| factor * power);
        let length = lengths.into_iter().find(|&it| it <= most).unwrap_or(power);
        let width = short(self.view.length(length));
        format!(
            r#"<g transform="translate(0 {})"><path d="M1-10v10h{width}v-10" fill="none" stroke="{MUTED}" stroke-width="2"/><text x="{}" y="2" font-size="26" fill="{MUTED}">{}</text></g>"#,
            short(self.view.size()[1] + 28.0),
            short(width + 12.0),
            self.scene.length(length),
        )
    }

    /// Names and symbols in rows from `top` down, and the height of the sheet with them.
    fn key(&self, top: f64, width: f64, columns: usize) -> (String, f64) {
        let radius = if columns == 1 { 14.0 } else { 23.0 };
        let named = self.scene.robots.len() <= MAX_NAMES;
        let robots = self.scene.robots.iter().enumerate().filter(|_| named);
        let names = robots.map(|(index, robot)| {
            let colour = self.colours[index];
            let disc = Marks { colour, radius }.disc(&self.tags[index]);
            (disc, abridged(&robot.name))
        });
        let marks = Marks {
            colour: MUTED,
            radius: 0.7 * radius,
        };
        let symbols = [
            (Marks { radius, ..marks }.ring(), "sets out"),
            (marks.disc(""), "waits"),
            (marks.square(""), "at its goal"),
            (marks.diamond(""), "reason for a pause"),
        ];
        let [cable, swept] = marks.cable_samples();
        let of_cables = [
            (Marks { radius, ..marks }.anchor(), "anchor"),
            (cable, "cable, with metres in use/in all"),
            (swept, "swept ground"),
        ];
        let of_cables = of_cables
            .into_iter()
            .filter(|_| self.scene.cable_rule.is_some());
        let symbols = symbols.into_iter().chain(of_cables);
        let symbols = symbols.map(|(symbol, meaning)| (symbol, meaning.to_owned()));

        let (mut left, mut middle) = (PADDING, top + radius);
        let entries = each(
            names.chain(symbols).chain(self.rules.key(radius)),
            |(icon, label)| {
                let room = radius * (4.0 + 0.8 * label.chars().count() as f64);
                if left > PADDING && left + room > width {
                    (left, middle) = (PADDING, middle + 2.8 * radius);
                }
                let [x, y, size, baseline] =
                    [left + radius, middle, 1.5 * radius, 0.5 * radius].map(short);
                left += room;
                format!(
                    r#"<g transform="translate({x} {y})" fill="{MUTED}">{icon}<text x="{size}" y="{baseline}" font-size="{size}">{}</text></g>"#,
                    escape(&label),
                )
            },
        );
        (entries, short(middle + radius + PADDING))
    }
}
