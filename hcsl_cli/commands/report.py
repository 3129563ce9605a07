"""`hcsl report`: one self-contained HTML page."""

import argparse
from pathlib import Path

from hcsl_cli.output import emit
from hcsl_cli.selection import add_version_arguments
from hcsl_cli.subjects import find_shown_subject, names_a_file
from hcsl_core.files import write_atomically
from hcsl_core.library import Library
from hcsl_offline.report.library_page import library_page
from hcsl_offline.report.subject_page import subject_page


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="ID|ROLLOUT", help="default: the whole library")
    parser.add_argument(
        "--out", type=Path, metavar="FILE.html", help="default: in the library, or beside the file"
    )
    add_version_arguments(parser)


def run(args: argparse.Namespace) -> int:
    library = Library(args.library)
    if args.name is None:
        sequence_id, page, out = None, library_page(library), library.root / "report.html"
    else:
        subject = find_shown_subject(args, args.name)
        sequence_id, page = subject.id, subject_page(subject)
        if names_a_file(args, args.name):
            out = Path(args.name).absolute().with_suffix(".html")
        else:
            out = library.root / "reports" / f"{subject.id}.html"
    out = args.out or out
    write_atomically(out, page)
    emit(args, {"id": sequence_id, "report": out}, str(out))
    return 0
