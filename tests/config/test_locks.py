"""Locks on a file system that refuses flock."""

import errno
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from carbonsim.config import InputError, cached_arrays, locks
from carbonsim.execution.folder import claim_folder

fcntl = pytest.importorskip("fcntl")


@pytest.fixture(params=[524, errno.ENOSYS, errno.ENOLCK], autouse=True)
def no_flock(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", refuse)


def test_a_folder_takes_one_run_at_a_time(tmp_path):
    with claim_folder(tmp_path, "a", False), pytest.raises(InputError, match="Another run"):
        claim_folder(tmp_path, "a", False).__enter__()
    with claim_folder(tmp_path, "a", False) as folder:
        assert folder.root == tmp_path


def test_a_table_is_built_once(empty_cache):
    builds = []

    def build():
        builds.append(time.sleep(0.1))
        return {"x": np.arange(4)}

    with ThreadPoolExecutor(4) as pool:
        sums = list(pool.map(lambda _: cached_arrays("test", "key", build)["x"].sum(), range(4)))
    assert (sums, len(builds)) == ([6] * 4, 1)


def test_the_lock_of_a_killed_run_is_taken_over(tmp_path):
    marker = tmp_path / "lock.held"
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        marker.write_text(f"{socket.gethostname()} {ended.pid}")
    with locks.locked(tmp_path / "lock", wait=False):
        assert marker.read_text().endswith(f" {os.getpid()}")
    marker.write_text(f"another-node {ended.pid}")
    with pytest.raises(TimeoutError):
        locks.locked(tmp_path / "lock", wait=False).__enter__()
    os.utime(marker, (0, time.time() - locks.ABANDONED_SECONDS - 5))
    with locks.locked(tmp_path / "lock", wait=False):
        assert marker.read_text().endswith(f" {os.getpid()}")
    assert not marker.exists()
