//! The files that plans share. Each is named after the first plan that needs it.

use std::io;
use std::path::Path;
use std::sync::{Arc, Weak};

use super::scenario::walls;
use super::write_in;
use crate::fleet::IssuedPlan;
use crate::formats::site::write_site;
use crate::formats::{FileError, write_map};
use crate::world::{KeepoutMask, Map, Site, SpeedMask};

pub const FOLDERS: [&str; 4] = ["maps", "sites", "keepouts", "speed_masks"];

pub struct SharedFiles {
    maps: Folder<Map>,
    sites: Folder<Site>,
    keepouts: Folder<KeepoutMask>,
    speed_masks: Folder<SpeedMask>,
}

/// As a scenario in `plans` names them.
pub struct Names {
    pub map: String,
    pub site: Option<String>,
    pub keepout: Option<String>,
    pub speed_mask: Option<String>,
}

struct Folder<T> {
    name: &'static str,
    /// What was written last, and the id that names it.
    latest: Option<(Weak<T>, u64)>,
}

impl SharedFiles {
    pub fn new() -> Self {
        let [maps, sites, keepouts, speed_masks] = FOLDERS;
        Self {
            maps: Folder::new(maps),
            sites: Folder::new(sites),
            keepouts: Folder::new(keepouts),
            speed_masks: Folder::new(speed_masks),
        }
    }

    /// Writes those of this plan's that the record lacks.
    pub fn save(&mut self, record: &Path, issued: &IssuedPlan) -> Result<Names, FileError> {
        let (id, site) = (issued.id, &issued.plan.site);
        let map = (self.maps).save(record, id, &issued.map, |file, map| {
            write_map(file, &walls(map)?)
        })?;
        let zones = (!site.zones().is_empty())
            .then(|| (self.sites).save(record, id, site, |file, it| write_site(file, it.zones())));
        let keepout = site.keepout.as_ref().map(|mask| {
            (self.keepouts).save(record, id, mask, |file, it| write_map(file, it.grid()))
        });
        let speed_mask = site.speed_mask.as_ref().map(|mask| {
            (self.speed_masks).save(record, id, mask, |file, it| write_map(file, &it.grid))
        });
        Ok(Names {
            map,
            site: zones.transpose()?,
            keepout: keepout.transpose()?,
            speed_mask: speed_mask.transpose()?,
        })
    }
}

impl<T> Folder<T> {
    fn new(name: &'static str) -> Self {
        Self { name, latest: None }
    }

    fn save(
        &mut self,
        record: &Path,
        plan_id: u64,
        content: &Arc<T>,
        write: impl FnOnce(&Path, &T) -> io::Result<()>,
    ) -> Result<String, FileError> {
        let (folder, weak) = (self.name, Arc::downgrade(content));
        let name = |id: u64| format!("{folder}/{id}.yaml");
        let saved = (self.latest.as_ref())
            .filter(|(known, id)| known.ptr_eq(&weak) && record.join(name(*id)).exists());
        let id = saved.map_or(plan_id, |(_, id)| *id);
        if saved.is_none() {
            write_in(record, &name(id), |file| write(file, content))?;
            self.latest = Some((weak, id));
        }
        Ok(format!("../{}", name(id)))
    }
}
