# One robot's part in a plan.

string name
float64 radius          # Metres
bool has_goal           # Without one, the robot ends where it began
bool pinned             # It is only an obstacle, and never moves
string[] notes          # Remarks on this robot, for people
nav_msgs/Path[] pieces  # One a segment, never empty: a single pose if the robot stands
