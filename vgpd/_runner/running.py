"""``vgpd run``: executing an edition's chapters, several at a time, and publishing results."""

import json
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path

from nbformat import NotebookNode

from vgpd._parallel import count_jobs
from vgpd._progress import LOG_VARIABLE, Digest, tell
from vgpd._runner import kernels, pairs, published
from vgpd._runner.edition import Edition, listed, source
from vgpd._runner.executing import execute
from vgpd._runner.knobs import set_knobs
from vgpd._runner.pseudonyms import reveal
from vgpd._runner.settings import PUBLISHED
from vgpd._storage import results as store
from vgpd._storage.files import replacing
from vgpd._storage.paths import book_dir, cache_dir
from vgpd.errors import VgpdError
from vgpd.tools.datasets.registry import NAMES

#: Each chapter takes up to 1 GB, so more at a time must be asked for.
_MOST_JOBS = 4
#: What most chapters load.
_LIBRARIES = (
    *("ipykernel.kernelapp", "matplotlib.pyplot", "networkx", "statsmodels.stats.multitest"),
    *("vgpd.book", "vgpd.explanation", "vgpd.figures.networks", "vgpd.figures.scores"),
)


def run_edition(
    edition: Edition,
    asked: Sequence[str] = (),
    *,
    fresh: bool = False,
    publish: bool = False,
    keep_results: bool = False,
    n_jobs: int = -1,
) -> None:
    """Execute chapters and replace their pairs. A chapter that fails keeps the pair that it had."""
    if publish and not (edition.in_place and edition.settings == PUBLISHED):
        raise VgpdError("--publish is for a clone's own chapters, under the published settings")
    chapters = edition.chapters(asked)
    # A fresh run has an empty cache of its own, which is kept only if it is interrupted.
    fresh_cache = cache_dir() / "fresh"
    variables = {store.STORED_VARIABLE: "ignore", "VGPD_CACHE": str(fresh_cache)} if fresh else {}
    if keep_results:
        if fresh or not publish:
            raise VgpdError("--keep-results goes with --publish, and not with --fresh")
        variables = {store.STORED_VARIABLE: "keep"}
    if fresh and (minutes := _stored_seconds(chapters) / 60) >= 1:
        tell(f"These chapters' stored results took {minutes:.0f} minutes of one core to compute.")
    if edition.settings["cohort"] not in NAMES:
        _check_cohort(edition, n_jobs)
    edition.prepare()
    if not publish and "package" in published.changed_code():
        tell(published.OTHER_PACKAGE)
    at_once = count_jobs(n_jobs) if n_jobs > 0 else min(count_jobs(n_jobs), _MOST_JOBS)
    with tempfile.TemporaryDirectory(prefix="vgpd-") as scratch:
        for chapter, notebook, seconds in _execute(edition, chapters, scratch, variables, at_once):
            _finish(edition, chapter, notebook, Path(scratch, chapter), seconds, publish)
    if publish and not asked:
        _prune()
    if fresh:
        shutil.rmtree(fresh_cache, ignore_errors=True)


def _check_cohort(edition: Edition, n_jobs: int) -> None:
    """Measure a user's cohort on every core, so that a bad recording is named before any chapter.

    No page shows this table, so it and its errors have the real IDs and paths.
    """
    from vgpd.book.study import Study
    from vgpd.evaluation.problem import make_problem

    study = Study(edition.settings, edition.folder, pseudonyms=False)
    make_problem(study.table(n_jobs=n_jobs))


def _execute(
    edition: Edition, chapters: list[str], scratch: str, variables: dict[str, str], at_once: int
) -> Iterator[tuple[str, NotebookNode, float]]:
    """Each chapter as it ends. Meanwhile, pass on what the chapters say of their work."""
    kernels.preload(_LIBRARIES if len(chapters) > 2 else ())
    logs = {chapter: Path(scratch, f"{chapter}.log") for chapter in chapters}
    heard, warned, pool = dict.fromkeys(chapters, 0), Digest(tell), ThreadPoolExecutor(at_once)
    running = {}
    for chapter, log in logs.items():
        log.touch()
        places = {LOG_VARIABLE: str(log), store.USED_VARIABLE: str(Path(scratch, chapter))}
        running[chapter] = pool.submit(_execute_one, edition, chapter, variables | places)
    try:
        while running:
            ended = wait(running.values(), 0.5, FIRST_COMPLETED).done
            for chapter, future in list(running.items()):
                lines = logs[chapter].read_text(encoding="utf-8", errors="replace").split("\n")[:-1]
                for line in (reveal(line, edition.key) for line in lines[heard[chapter] :]):
                    warned.add(line) if line.startswith("warning: ") else tell(f"{chapter}: {line}")
                heard[chapter] = len(lines)
                if future in ended:
                    yield chapter, *running.pop(chapter).result()
    finally:
        warned.close()
        pool.shutdown(wait=False, cancel_futures=True)
        while wait([future for future in running.values() if future.running()], 0.2).not_done:
            kernels.stop_all()


def _execute_one(
    edition: Edition, chapter: str, variables: dict[str, str]
) -> tuple[NotebookNode, float]:
    start, notebook = time.monotonic(), pairs.read_source(source(chapter))
    set_knobs(notebook, edition.knobs)
    whole = pairs.applies(notebook.cells[0], edition.settings)
    cells = [cell for cell in notebook.cells if whole and pairs.applies(cell, edition.settings)]
    try:
        part = NotebookNode(notebook | {"cells": cells})
        executed = {c.id: c for c in execute(part, edition.folder / "chapters", variables).cells}
    except VgpdError as error:
        raise VgpdError(f"chapter {chapter}, {reveal(str(error), edition.key)}") from None
    hidden = [cell.id for cell in notebook.cells if cell.id not in executed]
    notebook.cells = [executed.get(cell.id, cell) for cell in notebook.cells]
    notebook.metadata["vgpd"] = edition.ground | {"hidden": hidden}
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    return notebook, time.monotonic() - start


def _finish(
    edition: Edition,
    chapter: str,
    notebook: NotebookNode,
    used: Path,
    seconds: float,
    publish: bool,
) -> None:
    """Make a pair of an executed chapter. `used` holds the results and tables that it touched."""
    reused, computed = (sorted((used / kind).glob("*.json")) for kind in ("reused", "computed"))
    results, notes = {path.name for path in reused + computed}, []
    if any(map(pairs.skipped, notebook.cells)):
        notes = published.restore_outputs(notebook, chapter)
        results |= set(_results(chapter))
    if not edition.in_place:
        notebook.metadata.pop("jupytext", None)  # It has no source beside it to pair with.
        notebook.cells = published.true_cells(notebook, chapter)
    record = {"content": pairs.content(notebook), "code": pairs.code(notebook)}
    notebook.metadata["vgpd"] |= record | {"results": sorted(results)}
    if publish:
        if reason := next(filter(None, map(pairs.skipped, notebook.cells)), None):
            raise VgpdError(f"chapter {chapter} cannot be published with a cell left out: {reason}")
        _publish(used)
        published.publish(chapter, notebook)
    _replace(edition.pair(chapter), notebook)
    if edition.in_place:  # JupyterLab distrusts a pair that is newer than its source.
        source(chapter).touch()
    done = f"{chapter}: done in {seconds:.0f} s"
    if reused or computed:
        done += f"; stored results: {len(reused)} reused, {len(computed)} not"
    tell(done)
    for note in notes:
        tell(f"  {note}")


def _replace(path: Path, notebook: NotebookNode) -> None:
    """Write a pair. Cells that a user changed in the old one alone are set aside, never lost."""
    old = pairs.read_pair(path)
    known = pairs.about(old).get("content"), pairs.content(notebook)
    if path.exists() and (old is None or pairs.content(old) not in known):
        copies = (path.with_name(f"{path.stem}.edited-{n}.ipynb") for n in range(1, 10**6))
        copy = next(copy for copy in copies if not copy.exists())
        shutil.copyfile(path, copy)
        tell(f"{path} had edits that are not in {source(path.stem).name}. They are kept in {copy}")
    pairs.write_pair(notebook, path)


def _publish(used: Path) -> None:
    moves = {path: store.results_dir() / path.name for path in (used / "computed").glob("*.json")}
    for path in (used / "features").rglob("*.*"):
        moves[path] = book_dir() / "data" / path.relative_to(used)
    for path, target in moves.items():
        with replacing(target) as scratch:
            shutil.copyfile(path, scratch)


def _prune() -> None:
    """Remove the stored results that no chapter uses any longer."""
    pair_of = (pairs.read_pair(source(chapter).with_suffix(".ipynb")) for chapter in listed())
    used = {name for pair in pair_of for name in pairs.about(pair).get("results", [])}
    for path in store.results_dir().glob("*.json"):
        if path.name not in used:
            path.unlink()


def _results(chapter: str) -> list[str]:
    return pairs.about(published.published_pair(chapter)).get("results", [])


def _stored_seconds(chapters: list[str]) -> float:
    paths = {store.results_dir() / name for chapter in chapters for name in _results(chapter)}
    return sum(json.loads(path.read_bytes())["seconds"] for path in paths if path.is_file())
