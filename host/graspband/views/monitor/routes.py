"""What the server answers. The page asks for a state only once it has drawn the last, so it never lags."""

import asyncio
from datetime import date
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from ...bands.settings import Side
from ...boards import reference_boards
from ...collecting.count_check import check_protocol
from ...collecting.guide import Cue, Protocol
from ...diary.database import Diary
from ...errors import GraspbandError
from ...flashing.known_boards import board_of
from ...models.owner import Owner
from ...recordings.recording import REST
from ..report import Period, build_report
from ..sheet import build_sheet
from .desk import Desk
from .guard import add_headers, own_page_only
from .jobs import Jobs, checked_call
from .overview import overview
from .steps import STEPS
from .steps.cued import CuedSteps
from .wording import for_the_page

_STATIC = Path(__file__).with_name("static")
# Stated, because Windows takes these from a registry that other programs change.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_MAX_REQUEST_BYTES = 64 * 1024


@web.middleware
async def _errors_as_text(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except GraspbandError as error:
        return web.Response(status=400, text=for_the_page(str(error)))


def _file(path: Path) -> web.FileResponse:
    known = _TYPES.get(path.suffix)
    return web.FileResponse(path, headers={"Content-Type": known} if known else None)


async def _fields(request: web.Request) -> dict[str, Any]:
    try:
        fields = await request.json()
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise GraspbandError("the request is not a JSON object.")
    return fields


def _about(protocol: Protocol) -> dict[str, Any]:
    return {key: getattr(protocol, key) for key in ("name", "title", "about", "seconds")}


class _Routes:
    def __init__(self, desk: Desk, jobs: Jobs, demo: bool) -> None:
        self._desk, self._jobs, self._demo = desk, jobs, demo
        self._check = check_protocol()
        pictures = {
            cue.picture for protocol in (*desk.protocols, self._check) for cue in protocol.cues if cue.picture
        }
        self._pictures = {path: f"/pictures/{number}" for number, path in enumerate(sorted(pictures))}
        self._files = {f"/{path.name}": path for path in _STATIC.iterdir()} | {"/": _STATIC / "index.html"}
        self._files |= {url: path for path, url in self._pictures.items()}

    async def file(self, request: web.Request) -> web.StreamResponse:
        if request.path not in self._files:
            raise web.HTTPNotFound
        return _file(self._files[request.path])

    def _cue(self, cue: Cue | None) -> dict[str, Any] | None:
        return {"say": cue.say, "picture": cue.picture and self._pictures[cue.picture]} if cue else None

    def _cues(self) -> dict[str, Any] | None:
        if not (run := self._desk.station.run):
            return None
        with run.lock:
            state = run.steered.state()
        return vars(state.prompt) | {
            "now": self._cue(state.prompt.now),
            "next": self._cue(state.prompt.next),
            "guided": run.steered.protocol is not None,
            "moving": state.prompt.now.label not in ("", REST),
            "keyed": run.keyed,
            "held": state.held,
            "recorded_s": state.recorded_s,
        }

    def _state(self, epoch: str | None, cursor: int) -> dict[str, Any]:
        station, jobs = self._desk.station, self._jobs.view()
        recent = station.recent
        cursor, traces = recent.traces(cursor if epoch == recent.epoch else 0)
        live = {"epoch": recent.epoch, "cursor": cursor, "traces": traces, "levels": recent.levels()}
        # It changes whenever /shelf may have.
        revision = str(hash((jobs["finished"], *self._desk.reach.bands)))
        return live | jobs | {"band": station.view(), "take": self._cues(), "revision": revision}

    async def state(self, request: web.Request) -> web.Response:
        cursor = request.query.get("cursor", "")[:18]
        since = int(cursor) if cursor.isdecimal() else 0
        return web.json_response(await asyncio.to_thread(self._state, request.query.get("epoch"), since))

    def _shelf(self) -> dict[str, Any]:
        desk = self._desk
        shelf = desk.shelf.view()
        try:
            with Diary(desk.diary) as diary:
                shelf |= overview(diary, shelf, desk.reach.bands)
        except GraspbandError as error:
            shelf |= overview(None, shelf, desk.reach.bands) | {"problem": str(error)}
            shelf["unreadable"].append(str(error))
        return shelf | {
            "demo": self._demo,
            "boards": [desk.board.name] if desk.board else reference_boards(),
            "protocols": [*map(_about, desk.protocols)],
            "count_check": _about(self._check),
        }

    async def shelf(self, _request: web.Request) -> web.Response:
        return web.json_response(await asyncio.to_thread(self._shelf))

    async def step(self, request: web.Request) -> web.Response:
        self._jobs.start(request.match_info["name"], await _fields(request))
        return web.Response(status=202)

    async def control(self, request: web.Request) -> web.Response:
        await asyncio.to_thread(checked_call, CuedSteps(self._desk).control, await _fields(request))
        return web.Response(status=204)

    def _report(
        self,
        form: str,
        person: str | None = None,
        since: date | None = None,
        until: date | None = None,
        by: Period = "hour",
    ) -> str:
        report = build_report(self._desk.diary, person, since=since, until=until)
        return report.html() if form == "html" else report.csv(by)

    async def report(self, request: web.Request) -> web.Response:
        asked = {
            key: request.query[key] for key in ("person", "since", "until", "by") if key in request.query
        }
        form = request.match_info["type"]
        text = await asyncio.to_thread(checked_call, self._report, asked | {"form": form})
        headers = {"Content-Disposition": "attachment; filename=report.csv"} if form == "csv" else None
        return web.Response(text=text, content_type=f"text/{form}", headers=headers)

    def _sheet(self, person: str, side: Side) -> str:
        """For the band on that arm, as it is now."""
        desk = self._desk
        band = desk.station.band
        settings, found = band.settings(), band.description
        if (settings.wearer, settings.side) != (person, side):
            raise GraspbandError(
                f"The sheet is made from the band of {Owner(person, side)}. Connect it first."
            )
        board = desk.board if desk.board and desk.board.name == found.board else board_of(found)
        return build_sheet(None, board, person, side, settings.goal, labels=found.labels)

    async def sheet(self, request: web.Request) -> web.Response:
        text = await asyncio.to_thread(checked_call, self._sheet, dict(request.query))
        return web.Response(text=text, content_type="text/html")


def build_app(desk: Desk, jobs: Jobs, demo: bool) -> web.Application:
    routes = _Routes(desk, jobs, demo)
    app = web.Application(middlewares=[own_page_only, _errors_as_text], client_max_size=_MAX_REQUEST_BYTES)
    app.on_response_prepare.append(add_headers)
    app.add_routes(
        [
            web.get("/state", routes.state),
            web.get("/shelf", routes.shelf),
            web.get("/report.{type:html|csv}", routes.report),
            web.get("/sheet.html", routes.sheet),
            web.post(f"/steps/{{name:{'|'.join(STEPS)}}}", routes.step),
            web.post("/control", routes.control),
            web.get("/{file:.*}", routes.file),
        ]
    )
    return app
