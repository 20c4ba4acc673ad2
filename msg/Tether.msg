# One robot's cable, as the planner has followed it.

string name                   # The robot's
geometry_msgs/Point anchor
geometry_msgs/Point[] via     # The corners at which it bends, from the anchor on
geometry_msgs/Point position  # The robot's end of it
string[] over                 # The robots whose cables it lies over
float64 length                # Metres that the reel holds
float64 length_in_use         # Metres that are out
bool in_doubt                 # The robot stays put until ~/set_tether states its cable
string message                # Why it is in doubt
