"""peers.py SYSTEM PROBLEM RUNS: prints the log Z and the CPU seconds of each warm run."""

import logging
import sys
import time

import numpy as np
from problems import PROBLEMS


def waste_free(problem):
    """`particles` needs chains of some hundred states for its random walk to mix."""
    import particles
    from particles import distributions, smc_samplers

    size = len(problem.prior_sds)
    prior = distributions.MvNormal(np.zeros(size), problem.prior_sds, np.eye(size))

    class Model(smc_samplers.StaticModel):
        def loglik(self, theta, t=None):
            return problem.likelihood(theta["x"])

    def run(seed):
        np.random.seed(seed)
        model = Model(prior=distributions.StructDist({"x": prior}))
        smc = particles.SMC(smc_samplers.AdaptiveTempering(model, len_chain=200), N=100)
        smc.run()
        return smc.logLt

    return run


def pymc(problem):
    import pymc as pm

    logging.getLogger("pymc").setLevel(logging.ERROR)
    data = problem.data
    with pm.Model() as model:
        x = pm.Normal("x", 0, problem.prior_sds)
        if "xs" in data:
            pm.Bernoulli("ys", logit_p=data["xs"] @ x, observed=data["ys"])
        else:
            shares, sd = pm.math.softmax(x[3:6]), pm.math.exp(x[6])
            pm.NormalMixture("ys", shares, x[:3], sd, observed=data["ys"])

    def run(seed):
        quiet = {"progressbar": False, "compute_convergence_checks": False}
        found = pm.sample_smc(chains=1, cores=1, model=model, random_seed=seed, **quiet)
        logs = np.hstack(found.sample_stats["log_marginal_likelihood"].values.ravel()).astype(float)
        return logs[~np.isnan(logs)][-1]

    return run


def main(system, name, runs):
    run = {"particles": waste_free, "pymc": pymc}[system](PROBLEMS[name]())
    for seed in range(int(runs) + 1):
        start = time.process_time()
        log_z = run(seed)
        if seed:  # the first run compiles
            print(log_z, time.process_time() - start, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
