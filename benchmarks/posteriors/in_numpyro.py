"""The posteriors in NumPyro, in double precision: in_numpyro.py MODEL diagonal|dense OUT.npz

Each is written as Stan's is. The file gets the draws, and their CPU seconds without compiling.
"""

import os
import sys
import time

os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"
if hasattr(os, "sched_setaffinity"):  # or XLA's idle threads would count in its time
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

import jax
import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from jax.experimental.ode import odeint
from numpyro import deterministic, enable_x64, factor, sample
from numpyro.infer import NUTS, init_to_value
from posteriors import CHAINS, available

WARMUP = DRAWS = 1000
GENERATION = (0.05, 0.15, 0.22, 0.2, 0.15, 0.1, 0.06, 0.04, 0.02, 0.01)


def autoregression(ys):
    past = np.stack([ys[5 - k : -k] for k in range(1, 6)], axis=1)
    level = sample("level", dist.Normal(0, 10))
    lags = sample("lags", dist.Normal(0, 10).expand([5]))
    noise = sample("noise", dist.HalfCauchy(2.5))
    sample("ys", dist.Normal(level + past @ lags, noise), obs=ys[5:])


def children(score, school, iq):
    x = np.stack([np.ones(len(iq)), school, iq, school * iq], axis=1)
    b = sample("b", dist.Normal(0, 1000).expand([4]))
    noise = sample("noise", dist.HalfCauchy(2.5))
    sample("score", dist.Normal(x @ b, noise), obs=score)


def diamonds(xs, ys):
    b = sample("b", dist.Normal(0, 1).expand([xs.shape[1]]))
    level = sample("level", dist.StudentT(3, 8, 10))
    noise = sample("noise", dist.FoldedDistribution(dist.StudentT(3, 0, 10)))
    sample("ys", dist.Normal(level + xs @ b, noise), obs=ys)


def exam(answers):
    questions, pupils = answers.shape
    spreads = sample("spreads", dist.HalfCauchy(2).expand([3]))
    centre = sample("centre", dist.Normal(0, 5))
    skill = sample("skill", dist.Normal(0, spreads[0]).expand([pupils]))
    sharp = sample("sharp", dist.LogNormal(0, spreads[1]).expand([questions]))
    hard = sample("hard", dist.Normal(centre, spreads[2]).expand([questions]))
    sample("answers", dist.Bernoulli(logits=sharp[:, None] * (skill - hard[:, None])), obs=answers)


def garch(ys):
    level = sample("level", dist.Uniform(-100, 100))
    base = sample("base", dist.Uniform(0, 100))
    shock = sample("shock", dist.Beta(1, 2))
    memory = sample("memory", dist.Uniform(0, 1 - shock))

    def day(variance, y):
        return base + shock * (y - level) ** 2 + memory * variance, variance

    _, variances = jax.lax.scan(day, 0.25, ys)
    sample("ys", dist.Normal(level, jnp.sqrt(variances)), obs=ys)


def lynx(pelts):
    means, deviations = jnp.array([1, 0.05, 1, 0.05]), jnp.array([0.5, 0.05, 0.5, 0.05])
    rates = sample("rates", dist.TruncatedNormal(means, deviations, low=0))
    start = sample("start", dist.LogNormal(np.log(10), 1).expand([2]))
    noise = sample("noise", dist.LogNormal(-1, 1).expand([2]))

    def slope(z, _, r):
        return jnp.stack([z[0] * (r[0] - r[1] * z[1]), z[1] * (r[3] * z[0] - r[2])])

    years = jnp.arange(float(len(pelts)))
    z = odeint(slope, start, years, rates, rtol=1e-5, atol=1e-5, mxstep=2000)
    sample("pelts", dist.LogNormal(jnp.log(z), noise), obs=pelts)


def radon(counties, county, uranium, storey, radon):
    mean = sample("mean", dist.Normal(0, 10))
    spread, noise = sample("spread", dist.HalfNormal(1)), sample("noise", dist.HalfNormal(1))
    b = sample("b", dist.Normal(0, 10).expand([2]))
    standard = sample("standard", dist.Normal(0, 1).expand([int(counties)]))
    levels = deterministic("levels", mean + spread * standard)
    sample("radon", dist.Normal(levels[county] + b[0] * uranium + b[1] * storey, noise), obs=radon)


def renewal(cases):
    pace = sample("pace", dist.LogNormal(np.log(0.05), 0.5))
    k = sample("k", dist.LogNormal(np.log(10), 1))
    seed = sample("seed", dist.LogNormal(np.log(20), 1))
    start = sample("start", dist.Normal(0, 0.5))
    rt = sample("rt", dist.ImproperUniform(dist.constraints.positive, (), (len(cases),)))
    factor("walk", dist.LogNormal(jnp.append(start, jnp.log(rt[:-1])), pace).log_prob(rt).sum())

    def day(recent, r):
        new = r * jnp.dot(jnp.array(GENERATION), recent)
        return jnp.append(new, recent[:-1]), new

    _, infected = jax.lax.scan(day, jnp.full(10, seed), rt)
    sample("cases", dist.NegativeBinomial2(infected, k), obs=cases)


def main(name: str, metric: str, out: str) -> None:
    enable_x64()
    [posterior] = available([name])
    data = {key: np.array(value) for key, value in posterior.data.items()}
    means = {key: jnp.array(value) for key, value in posterior.means.items()}
    if name == "radon":
        means["standard"] = (means["levels"] - means["mean"]) / means["spread"]
    kernel = NUTS(
        lambda: globals()[name](**data),
        dense_mass=metric == "dense",
        init_strategy=init_to_value(values=means),
    )
    first = kernel.init(jax.random.PRNGKey(0), WARMUP, model_args=())

    # One compiled loop, since `MCMC.run` would compile again within the time.
    def chain(key):
        def step(state, _):
            state = kernel.sample(state, (), {})
            return state, state.z

        _, points = jax.lax.scan(step, first._replace(rng_key=key), None, WARMUP + DRAWS)
        return jax.vmap(kernel.postprocess_fn((), {}))({k: z[WARMUP:] for k, z in points.items()})

    keys = [jax.random.PRNGKey(number + 1) for number in range(CHAINS)]
    compiled = jax.jit(chain).lower(keys[0]).compile()
    began = time.process_time()
    chains = [jax.block_until_ready(compiled(key)) for key in keys]
    seconds = time.process_time() - began
    np.savez(out, seconds=seconds, **{k: np.stack([c[k] for c in chains]) for k in chains[0]})


if __name__ == "__main__":
    main(*sys.argv[1:])
