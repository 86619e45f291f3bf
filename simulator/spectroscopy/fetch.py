"""Downloading lines from HITRANonline into the user's cache."""

import math
from collections.abc import Iterable
from pathlib import Path

from carbonsim.config import InputError, cache_dir, read_text, write_text
from carbonsim.config.text import MAX_TEXT_BYTES
from carbonsim.simulator.spectroscopy.absorption import CUTOFF_CM1, check_window
from carbonsim.simulator.spectroscopy.coverage import check_positions
from carbonsim.simulator.spectroscopy.hitran import parse_hitran
from carbonsim.simulator.spectroscopy.molecules import GASES, isotopologues

HITRAN_URL = "https://hitran.org"
TIMEOUT_S = 300.0
_BY_HAND = "or download the lines from hitran.org yourself and give their folder with --spectroscopy"


def shelf_path() -> Path:
    """The folder in the cache for the fetched Sun and continua, and for added files."""
    return cache_dir() / "spectroscopy"


def fetched_files() -> list[Path]:
    """The line files in the cache, newest first."""
    files = (cache_dir() / "hitran").glob("hitran_*-*.par")
    return sorted(files, key=lambda path: (-path.stat().st_mtime_ns, path.name))


def fetch_hitran(
    windows_cm1: Iterable[tuple[float, float]], url: str = HITRAN_URL, *, refresh: bool = False
) -> list[Path]:
    """Download the lines of all supported gases for each (low, high) window; return the files.

    Windows that were fetched before are skipped unless `refresh` is set. From then on
    `load_spectroscopy()` prefers these lines to the built-in ones.
    """
    windows = list(windows_cm1)
    for window in windows:
        check_window(*window)
    if not url.startswith(("http://", "https://")):
        raise InputError(f"'{url}' is not a web address. It must start with https:// or http://.")
    ids = ",".join(str(entry.global_id) for gas in GASES for entry in isotopologues(gas).values())
    paths = []
    for low_cm1, high_cm1 in windows:
        first, last = max(math.floor(low_cm1 - CUTOFF_CM1), 0), math.ceil(high_cm1 + CUTOFF_CM1)
        path = cache_dir() / "hitran" / f"hitran_{first}-{last}.par"
        if refresh or not _is_whole(path, low_cm1, high_cm1):
            text = _download(url, f"/lbl/api?iso_ids_list={ids}&numin={first}&numax={last}")
            _check(text, low_cm1, high_cm1, f"The answer of {url} for {first}-{last} cm-1")
            write_text(path, text)
        paths.append(path)
    return paths


def _check(text: str, low_cm1: float, high_cm1: float, origin: str) -> None:
    lines = parse_hitran(text, origin).sorted()
    check_positions({gas: lines.select(gas).wavenumber for gas in GASES}, low_cm1, high_cm1, origin)


def _is_whole(path: Path, low_cm1: float, high_cm1: float) -> bool:
    try:
        _check(read_text(path), low_cm1, high_cm1, str(path))
    except InputError:
        return False
    return True


def _download(url: str, query: str) -> str:
    # Imported here because only a download needs them.
    from http.client import HTTPException, IncompleteRead
    from urllib.error import HTTPError
    from urllib.request import urlopen

    try:
        with urlopen(url.rstrip("/") + query, timeout=TIMEOUT_S) as answer:
            body = answer.read(MAX_TEXT_BYTES + 1)
            if len(body) > MAX_TEXT_BYTES:
                raise InputError(f"{url} sent over {MAX_TEXT_BYTES >> 20} MiB. Fetch a narrower window.")
            if answer.length:
                raise IncompleteRead(body)
    except HTTPError as error:
        error.close()
        reason = "its daily limit of queries is probably used up" if error.code == 403 else error.reason
        raise InputError(
            f"{url} refused the request (HTTP {error.code}): {reason}. Try again later, {_BY_HAND}."
        ) from None
    except IncompleteRead:
        raise InputError(f"The answer of {url} was truncated, and was not kept. Try again.") from None
    except (OSError, HTTPException, UnicodeError) as error:
        cause = getattr(error, "reason", error)
        raise InputError(f"No answer from {url}: {cause}. Check the connection, {_BY_HAND}.") from None
    return body.decode("ascii", "replace")
