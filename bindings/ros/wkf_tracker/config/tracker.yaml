# The values here are the defaults, except for the topic. Units are metres and seconds.
/**/wkf_tracker:
  ros__parameters:
    # Inputs: at least one topic in all. Only their positions are used.
    pose_topics: [pose] # geometry_msgs/PoseWithCovarianceStamped
    # point_topics: [uwb/fix] # geometry_msgs/PointStamped
    # odometry_topics: [gps/odometry] # nav_msgs/Odometry

    # 2 tracks x and y, and 3 also z.
    dimensions: 2
    # The frame that every input must be in, and that of the published pose.
    frame_id: map
    # The frame of the published twist: at the target, with the axes of frame_id.
    child_frame_id: target

    # The spectral density of the acceleration, in m^2/s^3.
    process_noise: 0.1
    # The variance of a position that comes without one, in m^2.
    fallback_variance: 0.25
    # The variance of the velocity when a track starts, in m^2/s^2.
    initial_velocity_variance: 100.0
    # How far the model may be wrong. An update spends this times the time since the last one.
    # 0 is the classical Kalman filter.
    radius_per_second: 0.3

    # The share of valid measurements that the outlier gate lets through. 1 turns it off.
    gate_probability: 0.999
    # The track starts anew when the gate has rejected everything for this long.
    gate_timeout: 2.0
    # A message up to this much older than the newest is put in its place. An older one is dropped.
    late_window: 1.0
    # The track starts anew after a longer silence, or when a topic's stamps jump further back.
    max_gap: 5.0
