import pytest
from signer_files import bvh_text
from signers import signing
from support import hcsl_json

CLIPS = 8


@pytest.fixture(scope="session")
def clips(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clips")
    for seed in range(CLIPS):
        (folder / f"clip{seed}.bvh").write_text(bvh_text(signing(seed, seconds=1.5)))
    return folder


@pytest.fixture(scope="session")
def contents():
    """Every file of a library, by its place in it."""
    return lambda root: {
        p.relative_to(root): p.read_bytes() for p in root.rglob("*") if p.is_file()
    }


@pytest.fixture(scope="session")
def unbroken(clips, contents, tmp_path_factory):
    """The clips' library as far as the direct references, from one undisturbed worker."""
    library = tmp_path_factory.mktemp("unbroken")
    assert len(hcsl_json("build", clips, "--until", "direct", "--library", library)) == CLIPS
    return contents(library)
