import time

from graspband.sources import Source
from graspband.views.monitor.reach import Reach
from graspband.views.monitor.station import Station
from graspband.virtual.wearer import Wearer


def test_the_page_counts_on_this_computer_when_its_source_is_not_a_band(sketch, simulated_model):
    rows = Wearer(donning=2).record(60).streams[0].samples.tolist()
    port = sketch(lambda n: ",".join(map(str, [20 * n, *rows[n % len(rows)]])), 250)
    station = Station(Reach([port.address], None), options={"kind": "fsr"})

    def until(holds):
        deadline = time.monotonic() + 60
        while not holds(view := station.view()):
            assert time.monotonic() < deadline, view
            time.sleep(0.05)
        return view

    station.start(strict=True)
    try:
        view = until(lambda view: view.get("fit"))
        assert (view["is_band"], view["has_model"], view["kinds"]) == (False, False, ["fsr"])
        assert isinstance(station.source, Source) and len(station.recent.levels()) == 16
        station.count_on_host(simulated_model)
        view = until(lambda view: view["today"] >= 2)
        assert view["has_model"] and view["decision"]["label"] in simulated_model.labels
    finally:
        station.stop()
