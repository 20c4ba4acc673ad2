# The planner and its executors, for indoor robots that run Nav2 and AMCL.
# Merge nav2_controller.yaml into each robot's own Nav2 parameters: its default goal checker is too
# loose for these margins. docs/nav2.md says why, and docs/execution.md how to choose your own.

xg_cbs:
  ros__parameters:
    agents: [robot1, robot2]
    # A disc about the centre of rotation that covers the robot and its load.
    robot_radius: 0.25
    # amcl_pose comes only every 0.25 m, which is more than a robot may stray.
    pose_source: tf
    stray_tolerance: 0.15
    # stray_tolerance, 0.2 m of localisation error, and 0.15 m to stop from 0.4 m/s.
    margin: 0.5
    # A goal may be this near a wall. The controller refuses to pass through so narrow a gap.
    wall_margin: 0.05
    passage_margin: 0.15
    speed: 0.4
    silence_timeout: 3.0
    # As with Nav2 alone, a robot that has arrived is left to do its work.
    stay_at_goal: 60.0

xg_cbs_executor:
  ros__parameters:
    pose_source: tf
    base_frame: base_link
    controller_id: FollowPath
    goal_checker_id: general_goal_checker
    progress_checker_id: progress_checker
    # A pose from AMCL jitters by centimetres.
    rest_distance: 0.05
