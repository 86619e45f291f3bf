"""Reading users' input strictly, and storing results safely."""

from carbonsim.config.cache import cache_dir, cached_arrays, content_key
from carbonsim.config.errors import InputError, suggestion, warn
from carbonsim.config.files import (
    Format,
    atomic_path,
    open_netcdf,
    write_csv,
    write_json,
    write_netcdf,
    write_text,
)
from carbonsim.config.loading import with_overrides
from carbonsim.config.model import Model, UserPath, key_error
from carbonsim.config.tables import Table, read_table
from carbonsim.config.text import read_text

__all__: list[str] = []
