"""drift_particles.py SERIES.csv PARTICLES SEED: prints log Z and the seconds of a warm run."""

import math
import sys
import time

import numpy as np
import particles
from particles import distributions, state_space_models


class Drift(state_space_models.StateSpaceModel):
    def PX0(self):
        return distributions.Normal(2, math.hypot(100, 1))

    def PX(self, t, xp):
        return distributions.Normal(xp + 2, 1)

    def PY(self, t, xp, x):
        return distributions.Normal(x, 5)


ys = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)[:, 1]
np.random.seed(int(sys.argv[3]))
for n in (100, int(sys.argv[2])):  # the first run compiles the resampler
    smc = particles.SMC(state_space_models.Bootstrap(Drift(), ys), N=n, ESSrmin=1)
    start = time.perf_counter()
    smc.run()
print(smc.logLt, time.perf_counter() - start)
