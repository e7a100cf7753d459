"""Resistivity and refraction on one small line, over a cover that thickens at a step."""

import parinv

LINE = [{"start": [0, 0], "end": [30, 0], "count": 16}]


def earth(cover, bedrock):
    bodies = [{"x": [-99, 15], "z": [-99, -2]}, {"x": [15, 99], "z": [-99, -4]}]
    return {"background": cover, "bodies": [body | {"value": bedrock} for body in bodies]}


def simulated(path, method, **synthetic):
    settings = {"method": method, "synthetic": {"sensors": LINE, "refine": 1, **synthetic}}
    return parinv.forward([], path, settings=settings)


def files(folder):
    shots = [{"start": [-2, 0], "end": [32, 0], "count": 6}]
    return [
        simulated(folder / "line.dat", "dc", **earth(40, 400), levels=6, noise="2%"),
        simulated(
            folder / "line.sgt", "traveltime", **earth(600, 2000), shots=shots, noise="0.3ms"
        ),
    ]
