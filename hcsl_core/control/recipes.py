"""The names under which policies are trained and stored."""

DEFAULT_RECIPE = "default"
RECIPES = (DEFAULT_RECIPE, "paper", "paper-no-ramp", "paper-single-stage", "amp")
TOGETHER_MODES = ("uniform", "weighted", "reject")
DEFAULT_SEED = 42


def stored_name(recipe: str, together: str | None) -> str:
    """A policy of several motions stands beside a motion's own, under a name of its own."""
    return f"{recipe}+{together}" if together else recipe
