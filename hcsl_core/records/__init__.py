"""The immutable records that pass from stage to stage, and their files."""
