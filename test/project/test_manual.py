import re
import shlex

import pytest
from signer_files import bvh_text
from signers import signing
from support import ROOT, hcsl, require

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_readmes_commands_for_your_own_clip_run(tmp_path):
    require("rclpy")
    (tmp_path / "clip.bvh").write_text(bvh_text(signing(seconds=1.0)))
    commands = re.findall(r"(?m)^hcsl (.*)", PAGES[0].read_text("utf-8"))
    results = [hcsl(*shlex.split(command), cwd=tmp_path) for command in commands]
    assert [result.returncode for result in results] == [0, 0, 0], results
    built, replayed, reported = (result.stdout for result in results)
    assert built.startswith("clip: certified")
    assert "ActionScore" in replayed
    assert (tmp_path / reported.strip()).is_file()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_every_known_failure_names_a_test_that_exists():
    named = re.findall(r"`(test_\w+)`", (ROOT / "docs" / "contributing.md").read_text("utf-8"))
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "test").rglob("test_*.py"))
    assert len(named) >= 18
    assert [name for name in named if f"def {name}(" not in tests] == []
