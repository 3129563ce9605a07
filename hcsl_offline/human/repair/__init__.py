"""The Fused repair, which edits only what is wrong, and its baseline, Global smoothing."""
