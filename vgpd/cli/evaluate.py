"""``vgpd evaluate``."""

import argparse
import json
from pathlib import Path
from typing import Any

import pandas as pd

from vgpd import rivals
from vgpd.cli import options
from vgpd.errors import VgpdError

_NAMES = {"uar": "UAR", "accuracy": "accuracy", "f1": "macro F1", "auc": "AUC"}
_DESIGNS = {
    "headline": "untuned, in 10 x 5 folds of people",
    "paper": "tuned by a grid search inside each of ten 80:20 splits of people",
    "rival": "in 5 folds of people",
}


def add_commands(commands: Any) -> None:
    parser = options.add_command(
        commands,
        "evaluate",
        handle,
        "score a model on people whom it never saw, with intervals and beside chance",
        "vgpd evaluate data/features/turning.csv --json",
        "vgpd evaluate my-cohort --label group --permutations 199",
        "vgpd evaluate simulated --sources speech,left_foot --protocol paper",
    )
    parser.add_argument("input", metavar="COHORT|TABLE")
    parser.add_argument(
        "--model",
        default="forest",
        help="forest (the default), logistic, naive_bayes, tree, knn, adaboost, xgboost or svm; "
        f"or, on a cohort, one of the networks {', '.join(rivals.NAMES)}",
    )
    parser.add_argument("--protocol", choices=("headline", "paper"), default="headline")
    parser.add_argument(
        "--profile", choices=("paper", "quick"), default="paper", help="quick thins the grids"
    )
    parser.add_argument("--permutations", type=int, metavar="N", help="add a permutation test")
    parser.add_argument("--epochs", type=int, metavar="N", help="the most that a network trains")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument(
        "--predictions", type=Path, metavar="CSV", help="write each prediction here"
    )
    options.add_table_flags(parser)


def handle(args: argparse.Namespace) -> None:
    from vgpd.evaluation.classifiers import CLASSIFIERS
    from vgpd.evaluation.scores import score_each_split, summary

    args.model = args.model.lower().replace("-", "_")
    if args.model not in (*CLASSIFIERS, *rivals.NAMES):
        names = ", ".join([*CLASSIFIERS, *rivals.NAMES])
        raise VgpdError(f"there is no model {args.model!r}. The models: {names}")
    predictions, found = (_of_rival if args.model in rivals.NAMES else _of_table)(args)
    scores = summary(predictions)
    found |= {"model": args.model, "n_participants": predictions["participant_id"].nunique()}
    found |= scores["score"].to_dict()
    found["intervals"] = {name: [row["low"], row["high"]] for name, row in scores.iterrows()}
    found["chance"] = scores["chance"].to_dict()
    if found["protocol"] == "paper":
        each = score_each_split(predictions)
        found["over_splits"] = each.agg(["mean", "std"]).to_dict()
    if args.predictions:
        options.emit(predictions, args.predictions)
    print(json.dumps(found, indent=2) if args.json else _report(found))


def _of_table(args: argparse.Namespace) -> tuple[pd.DataFrame, dict[str, Any]]:
    from vgpd.evaluation.result import evaluate

    if args.epochs is not None:
        raise VgpdError(f"--epochs is for a network, and not for {args.model}")
    table, chosen = _table(args), {"label": args.label, "sources": args.sources or ()}
    chosen |= {name: getattr(args, name) for name in ("model", "protocol", "profile", "seed")}
    try:
        result = evaluate(table, **chosen, n_jobs=args.n_jobs, fresh=args.fresh)
    except VgpdError as error:
        raise VgpdError(f"{args.input}: {error}") from error
    found = {"cohort": table.attrs.get("cohort", args.input), "label": result.problem.label}
    found |= {"simulated": table.attrs.get("simulated"), "protocol": args.protocol}
    if args.permutations is not None:
        test = result.permutation_test(args.permutations, n_jobs=args.n_jobs, fresh=args.fresh)
        found["p_value"] = test.p_value
    return result.predictions, found


def _table(args: argparse.Namespace) -> pd.DataFrame:
    from vgpd.cohorts.registry import load_cohort
    from vgpd.features.storing import read_feature_table

    path = Path(args.input)
    if path.is_dir() or not (path.is_file() or path.suffix):
        cohort = load_cohort(args.input)
        options.check_output(args.predictions, options.files_of(cohort))
        return options.table_of(cohort, args)
    options.check_output(args.predictions, [path, path.with_suffix(".json")])
    table = read_feature_table(path)
    given = options.settings_of(args).keys() - {"label", "sources"}
    if args.task in table.attrs.get("tasks", {}).values():
        given.discard("task")
    if given:
        flags = ", ".join(sorted(options.SETTINGS[name][0] for name in given))
        raise VgpdError(
            f"{path}: is a finished table, which {flags} cannot change; give its cohort"
        )
    return table


def _of_rival(args: argparse.Namespace) -> tuple[pd.DataFrame, dict[str, Any]]:
    from vgpd.cohorts.registry import load_cohort
    from vgpd.rivals.scoring import Contest

    rivals.require_deep()
    if Path(args.input).is_file():
        raise VgpdError(f"{args.input}: {args.model} reads recordings, so give it a cohort")
    if args.protocol != "headline" or args.permutations is not None:
        raise VgpdError(f"--protocol paper and --permutations are not for {args.model}")
    if args.epochs is not None and args.epochs < 1:
        raise VgpdError(f"--epochs must be 1 or more, not {args.epochs}")
    cohort = load_cohort(args.input)
    options.check_output(args.predictions, options.files_of(cohort))
    own = {"epochs": args.epochs} if args.epochs else {}
    choices = options.settings_of(args)
    contest = Contest(cohort, args.model, choices, seed=args.seed, fresh=args.fresh, **own)
    outcome = contest.by_person()
    found = {"cohort": cohort.name, "label": outcome["label"]}
    found |= {"simulated": cohort.simulated, "protocol": "rival"}
    return pd.DataFrame(outcome["predictions"]), found


def _report(found: dict[str, Any]) -> str:
    kind = {True: "simulated", False: "real", None: "not stated whether real"}[found["simulated"]]
    lines = [
        f"{found['cohort']} ({kind}): {found['label']} of {found['n_participants']} people",
        f"{found['model']}, {_DESIGNS[found['protocol']]}",
        "",
        "          score  95% interval  chance"
        + "  mean and SD of splits" * ("over_splits" in found),
    ]
    for name, (low, high) in found["intervals"].items():
        line = f"{_NAMES[name]:9} {found[name]:.3f}  {low:.2f} to {high:.2f}"
        line += f"  {found['chance'][name]:6.3f}"
        if spread := found.get("over_splits", {}).get(name):
            line += f"  {spread['mean']:.3f} ± {spread['std']:.3f}"
        lines.append(line)
    if "p_value" in found:
        return "\n".join([*lines, "", f"Permutation test: p = {found['p_value']:.3f}"])
    return "\n".join(
        [*lines, "", "To test whether that beats chance, use --permutations 199 or `vgpd audit`."]
    )
