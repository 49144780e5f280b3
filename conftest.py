"""Set-up for the tests and for nbval's check of the chapters."""

import os
import shutil
import tempfile
from unittest.mock import patch

import pytest

collect_ignore_glob = ["chapters/*.edited-*.ipynb"]


def pytest_configure(config):
    # The workers of one run share a cache, which is safe, so that no work is done twice.
    if not hasattr(config, "workerinput"):
        cache = tempfile.mkdtemp(prefix="vgpd-tests-")
        config.add_cleanup(lambda: shutil.rmtree(cache, ignore_errors=True))
        os.environ.update(VGPD_CACHE=cache, VGPD_NO_PROGRESS="1")
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    """A chapter's kernel starts without the open cohorts, since no page may need a recording."""
    if item.path.suffix != ".ipynb":  # Restoring the environment would undo a fixture's changes.
        return (yield)
    with patch.dict(os.environ, VGPD_DATA=os.environ["VGPD_CACHE"]):
        return (yield)
