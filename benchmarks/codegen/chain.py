"""What default models cost on a simulated ATmega328P at 16 MHz: filters, features, classifier and counter.

GRASPBAND_DATA=... python -m benchmarks.codegen.chain

`emg_program.json` is what release 0.1.0 trained by default on `fist-or-wrist`. It stays as it is, so that a
change in the code generator can be told from a change in what is trained.
"""

from pathlib import Path

from benchmarks.codegen.table import print_head, print_row
from benchmarks.training.tasks import GRASPS, load, splits
from pydantic import TypeAdapter

import graspband
from graspband.models.inputs import segments_of
from graspband.virtual.wearer import Wearer
from graspband_codegen.chips import calls
from graspband_codegen.chips.atmega import simulate_program
from graspband_codegen.footprint import Footprint, fastest_form, footprint
from graspband_codegen.program import Program

CLOCK_HZ = 16_000_000
SECONDS = 60


def cases():
    """A name, a model, and a recording that it was not trained on."""
    recordings = [Wearer(donning=donning).record(90) for donning in range(3)]
    yield "simulated", graspband.train(recordings[:2], grasp=["grasp"]), recordings[2]
    for task in ("forearm-fsr", "fist-or-wrist", "grips-over-days"):
        split = splits(task)[0]
        yield task, graspband.train(list(map(load, split.train)), grasp=GRASPS[task]), load(split.test[0])


def report(name, program, model, recording):
    feeds = segments_of(recording.between(0, SECONDS), model.inputs)[0].feeds
    chain, script = program.chains[0], calls.write_script(program, [feeds])
    seconds = len(feeds[0].samples) / chain.rate_hz
    for form in dict.fromkeys(["size", fastest_form(program, Footprint(*model.training.room))]):
        run, bound = simulate_program(program, script, form), footprint(program, form)
        print_row(
            f"{name}, {chain.channels} × {chain.rate_hz:.0f} Hz, {program.classifier.kind}",
            form,
            f"{run.footprint.flash_bytes:,} ({bound.flash_bytes:,})",
            f"{run.footprint.ram_bytes:,} ({bound.ram_bytes:,})",
            f"{run.cycles / seconds:,.0f}",
            f"{run.cycles / seconds / CLOCK_HZ:.1%}",
            f"{run.worst_cycles:,}",
        )


if __name__ == "__main__":
    print_head("model", "form", "flash (bound)", "RAM (bound)", "cycles a second", "load", "worst call")
    for name, model, recording in cases():
        report(name, model.program, model, recording)
        if name == "fist-or-wrist":
            fixed = TypeAdapter(Program).validate_json(
                Path(__file__).with_name("emg_program.json").read_bytes()
            )
            report("emg_program.json", fixed, model, recording)
