"""The ways in which the emulated robot can be made to behave."""

ON_SILENCE = ("hold", "damp")
"""What the firmware does when commands stop. Nobody has confirmed which."""

FAULTS = {
    "hand-error": "the left index finger reports an overcurrent",
    "hand-lost": "the left hand stops answering",
    "hand-slow": "the left hand takes 60 ms over each answer",
    "swapped-hands": "each hand is at the other's address",
    "reversed-thumbs": "the thumbs rotate the other way",
    "heat-warning": "a shoulder's casing is at 80 °C",
    "heat-limit": "an ankle's winding is at 125 °C",
    "low-battery": "the battery is at 15%",
    "blocked-arm": "both arms are held fast",
    "state-lost": "no state is published",
    "state-frozen": "the same state is published over and over",
    "state-corrupt": "each state has a wrong CRC",
    "tilt": "the robot is pulled over",
    "overspeed": "a knee reports 12 rad/s",
    "motor-fault": "an elbow reports an overcurrent",
    "rival": "another program publishes commands",
    "wrong-model": "the robot reports a locked waist",
    "mute-service": "the mode-switch service fails every call",
    "stuck-controller": "the built-in controller ignores its release",
}
