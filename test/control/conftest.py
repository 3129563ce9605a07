import importlib.util
import os

# These import torch as they load. In CI its absence must fail, so there they are always collected.
if importlib.util.find_spec("torch") is None and os.environ.get("CI") != "true":
    collect_ignore = ["test_paper.py", "test_training.py"]
