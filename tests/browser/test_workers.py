"""What two visitors see of the workers behind ``panel serve``."""

import signal

import psutil
from playwright.sync_api import expect

from explorer.jobs import messages
from tests.browser.driver import PATIENCE, ExplorerPage, panel_serve
from tests.explorer.probes import gone, until


def busiest(workers):
    """The one that goes on computing, once it is clear which that is."""
    before = {worker: worker.cpu_times().user for worker in workers}

    def computed(worker):
        return worker.cpu_times().user - before[worker]

    until(lambda: max(map(computed, workers)) > 1.5)  # more than it takes one to start
    return max(workers, key=computed)


def test_an_endless_run_and_its_death_are_noticed_by_its_visitor_alone(context, tmp_path):
    with (
        panel_serve(tmp_path / "log") as (address, server),
        context.new_page() as first,
        context.new_page() as second,
    ):
        greedy = ExplorerPage(first, address).open("n=8&paths=1e9", wait=False)
        expect(first.locator(".status")).to_contain_text("Sampling paths: ")
        other = ExplorerPage(second, address).open("n=32&paths=1000")
        assert other.tile("by low rank")[0] == "0.6369792"

        busiest(psutil.Process(server.pid).children()).kill()
        assert messages.DIED in greedy.settle().text
        assert other.type("n", 64).tile("by low rank")[0] == "0.6367099"
        assert not other.page.locator(".alerts").inner_text()
        greedy.type("n", 32, wait=False)
        expect(first.locator(".alerts")).to_be_empty()
        assert not greedy.problems + other.problems

        workers = psutil.Process(server.pid).children(recursive=True)
        server.send_signal(signal.SIGINT)
        server.wait(PATIENCE)
    assert all(map(gone, workers))
