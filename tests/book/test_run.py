"""``vgpd run``, on a copy of the project that has no raw cohort."""

import re

import pandas as pd

START = "from vgpd.book import open_study\nstudy = open_study()"


def test_without_the_raw_cohort_a_rerun_keeps_the_published_outputs(clone):
    before = clone.words("data")
    said = clone.run("data").stderr
    assert '"What the signals look like" kept as published' in said
    assert "vgpd data import turning" in said
    assert clone.words("data") == before
    first = clone.pair("data").read_bytes()
    clone.run("data")
    assert clone.pair("data").read_bytes() == first


def test_a_change_of_a_setting_reaches_a_chapter_and_retires_the_others(clone):
    def simulated():
        return re.findall(r">low</th>.*?</table>", clone.words("data"), re.DOTALL)[-1]

    before = simulated()
    clone.edit("study.toml", "[25, 40]", "[20, 35]")
    clone.run("data")
    assert simulated() != before
    # New thresholds need the real patients' scores, and our outputs must not stand in for them.
    assert "Not computed" in clone.words("data")
    assert "14 low" not in clone.words("data")
    _, data, classification = clone.render("data", "classification")
    assert "last run with other settings" not in data
    assert "last run with other settings" in classification
    assert "reaches a UAR" not in classification


def test_a_cell_that_raises_is_named_and_the_pair_is_untouched(clone):
    before = clone.pair("features").read_bytes()
    clone.write("features", "1 + 1", "undefined_name")
    said = clone.run("features", status=1).stderr
    assert re.search("chapter features, cell 3.*undefined_name.*NameError", said)
    assert clone.pair("features").read_bytes() == before


def test_a_skipped_cell_leaves_no_stale_value_behind(clone):
    clone.write(
        "features",
        START,
        "x = 1",
        "x = study.cohort('vowels')\ndef later(): pass",
        "later()",
        "print('x is', x)",
        "print('end')",
    )
    clone.run("features")
    found = clone.words("features")
    assert (found.count("vgpd data fetch vowels"), "x is" in found, found.endswith("end\n")) == (
        3,
        False,
        True,
    )


def test_edits_to_a_notebook_are_kept_and_a_changed_score_fails_nbval(clone):
    def nbval():
        return clone.python(
            "-m", "pytest", "--nbval", "--nbval-current-env", clone.pair("features")
        )

    clone.write("features", "print('UAR', 13 / 20)")
    clone.run("features")
    assert nbval().returncode == 0
    clone.edit("chapters/features.ipynb", "UAR 0.65", "UAR 0.66")
    assert nbval().returncode == 1
    clone.edit("chapters/features.ipynb", "13 / 20", "14 / 20")
    assert "features.edited-1.ipynb" in clone.run("features").stderr
    assert "14 / 20" in clone.pair("features.edited-1").read_text()


def test_only_publish_writes_to_data(clone):
    def stored():
        return sorted(path.name for path in (clone.folder / "data" / "results").glob("answer*"))

    clone.write(
        "features",
        "from vgpd._storage.results import load_or_compute",
        "load_or_compute('answer', [], lambda _: 42)",
    )
    assert "0 reused, 1 not" in clone.run("features").stderr
    assert stored() == []
    clone.run("features", "--publish")
    assert len(stored()) == 1
    clone.edit(f"data/results/{stored()[0]}", "\n42\n", "\n43\n")
    assert "1 reused" in clone.run("features").stderr
    assert "[43]" in clone.pair("features").read_text()
    clone.run("features", "--fresh")
    assert "[42]" in clone.pair("features").read_text()


def test_an_edition_of_a_speech_cohort_with_two_classes_and_awkward_text(clone, tmp_path):
    cohort = tmp_path / "<b>mine"
    assert clone.python("-m", "vgpd", "data", "example", cohort, "--patients", 10).returncode == 0
    ids = {"sim01": "<script>alert(1)</script>", "sim02": "=1+1"}
    people, rows = (
        pd.read_csv(cohort / f"{n}.csv").replace(ids) for n in ("participants", "recordings")
    )
    people[["participant_id"]].assign(stage=["<i>$a_$", "b"] * 5).to_csv(
        cohort / "participants.csv", index=False
    )
    rows.query("source == 'speech'").to_csv(cohort / "recordings.csv", index=False)
    published = clone.pair("introduction").read_bytes()

    assert "gait' is about our cohorts" in clone.run("gait", "--cohort", cohort, status=1).stderr
    chapters = ["introduction", "features", "classification", "protocol", "audit"]
    index = clone.folder / clone.run(*chapters, "--cohort", cohort, "--jobs", 1).stdout.strip()
    pages = {p.stem: p.read_text() for p in (index.parent / "chapters").glob("*.html")}
    assert set(pages) == set(chapters)
    assert "On 10 simulated people" in pages["introduction"]
    assert "person-01" in pages["features"]
    for page in pages.values():
        assert not re.search(
            r"<script>alert|<b>mine|<i>\$a|Real cohort|The graphs beat|pasted-missing", page
        )
    assert clone.pair("introduction").read_bytes() == published

    # With other labels, the chapters that are not run again leave the edition.
    people[["participant_id"]].assign(stage=["x"] * 5 + ["y"] * 5).to_csv(
        cohort / "participants.csv", index=False
    )
    done = clone.run("characterization", "--cohort", cohort)
    assert re.search("Left out.*introduction", done.stderr)
    left = [path.stem for path in (index.parent / "chapters").glob("*.html")]
    assert left == ["characterization"]
