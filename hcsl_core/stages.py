"""The names of a sequence's stored versions, least finished first."""

HUMANS = ("raw", "global", "fused")
VERSIONS = ("direct", "repair")
BUILD_RECIPES = ("default", "paper")


def reference_stage(human: str, version: str) -> str:
    return f"{human}.{version}"


REFERENCE_STAGES = {
    reference_stage(human, version): (human, version) for version in VERSIONS for human in HUMANS
}

INPUT_STAGE = {
    "raw": "",
    "global": "raw",
    "fused": "raw",
    **{
        stage: human if version == "direct" else reference_stage(human, "direct")
        for stage, (human, version) in REFERENCE_STAGES.items()
    },
}
"""Each stage, and the one that it is made from."""
