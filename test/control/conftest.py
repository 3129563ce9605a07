import importlib.util
import os

# Two modules import torch as they load. Without it they are left out, except in CI.
if importlib.util.find_spec("torch") or os.environ.get("CI") == "true":
    # As the command does. On a loaded machine, threads spend their time waiting for each other.
    importlib.import_module("torch").set_num_threads(1)
else:
    collect_ignore = ["test_paper.py", "test_training.py"]
