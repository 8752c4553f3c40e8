"""What all text formats share: encodings, line ends, compression, names and limits."""

import gzip
import os
import pickle
import shutil
import subprocess
import sys
import threading
import unicodedata
import zipfile

import pytest

import flowbackend as fb
from flowbackend.formats import chunks
from support.files import SAMPLES, contents, read_text, sample

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["links.csv", "flow.min", "mix.mps", "mix.lp"]
WAYS_TO_SAVE = {
    **{
        f"{mark!r} {name}": lambda text, mark=mark, name=name: (mark + text).encode(name)
        for name in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
        for mark in ("", "\ufeff")
    },
    "windows": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "old mac": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "blank lines and spaces": lambda text: "\n \n" + text.replace("\n", " \t\n\n"),
    "typeset": lambda text: text.replace(" ", "\u00a0").replace(" -", " \u2212"),
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "gzip in two members": lambda text: b"".join(
        gzip.compress(part.encode()) for part in (text[:50], text[50:])
    ),
}


@pytest.mark.parametrize("way", WAYS_TO_SAVE)
def test_how_a_file_is_saved_changes_nothing(tmp_path, way):
    for name in NAMES:
        problem = read_text(tmp_path, name, WAYS_TO_SAVE[way](sample(name)))
        assert contents(problem) == contents(fb.read(SAMPLES / name))


@pytest.mark.parametrize("name", NAMES)
def test_contents_show_the_format_where_the_name_does_not(tmp_path, name):
    assert contents(read_text(tmp_path, "a.txt", sample(name))) == contents(fb.read(SAMPLES / name))


@pytest.mark.parametrize("block", [7, 8, 64])
def test_a_block_may_end_anywhere(tmp_path, monkeypatch, block):
    expected = contents(fb.read(SAMPLES / "mix.lp"))
    monkeypatch.setattr(chunks, "_CHUNK", block)
    text = "\\ ééééééééé\r\n" + sample("mix.lp").replace("\n", "\r\n")
    assert contents(read_text(tmp_path, "a.lp", text)) == expected
    with pytest.raises(fb.FormatError, match="line 21: found '3'"):
        read_text(tmp_path, "a.lp", text.replace(" b\r\nBin", " b\r\n\r\n3\r\nBin"))


def test_a_code_page_is_guessed_aloud_or_given(tmp_path):
    text, expected = sample("links.csv"), contents(fb.read(SAMPLES / "links.csv"))
    with pytest.warns(fb.FlowbackendWarning, match="line 2: .*Windows-1252"):
        assert contents(read_text(tmp_path, "a.csv", text.encode("cp1252"))) == expected
    saved = text.replace("Río", "表").encode("shift_jis")
    assert read_text(tmp_path, "a.csv", saved, encoding="shift_jis").row_names[0][0] == "表"
    with pytest.raises(
        fb.FormatError, match="line 2: found bytes that are not text, expected utf-8"
    ):
        read_text(tmp_path, "a.csv", saved, encoding="utf-8")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    data = gzip.compress(sample("mix.mps").encode())
    threading.Thread(target=pipe.write_bytes, args=[data], daemon=True).start()
    assert contents(fb.read(pipe)) == contents(fb.read(SAMPLES / "mix.mps"))


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.mps.gz", gzip.compress(sample("mix.mps").encode())[:-5], "the gzip data is damaged"),
        ("a.csv", b"PK\x03\x04", "a zip archive"),
        ("a.xls", b"\xd0\xcf\x11\xe0", r"save it as plain \.xlsx"),
        ("a.xlsx", b"from,to,cost", r"expected an \.xlsx workbook"),
        ("a.lp", b"Minimize\n x\0 + y and more text", "line 2: found a NUL byte"),
        ("a.txt", b"Dear reader", "neither the name nor the first lines show the format"),
    ],
)
def test_what_is_no_model_is_named(tmp_path, name, data, message):
    with pytest.raises(fb.FormatError, match=f"{name}.*{message}"):
        read_text(tmp_path, name, data)


def test_bad_arguments(tmp_path):
    with pytest.raises(fb.FormatError, match=r"missing\.mps: cannot be read: No such file"):
        fb.read(tmp_path / "missing.mps")
    for option in {"format": "doc"}, {"decimal": ";"}, {"encoding": "hex"}, {"nodes": "n.csv"}:
        with pytest.raises(fb.OptionError, match=next(iter(option))):
            fb.read(SAMPLES / "mix.lp", **option)
    with pytest.raises(fb.OptionError, match="expected the name of a file"):
        fb.read(3)


@pytest.mark.parametrize("name", NAMES)
def test_names_behave_as_a_tuple(name):
    problem = fb.read(SAMPLES / name)
    for names in problem.row_names, problem.column_names:
        plain = tuple(names)
        assert (names[-1], names[::-2], names[9:]) == (plain[-1], plain[::-2], ())
        assert tuple(names[place] for place in range(len(names))) == plain
        assert names.index(plain[1]) == 1 and plain[1] in names and "none" not in names
        assert pickle.loads(pickle.dumps(names)) == plain
        with pytest.raises(IndexError):
            names[len(plain)]


UNDER_A_CAP = """
import resource, sys
import flowbackend as fb, openpyxl
read = fb.read
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 300_000_000,) * 2)
for path in sys.argv[1:]:
    try:
        read(path)
    except fb.FormatError as error:
        print(error)
"""


@pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="needs Linux's cap on memory, which a sanitizer cannot live under",
)
def test_files_without_end_are_refused_under_a_cap_on_memory(tmp_path):
    def bomb(start, line):
        """About 4 GB when unpacked."""
        return gzip.compress(start) + gzip.compress(line * (4_000_000 // len(line))) * 1000

    cases = {
        "nodes.min": (b"p min 1000000000000 1\n", "a count of nodes from 0 to 500000000"),
        "unused.min": (b"p min 400000000 0\nn 400000000 0\n", "1,000,000 unused nodes"),
        "arcs.min": (b"p min 2 400000000\na 1 2 0 1 1\n", "expected the 400000000 arcs"),
        "bomb.min.gz": (bomb(b"p min 2 400000000\n", b"a 1 2 0 1 1\n"), "expands over 200 times"),
        "bomb.csv.gz": (bomb(b"from,to,cost\n", b"a,b,1\n"), "expands over 200 times"),
        "bomb.mps.gz": (bomb(b"ROWS\n", b"* nothing\n"), "expands over 200 times"),
        "bomb.lp.gz": (bomb(b"min\n", b" + 2 x\n"), "expands over 200 times"),
        "line.lp.gz": (bomb(b"", b"x"), "expands over 200 times"),
        "line.csv": (b"x" * (66 << 20), "line 1: the line is longer than 64 MiB"),
        "wide.csv": (
            b"from,to,cost\n" + b"," * (20 << 20),
            "line 2: the row has over 16,384 cells",
        ),
        "quote.csv": (b'from,to,cost\n"' + b"a,b,1\n" * 500_000, "line 2: found a quotation mark"),
    }
    for name, (data, _) in cases.items():
        (tmp_path / name).write_bytes(data)
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(30 << 20))
    expected = {name: message for name, (_, message) in cases.items()}
    expected |= {"bomb.xlsx": "expands over 200 times", "/dev/zero": "line 1: found a NUL byte"}
    command = [sys.executable, "-c", UNDER_A_CAP, *expected]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    shutil.rmtree(tmp_path)
    assert run.returncode == 0, run.stderr
    for (name, message), line in zip(expected.items(), run.stdout.splitlines(), strict=True):
        assert line.startswith(name) and message in line


def test_an_nl_file_is_read(tmp_path):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(1, 4))
    model.cost = pyo.Objective(expr=3 * model.x)
    model.write(str(tmp_path / "model.nl"))
    problem = fb.read(tmp_path / "model.nl")
    assert (problem.cost[0], problem.lower[0], problem.upper[0]) == (3, 1, 4)
