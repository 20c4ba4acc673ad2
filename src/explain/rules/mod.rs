//! A site's rules, drawn between the floor and the robots.

mod look;
mod masks;
mod zones;

#[cfg(feature = "ros")]
pub use self::{
    look::{zone_colour, zone_meaning},
    zones::zone_arrows,
};

use std::collections::BTreeSet;

use self::look::{Look, PATTERNS};
use super::floor::View;
use super::markup::each;
use super::recording::RulesFrame;
use crate::world::{Site, Zone};

/// With more zones than this, names are kept small, so that they do not bury the picture.
const CROWD: usize = 40;

/// Each thing is drawn within a `wrap`, with which a replay says when it held.
#[derive(Default)]
pub struct RulesDrawing {
    masks: String,
    zones: String,
    names: String,
    looks: BTreeSet<Look>,
}

impl RulesDrawing {
    pub fn of(view: &View, site: &Site) -> Self {
        let mut drawing = Self::default();
        drawing.add_masks(view, &RulesFrame::of(site), str::to_owned);
        let active = site.zones().iter().filter(|it| it.is_active);
        let count = active.clone().count();
        active.for_each(|zone| drawing.add_zone(view, zone, count, str::to_owned));
        drawing
    }

    /// It is one of `count` zones.
    pub fn add_zone(
        &mut self,
        view: &View,
        zone: &Zone,
        count: usize,
        wrap: impl Fn(&str) -> String,
    ) {
        self.zones += &wrap(&zones::ground(view, zone));
        self.names += &wrap(&zones::name(view, zone, count > CROWD));
        self.looks.insert(Look::of_zone(zone.kind));
    }

    /// `rules` are whole.
    pub fn add_masks(&mut self, view: &View, rules: &RulesFrame, wrap: impl Fn(&str) -> String) {
        let speed_limits = (rules.speed_mask.as_ref().zip(rules.speed_unit))
            .and_then(|(mask, unit)| masks::draw(view, mask, |it| Look::of_limit(it, unit)));
        let keepout =
            (rules.keepout.as_ref()).and_then(|mask| masks::draw(view, mask, Look::of_keepout));
        for (shapes, looks) in speed_limits.into_iter().chain(keepout) {
            self.masks += &wrap(&shapes);
            self.looks.extend(looks);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.looks.is_empty()
    }

    /// What [`Self::svg`] and the key need among the document's definitions.
    pub fn definitions(&self, view: &View) -> String {
        let [width, height] = view.size();
        self.unless_empty(format!(
            r#"{PATTERNS}<clipPath id="frame"><path d="M0 0H{width}V{height}H0z"/></clipPath>"#
        ))
    }

    /// A mask or a zone may extend beyond the picture.
    pub fn svg(&self) -> String {
        self.unless_empty(format!(
            r#"<g id="rules"><g clip-path="url(#frame)">{}{}</g>{}</g>"#,
            self.masks, self.zones, self.names
        ))
    }

    /// A sample of each look that is drawn, which extends `half` from the origin, and its meaning.
    pub fn key(&self, half: f64) -> impl Iterator<Item = (String, String)> {
        (self.looks.iter()).map(move |it| (it.sample(half), it.meaning()))
    }

    /// The same as items of a page's key.
    pub fn key_items(&self) -> String {
        each(self.key(7.0), |(sample, meaning)| {
            format!(r#"<li class="rule"><svg viewBox="-8 -8 16 16">{sample}</svg>{meaning}</li>"#)
        })
    }

    fn unless_empty(&self, markup: String) -> String {
        if self.is_empty() {
            String::new()
        } else {
            markup
        }
    }
}

#[cfg(test)]
mod tests;
