"""A component must behave alike in every wholesale market."""

import pytest


@pytest.fixture(params=["coordinated", "integrated", "commitment"])
def market(request):
    return request.param
