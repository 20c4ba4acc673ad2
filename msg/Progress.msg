# A robot's report, sent on every change and at least twice a second.
# Only `command_id` and `state` are required: zero or empty means unset.

uint8 IDLE=0     # It has acted on no command
uint8 DRIVING=1
uint8 ARRIVED=2  # It stands at the end of its piece
uint8 HELD=3     # It has stopped, as told
uint8 FAILED=4   # It cannot finish its piece; `message` says why

std_msgs/Header header   # The frame and time of `pose`
uint64 command_id        # The newest command that it has acted on; 0 before any
uint8 state
string message
uint64 boot_id           # Differs after each restart of the robot's executor
uint64 sequence          # Rises with each report of one boot, to expose late ones
bool has_pose
geometry_msgs/Pose pose  # Where the robot was as it reported
