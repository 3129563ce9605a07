"""Python imports this at start-up in each process that a test starts: see loopback_guard.py."""

import importlib.util
import os
import sys

if "HCSL_TEST_LOOPBACK_LOG" in os.environ:
    guard = os.path.join(os.path.dirname(__file__), os.pardir, "loopback_guard.py")
    spec = importlib.util.spec_from_file_location("loopback_guard", guard)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    sys.addaudithook(module.hook)
