"""Self-collision: audit, repair and certificate."""
