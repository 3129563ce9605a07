import argparse
import importlib
import re

import pytest
from support import ROOT

from hcsl_cli.main import COMMANDS

PAGE = (ROOT / "docs" / "cli.md").read_text("utf-8")
SHARED = PAGE.partition("\n### ")[0]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_has_every_flag_of_a_command_and_no_other(command):
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"hcsl_cli.commands.{command}").add_arguments(parser)
    flags = set(re.findall(r"--[a-z-]+", parser.format_usage()))
    (section,) = (s for s in PAGE.split("\n### ") if f"`{command}`" in s.partition("\n")[0])
    synopsis = re.search(rf"^hcsl {command}\b.*(\n +.*)*(\nhcsl {command}\b.*)*", section, re.M)[0]
    for group, members in re.findall(r"^\| `([A-Z]+)` \| (.*?) \|", SHARED, re.M):
        synopsis = re.sub(rf"\[{group}\]", members, synopsis)
    assert set(re.findall(r"--[a-z-]+", synopsis)) == flags
