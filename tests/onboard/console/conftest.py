import pytest

from tests.onboard.console.afloat import Afloat


@pytest.fixture
def boat():
    with Afloat() as afloat:
        yield afloat
