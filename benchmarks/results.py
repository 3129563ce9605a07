"""Makes the tables of docs/results.md from a folder of signing clips.

    python benchmarks/results.py ../shared/signing --library /tmp/results

It builds the clips, trains a policy for each motion of `bench20.txt`, and rewrites each table
between its two markers. `--measure-only` takes the library as it is.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).resolve().parents[1] / "docs" / "results.md"
_BLOCK = re.compile(r"(<!-- (hcsl .*?)(?: \| (.*?))? -->\n).*?(<!-- end -->)", re.DOTALL)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("clips", type=Path, help="holds asl_mocap/, isl_video/ and bench20.txt")
    parser.add_argument("--library", type=Path, required=True)
    parser.add_argument("--jobs", default="2")
    parser.add_argument("--measure-only", action="store_true")
    parser.add_argument("--matching", default="", help="redo only the commands that hold this text")
    args = parser.parse_args()
    printed: dict[str, str] = {}

    def hcsl(*words: str | Path) -> str:
        command = [sys.executable, "-m", "hcsl_cli", *words]
        command += ["--library", args.library.absolute(), "--jobs", args.jobs]
        return subprocess.run(
            command, cwd=args.clips, stdout=subprocess.PIPE, text=True, check=True
        ).stdout

    def filled(block: re.Match[str]) -> str:
        """A marker holds a command, and after a bar the start of the title of one of its tables."""
        start, command, title, end = block.groups()
        if args.matching not in command:
            return block[0]
        if command not in printed:
            printed[command] = hcsl(*command.split()[1:], "--format", "markdown")
        tables = re.findall(r"^\*\*(.*)\*\*\n\n((?:\|.*\n)+)", printed[command], re.MULTILINE)
        table = next(rows for name, rows in tables if name.startswith(title or ""))
        return f"{start}\n{table}\n{end}"

    if not args.measure_only:
        hcsl("build", "asl_mocap", "isl_video")
        hcsl(
            "train", *(Path(line).stem for line in (args.clips / "bench20.txt").read_text().split())
        )
    PAGE.write_text(_BLOCK.sub(filled, PAGE.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
