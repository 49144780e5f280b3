"""A cohort from DataFrames and arrays is the cohort that the same files would give."""

import pickle

import numpy as np
import pandas as pd
import pytest
import soundfile

import vgpd

pytestmark = pytest.mark.filterwarnings("error::vgpd.VgpdWarning")


def walks(n=4, **columns):
    samples = list(np.random.default_rng(0).normal(size=(n, 100, 2)))
    ids = [f"p{i}" for i in range(n)]
    rows = pd.DataFrame({"participant_id": ids, "samples": samples, "sampling_rate_hz": 50})
    return rows.assign(**columns)


def test_the_same_data_give_a_folders_table(example):
    people, rows = (pd.read_csv(example / f"{name}.csv") for name in ("participants", "recordings"))
    rows = rows.query("source != 'right_foot' and participant_id < 'sim03'")
    files = [example / path for path in rows["path"]]
    rows["samples"] = [
        soundfile.read(file)[0] if file.suffix == ".wav" else pd.read_csv(file) for file in files
    ]
    rate_hz = soundfile.info(files[0]).samplerate
    rows["sampling_rate_hz"] = np.where(rows["source"] == "speech", rate_hz, np.nan)
    settings = {"sources": ["speech", "left_foot"], "window_s": 2, "label": "updrs3"}
    made = vgpd.feature_table(vgpd.Cohort("mine", people, rows.drop(columns="path")), **settings)
    read = vgpd.feature_table(vgpd.load_cohort(example), **settings)
    pd.testing.assert_frame_equal(made, read[:2], rtol=1e-9)


def test_one_table_of_arrays_is_enough():
    rows = walks(**{"UPDRS-III": [10, 50, 20, 60]}, Gender=["male", "f"] * 2, channels="x,y")
    cohort = vgpd.Cohort(recordings=rows.assign(participant_id=[1.0, 2.0, 3.0, 4.0]))
    table = vgpd.feature_table(pickle.loads(pickle.dumps(cohort)))
    assert table.iloc[:2, :3].to_numpy().tolist() == [["1", "1", "low"], ["2", "1", "severe"]]
    assert cohort.visits()["sex"].tolist() == ["M", "F"] * 2
    assert table["sensor.y.edges"][3] == vgpd.visibility_graph(rows["samples"][3][:, 1]).n_edges


def test_the_cohort_keeps_its_own_copy():
    rows = walks()
    cohort, before = vgpd.Cohort(recordings=rows), rows["samples"][0].copy()
    rows["samples"][0][:] = 0
    np.testing.assert_array_equal(cohort.load(cohort.recordings.iloc[0]).samples, before)


def test_people_may_be_indexed_by_their_ids():
    people = pd.DataFrame({"age": [60, 70]}, pd.Index(["p1", "p0"], name="Subject"))
    assert vgpd.Cohort("mine", people, walks(2)).visits()["age"].tolist() == [70, 60]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (walks(updrs3=[10, 999, 20, 30]), "recordings, row 1: updrs3 is 999, which is outside"),
        (walks(participant_id=["p0", "p1", "p2", "P3"]), "'P3' is not in participants, which has"),
        (walks(participant_id=["p0", None, "p2", "p3"]), "row 1: participant_id is blank"),
        (walks(participant_id="p0", updrs3=[10, 10, 10, 60]), "has updrs3 10 and 60"),
        (walks(samples="walk.csv"), "row 0: samples must be a DataFrame"),
        (walks(samples=[np.ones((3, 100))] * 4), "a row for each sample"),
        (walks().drop(columns="samples"), "a column samples"),
        (np.ones((4, 100)), "recordings must be a DataFrame, not ndarray"),
    ],
)
def test_what_a_folder_would_be_refused_for(rows, cause):
    with pytest.raises(vgpd.VgpdError, match=cause):
        vgpd.Cohort("mine", walks()[["participant_id"]], rows)


def test_alike_ids_are_named():
    first, *_ = vgpd.Cohort(recordings=walks(2, participant_id=["p0", "P0"])).check()
    assert first.startswith("error") and "'p0' and 'P0' look like one person" in first


def test_the_check_opens_every_array():
    rows = walks(group=["pd", "control"] * 2, sampling_rate_hz=[50, 50, 50, 100])
    samples = list(rows["samples"])
    samples[1], samples[2] = (
        samples[0],
        np.where(np.arange(100)[:, None] % 50 < 40, np.nan, samples[2]),
    )
    errors = "\n".join(vgpd.Cohort(recordings=rows.assign(samples=samples)).check())
    assert "row 1: recording 1, the sensor of 'p1' (visit 1), is the same recording as" in errors
    assert "error: recordings, row 2: recording 2" in errors
    assert "mixed sampling rates" in errors


def test_silence_is_sound_and_needs_a_rate():
    sound = np.r_[np.zeros(4000), np.random.default_rng(0).normal(size=4000)]
    rows = walks(1, source="speech", samples=[sound], sampling_rate_hz=8000)
    assert vgpd.feature_table(vgpd.Cohort(recordings=rows))["speech.rms.nodes"][0] == 99
    with pytest.raises(vgpd.VgpdError, match="sound needs its rate"):
        vgpd.feature_table(vgpd.Cohort(recordings=rows.drop(columns="sampling_rate_hz")))
