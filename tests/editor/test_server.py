"""The server that these tests start themselves: whom it answers, what it will not touch, and what it draws."""

import base64
import http.client
import io
import json
import re
import shlex
import signal
import socket
import subprocess
import sys
import zipfile
from urllib.parse import urlsplit

import numpy as np
import pytest
import scipy.signal
import soundfile
from editing import editor
from masks import ROOT
from sweeps import sweep

import maskfit
from maskfit._targets.formats.catalogue import FORMATS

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
    answers.append(ask(address, "recipe", language="command", filter={"spec": spec}))
    assert all("the page cannot read" in answer["error"] for answer in answers)
    assert "error" in ask(address, "design", spec=str(private))
    assert "error" in ask(address, "equalise", files=[{"name": str(private)}], options={"fs": 48000})
    curve = upload("a.txt", private.read_bytes())
    assert "value" in ask(address, "equalise", files=[curve], options={"fs": 48000})
    for key, words in (("max_boost", "give a number"), ("calibration", "no option of this page")):
        assert words in ask(address, "equalise", files=[curve], options={"fs": 48000, key: str(private)})["error"]
    rates = {"fs_in": 96000, "fs_out": 48000}
    for key, value in (("spec", str(private)), ("given", [2, str(private)])):
        assert "no option of this page" in ask(address, "resample", options=rates | {key: value})["error"]


@pytest.mark.parametrize("kind", ["fir", "iir"])
def test_every_export_can_be_had_and_none_is_written(address, folder, tmp_path, kind):
    design, before = ask(address, "design", spec=SPEC | {"kind": kind})["value"], set(folder.parent.iterdir())
    only_taps = {"ad9361", "coe", "intel", "gnuradio", "wav", "wav64", "minidsp-bin"}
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
    (residual,) = answer["value"]["sides"][0]["residuals"]
    assert residual["after_rms_db"] < residual["before_rms_db"] / 5


def test_bad_and_huge_requests_get_a_message(address):
    assert "larger than 32 MiB" in json.load(sent(address, "/api/open", b" " * (43 << 20)))["error"]
    assert sent(address, "/api/design", b"{").status == 400
    assert "over the 1,048,576" in ask(address, "design", spec=SPEC | {"taps": 10**7})["error"]
    assert ask(address, "trace", design="gone", what="roots")["gone"]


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


def test_the_files_keep_their_types_whatever_the_system_says(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import mimetypes\nfor ending in ('.css', '.js', '.svg', '.html'): mimetypes.add_type('text/plain', ending)"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with editor() as (_, address):
        types = [sent(address, path, method="GET").headers["Content-Type"] for path in ("/", "/page.css", "/main.js")]
    assert [each.split(";")[0] for each in types] == ["text/html", "text/css", "text/javascript"]


CURVE = [upload("a.txt", b"20 80\n1000 84\n20000 79\n")]
RATES = {"fs_in": 96000, "fs_out": 48000, "passband": 20000, "ripple_db": 0.1, "attenuation_db": 80}


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("design", {"spec": {"fs": 48000, "band": []}}),
        ("design", {"spec": SPEC, "bits": 4}),
        ("design", {"spec": SPEC | {"taps": 5}}),
        ("design", {"spec": SPEC | {"kind": "iir", "zeros": 1, "poles": 1}}),
        ("design", {"spec": SPEC | {"kind": "iir", "max_pole_radius": 7}}),
        ("design", {"spec": SPEC | {"phase": "antisymmetric"}}),
        ("design", {"spec": SPEC | {"band": [BANDS[0] | {"lower_db": 2}, BANDS[1]]}}),
        ("design", {"spec": SPEC | {"band": [BANDS[0], BANDS[1] | {"upper_db": 40}]}}),
        ("design", {"spec": SPEC | {"band": [BANDS[0], BANDS[1] | {"upper_db": "deep"}]}}),
        ("design", {"spec": SPEC | {"band": [BANDS[0], {"range": [8000, 24000]}]}}),
        ("design", {"spec": SPEC | {"band": [BANDS[0], BANDS[1] | {"range": [8000, 30000]}]}}),
        ("design", {"spec": {"kind": "fir2d", "taps": 5, "band": [{"range": [0, 1], "upper": 1, "lower": 0.5}]}}),
        ("equalise", {"files": CURVE, "options": {}}),
        ("equalise", {"files": CURVE, "options": {"fs": 48000, "max_boost": -3}}),
        ("equalise", {"files": CURVE, "options": {"fs": 48000, "peq": 1.5}}),
        ("equalise", {"files": CURVE, "options": {"fs": 48000, "range": {"a": 1}}}),
        ("equalise", {"files": [CURVE[0] | {"role": "left"}], "options": {"fs": 48000}}),
        ("resample", {"options": {"fs_out": 48000}}),
        ("resample", {"options": RATES | {"max_stages": 0}}),
        ("resample", {"options": {"fs_in": 96000, "fs_out": 48000}}),
    ],
)
def test_a_message_names_only_what_the_page_has(address, path, body):
    answer = ask(address, path, **body)
    said = " ".join([answer.get("error") or "", *answer.get("warnings", [])])
    assert said.strip()
    assert not re.search(r"[a-z]_[a-z]|\bfs\b|use force|\[\[|[{}]| = '|FILE|leave \w+ out|fault in", said), said


def test_an_export_names_no_folder(address):
    bands = [{"range": [0, 0.2], "gain": 1, "minimize": "ripple"}, {"range": [0.5, 1], "minimize": "peak"}]
    design = ask(address, "design", spec={"taps": 101, "phase": "linear", "band": bands})["value"]
    warnings = ask(address, "export", design=design["id"], format="c-float")["warnings"]
    assert any(each.startswith("in float32, filter.h has an objective") for each in warnings)


def test_a_job_that_comes_again_is_not_designed_again(address):
    def designed(curve):
        return ask(address, "equalise", files=[upload("a.txt", curve)], options={"fs": 48000, "peq": 1})["value"]["id"]

    first, other = (designed(b"20 80\n900 %d\n20000 80\n" % level) for level in (84, 76))
    assert designed(b"20 80\n900 84\n20000 80\n") == first != other


def _asked(kind):
    speaker = upload("a speaker.txt", (ROOT / "examples/speaker.txt").read_bytes())
    sides = [speaker | {"role": "left"}, CURVE[0] | {"role": "right"}]
    content = "".join(f"{tap!r}\n" for tap in scipy.signal.firwin(23, 0.5, window=("kaiser", 9)).tolist())
    taps = upload("first.txt", content.encode()) | {"role": "given", "factor": 2}
    return {
        "fir": ("design", {"spec": SPEC, "bits": 16}),
        "iir": ("design", {"spec": SPEC | {"kind": "iir", "band": [BANDS[0] | {"lower_db": -1}, BANDS[1]]}}),
        "chain": ("resample", {"options": RATES | {"fs_in": 192000, "factors": "2,2"}, "bits": 18}),
        "given": ("resample", {"files": [taps], "options": RATES | {"fs_in": 192000}, "bits": 18}),
        "sides": ("equalise", {"files": sides, "options": {"fs": 48000, "peq": 3, "range": ["auto", 9000]}}),
        "way": ("equalise", {"files": [speaker], "options": {"fs": 48000, "highpass": "lr4:2k", "smooth": 1 / 3}}),
    }[kind]


@pytest.mark.parametrize(
    ("kind", "format"),
    sweep(
        [("fir", "verilog"), ("iir", "cmsis-q31"), ("given", "json"), ("sides", "minidsp"), ("way", "wav")],
        then=[
            *(("fir", name) for name in ("c", "cmsis-q15", "mat")),
            ("iir", "json"),
            *(("chain", name) for name in ("json", "coe")),
            *(("sides", name) for name in ("json", "verilog")),
            ("way", "camilladsp"),
        ],
    ),
)
def test_the_command_and_the_python_write_the_very_file_in_a_fresh_process(address, tmp_path, kind, format):
    path, request = _asked(kind)
    if format == "verilog":
        request["core"] = {"clocks": 4, "data_bits": 12}
    job = {{"design": "filter", "resample": "rates", "equalise": "equaliser"}[path]: request}
    output = {"format": format, "name": "my filter", "comment": "-it's ours, x=infinite"}
    file = ask(address, "export", design=ask(address, path, **request)["value"]["id"], **output)["value"]
    exported = {file["name"]: base64.b64decode(file["content"])}
    if file["name"].endswith(".zip"):
        archive = zipfile.ZipFile(io.BytesIO(exported[file["name"]]))
        exported = {name: archive.read(name) for name in archive.namelist()}
    recipes = {each: ask(address, "recipe", language=each, **job, output=output) for each in ("command", "python")}
    assert recipes["command"]["value"]["text"] == file["command"]
    command = ["-m", *shlex.split(file["command"], comments=True)]
    for name, arguments in (("command", command), ("python", ["-c", recipes["python"]["value"]["text"]])):
        (folder := tmp_path / name).mkdir()
        spec = [ask(address, "recipe", language="toml", **job)["value"]] if "spec" in request else []
        for given in (*request.get("files", ()), *spec):
            (folder / given["name"]).write_bytes(base64.b64decode(given["content"]))
        subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
        assert {own: (folder / own).read_bytes() for own in exported} == exported, name
