"""What `bench` and `compare` share: their options, the run, and the printing of tables."""

import argparse
from collections.abc import Sequence
from pathlib import Path, PurePath

from hcsl_cli.output import emit, tell
from hcsl_cli.progress import Progress
from hcsl_cli.values import count
from hcsl_cli.workers import SEQUENCE_TIMEOUT_S, add_worker_arguments
from hcsl_core.arrays import Floats
from hcsl_core.control.recipes import DEFAULT_SEED
from hcsl_core.errors import HcslError, UsageError
from hcsl_core.files import decode_text, read_bytes, write_atomically
from hcsl_core.library import Entry, Library
from hcsl_core.stages import REFERENCE_STAGES
from hcsl_offline.score.bench.conditions import REPAIRED, Condition
from hcsl_offline.score.bench.measuring import Job, Measurement
from hcsl_offline.score.bench.results import Results
from hcsl_offline.score.bench.running import Workers, measure_all
from hcsl_offline.score.bench.translations import translation_counts
from hcsl_offline.score.bench.typesetting import STYLES, Table

_STYLE_OF_SUFFIX = {".csv": "csv", ".tex": "latex", ".md": "markdown"}


def add_benchmark_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("ids", nargs="*", default=[], metavar="ID", help="default: the whole library")
    add("--ids", type=Path, dest="id_file", metavar="FILE", help="an id or an input's path a line")
    add("--details", action="store_true", help="also the figures of the paper's appendix")
    add("--format", choices=STYLES, help="default: by --out's suffix, else text")
    add("--out", type=Path, metavar="FILE", help="write the tables there too")
    add("--translations", type=Path, metavar="DIR", help="a recogniser's output, for BLEU")
    add_worker_arguments(parser, SEQUENCE_TIMEOUT_S)
    add = parser.add_argument_group("replays").add_argument
    add(
        "--seeds",
        type=count,
        nargs="+",
        default=[DEFAULT_SEED],
        metavar="N",
        help=f"of policies and randomisation; default: {DEFAULT_SEED}",
    )
    add("--randomize", action="store_true", help="as for `hcsl simulate`")
    add(
        "--fixed-reference",
        nargs="?",
        const=REPAIRED,
        default="",
        choices=["", *REFERENCE_STAGES],
        metavar="STAGE",
        help=f"every condition's controller plays this one reference; default: {REPAIRED}",
    )


def planned_entries(args: argparse.Namespace) -> list[Entry]:
    """A named sequence is planned even if it was never built."""
    library = Library(args.library)
    known, names = set(library.ids()), list(args.ids)
    if args.id_file:
        lines = map(str.strip, decode_text(read_bytes(args.id_file)).splitlines())
        names += [
            n if n in known else PurePath(n).stem for n in lines if n and not n.startswith("#")
        ]
    elif not names:
        names = sorted(known)
    entries = list({entry.id: entry for entry in map(library.entry, names)}.values())
    if not any(entry.records_folder.is_dir() for entry in entries):
        raise HcslError(f"{library.root}: holds none of these sequences; run `hcsl build` first")
    return entries


def read_translations(
    args: argparse.Namespace, task: str, conditions: Sequence[Condition], entries: Sequence[Entry]
) -> dict[Condition, Floats]:
    if args.translations and task != "human":
        raise UsageError("--translations belongs to the human task; leave it out")
    return translation_counts(args.translations, conditions, entries) if args.translations else {}


def run_conditions(
    args: argparse.Namespace, task: str, conditions: Sequence[Condition], entries: Sequence[Entry]
) -> list[Results]:
    root = Library(args.library).root
    jobs = [
        Job(root, entry.id, task, condition, seed, args.randomize, args.fixed_reference)
        for condition in dict.fromkeys(conditions)
        for entry in entries
        for seed in (dict.fromkeys(args.seeds) if condition.controller else [DEFAULT_SEED])
    ]
    progress = Progress(len(jobs))

    def on_result(result: Measurement) -> None:
        progress.clear()
        if result.reason:
            tell(f"{result.job.id} failed in {result.job.condition.name}: {result.reason}")
        progress.advance(took_work=True)

    measurements = measure_all(jobs, Workers(args.jobs, args.scheduler, args.timeout), on_result)
    return [Results(condition, measurements) for condition in conditions]


def print_tables(args: argparse.Namespace, tables: Sequence[Table]) -> None:
    implied = _STYLE_OF_SUFFIX.get(args.out.suffix.lower()) if args.out else None
    text = "\n\n".join(STYLES[args.format or implied or "text"](table) for table in tables)
    if args.json:
        for table in tables:
            for row in table.rows:
                emit(args, {"table": table.title, **row}, "")
    else:
        emit(args, {}, text)
    if args.out:
        write_atomically(args.out, text + "\n")
