"""Doing what a page of the manual says, in the working folder."""

import re
import shlex
import shutil
from pathlib import Path

from tests.insurers import command

FENCED = re.compile(r"^ *```([^\n]*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
PLACEHOLDERS = {"PORTFOLIO": "portfolios/life"}


def quoted_commands(text):
    """The words of those in the running text."""
    spans = re.findall(r"`(alm [^`]+)`", FENCED.sub("", text))
    return [span.split() for span in dict.fromkeys(spans)]


def run_command(words):
    outcome = command(*(PLACEHOLDERS.get(word, word) for word in words[1:]))
    assert outcome.exit_code == 0, f"{shlex.join(words)}\n{outcome.stderr}"
    assert outcome.stdout, shlex.join(words)
    return outcome.stdout


def save_files(text):
    for info, body in FENCED.findall(text):
        _save(info, body)


def _save(info, body):
    if named := re.search(r'title="(.+)"', info):
        Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
        Path(named[1]).write_text(body, encoding="utf-8")
    return bool(named)


def follow(text):
    """Save its files, and run its commands and its Python, in order. Return how many ran."""
    count, names = 0, {}
    for info, body in FENCED.findall(text):
        if _save(info, body):
            continue
        if info == "python":
            exec(body, names)
            count += 1
            continue
        for line in body.replace("\\\n", " ").splitlines():
            line = line.strip().removeprefix("$ ").removeprefix("python -m ")
            if line.startswith("alm ") and "--scheduler" not in line:  # it names no real cluster
                run_command(shlex.split(line, comments=True))
                count += 1
            elif line.startswith("cp -r "):
                shutil.copytree(*shlex.split(line, comments=True)[2:])
    for words in quoted_commands(text):
        is_concrete = not any(re.fullmatch(r"[A-Z]+|.*(\.\.\.|\[).*", word) for word in words)
        if is_concrete and any(word.startswith("portfolios/") for word in words):
            run_command(shlex.split(" ".join(words)))
            count += 1
    return count
