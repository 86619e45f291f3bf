"""Locks between processes, also on the cluster file systems that have no flock."""

import contextlib
import errno
import os
import socket
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import psutil
from filelock import FileLock

# 524 is the Linux kernel's own ENOTSUPP, which Lustre and Cray's DVS let through.
_NO_FLOCK = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, 524}
_TOUCH_SECONDS = 5.0
ABANDONED_SECONDS = 120.0


@contextlib.contextmanager
def locked(path: Path, wait: bool = True) -> Iterator[None]:
    """Hold the lock at `path`. Without `wait`, raise TimeoutError if another process holds it."""
    with FileLock(path, timeout=-1 if wait else 0) if _has_flock(path.parent) else _marker(path, wait):
        yield


def _has_flock(folder: Path) -> bool:
    if os.name != "posix":
        return True
    import fcntl

    descriptor = os.open(folder / ".flock", os.O_RDONLY | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in _NO_FLOCK
    finally:
        os.close(descriptor)
    return True


@contextlib.contextmanager
def _marker(path: Path, wait: bool) -> Iterator[None]:
    """A file that exists while its owner holds the lock. The owner touches it, to show that it lives."""
    marker, owner = path.with_name(f"{path.name}.held"), f"{socket.gethostname()} {os.getpid()}"
    while True:
        try:
            with marker.open("x") as stream:
                stream.write(owner)
            break
        except FileExistsError:
            if _remove_if_abandoned(marker):
                continue
            if not wait:
                raise TimeoutError(f"{marker} is held") from None
            time.sleep(0.2)
    released = threading.Event()

    def keep_touching() -> None:
        while not released.wait(_TOUCH_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(marker)

    threading.Thread(target=keep_touching, daemon=True).start()
    try:
        yield
    finally:
        released.set()
        with contextlib.suppress(FileNotFoundError):
            if marker.read_text() == owner:
                marker.unlink()


def _remove_if_abandoned(marker: Path) -> bool:
    """Whether the marker is gone. Waiters take turns to judge it, so that none removes another's new one."""
    turn = marker.with_suffix(".turn")
    try:
        turn.mkdir()
    except FileExistsError:
        with contextlib.suppress(FileNotFoundError):
            if time.time() - turn.stat().st_mtime > ABANDONED_SECONDS:
                turn.rmdir()
        return False
    try:
        # The new folder's time is the file server's, as the marker's is, whatever this node's clock says.
        age = turn.stat().st_mtime - marker.stat().st_mtime
        host, _, pid = marker.read_text().rpartition(" ")
        has_ended = host == socket.gethostname() and pid.isdecimal() and not psutil.pid_exists(int(pid))
        if not has_ended and age <= ABANDONED_SECONDS:
            return False
        marker.unlink()
    except FileNotFoundError:
        pass
    finally:
        with contextlib.suppress(FileNotFoundError):
            turn.rmdir()
    return True
