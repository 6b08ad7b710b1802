"""The wheel, and the command that it installs."""

import os
import socket
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder
from playwright.sync_api import expect

import solver
from explorer.cli import main
from tests.browser.driver import ROOT, ExplorerPage, free_port, serving


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder outside the checkout with the built wheel unpacked in it."""
    folder = tmp_path_factory.mktemp("wheel")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


def command(site, *arguments):
    """What the installed script runs, importing the wheel's copy of the code."""
    script = (
        "import sys, importlib.metadata as m, explorer, solver;"
        f"assert all(p.__file__.startswith({str(site)!r}) for p in (explorer, solver));"
        "sys.exit(m.distribution('pathrank').entry_points['pathrank'].load()())"
    )
    options = {"cwd": site.parent, "env": os.environ | {"PYTHONPATH": str(site)}}
    return [sys.executable, "-c", script, *arguments], options


def test_the_wheel_holds_the_two_packages_and_knows_its_version(installed):
    assert {path.name for path in installed.iterdir() if path.suffix == ""} == {
        "explorer",
        "solver",
    }
    arguments, options = command(installed, "--version")
    assert subprocess.check_output(arguments, text=True, **options).split() == [
        "pathrank",
        solver.__version__,
    ]


def test_the_command_serves_the_explorer_with_a_teachers_lessons(installed, tmp_path, context):
    (tmp_path / "mine.md").write_text("# My own\nStart: ?preset=cauchy&n=32\n", encoding="utf-16")
    (tmp_path / "broken.md").write_text("No title")
    port = free_port()
    flags = [
        "--port",
        str(port),
        "--no-browser",
        "--allow-host",
        "class.test",
        "--lessons",
        str(tmp_path),
    ]
    arguments, options = command(installed, *flags)
    address = f"http://127.0.0.1:{port}/explorer"
    with context.new_page() as page:
        with serving(arguments, port, tmp_path / "log", **options):
            explorer = ExplorerPage(page, address).open("tab=lessons&lessons.lesson=mine")
            assert "My own" in explorer.text
            assert explorer.tile("by low rank")[0] == "0.6369792"
            assert "An option price" in explorer.field("Lesson").inner_text()
            assert "broken.md has no title" in explorer.choose("Lesson", "broken").text
            assert "Litsarev" in explorer.click("Help").text
            explorer.click("Close").type("n", 64)
            assert not explorer.problems
            for name, status in (("class.test:443", 200), ("other.test", 403)):
                reply = page.request.get(address, headers={"Host": name})
                assert reply.status == status
            assert "--allow-host" in reply.text()

        # The page outlasts a restart.
        expect(page.get_by_text("The connection is lost")).to_be_visible()
        with serving(arguments, port, tmp_path / "log", **options):
            expect(page.get_by_text("The connection is lost")).to_be_hidden()
            assert explorer.settle().tile("by low rank")[0] == "0.6367099"
    assert address in (tmp_path / "log").read_text()


@pytest.mark.parametrize(
    ("address", "family"), [("127.0.0.1", socket.AF_INET), ("::1", socket.AF_INET6)]
)
def test_a_port_in_use_is_explained(address, family, capsys):
    try:
        taken = socket.create_server((address, 0), family=family)
    except OSError:
        pytest.skip(f"This machine has no {address}.")
    with taken, pytest.raises(SystemExit, match="1"):
        main(["--address", address, "--port", str(taken.getsockname()[1]), "--no-browser"])
    assert "Try another --port" in capsys.readouterr().err


@pytest.mark.parametrize(
    "flags",
    [["--port", "70000"], ["--processes", "0"], ["--lessons", "no/such"], ["--prefix", "a/../(b"]],
)
def test_a_bad_option_is_named(flags, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(flags)
    assert flags[0] in capsys.readouterr().err.partition("error:")[2]
