# The planner and its executors, for indoor robots that run Nav2 and AMCL.
# Merge nav2_controller.yaml into each robot's own Nav2 parameters: its default goal checker is too
# loose for these margins. docs/execution.md says how to choose them for your robots.

xg_cbs:
  ros__parameters:
    agents: [robot1, robot2]
    # A disc about the centre of rotation that covers the robot and its load.
    robot_radius: 0.25
    # amcl_pose comes only every 0.25 m, which is more than a robot may stray.
    pose_source: tf
    stray_tolerance: 0.15
    # stray_tolerance, 0.05 m of localisation error, and 0.15 m to stop from 0.4 m/s.
    margin: 0.35
    # Controllers stall on a path that grazes a wall.
    wall_margin: 0.05
    speed: 0.4
    silence_timeout: 3.0

xg_cbs_executor:
  ros__parameters:
    pose_source: tf
    base_frame: base_link
    controller_id: FollowPath
    goal_checker_id: general_goal_checker
