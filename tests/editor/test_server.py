"""The server that these tests start themselves: whom it answers, what it will not touch, and what it draws."""

import base64
import http.client
import io
import json
import signal
import socket
import zipfile
from urllib.parse import urlsplit

import numpy as np
import pytest
import scipy.signal
import soundfile
from editing import editor

import maskfit
from maskfit._formats.catalogue import FORMATS

BANDS = [{"range": [0, 4000], "lower_db": -0.5, "upper_db": 0.5}, {"range": [8000, 24000], "upper_db": -40}]
SPEC = {"fs": 48000, "band": BANDS}


def sent(address, path, body=None, method="POST", **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=200)
    content = body if isinstance(body, bytes) else json.dumps(body)
    connection.request(
        method, path, content if method == "POST" else None, {"Content-Type": "application/json"} | headers
    )
    return connection.getresponse()


def ask(address, path, **body):
    return json.loads(sent(address, f"/api/{path}", body).read().splitlines()[-1])


def upload(name, content):
    return {"name": name, "content": base64.b64encode(content).decode()}


def test_it_answers_only_its_own_page(address):
    assert address.startswith("http://127.0.0.1:")
    own = sent(address, "/", method="GET")
    assert (own.status, own.headers["Content-Security-Policy"][:18]) == (200, "default-src 'self'")
    assert sent(address, "/api/start", Origin=address.rstrip("/")).status == 200
    foreign = [{"Host": "site.example"}, {"Host": "localhost.site.example"}, {"Content-Type": "text/plain"}]
    foreign += [{"Origin": origin} for origin in ("http://site.example", "http://127.0.0.1:1", "null")]
    assert {sent(address, "/api/start", **headers).status for headers in foreign} == {403}
    assert sent(address, "/../app.py", method="GET").status == 404


def test_no_request_reads_a_file(address, folder):
    (private := folder / "private.txt").write_text("100 0\n1000 -1\n4000 -3\n")
    spec = {
        "fs": 16000,
        "taps": 9,
        "band": [{"range": [100, 4000], "gain_file": str(private), "minimize": "ripple_db"}],
    }
    assert maskfit.design(spec).holds
    soundfile.write(folder / "private.wav", np.eye(1, 64)[0], 48000)
    audio = {**spec, "band": [spec["band"][0] | {"gain_file": "private.wav"}]}
    answers = [ask(address, path, spec=each) for path in ("design", "size") for each in (spec, audio)]
    answers.append(ask(address, "open", files=[upload("a.json", json.dumps(spec).encode())]))
    answers.append(ask(address, "recipe", language="command", of={"spec": spec}))
    assert all("the page cannot read" in answer["error"] for answer in answers)
    assert "error" in ask(address, "design", spec=str(private))
    assert "error" in ask(address, "equalise", files=[{"name": str(private)}], options={"fs": 48000})
    curve = upload("a.txt", private.read_bytes())
    assert "value" in ask(address, "equalise", files=[curve], options={"fs": 48000})
    for key in ("max_boost", "calibration"):
        assert key in ask(address, "equalise", files=[curve], options={"fs": 48000, key: str(private)})["error"]


@pytest.mark.parametrize("kind", ["fir", "iir"])
def test_every_export_can_be_had_and_none_is_written(address, folder, tmp_path, kind):
    design, before = ask(address, "design", spec=SPEC | {"kind": kind})["value"], set(folder.parent.iterdir())
    only_taps = {"coe", "intel", "gnuradio", "wav", "wav64", "minidsp-bin"}
    assert set(FORMATS) - set(design["formats"]) == {
        "graphiceq",
        *(only_taps if kind == "iir" else ["cmsis-q31-32x64"]),
    }
    for name in design["formats"]:
        file = ask(address, "export", design=design["id"], format=name, name="../out")["value"]
        (path := tmp_path / file["name"]).write_bytes(content := base64.b64decode(file["content"]))
        if path.suffix == ".zip":
            zipfile.ZipFile(io.BytesIO(content)).extractall(tmp_path)
        assert maskfit.check(SPEC, path.with_suffix(FORMATS[name].ending)).holds, name
    assert set(folder.parent.iterdir()) == before
    assert not list(folder.glob("*out*"))


def test_an_impulse_response_can_be_uploaded(address):
    soundfile.write(audio := io.BytesIO(), np.pad([1, 0.4], (0, 4000)), 48000, format="WAV")
    answer = ask(address, "equalise", files=[upload("room.wav", audio.getvalue())], options={"fs": "48k"})
    (residual,) = answer["value"]["residuals"]
    assert residual["after_rms_db"] < residual["before_rms_db"] / 5


def test_bad_and_huge_requests_get_a_message(address):
    assert "larger than 32 MiB" in json.load(sent(address, "/api/open", b" " * (43 << 20)))["error"]
    assert sent(address, "/api/design", b"{").status == 400
    assert "over the 1,048,576" in ask(address, "design", spec=SPEC | {"taps": 10**7})["error"]
    assert "reload" in ask(address, "trace", design="gone", what="roots")["error"]


def test_lobes_and_notches_are_drawn_at_their_true_height(address):
    bands = [{"range": [0, 0.2], "gain": 1, "minimize": "ripple"}, {"range": [0.202, 1], "minimize": "peak"}]
    spec = {"taps": 4001, "phase": "linear", "band": bands}
    key = ask(address, "design", spec=spec)["value"]["id"]
    (line,) = ask(address, "trace", design=key, what="magnitude", start=0.202, end=1, columns=100)["value"]
    dense = np.abs(np.fft.rfft(maskfit.design(spec).taps, 1 << 22))[int(0.203 * (1 << 21)) :]
    peaks = np.sort(line["y"])[-100:]
    assert peaks == pytest.approx(20 * np.log10(dense.max()), abs=0.01)
    assert len(line["x"]) <= 402

    passing = [{"range": span, "lower_db": -1, "upper_db": 0.1} for span in ([0, 59.99], [60.01, 24000])]
    notch = {"fs": 48000, "kind": "iir", "band": [*passing, {"range": [60, 60], "upper_db": -50}]}
    key = ask(address, "design", spec=notch)["value"]["id"]
    (line,) = ask(address, "trace", design=key, what="magnitude", start=0, end=24000, columns=100)["value"]
    x, y = np.array(line["x"]), np.array(line["y"])
    assert (x[y.argmin()], y.min() < -50) == (pytest.approx(60, abs=0.01), True)
    key = ask(address, "design", spec=SPEC)["value"]["id"]
    (delay,) = ask(address, "trace", design=key, what="delay", start=0, end=4000)["value"]
    assert delay["y"] == pytest.approx(
        scipy.signal.group_delay(maskfit.design(SPEC).ba, delay["x"], fs=48000)[1], abs=1e-3
    )


def test_a_port_in_use_is_an_error_and_ctrl_c_ends_it_quietly(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, error = cli(f"edit --no-browser --port {taken.getsockname()[1]}")
    assert (code, "choose another" in error) == (2, True)
    assert cli("edit missing.toml")[0] == 2
    with editor() as (process, address):
        assert sent(address, "/api/start").status == 200
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
