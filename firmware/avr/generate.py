"""Run by PlatformIO before a build: makes the headers of the board and the link, and the model's code."""

import os
from pathlib import Path

from SCons.Script import DefaultEnvironment

env = DefaultEnvironment()
folder = Path(env.subst("$PROJECT_DIR"), "generated")

# `graspband flash` puts them in its own copy of the project.
if not folder.is_dir():
    from graspband.boards import load_board
    from graspband.files import write_folder
    from graspband.flashing.avr_build import generated_files
    from graspband.flashing.setup import setup_for
    from graspband.models.model import load_model

    board = load_board(os.environ.get("GRASPBAND_BOARD", "nano-fsr16"))
    if board.module != env["PIOENV"]:
        raise SystemExit(f"error: {board.name} is built on a {board.module}. Add: -e {board.module}")
    model = os.environ.get("GRASPBAND_MODEL")
    folder = Path(env.subst("$BUILD_DIR"), "generated")
    write_folder(folder, generated_files(setup_for(board, load_model(model) if model else None)))

env.Append(CPPPATH=[str(folder)])
# With -flto the code is made when linking, so the linker needs the compiler's flags too.
env.Append(LINKFLAGS=" ".join(env.GetProjectOption("build_flags")).split())
