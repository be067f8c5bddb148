"""The README and the pages under docs/: their commands run, their examples hold, and their links lead somewhere.

Each page runs from top to bottom in an empty folder with a copy of config/. A code block's first line says how:

    sh                run as `bash -e` would, and must succeed
    sh retry          the same, but tried until it does: for what a service takes a moment to do
    sh background     `lotplan serve`, left running to the end of the page
    sh manual         not run, though lotplan's commands and flags in it must exist
    text output       each line is in the output of the last `sh` block, where `...` stands for anything
    ANY file=NAME     written to that file
    ANY append=NAME   added to the end of that file
    json topic=NAME   conforms to that topic's schema
    toml config       loads, once laid over the starter config
    python            run
    json, jsonl, toml parses
"""

import contextlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import pytest
import typer.main

from adapters.cli.main import COMMANDS, application
from adapters.config.loading import config_from
from planner.model.errors import InputError
from tests.needs import need_program
from tests.schemas import faults
from tests.support.network.brokers import PATIENCE, free_port, wait_until
from tests.support.processes.commands import invoke

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^( *)```([^\n]*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
# These would install something, or reach whatever else listens on a usual port of this machine.
NEVER_RUN = re.compile(r"^\s*(pip|uv|curl|docker|kubectl|systemctl|sudo|mosquitto\w*)\b", re.MULTILINE)
SHELL_SYNTAX = re.compile(r"[|&;<>$`*\\]")
IN_A_HURRY = {"LOTPLAN_SCHEDULE__DEBOUNCE": "0.1s", "LOTPLAN_SOLVER__SECONDS": "0.05"}
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


class Block(NamedTuple):
    place: str
    words: list[str]
    text: str


def blocks(page):
    text = page.read_text(encoding="utf-8")
    for found in FENCED.finditer(text):
        line = text.count("\n", 0, found.start()) + 1
        yield Block(f"{page.name}, line {line}", found[2].split(), re.sub(f"(?m)^{found[1]}", "", found[3]))


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


class Reader(contextlib.ExitStack):
    """Follows one page, as a user at a terminal would."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.output = folder, ""
        shutil.copytree(ROOT / "config", folder / "config")
        self.env = os.environ | {
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
            "COLUMNS": "120",
            "LOTPLAN_MQTT__EMBEDDED_PORT": str(free_port()),
            "LOTPLAN_WEB__LISTEN": "127.0.0.1:0",
        }

    def follow(self, block):
        match block.words:
            case [_, word] if word.startswith("file="):
                (self.folder / word.removeprefix("file=")).write_text(block.text, encoding="utf-8")
            case [_, word] if word.startswith("append="):
                with (self.folder / word.removeprefix("append=")).open("a", encoding="utf-8") as file:
                    file.write(block.text)
            case ["sh"]:
                assert self.shell(block.text), self.output
            case ["sh", "retry"]:
                wait_until(lambda: self.shell(block.text), lambda: self.output)
            case ["sh", "background"]:
                self.serve(block.text)
            case ["python"]:
                assert self.run(sys.executable, "-c", block.text), self.output
            case ["text", "output"]:
                assert [line for line in block.text.splitlines() if not self.printed(line)] == [], self.output
            case ["json", word] if word.startswith("topic="):
                assert faults(word.removeprefix("topic="), json.loads(block.text)) == []
            case ["toml", "config"]:
                config_from(over_the_starter(tomllib.loads(block.text)), self.folder / "plant.toml")
            case ["json" | "jsonl" | "toml" as language]:
                for part in block.text.splitlines() if language == "jsonl" else [block.text]:
                    (tomllib if language == "toml" else json).loads(part)
            case _:
                assert block.words in (["sh", "manual"], ["text"], ["csv"], ["yaml"], ["mermaid"], ["ini"])

    def shell(self, script):
        assert not NEVER_RUN.search(script), "mark this block `sh manual`"
        commands = [shlex.split(line, comments=True) for line in script.splitlines()]
        if SHELL_SYNTAX.search(re.sub("#.*", "", script)) or any(words[:1] != ["lotplan"] for words in commands):
            return self.run(need_program("bash"), "-e", "-o", "pipefail", "-c", script)
        self.output = ""
        return all(self.run_here(*words[1:]) for words in commands)

    def run_here(self, *arguments):
        """A plain command of lotplan's, without the second that a new process takes."""
        try:
            with contextlib.chdir(self.folder):
                result = invoke(*arguments, env=self.env)
        except InputError as error:
            self.output += str(error)
            return False
        self.output += result.stdout + result.stderr
        return result.exit_code == 0

    def run(self, *command):
        result = subprocess.run(
            command, cwd=self.folder, env=self.env, capture_output=True, encoding="utf-8", timeout=5 * PATIENCE
        )
        self.output = result.stdout + result.stderr
        return result.returncode == 0

    def serve(self, command):
        log = self.folder / "background.log"
        with log.open("wb") as stream:
            script = [need_program("bash"), "-c", f"exec {command}"]
            process = subprocess.Popen(script, cwd=self.folder, env=self.env | IN_A_HURRY, stderr=stream)
        self.callback(process.wait)
        self.callback(process.kill)
        wait_until(lambda: process.poll() is not None or b"connected" in log.read_bytes(), log.read_text)
        assert process.poll() is None, log.read_text()

    def printed(self, line):
        parts = (re.escape("".join(part.split())) for part in line.split("..."))
        return re.search(".*".join(parts), "".join(self.output.split()))


def over_the_starter(tables):
    """A table's keys are laid over the starter's, and a row takes the place of the one with its id."""
    merged = tomllib.loads((ROOT / "config" / "plant.toml").read_text(encoding="utf-8"))
    for name, table in tables.items():
        if isinstance(table, list):
            ids = {row.get("id") for row in table}
            table = [row for row in merged.get(name, []) if row["id"] not in ids] + table
        merged[name] = merged.get(name, {}) | table if isinstance(table, dict) else table
    return merged


@every_page
def test_the_examples_work(page, tmp_path):
    with Reader(tmp_path) as reader:
        for block in blocks(page):
            try:
                reader.follow(block)
            except Exception as error:
                error.add_note(f"in the block at {block.place}")
                raise


@cache
def flags_of(name):
    command = typer.main.get_command(application(name)).commands[name]
    return {"--help", *(flag for option in command.params for flag in (*option.opts, *option.secondary_opts))}


@every_page
def test_the_commands_and_flags_that_are_named_exist(page):
    scripts = [block.text.replace("\\\n", " ") for block in blocks(page) if block.words[:1] == ["sh"]]
    code = "\n".join([*scripts, *re.findall(r"`([^`\n]+)`", prose(page))])
    for name, rest in re.findall(r"(?m)(?:^\s*|run |[|;&] |bin/)lotplan ([a-z][a-z-]*)([^|;&#\n]*)", code):
        assert name in COMMANDS
        assert set(re.findall(r"(?<!\S)--[a-z][a-z-]*", rest)) <= flags_of(name), f"lotplan {name}{rest}"


def links(page):
    """Each relative link's file and anchor."""
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    for target in re.findall(r"\]\(([^)\s]+)[^)]*\)", text) + re.findall(r'(?:src|href)="([^"]+)"', text):
        if not re.match(r"[a-z]+:", target):
            path, _, anchor = unquote(target).partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)$", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_the_links_lead_somewhere(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in links(page)
        if not (path.exists() and path.is_relative_to(ROOT)) or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_links_to_every_page():
    assert set(PAGES[1:]) - {path for path, _ in links(PAGES[0])} == set()
