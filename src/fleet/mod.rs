//! Driving a plan safely, segment by segment.
