import pytest

from tests.simulation.stage import Stage


@pytest.fixture
def stage(bex, tmp_path):
    return Stage(bex, tmp_path)
