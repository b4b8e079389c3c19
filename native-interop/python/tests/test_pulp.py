"""The tool on the MPS files that PuLP writes, beside PuLP's own solve. The tool and CBC are found on the path."""

import json
import subprocess

import pulp
import pytest


@pytest.mark.parametrize("sense", [pulp.LpMaximize, pulp.LpMinimize])
@pytest.mark.parametrize("with_objsense", [False, True])
def test_a_file_has_the_sense_of_its_model(tmp_path, sense, with_objsense):
    model, path = pulp.LpProblem("plan", sense), tmp_path / "plan.mps"
    x, y = model.add_variable("x", 1, 3), model.add_variable("y", 0, 4)
    model += 3 * x + 2 * y
    model += x + y <= 5
    model.writeMPS(path, with_objsense=with_objsense)
    assert model.solve(pulp.COIN_CMD(msg=False)) == pulp.LpStatusOptimal

    result = json.loads(subprocess.check_output(["hpcnlp", "solve", path, "--json"]))
    assert [result["objective"], *result["x"]] == pytest.approx([model.objective.value(), x.value(), y.value()])
