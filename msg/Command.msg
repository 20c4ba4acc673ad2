# What one robot is to do now. The command with the highest id replaces all others.

uint8 DRIVE=0  # Follow `path` to its end
uint8 HOLD=1   # Stop, and report HELD once stopped

std_msgs/Header header
uint64 command_id   # Rises, and never repeats, even after the planner restarts
uint64 plan_id
uint32 segment
uint8 action
nav_msgs/Path path  # The piece, or what is left of it. Empty for HOLD
float64 tolerance   # Stay within this many metres of the path, and end that near its last point
float64 speed       # Nominal metres a second. Any speed is safe
bool final_heading  # The last pose's heading is the goal's: turn to it
