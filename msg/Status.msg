# What the fleet is doing, and what it waits for.

uint8 WAITING=0            # For a map, poses, goals or robots
uint8 PLANNING=1
uint8 AWAITING_APPROVAL=2  # Of `pending_plan_id` and `pending_segment`
uint8 EXECUTING=3
uint8 PAUSED=4
uint8 DONE=5               # Every robot has finished the plan
uint8 FAILED=6             # `message` says why. The node carries on

std_msgs/Header header
uint8 state
uint64 plan_id          # The plan being driven, or else the newest; 0 if none
uint32 segment          # Its current segment
uint64 pending_plan_id  # What waits for ~/approve; 0 if none. With no approval: a plan that waits for an older one's pieces
uint32 pending_segment
string[] waiting_for    # The robots that the fleet waits for
AgentStatus[] agents
string message
