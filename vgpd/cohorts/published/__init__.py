"""The open cohorts that vgpd knows by name, one module each."""

from vgpd.cohorts.published import turning
from vgpd.cohorts.published.dataset import Dataset

DATASETS: dict[str, Dataset] = {
    "turning": turning.DATASET,
}
