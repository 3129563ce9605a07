# The default control law. Training copies `law` into a policy's file, and replay reads it there:
# a change here takes effect with the next `hcsl train --base policies`.

law:
  lead_s: 0.01  # half a control step; the estimated delay is added
  delay_tracking: {rate_hz: 5.0, slow_rad_s: 1.0, limit_s: 0.025}  # slower arms tell little
  finger_lag_s: 0.04  # the fingers' kd / kp
  recoil: 1.0  # how much of the arms' shift of the centre of mass the pelvis takes back
  com_ahead_m: 0.03  # in front of the ankles: the middle of the soles
  limit_margin_rad: {body: 0.03, fingers: 0.008}
  balance_limit_nm: 30.0
  sole_limits_nm: {pitch: [-8.0, 19.0], roll: [-3.0, 3.0]}  # just short of tipping a foot
  arm_feedback:
    stiffness: 1.0  # a share of the motor's kp
    damping: 0.8  # a share of its kd; while the motor damps more, no delay makes it unstable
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
    delay: 100.0
    last_action: 1.0

# The design of the balance gain.
balance:
  gain_scales: [0.85, 1.15]
  delays_s: [0.0, 0.02]
  iterations: 80
  costs:  # each is an error that costs one unit
    com_m: 0.02
    torso_rad: 0.02
    torso_rad_s: 0.5
    joint_rad: 0.1
    torque_rad: 0.3  # a torque, as the deflection that gives it at the motor's kp
    ankle_pitch_nm: 2.0  # a sole tips at about 14
    ankle_roll_nm: 2.0
  upsets: {push_m_s: 0.2, waist_rad_s: 0.5, torso_load_nm: 2.0}
  noise: {position_rad: 0.13, velocity_rad_s: 2.5}  # of a hundred readings together
