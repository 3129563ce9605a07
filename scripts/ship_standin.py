"""Builds the stand-in anew into references/. Run it after a change to any stage's results."""

import shutil
import sys
import tempfile
from pathlib import Path

from hcsl_cli.main import main
from hcsl_core.library import STANDIN_ID, Library

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if main(["build", STANDIN_ID, "--library", scratch]):
            sys.exit(1)
        shipped = Path(__file__).resolve().parents[1] / "references" / STANDIN_ID
        for record in Library(scratch).entry(STANDIN_ID).folder.glob("*.npz"):
            shutil.copyfile(record, shipped / record.name)
