//! The lines above the map: what the fleet does, and all that is amiss.

use super::canvas::Layer;
use super::layout::BANNER_LINES;
use super::{ALARM, Drawing, words};
use crate::explain::Colour;
use crate::fleet::Activity;

const LINE_LETTERS: usize = 120;

impl Drawing<'_> {
    /// `refusal` is the answer to something that the operator has just asked for.
    pub(super) fn banner(&mut self, refusal: Option<&str>) {
        let (picture, height) = (self.picture, self.layout.text_height);
        let mut pen = self.canvas.pen("state", Colour::INK, Layer::Label);
        pen.text(
            self.layout.banner_line(0),
            &words::headline(picture),
            1.5 * height,
        );

        let proposal = picture
            .proposal
            .map(|it| words::proposal(it, picture.release));
        let failure = match &picture.status.activity {
            Activity::Failed(reason) => Some(reason),
            _ => None,
        };
        let urgent = [
            (ALARM, words::trouble(picture)),
            (
                Colour::INK,
                proposal.map(|it| format!("Dashed, to be approved: {it}")),
            ),
            (ALARM, refusal.map(str::to_owned)),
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
