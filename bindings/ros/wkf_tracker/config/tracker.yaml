# The values here are the defaults, except for the topic. Units are metres and seconds.
/**/wkf_tracker:
  ros__parameters:
    # Positions: at least one topic in all.
    pose_topics: [pose] # geometry_msgs/PoseWithCovarianceStamped
    # point_topics: [uwb/fix] # geometry_msgs/PointStamped
    # odometry_topics: [gps/odometry] # nav_msgs/Odometry
    # Linear velocities. To use both parts of an Odometry topic, list it here too.
    # odometry_velocity_topics: [wheels/odometry] # nav_msgs/Odometry
    # twist_topics: [gps/velocity] # geometry_msgs/TwistWithCovarianceStamped

    # 2 tracks x and y, and 3 also z.
    dimensions: 2
    # The frame that every input must be in, and that of the published pose.
    frame_id: map
    # The frame of the published twist: at the target, with the axes of frame_id.
    child_frame_id: target
    # Also publish the transform from frame_id to child_frame_id on /tf.
    publish_tf: false
    # Publish this many times a second, predicted to that time. 0 publishes after each message.
    output_rate: 0.0

    # The variances of a position and of a velocity that come without one, in m^2 and m^2/s^2.
    fallback_variance: 0.25
    fallback_velocity_variance: 0.25
    # The variance of the velocity when a track starts, in m^2/s^2.
    initial_velocity_variance: 100.0
    # A message up to this much older than the newest is put in its place. An older one is dropped.
    late_window: 1.0
    # The track starts anew after a longer silence, or when a topic's stamps jump further back.
    max_gap: 5.0

    # Tuning, which is seldom needed. Each line has the default for self_tuning true, then false.
    # Unless it is given, self_tuning is false as soon as any of the next four is.
    # self_tuning: true
    #
    # The spectral density of the acceleration, in m^2/s^3.
    # process_noise: 0.0 # 0.1
    # How far the model may be wrong. An update spends this times the time since the last one.
    # radius_per_second: 0.0 # 0.3
    # The share of valid measurements that the hard gate lets through. 1 turns it off.
    # gate_probability: 1.0 # 0.999
    # The track starts anew when the hard gate has rejected every position for this long.
    # gate_timeout: 2.0 # 2.0
    #
    # An update also spends this many standard deviations of the best recent sensor.
    # radius_per_deviation: 3.0 # 0.0
    # Makes the radius a ceiling, and finds the best one under it from this many updates. 0 is off.
    # adaptation: 300.0 # 0.0
    # The share of valid measurements that the soft gate leaves at full weight. 1 turns it off.
    # soft_gate: 0.999 # 1.0
