import pytest

import pplc


@pytest.fixture(scope="session")
def evaluate():
    """The result of a program that draws nothing."""

    def evaluate(model, **data):
        model = pplc.compile(model) if isinstance(model, str) else model
        return model.run(data=data, particles=1, seed=1, threads=1).samples

    return evaluate
