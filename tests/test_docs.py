"""The manual's commands and code run, and its keys, links and output are true."""

import re
import shlex
from pathlib import Path

import pytest

import mse
from mse.cube.layout import VARIABLES
from mse.study.objectives import STATISTICS
from tests.test_release import study_keys

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}
README, TUTORIAL = PAGES[ROOT / "README.md"], PAGES[ROOT / "docs" / "tutorial.md"]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def follow(page, cli):
    """Run every mse command and Python block of a page, in order. Gives the commands' output."""
    Path("hake.csv").write_text(blocks(TUTORIAL, "csv")[0], encoding="utf-8")
    printed = []
    for line in re.findall(r"(?:^|&& )mse ([^#\n]*)", "".join(blocks(page, "sh")), re.MULTILINE):
        result = cli(*shlex.split(line))
        assert result.status == 0, (line, result.err)
        printed.append(result.out.replace("\\", "/"))
    for code in blocks(page, "python"):
        exec(code, {})
    return printed


def test_the_tutorial(cli, tuned):
    assert "For 2025, assessed advises a TAC" in "".join(follow(TUTORIAL, cli))
    assert all(
        Path(name).exists() for name in ("results/hake/report.html", "results/hake/assessment.html", "hyperstable.pdf")
    )


def test_the_readme_and_its_output(cli):
    printed = follow(README, cli)[0]
    assert all(part.strip() in printed for part in blocks(README, "text")[0].split("..."))


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"^(.*pytest.*?) *#", README, re.MULTILINE)
    assert command in (ROOT / ".ci" / "run").read_text(encoding="utf-8")


def test_every_key_statistic_variable_and_function_is_documented():
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", "".join(PAGES.values())))))
    names = {key.rpartition(".")[2] for key, _ in study_keys()} | {
        *STATISTICS,
        *VARIABLES,
        *mse.__all__,
        *mse.figures.__all__,
    }
    assert names - documented == {"__version__"}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[path]):
        linked = (path.parent / target).resolve() if target else path
        assert linked.exists(), target
        headings = re.findall(r"^#+ (.*)", PAGES.get(linked, ""), re.MULTILINE)
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
        ]
