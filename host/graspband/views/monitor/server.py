"""Starting and stopping the live page."""

import asyncio
import os
import socket
import threading
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from aiohttp import web

from ...boards import Board, load_board
from ...collecting.guide import load_protocol, shipped_protocols
from ...errors import GraspbandError
from ...files import PathLike
from .desk import Desk
from .guard import LOOPBACK
from .jobs import Jobs
from .reach import Reach
from .routes import build_app
from .shelf import Shelf
from .station import Station

_SHUTDOWN_S = 1.0


class Monitor:
    """Serves the live page at `url`, from threads of its own. Use it in a `with` block.

    Parameters
    ----------
    address
        A band's, or any other that `open_source` takes. Several bands may be given. With None, those
        that can be found.
    folder
        Where recordings and models go.
    diary
        The folder of the diary.
    board
        Needed only for a board of your own.
    protocols
        Protocol files to offer before the shipped ones.
    port
        With 0, any that is free.
    lsl
        Also publish the samples and decisions to Lab Streaming Layer.
    rate, kind, channels
        What a source that is not a band does not say, as for `open_source`.
    demo
        Say on the page that its bands are virtual.

    Raises
    ------
    GraspbandError
        If the port is taken, or `folder` is a file.
    """

    def __init__(
        self,
        address: PathLike | Sequence[PathLike] | None = None,
        *,
        folder: PathLike = "~/graspband-data",
        diary: PathLike | None = None,
        board: Board | PathLike | None = None,
        protocols: Sequence[PathLike] = (),
        port: int = 0,
        lsl: bool = False,
        rate: float | None = None,
        kind: str | None = None,
        channels: str | None = None,
        demo: bool = False,
    ) -> None:
        self.folder = Path(folder).expanduser().resolve()
        if self.folder.exists() and not self.folder.is_dir():
            raise GraspbandError(f"{folder} is a file. Give a folder for the recordings and models.")
        offered = [*map(load_protocol, protocols), *shipped_protocols()]
        offered = [
            each for i, each in enumerate(offered) if all(each.name != old.name for old in offered[:i])
        ]
        given = [address] if isinstance(address, str | os.PathLike) else address or ()
        reach = Reach([os.fspath(each) for each in given], diary)
        self._desk = Desk(
            Station(reach, lsl, {"rate": rate, "kind": kind, "channels": channels}),
            reach,
            Shelf(self.folder, offered),
            offered,
            load_board(board) if board else None,
            diary,
        )
        self._port, self._demo = port, demo
        self._stack = ExitStack()

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self._port}/"

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            try:
                listener = stack.enter_context(socket.create_server((LOOPBACK, self._port)))
            except OSError:
                raise GraspbandError(
                    f"port {self._port} is not free. Choose another, or leave it out."
                ) from None
            self._port = listener.getsockname()[1]
            desk = self._desk
            desk.closing.clear()
            if desk.reach.given:
                desk.reach.look(in_use=desk.station.address)
            desk.station.start(strict=True)
            stack.callback(desk.station.stop)
            jobs = Jobs(desk)
            stack.callback(jobs.close)
            _serve(build_app(desk, jobs, self._demo), listener, stack)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()


def _serve(app: web.Application, listener: socket.socket, stack: ExitStack) -> None:
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, name="page", daemon=True)
    thread.start()
    stack.callback(loop.close)
    stack.callback(thread.join)
    stack.callback(loop.call_soon_threadsafe, loop.stop)

    async def start() -> web.AppRunner:
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=_SHUTDOWN_S)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        return runner

    runner = asyncio.run_coroutine_threadsafe(start(), loop).result()
    stack.callback(lambda: asyncio.run_coroutine_threadsafe(runner.cleanup(), loop).result())
