"""Command lines that are nearly right."""

import pytest
from support import refusal


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("train hex --set size=9", "as in hex:size=VALUE."),
        ("train sequence --set noise=0.1", "noise is a parameter of the game"),
        ("train --records games.txt othello", "'GAME'. Put it before --records"),
        ("train sequence:noise=10%", "cannot be '10%'. It should be a valid number.\n"),
    ],
)
def test_the_message_has_the_cure(line, words, tmp_path):
    assert words in refusal(*line.split(), "--steps", 1, "--out", tmp_path / "run")


def test_export_refuses_a_file_before_the_slow_work(tmp_path, monkeypatch):
    monkeypatch.setattr("sparring.interop.onnx.exported_files", None)
    assert "is a folder" in refusal("export", "pretrained", "--game=tictactoe", "--onnx", tmp_path)
