# Every cable of the fleet.

std_msgs/Header header  # The map's frame
string cables           # The rule in force: `apart` or `layered`
Tether[] tethers
