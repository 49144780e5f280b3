import numpy as np
import pandas as pd

import vgpd


def test_a_speed_belongs_to_its_task():
    rows = pd.DataFrame({"participant_id": ["a", "a", "b", "b"], "task": ["walk", "dual"] * 2})
    signals = list(np.random.default_rng(0).normal(size=(4, 50)))
    rows = rows.assign(samples=signals, walking_speed_m_s=[1.2, 0.9, 1.1, None], source="foot")
    people = pd.DataFrame({"participant_id": ["a", "b"], "group": ["pd", "control"]})
    table = vgpd.feature_table(
        vgpd.Cohort("mine", people, rows), task="dual", covariates="walking_speed_m_s"
    )
    speeds = table["walking_speed_m_s"]
    np.testing.assert_equal(speeds.to_numpy(float), [0.9, np.nan])
