//! Two robots cross in a small room: make the problem, plan, and read the segments.

use xg_cbs::{Error, Options, Problem};

fn main() -> Result<(), Error> {
    let problem = Problem::grid(3, 3)
        .obstacles([[0, 0], [2, 2]])
        .robot("red", [0, 1], [2, 1])
        .robot("blue", [1, 0], [1, 2])
        .build()?;

    let mut options = Options::default();
    options.time_limit = std::time::Duration::from_secs(10);
    let plan = problem.plan(&options)?;
    assert_eq!(plan.segment_count(), 2);

    for (number, segment) in plan.segments().iter().enumerate() {
        for piece in &segment.pieces {
            println!(
                "segment {number}: {} drives {:?}",
                piece.robot, piece.points
            );
        }
    }
    Ok(())
}
