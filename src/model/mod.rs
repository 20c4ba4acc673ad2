//! Graphs, problems, plans and their segments.
