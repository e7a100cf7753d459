"""Usage: ip_with_pygimli.py FILE OPTIONS, with OPTIONS as JSON for the resistivity's `invert`,
and `ip_lam`. FILE is in the unified format, with `ip` and `iperr` in mV/V.

Prints both chi2 and the number of cells.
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

data, options = ert.load(sys.argv[1]), json.loads(sys.argv[2])
data["k"] = ert.createGeometricFactors(data, numerical=False, skipCache=True)
data["rhoa"] = data["k"] * data["r"]
values, errors = (np.array(data[name]) / 1000 for name in ("ip", "iperr"))
manager, weight = ert.ERTIPManager(data), options.pop("ip_lam")
manager.invertDC(verbose=False, **options)
manager.invertTDIP(values, relativeError=0, absoluteError=errors, lam=weight, verbose=False)
misfit = np.mean(((np.array(manager.invIP.response) - values) / errors) ** 2)
print(json.dumps({"chi2": manager.inv.chi2(), "ip": misfit, "cells": len(manager.model)}))
