//! Small things that every folder needs, and that know nothing of planning.

mod bucket_queue;
mod bug;
mod lock;
mod memory;
pub mod resident_memory;
mod text;

pub use bucket_queue::BucketQueue;
pub use bug::{bug_report, catch_panic};
pub use lock::lock;
pub use memory::{check_headroom, check_memory};
pub use text::{counted, is_unprintable, printable, with_short_numbers};
