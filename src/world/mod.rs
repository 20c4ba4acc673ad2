//! From an occupancy grid and poses in metres to a plan in metres.
