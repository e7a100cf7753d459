"""Usage: with_skfmm.py N ...; prints the least seconds of three marches on such a grid."""

import sys
import timeit

import numpy as np
import skfmm

shape = [int(word) for word in sys.argv[1:]]
front = np.ones(shape)
front[tuple(n // 3 for n in shape)] = -1
speed = np.ones(shape) + np.linspace(0, 2, shape[-1])
print(min(timeit.repeat(lambda: skfmm.travel_time(front, speed, order=2), number=1, repeat=3)))
