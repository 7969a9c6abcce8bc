"""NUTS on the eight schools, not centred. Prints the seconds of a second run, and its states."""

import json
import sys
import time

import jax
import jax.numpy as jnp
import numpyro
import numpyro.distributions as dist
from numpyro.infer import NUTS

WARMUP, STATES = 1000, 10_000
YS = jnp.array([28.0, 8, -3, 7, -1, 1, 18, 12])
ERRORS = jnp.array([15.0, 10, 16, 11, 9, 11, 10, 18])


def model():
    mu = numpyro.sample("mu", dist.Normal(0, 5))
    tau = numpyro.sample("tau", dist.HalfCauchy(5))
    zs = numpyro.sample("zs", dist.Normal(0, 1).expand([8]))
    numpyro.sample("ys", dist.Normal(mu + tau * zs, ERRORS), obs=YS)


kernel = NUTS(model)
first = kernel.init(jax.random.PRNGKey(int(sys.argv[1])), WARMUP, model_args=())


# One compiled loop, since `MCMC.run` would compile again within the time.
@jax.jit
def run(state):
    def step(state, _):
        state = kernel.sample(state, (), {})
        mu, tau = state.z["mu"], jnp.exp(state.z["tau"])
        return state, jnp.concatenate([jnp.array([mu, tau]), mu + tau * state.z["zs"]])

    return jax.lax.scan(step, state, None, WARMUP + STATES)[1][WARMUP:]


run(first).block_until_ready()
began = time.perf_counter()
states = run(first).block_until_ready()
print(json.dumps([time.perf_counter() - began, states.tolist()]))
