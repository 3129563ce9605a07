"""From a signer's motion to a robot reference that knows nothing of collisions."""
