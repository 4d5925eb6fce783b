"""A band's live decisions driving your own program: here, one that waits for three grasps.

    python live_decisions.py BAND          the band decides, with the model that it has
    python live_decisions.py BAND MODEL    this computer decides, from the band's samples

It works with any board, and changes nothing on the band. With no hardware,
`graspband emulate esp32-fsr16 --wearer` prints a BAND to use.
"""

import argparse

import graspband

parser = argparse.ArgumentParser()
parser.add_argument("band")
parser.add_argument("model", nargs="?")
asked = parser.parse_args()

grasps, label = 0, None
try:
    with graspband.Band(asked.band) as band:
        for decision in graspband.live(asked.model, band) if asked.model else band.decisions():
            if not isinstance(decision, graspband.Decision):
                continue
            if decision.label != label:
                label = decision.label
                print(f"{decision.time_s:7.2f} s  {label}")
            if decision.counted:
                grasps += 1
                print(f"grasp {grasps}")  # move a cursor, close a gripper, play a note
            if grasps == 3:
                break
except graspband.GraspbandError as error:
    parser.exit(2, f"error: {error}\n")
