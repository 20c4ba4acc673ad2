# A place where `later` uses ground that `earlier` used.

string earlier
uint32 earlier_segment
string later
uint32 later_segment
geometry_msgs/Point position  # In the plan's frame
