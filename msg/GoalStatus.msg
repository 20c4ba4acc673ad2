# One robot's newest goal, and how it stands.

# The values of state
uint8 QUEUED=0     # It is kept, and goes on by itself
uint8 UNDER_WAY=1  # The robot has a route to it
uint8 REACHED=2
uint8 CANCELLED=3
uint8 REFUSED=4

# The values of reason. A later release may add more
uint8 NO_REASON=0
uint8 NOT_PLANNED=1        # Queued: it is about to be planned, or waits for a map or a replan
uint8 SPOT_TAKEN=2         # Queued: another robot keeps the spot, or has it first
uint8 SHUT_IN=3            # Queued: a robot that will not make way is on the only way there
uint8 NO_ROOM=4            # Queued, and the floor has no place to wait
uint8 NO_ROUTE=5           # Queued: other robots or the site's rules leave no way for now
uint8 ROBOT_UNAVAILABLE=6  # Queued: the robot is pinned, or in trouble
uint8 UNREADABLE=20        # Refused: not finite, or in a frame that cannot be transformed
uint8 OFF_THE_MAP=21
uint8 OCCUPIED=22          # Refused: in a wall, or too near one
uint8 UNREACHABLE=23

string name
uint64 goal_id           # It rises, and never repeats
geometry_msgs/Pose pose  # In the map's frame. A zero quaternion means any heading
uint8 state
uint8 reason
string message           # The reason, in words

# Estimates, which leave out the wait in a queue. Zero once the goal has ended
float64 metres_left
float64 seconds_left

bool has_waiting_place
geometry_msgs/Point waiting_place
