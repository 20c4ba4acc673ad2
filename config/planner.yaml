# planner_node's parameters, at their defaults. docs/node.md describes each.
/**/xg_cbs:
  ros__parameters:
    # The robots' namespaces. This one has no default.
    agents: [robot0, robot1]

    # Sizes, in metres.
    robot_radius: 0.25
    # robot1.radius: 0.4
    # robot1.pinned: true      # Charging or broken: only an obstacle
    margin: 0.05               # Must cover stray_tolerance + localisation error + stopping distance
    wall_margin: 0.0
    passage_margin: 0.0        # A wider wall_margin for all but starts and goals
    goal_tolerance: 0.0        # How far a goal too near a wall may be moved

    # Poses.
    pose_source: pose          # pose, amcl_pose, odom or tf
    base_frame: base_link      # For tf. AGENT/base_link is tried first
    # pose_timeout: 3.0        # silence_timeout, unless set
    localization_timeout: 10.0 # Seconds by which the stamps of map -> odom may lag

    # The map.
    occupied_threshold: 65
    unknown_is_free: false
    map_shows_robots: false    # For live maps in which the fleet's robots are obstacles

    # The search.
    solver: auto               # auto, xg-cbs or cbs
    low_level: sr-astar        # For xg-cbs: astar, xg-astar, wxg-astar or sr-astar
    weight: 0.5                # For wxg-astar
    max_segments: 0            # 0 asks for the fewest
    max_stretch: 2.0           # 0 for no limit
    time_limit: 2.0            # Seconds
    speed: 0.5                 # Metres a second, for nominal times

    # Execution.
    auto_replan: true
    approval: none             # none, plan or segment
    hold_for_review: false     # With approval, set it: newer goals then wait for the next plan
    # stray_tolerance: 0.025   # Half of margin, unless set
    # max_speed: 1.5           # Metres a second, by hand too. 1.5 times speed, if that is more
    stopping_time: 1.5         # Seconds from a HOLD until its robot stands
    silence_timeout: 3.0       # Seconds
    stay_at_goal: 0.0          # Seconds for which a robot at its goal is not moved
    navigate_actions: false    # Serve Nav2's navigate_to_pose and navigate_through_poses
    navigate_timeout: 60.0     # Seconds for which such a goal may have no route; 0 for no limit
    # robot1.priority: 1
    # robot1.speed: 0.8
    # record_dir: /var/lib/xg_cbs
