"""The offline stages: human motion, retargeting, geometry, training and scoring."""
