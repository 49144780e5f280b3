"""A user's cohort folder: reading it, checking it and drafting it."""

import shutil

import numpy as np
import pandas as pd
import pytest

import vgpd
from vgpd.cohorts.labels import label_visits, stage_of

PEOPLE = "participant_id,updrs3,age,sex\n007,25,61.5,F\n7,26,70,M\nJosé,41,55,F\n"


@pytest.fixture
def folder(example, tmp_path):
    return shutil.copytree(example, tmp_path / "copy")


def test_stages_end_at_their_thresholds():
    scores = pd.Series([25, 25.5, 40, 41])
    assert stage_of(scores).tolist() == ["low", "intermediate", "intermediate", "severe"]
    assert stage_of(pd.Series(range(9)), "tertiles").value_counts().tolist() == [3, 3, 3]


@pytest.mark.parametrize(
    "content",
    [
        PEOPLE.encode(),
        PEOPLE.encode("utf-8-sig"),
        PEOPLE.encode("latin-1"),
        PEOPLE.replace(",", "\t").encode("utf-16"),
        PEOPLE.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode(),
        f"Our patients, May\n\n{PEOPLE}\n,,,\n".encode(),
        PEOPLE.replace(
            "participant_id,updrs3,age,sex", "Participant ID, UPDRS-III, Age, Gender"
        ).encode(),
        "xlsx",
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    rows = "participant_id,source,path\n007,foot,a.csv\n7,Foot,b.csv\nJosé,foot,sub\\c.csv\n"
    (tmp_path / "recordings.csv").write_text(rows, encoding="utf-8")
    if content == "xlsx":
        cells = [line.split(",") for line in PEOPLE.splitlines()]
        pd.DataFrame(cells).to_excel(tmp_path / "participants.xlsx", index=False, header=False)
    else:
        (tmp_path / "participants.csv").write_bytes(content)
    visits, label = label_visits(vgpd.load_cohort(tmp_path))
    assert visits[["participant_id", "age", "sex", label]].to_numpy().tolist() == [
        ["007", 61.5, "F", "low"],
        ["7", 70, "M", "intermediate"],
        ["José", 55, "F", "severe"],
    ]


def test_the_example_on_disk_equals_the_simulation(example):
    stored, made = (
        vgpd.feature_table(cohort, sources=["speech", "left_foot"], window_s=2)
        for cohort in (vgpd.load_cohort(example), vgpd.load_cohort("simulated", patients=9))
    )
    assert stored.attrs["simulated"]
    assert stored["stage"].equals(made["stage"])
    np.testing.assert_allclose(stored.iloc[:, 3:], made.iloc[:, 3:], rtol=1e-9)


def test_check_passes_a_sound_cohort(example, command):
    status, out, _ = command("data", "check", example)
    assert status == 0
    assert [line for line in out.splitlines() if "3 people" not in line] == []


def test_check_lists_every_problem_at_once(folder, command):
    people = pd.read_csv(folder / "participants.csv")
    people.loc[1, "updrs3"] = 400
    people.loc[2:, "updrs3"], people.loc[0, "updrs3"] = 10, 60
    pd.concat([people, people[3:4]]).to_csv(folder / "participants.csv", index=False)
    with (folder / "recordings.csv").open("a") as table:
        table.write("nobody,speech,recordings/sim09_speech.wav,pataka,1\n")
    files = folder / "recordings"
    (files / "sim01_speech.wav").unlink()
    shutil.copy(files / "sim02_left_foot.csv", files / "sim03_left_foot.csv")
    walk = pd.read_csv(files / "sim04_left_foot.csv")
    walk.iloc[:, 1], walk.iloc[:, 5] = 0.0, walk.iloc[:, 5].clip(-100, 100)
    walk.to_csv(files / "sim04_left_foot.csv", index=False)

    status, out, _ = command("data", "check", folder)
    assert status == 1
    for place, cause in [
        ("participants.csv, row 3", "outside 0 to 132"),
        ("participants.csv, row 11", "already in row 5"),
        ("participants.csv", "severe has 1 person"),
        ("recordings.csv, row 2", "sim01_speech.wav"),
        ("recordings.csv, row 9", "same samples as recordings/sim02_left_foot.csv"),
        ("recordings.csv, row 12", "flat"),
        ("recordings.csv, row 12", "clipped"),
        ("recordings.csv, row 29", "'nobody' is not in"),
    ]:
        assert any(f"{place}: " in line and cause in line for line in out.splitlines()), cause


def test_init_drafts_the_tables_and_never_overwrites(folder, command):
    expected = pd.read_csv(folder / "recordings.csv")
    for name in ("participants.csv", "recordings.csv", "cohort.json"):
        (folder / name).unlink()
    assert command("data", "init", folder).status == 0
    columns = ["participant_id", "source", "path"]
    drafted = vgpd.load_cohort(folder).recordings[columns]
    assert sorted(drafted.to_numpy().tolist()) == sorted(expected[columns].to_numpy().tolist())
    (folder / "participants.csv").write_text("participant_id\nmine\n")
    command("data", "init", folder)
    assert (folder / "participants.csv").read_text() == "participant_id\nmine\n"


def test_an_excluded_recording_is_never_read(folder):
    rows = pd.read_csv(folder / "recordings.csv")
    rows.loc[0, ["path", "exclude"]] = "gone.wav", "the microphone fell"
    rows.to_csv(folder / "recordings.csv", index=False)
    table = vgpd.feature_table(vgpd.load_cohort(folder), sources="speech")
    assert table["participant_id"].tolist() == [f"sim0{n}" for n in range(2, 10)]


def test_the_example_overwrites_nothing(folder, command):
    status, _, err = command("data", "example", folder)
    assert (status, "nothing is overwritten" in err) == (1, True)
