"""The examples in the docstrings of the public readers and writers run, and show what they say."""

import doctest

import pytest

from tieline.formats import cases, exchange, merging


@pytest.mark.parametrize("module", [cases, exchange, merging])
def test_examples_run(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted > 0
    assert outcome.failed == 0
