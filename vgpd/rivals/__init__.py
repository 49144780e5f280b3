"""The neural networks that the forest is compared with. Only training one needs torch."""

from importlib import import_module
from importlib.util import find_spec

from vgpd.errors import MissingError, VgpdError
from vgpd.rivals.rival import Rival

#: Each name is a module here, with a `RIVAL`. Raise its number when its inputs, layers or schedule
#: change: that retires its stored results, which must be found without torch.
RECIPES = {"emd_cnn_lstm": 1, "cnn_gru_gnn": 1}
NAMES = tuple(RECIPES)


def can_train() -> bool:
    """Whether the ``deep`` extra is installed."""
    return all(find_spec(library) for library in ("torch", "PyEMD"))


def require_deep() -> None:
    if not can_train():
        raise MissingError(
            'training a network needs the deep extra: run `pip install ".[deep]"` in a clone'
        )


def rival_named(name: str) -> Rival:
    if name not in NAMES:
        raise VgpdError(f"there is no rival {name!r}. The rivals: {', '.join(NAMES)}")
    require_deep()
    return import_module(f"vgpd.rivals.{name}").RIVAL
