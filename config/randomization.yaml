# What `--randomize` varies, in training and in simulation. Every draw is uniform: a pair is a
# range, and any other figure is plus or minus. The feed-forward always keeps the nominal model.

friction: [0.5, 1.25]
link_mass: 0.1  # a share, drawn for each link
hand_mass: 0.1  # a share, drawn for each hand
torso_com_m: [0.025, 0.025, 0.025]  # x, y, z
gains: 0.15  # a share, drawn for each kp and each kd
joint_friction_nm: [0.0, 0.2]  # dry friction in each of the body's joints
encoder_offset_rad: 0.01
imu_offset_rad: 0.005
delay_s: [0.0, 0.02]  # in whole physics steps, and one control step at most

noise:  # new at every reading
  joint_pos_rad: 0.001
  joint_vel_rad_s: 0.1
  orientation_rad: 0.003
  gyro_rad_s: 0.03

push_m_s: [0.0, 0.2]  # a sudden change of the whole robot's velocity, in any level direction
push_interval_s: [1.5, 4.0]
