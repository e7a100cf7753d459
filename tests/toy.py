"""A user's own physics, small enough for dense algebra: blurred samples of exp(model)."""

from dataclasses import dataclass

import numpy as np

import parinv


@dataclass
class Dense:
    predicted: np.ndarray
    jacobian: np.ndarray

    def jvec(self, block):
        return self.jacobian @ block

    def jtvec(self, block):
        return self.jacobian.T @ block


class Blur:
    def __init__(self, linear=False, shape=(13, 7), sources=10):
        self.mesh = parinv.Mesh.tensor(*(np.arange(n + 1.0) for n in shape))
        scale = "linear" if linear else "log"
        self.classes = [parinv.ParameterClass("value", "1", len(self.mesh), scale, self.mesh)]
        self.sources = np.arange(sources).repeat(120 // sources)
        self.rows = parinv.world().deal(self.sources)
        random = np.random.default_rng(3)
        spots = random.uniform([0, -shape[1]], [shape[0], 0], (len(self.sources), 2))
        kernel = np.exp(-((spots[:, None] - self.mesh.centres) ** 2).sum(axis=2) / 3)
        self.kernel = kernel / kernel.sum(axis=1, keepdims=True)
        self.linear = linear
        x, z = self.mesh.centres.T
        self.truth = 1.5 * ((np.abs(x - 6) < 2) & (np.abs(z + 4) < 2))
        clean = self.kernel @ (self.truth if linear else np.exp(self.truth))
        self.errors = np.full(len(clean), 0.03) if linear else 0.03 * clean
        self.observed = clean + self.errors * random.standard_normal(len(clean))

    def evaluate(self, model):
        kernel = self.kernel[self.rows]
        if self.linear:
            return Dense(kernel @ model, kernel)
        return Dense(kernel @ np.exp(model), kernel * np.exp(model))

    def invert(self, store, settings=None, **options):
        return parinv.invert(
            self, self.observed, self.errors, 0, store, settings=settings, quiet=True, **options
        )
