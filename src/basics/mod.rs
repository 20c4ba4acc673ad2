//! Small things that every folder needs, and that know nothing of planning.

mod lock;
mod text;

pub use lock::lock;
pub use text::{counted, printable};
