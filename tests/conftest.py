import pytest
from hypothesis import HealthCheck, settings
from masks import LTE20, lowpass_bands

import maskfit
from maskfit._base.progress import COMPILING
from maskfit._cli.main import run

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in a scratch folder; gives the exit code, standard output and standard error."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MASKFIT_DEBUG", "1")

    def call(line):
        code = run(line.split() if isinstance(line, str) else [str(word) for word in line])
        out, errors = capsys.readouterr()
        return code, out, errors.replace(f"maskfit is {COMPILING}.\n", "")  # that depends on which test came first

    return call


@pytest.fixture(scope="session")
def lte20():
    return maskfit.design(LTE20)


@pytest.fixture(scope="session")
def audio_fir():
    return maskfit.lowpass("4k", "8k", ripple_db=0.5, attenuation_db=45, fs="48k", taps=23)


@pytest.fixture(scope="session")
def audio_iir():
    return maskfit.lowpass("4k", "8k", ripple_db=1, attenuation_db=45, fs="48k", kind="iir")


@pytest.fixture(scope="session")
def complex_fir():
    bands = lowpass_bands(0.2, 0.5, 0.05, upper=0.02)
    return maskfit.design({"complex": True, "taps": 16, "band": [*bands, {"range": [-1, -0.3], "upper": 0.02}]})
