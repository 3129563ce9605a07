"""The `hcsl` command: arguments and printing only."""
