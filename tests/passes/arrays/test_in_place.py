"""An update is seen through no older name, container, reference, frame or sibling."""

import pytest

import pplc

from .updates import generate


def check(seed, statements):
    text, answers = generate(seed, statements, pauses=seed % 2)
    disable = ["uniform"] if seed % 4 > 1 else []
    result = pplc.compile(text).run(24, seed=seed, threads=1, resample_frac=1, disable=disable)
    for z, *sums in map(list, result.samples):
        assert sums == answers[z], text


@pytest.mark.parametrize("seed", range(4))
def test_random_updates(seed):
    check(seed, 45)


@pytest.mark.campaign
@pytest.mark.parametrize("seed", range(4, 200))
def test_many_random_updates(seed):
    check(seed, 40 + seed % 3 * 40)
