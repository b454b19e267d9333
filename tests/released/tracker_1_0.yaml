# The parameter file of release 1.0.0, without most of its comments. It never changes.
/**/wkf_tracker:
  ros__parameters:
    pose_topics: [pose] # geometry_msgs/PoseWithCovarianceStamped
    dimensions: 2
    frame_id: map
    child_frame_id: target
    process_noise: 0.1
    fallback_variance: 0.25
    initial_velocity_variance: 100.0
    radius_per_second: 0.3
    gate_probability: 0.999
    gate_timeout: 2.0
    late_window: 1.0
    max_gap: 5.0
