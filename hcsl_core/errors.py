"""Errors meant for the user. Each message is one line: the file, the cause and the remedy."""

import importlib
from types import ModuleType

_EXTRA_HINTS = {"train": ", after the build of torch that you want: pip's own choice is several GB"}


class HcslError(Exception):
    """Something failed for a reason that the user can act on. The command exits with 1."""


class UsageError(HcslError):
    """The call itself is wrong. The command exits with 2."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Imports an optional dependency, or names the line that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise HcslError(
            f"{module} cannot be imported ({error}); "
            f"run `pip install '.[{extra}]'` in the hcsl_ros checkout{_EXTRA_HINTS.get(extra, '')}"
        ) from error


def one_line(error: BaseException) -> str:
    """Any exception as a single line of text."""
    if isinstance(error, HcslError):
        text = str(error)
    elif isinstance(error, OSError) and error.filename:
        text = f"{error.filename}: {error.strerror}"
    else:
        text = f"{type(error).__name__}: {error}"
    return " ".join(line.strip() for line in text.splitlines())
