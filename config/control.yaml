# The default control law. Training copies `law` into a policy's file, and replay reads it there:
# a change here takes effect with the next `hcsl train --base`.

law:
  lead_s: 0.015  # half a control step, and some of the delay
  finger_lag_s: 0.04  # the fingers' kd / kp
  recoil: 1.0  # how much of the arms' shift of the centre of mass the pelvis takes back
  com_ahead_m: 0.03  # in front of the ankles: the middle of the soles
  limit_margin_rad: {body: 0.03, fingers: 0.015}
  balance_limit_nm: 30.0
  arm_feedback:
    stiffness: 0.5  # a share of the motor's kp
    damping: 0.5  # a share of its kd; below 1, no delay can make it unstable
    trim_rate_hz: 4.0  # the integral gain
    trim_limit_rad: 0.08  # bounds the trim and the added stiffness each
  action_scale_rad: 0.05  # the most that the network can move a joint's PD target
  stiff_waist: {kp: 300.0, kd: 3.0}  # when the vendor's controller balances
  observation_scales:
    reference_pos: 1.0
    reference_vel: 0.5
    feed_forward: 0.4
    position_error: 30.0
    velocity_error: 3.0
    tilt: 50.0
    gyro: 5.0
    balance_torque: 0.3
    arm_trim: 30.0
    last_action: 1.0

# The design of the balance gain.
balance:
  gain_scales: [0.85, 1.15]
  delays_s: [0.0, 0.02]
  ankle_trust: 0.3  # against the other encoders: a rocking foot makes the ankles lie
  iterations: 80
  costs:  # each is an error that costs one unit
    com_m: 0.02
    torso_rad: 0.02
    torso_rad_s: 0.5
    joint_rad: 0.1
    torque_rad: 0.3  # a torque, as the deflection that gives it at the motor's kp
    ankle_pitch_nm: 4.0  # a sole tips at about 14
    ankle_roll_nm: 2.0
  upsets: {push_m_s: 0.2, waist_rad_s: 0.5, torso_load_nm: 1.0}
  noise: {position_rad: 0.02, velocity_rad_s: 0.6}  # of a hundred readings together
