"""Puts the loopback guard around every test. conftest.py imports the fixtures."""

import loopback_guard
import pytest


@pytest.fixture(scope="session", autouse=True)
def guard_network(tmp_path_factory):
    loopback_guard.install(tmp_path_factory.mktemp("guard") / "offences.txt")
    yield
    assert not loopback_guard.take_offences()


@pytest.fixture(autouse=True)
def stay_on_loopback(guard_network):
    yield
    offences = loopback_guard.take_offences()
    assert not offences, f"this test addressed something off loopback: {offences}"
