# A plan cut into segments, counted from 0. Within one segment no two robots touch the same ground.

std_msgs/Header header       # The map's frame, and when the plan was made
uint64 plan_id               # Rises, and never repeats. 0: no plan in force, or a what-if
uint32 segments
uint32 lower_bound           # No plan on the planner's lattice has fewer segments
float64 margin               # Metres that each robot may be off its piece
float64[] segment_seconds    # The nominal duration of each segment
AgentPlan[] agents
Crossing[] crossings         # Who drives over whose earlier trail
Crossing[] boundary_reasons  # For each boundary, robots whose paths would meet without it
string[] notes               # Remarks on the whole plan, for people
