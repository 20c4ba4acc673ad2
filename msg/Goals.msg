# Each robot's newest goal. A robot that has never had one is left out.

std_msgs/Header header
GoalStatus[] goals
