"""The vendor's C++ SDK as the robot. It prints the first command whose CRC it accepts.

It brings its own Cyclone DDS, so it needs a process to itself. Its argument is the DDS
configuration, which keeps it on loopback.
"""

import json
import sys
import time

import unitree_interface as sdk

robot = sdk.create_robot("lo", sdk.RobotType.G1, sdk.MessageType.HG, dds_config=sys.argv[1])
while not any((command := robot.read_incoming_command()).kp):
    time.sleep(0.01)
fields = ("q_target", "dq_target", "tau_ff", "kp", "kd")
print(json.dumps([getattr(command, name) for name in fields]), flush=True)
time.sleep(600)
