# What nav2.yaml assumes of Nav2. Merge it into each robot's Nav2 parameters.

controller_server:
  ros__parameters:
    # Wait for an obstacle to pass. With the usual 0.3 s, each passer-by would be a fault.
    failure_tolerance: -1.0
    progress_checker_plugins: [progress_checker]
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.5
      # A robot that is blocked for this many seconds fails, and the planner looks for another way.
      movement_time_allowance: 30.0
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
      # A short look ahead, and turns on the spot, keep it from cutting corners. It looks for
      # obstacles no further, and stops about 2 cm from them: also run Nav2's collision monitor.
      lookahead_dist: 0.25
      use_velocity_scaled_lookahead_dist: false
      use_rotate_to_heading: true
      rotate_to_heading_min_angle: 0.4
      allow_reversing: false
      # Otherwise it may stop for good just outside the goal checker's circle.
      stateful: false

# With Nav2's own values, AMCL errs by more than the margin allows for.
amcl:
  ros__parameters:
    # The odometry's noise, as variances. These suit wheels that err by a few percent.
    alpha1: 0.02
    alpha2: 0.02
    alpha3: 0.02
    alpha4: 0.02
    # Correct more often, with more beams, and trust them more.
    update_min_d: 0.1
    update_min_a: 0.1
    max_beams: 120
    sigma_hit: 0.1
    z_hit: 0.9
    z_rand: 0.1
