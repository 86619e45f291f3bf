"""The output folder: it belongs to one study, and only files that we wrote are ever replaced."""

import json
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from carbonsim.config import Format, InputError, write_json
from carbonsim.config.files import PARTIAL_SUFFIX
from carbonsim.config.locks import locked

_STATE = ".carbonsim"
_FORMAT = Format("folder", 1)


class OutputFolder:
    def __init__(self, root: Path, fingerprint: str, overwrite: bool) -> None:
        self.root = root
        self.checkpoints = root / _STATE / "checkpoints"
        self._record = root / _STATE / "folder.json"
        self._fingerprint = fingerprint
        self._names: list[str] = []
        earlier = self._read_record()
        if earlier is not None and overwrite:
            self._clear()
        elif earlier not in (None, fingerprint):
            raise InputError(
                f"{root} holds results of a different study, input data or carbonsim version. "
                "Choose another folder, or add --overwrite to replace them."
            )
        for name in self._names:
            for leftover in [
                *root.glob(f".{name}.*{PARTIAL_SUFFIX}"),
                *root.glob(f"{name}/.*{PARTIAL_SUFFIX}"),
            ]:
                leftover.unlink()

    def path(self, name: str) -> Path:
        """Where the product `name`, a file or a folder, goes."""
        if name not in self._names:
            if (self.root / name).exists():
                raise InputError(
                    f"{self.root / name} exists and is not ours. Move it, or choose another folder."
                )
            self._names.append(name)
            record = {**_FORMAT.attributes(), "fingerprint": self._fingerprint, "products": self._names}
            write_json(self._record, record)
        return self.root / name

    def drop_checkpoints(self) -> None:
        shutil.rmtree(self.checkpoints, ignore_errors=True)

    def _read_record(self) -> str | None:
        if not self._record.exists():
            return None
        try:
            record = json.loads(self._record.read_bytes())
            names, fingerprint = list(record["products"]), str(record["fingerprint"])
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{self._record} is damaged. Choose another folder.") from None
        _FORMAT.check(record, self._record)
        self._names = [name for name in names if _is_plain_name(name)]
        return fingerprint

    def _clear(self) -> None:
        self.drop_checkpoints()
        for name in self._names:
            product = self.root / name
            if product.is_dir() and not product.is_symlink():
                shutil.rmtree(product)
            else:
                product.unlink(missing_ok=True)
        self._names = []
        self._record.unlink()


def _is_plain_name(name: object) -> bool:
    return isinstance(name, str) and name == Path(name).name and name[:1].isalnum()


@contextmanager
def claim_folder(root: Path, fingerprint: str, overwrite: bool) -> Iterator[OutputFolder]:
    """The folder for the study with this fingerprint, locked against other runs."""
    with ExitStack() as stack:
        try:
            (root / _STATE).mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(root / _STATE / "lock", wait=False))
        except TimeoutError:
            raise InputError(
                f"Another run is writing to {root}. Wait for it, or choose another folder."
            ) from None
        except OSError as error:
            raise InputError(f"{root} cannot be written: {error.strerror}. Choose another folder.") from None
        yield OutputFolder(root, fingerprint, overwrite)
