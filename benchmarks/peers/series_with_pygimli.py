"""Usage: series_with_pygimli.py OPTIONS MODELS.npy FILE..., with OPTIONS as JSON for `invert`.

Each later frame starts from the first frame's model, and is smoothed relative to it, on one mesh.
Prints each frame's chi2, and saves rows of x, z and each frame's resistivity.
"""

import json
import os
import sys
from pathlib import Path

# Unless it is told its threads, pyGIMLi 1.6.1 computes a Jacobian of zeros on two cores.
os.environ |= {"BERT_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"}
Path("~/.cache").expanduser().mkdir(exist_ok=True)

import numpy as np
from pygimli.physics import ert

options, output, (first, *later) = json.loads(sys.argv[1]), sys.argv[2], sys.argv[3:]
manager = ert.ERTManager(ert.load(first), sr=False)
models, fits = [np.array(manager.invert(verbose=False, **options))], [manager.inv.chi2()]
for file in later:
    data = ert.load(file)
    found = manager.inv.run(
        data["rhoa"], data["err"], startModel=models[0], isReference=True, lam=options["lam"]
    )
    models.append(np.array(found))
    fits.append(manager.inv.chi2())
centres = np.array(manager.paraDomain.cellCenters())[:, :2]
np.save(output, np.column_stack([centres, *models]))
print(json.dumps({"chi2": fits, "cells": len(centres)}))
