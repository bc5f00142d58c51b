import logging
import sys
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import mse
from mse.cli import main
from mse.study.starter import Fitted

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=20,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="session")
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MSE_CACHE_DIR", str(tmp_path_factory.mktemp("posteriors")))
        yield


@pytest.fixture(autouse=True)
def untuned_starters(request, monkeypatch):
    """Most tests call init only to read a table. One that needs its tuning asks for the fixture `tuned`."""
    if "tuned" not in request.fixturenames:
        monkeypatch.setattr("mse.commands.starting.try_out", lambda _: Fitted())


@pytest.fixture
def short_records(monkeypatch):
    """For tests of reading whose tables have three rows, which is too few for a study."""
    monkeypatch.setattr("mse.study.starter.LEAST_VALUES", 3)


@pytest.fixture
def tuned():
    pass


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """The command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["mse", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = capsys.readouterr()
        return SimpleNamespace(
            status=stopped.value.code, out=printed.out, err=printed.err, text=" ".join(printed.out.split())
        )

    yield call
    logging.getLogger("mse").handlers.clear()


@pytest.fixture(scope="session")
def sole():
    return mse.run("sole", replicates=250)
