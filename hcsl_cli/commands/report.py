"""`hcsl report`: one self-contained HTML page."""

import argparse
from pathlib import Path

from hcsl_cli.output import emit
from hcsl_cli.selection import add_version_arguments
from hcsl_cli.subjects import find_shown_subject, names_a_file
from hcsl_core.errors import UsageError
from hcsl_core.files import write_atomically
from hcsl_core.library import Library
from hcsl_offline.report.library_page import library_csv, library_page
from hcsl_offline.report.subject_page import subject_page


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="ID|ROLLOUT", help="default: the whole library")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help=".html, or .csv for the library; default: in the library",
    )
    add_version_arguments(parser)


def run(args: argparse.Namespace) -> int:
    library = Library(args.library)
    suffix = args.out.suffix.lower() if args.out else ""
    if suffix not in ("", ".html", ".htm") and (args.name or suffix != ".csv"):
        raise UsageError(
            f"{args.out}: a report ends in .html, or the library's in .csv; "
            "`hcsl export` writes pictures and video"
        )
    if args.name is None:
        page = library_csv(library) if suffix == ".csv" else library_page(library)
        sequence_id, out = None, library.root / "report.html"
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
