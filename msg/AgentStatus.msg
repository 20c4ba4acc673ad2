# One robot, as the planner sees it.

uint8 UNHEARD=0        # It has never reported
uint8 IDLE=1           # It stands, with nowhere to go
uint8 WAITING=2        # It stands, and has yet to reach its goal
uint8 DRIVING=3
uint8 STOPPING=4       # It has yet to confirm a HOLD
uint8 AT_GOAL=5
uint8 PINNED=6
uint8 SILENT=7         # Its reports have stopped
uint8 NO_POSE=8        # Its pose is missing, stale or unreadable
uint8 GOAL_PENDING=9   # Its goal is kept, and tried again when something changes
uint8 GOAL_REFUSED=10

string name
uint8 state
string message  # Such as why its goal or pose was refused
