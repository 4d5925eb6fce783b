"""What the server answers. The page asks for a state only once it has drawn the last, so it never lags."""

import asyncio
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from ...boards import reference_boards
from ...collecting.guide import Cue
from ...diary.database import Diary
from ...errors import GraspbandError
from ..report import build_report
from .guard import add_headers, own_page_only
from .jobs import STEPS, Jobs, checked_call
from .steps import Steps

_STATIC = Path(__file__).with_name("static")
# Stated, because Windows takes these from a registry that other programs change.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_MAX_REQUEST_BYTES = 64 * 1024


@web.middleware
async def _errors_as_text(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except GraspbandError as error:
        return web.Response(status=400, text=str(error))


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


class _Routes:
    def __init__(self, steps: Steps, jobs: Jobs) -> None:
        self._steps, self._jobs = steps, jobs
        pictures = {cue.picture for protocol in steps.protocols for cue in protocol.cues if cue.picture}
        self._pictures = {path: f"/pictures/{number}" for number, path in enumerate(sorted(pictures))}
        self._files = {f"/{path.name}": path for path in _STATIC.iterdir()} | {"/": _STATIC / "index.html"}
        self._files |= {url: path for path, url in self._pictures.items()}

    async def file(self, request: web.Request) -> web.StreamResponse:
        if request.path not in self._files:
            raise web.HTTPNotFound
        return _file(self._files[request.path])

    def _cue(self, cue: Cue | None) -> dict[str, Any] | None:
        return {"say": cue.say, "picture": cue.picture and self._pictures[cue.picture]} if cue else None

    def _take(self) -> dict[str, Any] | None:
        if not (take := self._steps.station.take):
            return None
        with take.lock:
            state = take.recorder.state()
        guided = take.recorder.protocol is not None
        return vars(state.prompt) | {
            "now": self._cue(state.prompt.now),
            "next": self._cue(state.prompt.next),
            "guided": guided,
            "keyed": take.keyed,
            "held": state.held,
            "recorded_s": state.recorded_s,
        }

    def _state(self, epoch: str | None, cursor: int) -> dict[str, Any]:
        station = self._steps.station
        recent = station.recent
        cursor, traces = recent.traces(cursor if epoch == recent.epoch else 0)
        live = {"epoch": recent.epoch, "cursor": cursor, "traces": traces, "levels": recent.levels()}
        return live | self._jobs.view() | {"band": station.view(), "take": self._take()}

    async def state(self, request: web.Request) -> web.Response:
        cursor = request.query.get("cursor", "")[:18]
        since = int(cursor) if cursor.isdecimal() else 0
        return web.json_response(await asyncio.to_thread(self._state, request.query.get("epoch"), since))

    def _shelf(self) -> dict[str, Any]:
        steps, people = self._steps, []
        shelf = steps.shelf.view()
        try:
            with Diary(steps.diary) as diary:
                people = list(dict.fromkeys(wearer for wearer, _ in diary.wearers()))
        except GraspbandError as error:
            shelf["unreadable"].append(str(error))
        return shelf | {
            "people": people,
            "boards": [steps.board.name] if steps.board else reference_boards(),
            "protocols": [
                {"name": each.name, "title": each.title, "about": each.about, "seconds": each.seconds}
                for each in steps.protocols
            ],
        }

    async def shelf(self, _request: web.Request) -> web.Response:
        return web.json_response(await asyncio.to_thread(self._shelf))

    async def step(self, request: web.Request) -> web.Response:
        self._jobs.start(request.match_info["name"], await _fields(request))
        return web.Response(status=202)

    async def control(self, request: web.Request) -> web.Response:
        await asyncio.to_thread(checked_call, self._steps.control, await _fields(request))
        return web.Response(status=204)

    async def report(self, request: web.Request) -> web.Response:
        report = await asyncio.to_thread(build_report, self._steps.diary, request.query.get("person"))
        if request.match_info["type"] == "html":
            return web.Response(text=await asyncio.to_thread(report.html), content_type="text/html")
        return web.Response(
            text=await asyncio.to_thread(report.csv),
            content_type="text/csv",
            headers={"Content-Disposition": "attachment; filename=report.csv"},
        )


def build_app(steps: Steps, jobs: Jobs) -> web.Application:
    routes = _Routes(steps, jobs)
    app = web.Application(middlewares=[own_page_only, _errors_as_text], client_max_size=_MAX_REQUEST_BYTES)
    app.on_response_prepare.append(add_headers)
    app.add_routes(
        [
            web.get("/state", routes.state),
            web.get("/shelf", routes.shelf),
            web.get("/report.{type:html|csv}", routes.report),
            web.post(f"/steps/{{name:{'|'.join(STEPS)}}}", routes.step),
            web.post("/control", routes.control),
            web.get("/{file:.*}", routes.file),
        ]
    )
    return app
