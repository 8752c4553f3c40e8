"""What all text formats share: encodings, line ends, compression, names and limits."""

import gzip
import os
import pickle
import threading
import unicodedata

import pytest

import flowbackend as fb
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
    monkeypatch.setattr("flowbackend.model.input._CHUNK", block)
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


def test_a_name_of_a_million_accents_is_read(tmp_path):
    name = "x" + "\u0301\u0316" * 500_000
    (read,) = read_text(tmp_path, "a.lp", f"Minimize\n {name}\nEnd").column_names
    assert sorted(read) == sorted(name)
