"""One entry for every station file."""

from pathlib import Path

import xarray as xr

from carbonsim.analysis.readers.netcdf import is_netcdf, open_product
from carbonsim.analysis.readers.networks import network_layout, read_network_text
from carbonsim.analysis.readers.plain import read_plain_table
from carbonsim.analysis.readers.record import Request, to_dataset
from carbonsim.analysis.readers.station_netcdf import read_station_netcdf
from carbonsim.analysis.readers.units import gas_name
from carbonsim.config import read_text


def read_station(
    path: Path | str, gas: str | None = None, *, units: str | None = None, column: str | None = None
) -> xr.Dataset:
    """Read one gas's record at a station. The layout is told from the file's content.

    Args:
        path: a NOAA GML, ObsPack, WDCGG, ICOS, AGAGE, TCCON or COCCON file, or a plain table.
        gas: "co2", "ch4" or "co", if the file has several or names none.
        units: such as "ppm", if the file states no unit.
        column: the column or variable to read from a table or netCDF file.

    Returns:
        `value` and `uncertainty` (ppm for CO2, else ppb), `good`, `background`, `latitude`, `longitude` and
        `altitude_m`, along `time` (UTC). Fill values are left out; flagged samples stay, marked.
    """
    request = Request(Path(path), gas and gas_name(gas), units, column)
    if is_netcdf(request.path):
        with open_product(request.path) as file:
            record = read_station_netcdf(file, request)
    elif layout := network_layout(read_text(request.path)):
        record = read_network_text(request, read_text(request.path), layout)
    else:
        record = read_plain_table(request)
    return to_dataset(record, request.path)
