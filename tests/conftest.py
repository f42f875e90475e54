import pytest

from tests.rig import Rig


@pytest.fixture
def make_rig(tmp_path_factory):
    rigs = []

    def make(venue_file=None, **tables):
        rigs.append(Rig(tmp_path_factory.mktemp("rig"), venue_file, **tables))
        return rigs[-1]

    yield make
    for rig in rigs:
        rig.close()


@pytest.fixture
def rig(make_rig):
    return make_rig()
