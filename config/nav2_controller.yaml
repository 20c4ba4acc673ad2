# What nav2.yaml assumes of Nav2. Merge it into each robot's Nav2 parameters.

controller_server:
  ros__parameters:
    goal_checker_plugins: [general_goal_checker]
    general_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      # Well inside stray_tolerance. With the default of 0.25, every piece would end too early.
      xy_goal_tolerance: 0.08
      yaw_goal_tolerance: 0.25
      stateful: true
    controller_plugins: [FollowPath]
    # This controller follows the path, and stops for an obstacle rather than swerve round it.
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.4
      # A short look ahead, and turns on the spot, keep it from cutting corners.
      lookahead_dist: 0.25
      use_velocity_scaled_lookahead_dist: false
      use_rotate_to_heading: true
      rotate_to_heading_min_angle: 0.4
      allow_reversing: false
