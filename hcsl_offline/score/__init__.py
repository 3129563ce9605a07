"""The paper's execution metrics."""
