"""A signer's motion: import onto SMPL-X joints, and local repair."""
