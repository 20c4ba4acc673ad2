//! The lines above the map: what the fleet does, and all that is amiss.

use super::canvas::Layer;
use super::layout::BANNER_LINES;
use super::{ALARM, Drawing, Review, words};
use crate::explain::Colour;
use crate::fleet::Activity;
use crate::world::{Bounds, Point};

const LINE_LETTERS: usize = 120;
/// In lines of text.
const HEADLINE_WIDTH: f64 = 60.0;
/// That of the shipped config.
const BACKGROUND: Colour = Colour([243, 245, 248]);

impl Drawing<'_> {
    /// `refusal` is the answer to something that the operator has just asked for.
    pub(super) fn banner(&mut self, review: Option<&Review>, refusal: Option<&str>) {
        let (picture, height) = (self.picture, self.layout.text_height);
        // The controls have a warning beneath this, which shows once the picture has expired.
        let (middle, half) = (
            self.layout.banner_line(0),
            Point::new(HEADLINE_WIDTH / 2.0, 0.9) * height,
        );
        let mut pen = self.canvas.pen("state", BACKGROUND, Layer::Mark);
        pen.rectangle(Bounds::of([middle - half, middle + half]));
        let mut pen = self.canvas.pen("state", Colour::INK, Layer::Label);
        pen.text(
            self.layout.banner_line(0),
            &words::headline(picture),
            1.5 * height,
        );

        let [shown, left_out] = review.map_or([None, None], Review::in_words);
        let proposal =
            (picture.proposal).map(|it| format!("Dashed, to be approved: {}", words::proposal(it)));
        let failure = match &picture.status.activity {
            Activity::Failed(reason) => Some(reason),
            _ => None,
        };
        let urgent = [
            (ALARM, words::trouble(picture)),
            (ALARM, refusal.map(str::to_owned)),
            (Colour::INK, shown.or(proposal)),
            (Colour::INK, left_out),
        ];
        let remarks = failure.into_iter().chain(&picture.status.remarks);
        let remarks = remarks.map(|it| (Colour::INK, Some(it.clone())));
        let mut lines: Vec<_> = (urgent.into_iter().chain(remarks))
            .filter_map(|(colour, text)| Some((colour, text?)))
            .flat_map(|(colour, text)| wrap(&text).into_iter().map(move |line| (colour, line)))
            .collect();
        if lines.len() >= BANNER_LINES {
            lines.truncate(BANNER_LINES - 1);
            lines[BANNER_LINES - 2].1 += " ... (more in the status)";
        }
        for (number, (colour, line)) in (1..).zip(lines) {
            let mut pen = self.canvas.pen("state", colour, Layer::Label);
            pen.text(self.layout.banner_line(number), &line, height);
        }
    }
}

fn wrap(text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < LINE_LETTERS => line.extend([" ", word]),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}
