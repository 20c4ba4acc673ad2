//! The `xg-cbs` command.
