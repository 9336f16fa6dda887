import gc
import itertools
import signal

import pytest

import pbn_sbml

from server import Server
from support import CELL_CYCLE


def pytest_collection_finish():
    """The collector would scan all the test items at every pass."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_arrives():
    """A shell makes a background job ignore Ctrl-C, and the tests that press it would then never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def cache(tmp_path_factory, monkeypatch):
    """The folder of downloads, which starts empty."""
    folder = tmp_path_factory.mktemp("user") / "cache"
    monkeypatch.setenv("PBN_SBML_CACHE", str(folder))
    return folder


@pytest.fixture
def server(cache, monkeypatch):
    """It is the mirror of every service, under the service's name."""
    server = Server()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for service in ("biomodels", "bbm", "cellcollective"):
        monkeypatch.setenv(f"PBN_SBML_{service.upper()}_URL", f"{server.url}/{service}")
    yield server
    server.stop()


@pytest.fixture
def cell_cycle():
    return pbn_sbml.read(CELL_CYCLE)


@pytest.fixture
def only_sampling(monkeypatch):
    """No chance is solved exactly, however small its chain."""
    monkeypatch.setattr("pbn_sbml.analysis.chance.exact.ExactChances.of", lambda *_: None)


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes, and give the path."""
    numbers = itertools.count()

    def save(content, name=None):
        path = tmp_path / (name or f"model{next(numbers)}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def model(saved):
    """Read a model from its text."""
    return lambda content: pbn_sbml.read(saved(content))


@pytest.fixture
def again(tmp_path):
    """Write a network or design, and read it back."""

    def write_and_read(written, suffix=".sbml", **options):
        pbn_sbml.write(written, tmp_path / f"again{suffix}", **options)
        return pbn_sbml.read(tmp_path / f"again{suffix}")

    return write_and_read
