"""Writing a model as an MPS or LP file."""

import os
from pathlib import Path

import highspy

from edgeplace.milp.highs.loading import load
from edgeplace.milp.models.linear import LinearModel
from edgeplace.problem.errors import InputError
from edgeplace.problem.runtime.files import replacing


def write_model(model: LinearModel, path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".mps", ".lp"):
        raise InputError(f"Cannot write a model to {path}. End the name with .mps or .lp.")
    highs = load(model).highs
    for families, rename in (
        (model.variables, highs.passColName),
        (model.constraints, highs.passRowName),
    ):
        for family in families:
            for number, name in enumerate(family.safe_names(), family.first):
                rename(number, name)
    with replacing(path) as draft:
        if highs.writeModel(str(draft)) == highspy.HighsStatus.kError:
            raise OSError("HiGHS could not write the file")
