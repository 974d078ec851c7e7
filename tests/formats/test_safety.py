"""Files that must not be lost, or take long to refuse."""

import os

import numpy as np
import pytest
import scipy.io
import scipy.signal

import maskfit

LOWPASS = "lowpass --fs 48k --pass 4k --stop 8k --ripple 1 --attenuation 40"


def test_several_outputs_replace_all_or_none(cli, tmp_path, monkeypatch):
    (tmp_path / "a.txt").write_text("old")
    (tmp_path / "b.csv").mkdir()
    assert cli(f"{LOWPASS} -o a.txt -o b.csv")[0] == 2
    real = type(tmp_path).write_bytes

    def full(path, data):
        if path.suffix == ".png":
            raise OSError(28, "No space left on device")
        real(path, data)

    monkeypatch.setattr(type(tmp_path), "write_bytes", full)
    assert cli(f"{LOWPASS} -o a.txt --plot c.png")[0] == 2
    assert ((tmp_path / "a.txt").read_text(), sorted(os.listdir(tmp_path))) == ("old", ["a.txt", "b.csv"])


@pytest.mark.parametrize("ending", [".txt", ".csv", ".json", ".mat", ".npy"])
def test_too_many_coefficients_are_refused_before_they_are_read(tmp_path, audio_fir, ending):
    path, count = tmp_path / f"f{ending}", 1_200_000
    if ending == ".mat":
        scipy.io.savemat(path, {"h": np.zeros(count)}, do_compression=True)
    elif ending == ".npy":
        np.save(path, np.zeros(count, np.int8))
    else:
        path.write_text({".txt": "0.5\n", ".csv": "0.5,", ".json": "0.5, "}[ending] * count)
    with pytest.raises(maskfit.SpecError, match="has about 1,"):
        maskfit.check(audio_fir.spec, path)


def test_broken_yaml_is_refused_with_its_line(tmp_path):
    (tmp_path / "f.yml").write_text("filters:\n  a:\n\ttype: Conv\n")
    with pytest.raises(maskfit.SpecError, match="line 3, is not valid YAML"):
        maskfit.check({"band": [{"range": [0, 1], "lower": 1}]}, tmp_path / "f.yml")
