//! The symbols of a picture, each drawn around the origin.
//!
//! They are styled by attributes alone, which every SVG reader understands.

use super::colour::Colour;
use super::markup::short;

/// Draws symbols of one colour and size.
#[derive(Clone, Copy)]
pub struct Marks {
    pub colour: Colour,
    pub radius: f64,
}

impl Marks {
    /// How far each symbol extends from its middle, in radii.
    pub const DISC: f64 = 1.0;
    pub const RING: f64 = 0.71;
    pub const SQUARE: f64 = 1.22;
    pub const DIAMOND: f64 = 1.5;
    /// Twice as far as a line extends, so that the gap between two lines is as wide as they are.
    pub const LINE: f64 = 0.42;

    /// The width of a path that goes with these symbols.
    pub fn line_width(self) -> f64 {
        short((Self::LINE * self.radius).min(12.0))
    }

    /// Where a robot sets out.
    pub fn ring(self) -> String {
        self.hollow(&self.circle(0.55), "#fff", 0.75)
    }

    /// A robot that waits, or drives.
    pub fn disc(self, tag: &str) -> String {
        self.solid(&self.circle(1.0), tag)
    }

    /// For a disc: a nose, which the page turns.
    pub fn heading(self) -> String {
        let [base, tip, half] = [0.85, 1.55, 0.5].map(|share| short(share * self.radius));
        format!(
            r#"<g><path class="heading" d="M{base}-{half}L{tip} 0 {base} {half}z" fill="{}"/></g>"#,
            self.colour
        )
    }

    /// For a disc: a ring, which the page shows while the robot is in trouble.
    pub fn alarm(self) -> String {
        format!(r#"<{} class="alarm"/>"#, self.circle(1.9))
    }

    /// A robot at its goal.
    pub fn square(self, tag: &str) -> String {
        self.solid(&self.rectangle(), tag)
    }

    pub fn goal(self) -> String {
        self.hollow(&self.rectangle(), "none", 0.33)
    }

    /// Where a robot waits at these pauses.
    pub fn stop(self, pauses: &str) -> String {
        self.hollow(&self.circle(0.9), "#fff", 0.5) + &self.lettering(pauses, 0.9, Colour::INK)
    }

    /// The reason for a pause.
    pub fn diamond(self, pause: &str) -> String {
        let tip = short(Self::DIAMOND * self.radius);
        let shape = format!(r#"path d="M0-{tip}L{tip} 0 0 {tip}-{tip} 0z""#);
        self.solid(&shape, pause)
    }

    /// Where a cable is fixed.
    pub fn anchor(self) -> String {
        let [top, half, bottom] = [0.62, 0.56, 0.36].map(|share| short(share * self.radius));
        format!(
            r#"<path d="M0-{top}L{half} {bottom}H-{half}z" fill="{}"/>"#,
            self.colour
        )
    }

    /// Small text, which needs no escaping, with a white edge. The page takes its colour from the
    /// empty shape before it.
    pub fn caption(self, text: &str) -> String {
        let [size, baseline, edge] = [1.05, 0.37, 0.3].map(|share| short(share * self.radius));
        format!(
            r##"<path fill="{}"/><text y="{baseline}" font-size="{size}" font-weight="600" text-anchor="middle" fill="{}" stroke="#fff" stroke-width="{edge}" paint-order="stroke">{text}</text>"##,
            self.colour,
            Colour::INK
        )
    }

    /// For a key: a cable, and the ground that it has swept.
    pub fn cable_samples(self) -> [String; 2] {
        let (arm, colour) = (short(1.3 * self.radius), self.colour);
        [
            self.hollow(&format!(r#"path d="M-{arm} 0H{arm}""#), "none", 0.45),
            format!(
                r#"<path d="M-{arm} 0L{arm}-{arm}V{arm}z" fill="{colour}" fill-opacity=".25"/>"#
            ),
        ]
    }

    pub fn cross(self) -> String {
        let arm = short(0.35 * self.radius);
        let shape = format!(r#"path d="M-{arm}-{arm}L{arm} {arm}M-{arm} {arm}L{arm}-{arm}""#);
        self.hollow(&shape, "none", 0.42)
    }

    fn circle(self, share: f64) -> String {
        format!(r#"circle r="{}""#, short(share * self.radius))
    }

    fn rectangle(self) -> String {
        let [half, side, corner] = [0.95, 1.9, 0.3].map(|share| short(share * self.radius));
        format!(r#"rect x="-{half}" y="-{half}" width="{side}" height="{side}" rx="{corner}""#)
    }

    fn hollow(self, shape: &str, fill: &str, share_of_line: f64) -> String {
        let (colour, width) = (self.colour, short(share_of_line * self.line_width()));
        format!(r#"<{shape} fill="{fill}" stroke="{colour}" stroke-width="{width}"/>"#)
    }

    fn solid(self, shape: &str, text: &str) -> String {
        let lettering = self.lettering(text, 1.0, self.colour.lettering());
        format!(r#"<{shape} fill="{}"/>{lettering}"#, self.colour)
    }

    /// `text`, which needs no escaping, sized to fit within a `share` of the radius.
    fn lettering(self, text: &str, share: f64, colour: Colour) -> String {
        let size = short(share * self.radius * (2.3 / text.chars().count() as f64).min(1.35));
        format!(
            r#"<text y="{}" font-size="{size}" font-weight="700" text-anchor="middle" fill="{colour}">{text}</text>"#,
            short(0.35 * size)
        )
    }
}
