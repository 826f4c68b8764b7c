"""The manual's examples run, and its tables match the product."""

import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

from hopshift_service.settings import Settings, flag
from tests.support.servers import HOPSHIFT, PATIENCE, clean_environment

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
OPERATIONS = (ROOT / "docs/operations.md").read_text()


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / page).read_text())


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_the_python_example_runs_and_prints_what_it_says(server, page):
    (code,) = blocks(page, "python")
    command = [sys.executable, "-c", code.replace("127.0.0.1:50051", server.address)]
    printed = subprocess.run(command, capture_output=True, text=True, check=True, timeout=PATIENCE).stdout
    assert printed
    assert printed.endswith("".join(re.findall(r"(?m)^# (.*\n)", code)))


@pytest.mark.parametrize(("page", "statuses"), [("README.md", [0, 0]), ("docs/command-line.md", [0, 0, 1])])
def test_the_commands_run(tmp_path, page, statuses):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    commands = [HOPSHIFT + line.removeprefix("hopshift") for line in lines if line.startswith("hopshift ")]
    ended = [subprocess.run(c, shell=True, cwd=tmp_path, env=clean_environment(), timeout=PATIENCE) for c in commands]
    assert [command.returncode for command in ended] == statuses


@pytest.mark.parametrize("setting", fields(Settings), ids=lambda setting: setting.name)
def test_each_setting_is_listed_with_its_default(setting):
    (row,) = re.findall(rf"(?m)^\| (?:`[\w-]+`, )*`{flag(setting.name)}`.*", OPERATIONS)
    assert row.split("|")[2].strip(" `") == str(setting.default).removesuffix(".0")


def test_each_metric_is_listed(server):
    exported = set(re.findall(r"(?m)^# TYPE ((?:hopshift|grpc)_\w+)", server.scrape()))
    assert exported == set(re.findall(r"`((?:hopshift|grpc)_\w+)`", OPERATIONS))


def test_links_lead_somewhere():
    links = [
        (page, *link) for page in PAGES for link in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text())
    ]
    assert links
    for page, path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), (page.name, path)
        if anchor:
            assert re.search(rf"(?mi)^#+ {anchor.replace('-', '.')}$", target.read_text()), (page.name, anchor)
