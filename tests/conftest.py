import importlib
import os
import pkgutil
import tempfile
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, settings

import codegen
import derivations
import numerics
import tangency
from tangency._cli import main

settings.register_profile(
    "quick",
    max_examples=40,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile(
    "thorough", settings.get_profile("quick"), max_examples=2000, derandomize=False
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

# Hypothesis draws constants from the modules that are loaded. Loading them all makes its examples
# the same whichever tests ran before.
for package in (codegen, derivations, numerics, tangency):
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        with suppress(ImportError):  # a back end that is not installed
            importlib.import_module(module.name)


@pytest.fixture(scope="session", autouse=True)
def _own_kernel_cache():
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setenv("TANGENCY_CACHE", folder)
        yield


@pytest.fixture
def cli(capsys):
    """Run the command in this process: `status, out, err = cli("check", path)`."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
