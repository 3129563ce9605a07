"""A G1 and its hands in MuJoCo, behind the real wire protocols, on loopback."""
