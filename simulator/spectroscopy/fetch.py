"""Downloading lines, a measured solar spectrum and the continua into the user's cache."""

import math
import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path

from carbonsim.config import InputError, cache_dir, read_text, write_text
from carbonsim.simulator.spectroscopy.absorption import CUTOFF_CM1, check_window
from carbonsim.simulator.spectroscopy.coverage import bands_in, check_positions
from carbonsim.simulator.spectroscopy.download import RefusalError, check_address, download
from carbonsim.simulator.spectroscopy.hitran import RECORD_LENGTH, parse_hitran
from carbonsim.simulator.spectroscopy.hitran_columns import RECORD_COLUMN
from carbonsim.simulator.spectroscopy.molecules import GASES, isotopologues
from carbonsim.simulator.spectroscopy.shelf import add_data, place_of

HITRAN_URL = "https://hitran.org"
# What each is, its server and its path.
COMPANIONS = (
    (
        "The TSIS-1 solar spectrum",
        "https://lasp.colorado.edu",
        "/lisird/resources/lasp/hsrs/v2/hybrid_reference_spectrum_c2022-11-30_with_unc.nc",
    ),
    ("Collision-induced absorption of O2", HITRAN_URL, "/data/CIA/main/O2-air_2024.cia"),
    (
        "The MT_CKD water continuum",
        "https://raw.githubusercontent.com",
        "/AER-RC/MT_CKD_H2O/4.3/data/absco-ref_wv-mt-ckd.nc",
    ),
)
# Those that hitran-api asks for, for the speed-dependent Voigt profile with line mixing in air.
SHAPE_PARAMETERS = (
    *("deltap_air", "y_air", "gamma_sdv_0_air_296", "gamma_sdv_2_air_296", "delta_sdv_0_air_296"),
    *("deltap_sdv_air_296", "sd_air", "y_sdv_air_296"),
)
_NOT_FOUND = 404
_BAD_REQUESTS = (400, _NOT_FOUND, 500)


def fetched_files() -> list[Path]:
    """The line files in the cache, newest first."""
    files = (cache_dir() / "hitran").glob("hitran_*-*.par")
    return sorted(files, key=lambda path: (-path.stat().st_mtime_ns, path.name))


def fetch_hitran(
    windows_cm1: Iterable[tuple[float, float]],
    url: str = HITRAN_URL,
    *,
    refresh: bool = False,
    line_shapes: bool = False,
) -> list[Path]:
    """Download the lines of all supported gases from HITRANonline into the cache.

    From then on `load_spectroscopy()` prefers them to the built-in lines.

    Args:
        windows_cm1: pairs of the lowest and highest wavenumber, in cm-1.
        url: the address of the server.
        refresh: also download windows that were fetched before.
        line_shapes: also ask for the parameters of speed dependence and line mixing.

    Returns:
        The path of each window's file. A window without any line gives a warning and no file.
    """
    windows = list(windows_cm1)
    for window in windows:
        check_window(*window)
    check_address(url)
    paths = []
    for low_cm1, high_cm1 in windows:
        first, last = max(math.floor(low_cm1 - CUTOFF_CM1), 0), math.ceil(high_cm1 + CUTOFF_CM1)
        path = cache_dir() / "hitran" / f"hitran_{first}-{last}.par"
        if refresh or not _is_whole(path, low_cm1, high_cm1):
            if (text := _ask_for_lines(url, first, last, line_shapes)) is None:
                absent = f"{url} has no lines in {first}-{last} cm-1 (HTTP {_NOT_FOUND})"
                if bands := bands_in(low_cm1, high_cm1):
                    raise InputError(f"{absent}, where {bands[0].gas} is known to absorb. Check the address.")
                warnings.warn(f"{absent}, so nothing is stored for that window.", stacklevel=2)
                continue
            _check(text, low_cm1, high_cm1, f"The answer of {url} for {first}-{last} cm-1")
            write_text(path, text)
        paths.append(path)
    return paths


def fetch_sun_and_continua(mirror: str | None = None, *, refresh: bool = False) -> list[Path]:
    """Download a measured solar spectrum and the continua of O2 and water into the cache.

    Args:
        mirror: an address to ask for the same paths, in place of the three servers.
        refresh: also download files that are there already.

    Returns:
        The paths of the files that arrived. Each failure is a warning.
    """
    if mirror is not None:
        check_address(mirror)
    paths = []
    for what, server, path in COMPANIONS:
        target = place_of(path.rpartition("/")[2])
        try:
            if refresh or not target.is_file():
                with tempfile.TemporaryDirectory() as folder:
                    (Path(folder) / target.name).write_bytes(download(mirror or server, path))
                    add_data([Path(folder) / target.name])
            paths.append(target)
        except (InputError, OSError) as error:
            warnings.warn(
                f"{what} was not fetched, and measured spectra need it. It is at {server}{path}. {error}",
                stacklevel=2,
            )
    return paths


def _ask_for_lines(url: str, first: int, last: int, line_shapes: bool) -> str | None:
    """The records, under a row of names if they have more columns. None if the server has no lines."""
    ids = ",".join(str(entry.global_id) for gas in GASES for entry in isotopologues(gas).values())
    query, names = f"/lbl/api?iso_ids_list={ids}&numin={first}&numax={last}", ",".join(SHAPE_PARAMETERS)
    more = f"&head=False&fixwidth=0&sep=[comma]&request_params={RECORD_COLUMN},{names}" if line_shapes else ""
    try:
        text = download(url, query + more).decode("ascii", "replace")
    except RefusalError as refusal:
        if line_shapes and refusal.status in _BAD_REQUESTS:
            if plain := _ask_for_lines(url, first, last, False):
                warnings.warn(f"{url} gave no line-shape parameters for {first}-{last} cm-1.", stacklevel=3)
            return plain
        if refusal.status == _NOT_FOUND:
            return None
        raise
    has_more = line_shapes and text[RECORD_LENGTH : RECORD_LENGTH + 1] == ","
    return f"{RECORD_COLUMN},{names}\n{text}" if has_more else text


def _check(text: str, low_cm1: float, high_cm1: float, origin: str) -> None:
    lines = parse_hitran(text, origin).sorted()
    check_positions({gas: lines.select(gas).wavenumber for gas in GASES}, low_cm1, high_cm1, origin)


def _is_whole(path: Path, low_cm1: float, high_cm1: float) -> bool:
    try:
        _check(read_text(path), low_cm1, high_cm1, str(path))
    except InputError:
        return False
    return True
