import re
import runpy
from pathlib import Path
from typing import get_args

import pytest

from onboard.cli.main import COMMANDS
from onboard.sim.faults import FaultKind

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_configuration_page_is_up_to_date():
    generator = runpy.run_path(str(ROOT / "docs" / "configuration.py"))
    assert generator["PAGE"].read_text() == generator["page"](), "run: python docs/configuration.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_is_listed_and_its_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert not [target for target in targets if not (page.parent / target).exists()]
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text()


def test_a_link_into_a_page_finds_its_heading():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}

    assert not [
        f"{page.name}: {name}#{anchor}"
        for page in PAGES
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", page.read_text())
        if anchor not in anchors(page.parent / name if name else page)
    ]


def test_every_command_has_help_and_a_line_in_the_manual(cli):
    listing, page = cli("--help").stdout, (ROOT / "docs" / "commands.md").read_text()
    assert not [name for name in COMMANDS if name not in listing or f"`{name}" not in page]


def test_every_fault_that_can_be_scheduled_is_documented():
    page = (ROOT / "docs" / "safety.md").read_text()
    assert not [kind for kind in get_args(FaultKind) if f"`{kind}`" not in page]
