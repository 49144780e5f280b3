"""From a publisher's download to a cohort folder."""

import lzma
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vgpd.cohorts.folder import read_cohort, write_tables
from vgpd.cohorts.published import DATASETS
from vgpd.errors import VgpdError
from vgpd.files import replacing
from vgpd.paths import raw_dir


def import_cohort(name: str, download: Path) -> Path:
    """Convert a download, packed or unpacked, and return the folder that now holds the cohort."""
    if name not in DATASETS:
        raise VgpdError(f"no open cohort is named {name!r}. The names: {', '.join(DATASETS)}")
    if not download.exists():
        raise VgpdError(f"{download}: no such file or folder")
    dataset, folder = DATASETS[name], raw_dir() / name
    if download.resolve().is_relative_to(folder):
        raise VgpdError(f"{download}: the import would replace it; move it out of {folder} first")
    if folder.exists() and not (folder / "cohort.json").is_file() and any(folder.iterdir()):
        raise VgpdError(f"{folder}: holds files that no import wrote; move them away first")
    with _unpacked(download) as files, replacing(folder) as scratch:
        scratch.mkdir()
        try:
            converted = dataset.convert(files, scratch)
        except VgpdError as error:
            cause = str(error).replace(f"{files}/", "")
            raise VgpdError(f"{download}: cannot be imported as {name}: {cause}") from error
        write_tables(
            scratch,
            converted.participants,
            converted.recordings,
            name=name,
            declared=dict(dataset.declared),
            credit=dataset.credit,
            licence=dataset.licence,
            address=dataset.address,
            exclusions=converted.exclusions,
        )
        read_cohort(scratch)
    return folder


@contextmanager
def _unpacked(download: Path) -> Iterator[Path]:
    """The download as a folder, with the archives inside it unpacked too."""
    with tempfile.TemporaryDirectory(prefix="vgpd-") as name:
        folder = Path(name)
        if download.is_file():
            _unpack(download, folder)
            inner = sorted(folder.rglob("*.zip"))
        else:
            inner = [z for z in sorted(download.glob("*.zip")) if not z.with_suffix("").is_dir()]
            if not inner:
                yield download
                return
            for path in download.rglob("*"):
                if path.is_file():
                    link = folder / path.relative_to(download)
                    link.parent.mkdir(parents=True, exist_ok=True)
                    link.symlink_to(path.resolve())
        for archive in inner:
            if "__MACOSX" not in archive.parts:
                _unpack(archive, folder / archive.stem)
        yield folder


def _unpack(archive: Path, folder: Path) -> None:
    try:
        if zipfile.is_zipfile(archive):
            with zipfile.ZipFile(archive) as zipped:
                zipped.extractall(folder)
        else:
            with tarfile.open(archive) as tarred:
                tarred.extractall(folder, filter="data")
    except (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError) as error:
        raise VgpdError(f"{archive}: is not a whole zip or tar archive; get it again") from error
