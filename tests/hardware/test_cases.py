"""Each band's parts, as boxes, against its case as OpenSCAD builds it."""

import itertools
import json
import re
import subprocess

import numpy as np
import pytest
from hardware.tools import enclosure, outputs, wearable
from hardware.tools.design import design
from hardware.tools.enclosure import Box
from hardware.tools.kicad_files import read_board

HARDWARE = outputs.HARDWARE
BOARDS = outputs.module_boards()
TOUCHING_MM = 0.02


def between(low, high):
    return Box(tuple(low), tuple(np.subtract(high, low).tolist()))


def ends(box):
    return np.add(box.corner, TOUCHING_MM), np.add(box.corner, box.size) - TOUCHING_MM


def overlap(first, second):
    (low, high), (other_low, other_high) = ends(first), ends(second)
    return bool(np.all(low < other_high) and np.all(other_low < high))


def triangles(source, tmp_path, *options):
    """And the number of solids, where OpenSCAD counts them."""
    model = tmp_path / "case.stl"
    command = ["openscad", "--hardwarnings", *options, "--export-format", "asciistl", "-o", model, source]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    corners = np.array(re.findall(r"vertex (\S+) (\S+) (\S+)", model.read_text()), float)
    volumes = re.search(r"Volumes: +(\d+)", done.stderr)
    return corners.reshape(-1, 3, 3), volumes and int(volumes[1]) - 1


def crossed(mesh, box):
    """Whether any triangle passes through the box, by the separating axis theorem."""
    low, high = ends(box)
    corners, half = mesh - (low + high) / 2, (high - low) / 2
    edges = np.roll(corners, 1, axis=1) - corners
    axes = np.concatenate(
        [
            np.broadcast_to(np.eye(3), corners.shape),
            np.cross(edges[:, :1], edges[:, 1:2]),
            *(np.cross(edges, axis) for axis in np.eye(3)),
        ],
        axis=1,
    )
    along, reach = np.einsum("tad,tcd->tac", axes, corners), np.abs(axes) @ half
    return not np.all(np.any((along.min(axis=2) > reach) | (along.max(axis=2) < -reach), axis=1))


def surfaces_above(mesh, point):
    flat = mesh[:, :, :2] - point[:2] - (1e-4, 3e-4)  # off the edges that triangles share
    after = np.roll(flat, -1, axis=1)
    sides = flat[..., 0] * after[..., 1] - flat[..., 1] * after[..., 0]
    hit = np.all(sides > 0, axis=1) | np.all(sides < 0, axis=1)
    heights = np.sum(np.roll(sides[hit], -1, axis=1) * mesh[hit, :, 2], axis=1) / sides[hit].sum(axis=1)
    return int(np.sum(heights > point[2]))


def blocked(mesh, boxes):
    """The names of the boxes that the case's material reaches into."""
    return {
        name
        for name, box in boxes.items()
        if crossed(mesh, box) or surfaces_above(mesh, np.array(box.centre)) % 2
    }


def collisions(boxes):
    return {(a, b) for a, b in itertools.combinations(boxes, 2) if overlap(boxes[a], boxes[b])}


def within(mesh, box):
    low, high = ends(box)
    return bool(np.all(mesh.min(axis=(0, 1)) < low) and np.all(high < mesh.max(axis=(0, 1))))


def through_wall(end, centre, size):
    """What comes from outside to 0.2 mm short of a socket at the inner face of a module band's end wall."""
    x = sorted([end * 39.8, end * 50])
    half = np.divide(size, 2)
    return between([x[0], *(centre - half)], [x[1], *(centre + half)])


@pytest.mark.parametrize("name", BOARDS)
def test_the_modules_fit_in_the_case_and_meet_its_openings(name, tmp_path):
    board = BOARDS[name]
    preset = json.loads((HARDWARE / "case.json").read_text("utf-8"))["parameterSets"][name]
    options = [f"-D{key}={value}" for key, value in (preset | {"part": '"closed"'}).items()]
    mesh, _ = triangles(HARDWARE / "case.scad", tmp_path, *options)

    parts = enclosure.boxes(design(board))
    assert {board.chip, "charger", "cell", "cell_socket", "switch", "ds3231"} <= set(parts)
    for level in ("lower board", "upper board"):
        top = enclosure.LEVELS_MM[level]
        parts[level] = between((-39.5, -21.5, top - 1.6), (39.5, 21.5, top))
    screws = {
        f"screw {x} {y}": between((x - 2, y - 2, 10), (x + 2, y + 2, 20.1))
        for x, y in itertools.product((-37, 37), (-19, 19))
    }
    assert collisions(parts | screws) == set()
    assert all(within(mesh, box) for box in parts.values())

    # The button's stem and the LED stand up into the lid, where only their own holes are.
    for key, width in (("button", 3.5), ("led", 2.3)):
        x, y, _ = parts[key].centre
        parts[f"{key} hole"] = between((x - width / 2, y - width / 2, 30), (x + width / 2, y + width / 2, 40))
    parts["lever"] = through_wall(-1, np.array(parts["switch"].centre[1:]), (4, 2))
    if board.label:
        parts["thumb lead"] = through_wall(-1, np.array(parts["thumb_plug"].centre[1:]), (7.4, 6.1))
    for key, socket_z in ((board.chip, 27.2), ("charger", 12.8)):
        assert parts[key].corner[0] + parts[key].size[0] == pytest.approx(39.8)
        parts[f"{key} plug"] = through_wall(1, np.array([parts[key].centre[1], socket_z]), (12, 8))
    assert blocked(mesh, parts) == ({f"{board.chip} plug", "charger plug"} if board.emg else set())


BOARD_TOP_MM = 8.6
HEIGHTS_MM = {"J1": 2.5, "J2": 6.0, "J3": 3.0, "M1": 3.0, "SW1": 2.5, "U1": 3.5}  # the rest are under 2
PARTS, EDGE = read_board(wearable.PROJECT / "band.kicad_pcb")


def on_board(points, height):
    return between((*np.min(points, axis=0), BOARD_TOP_MM), (*np.max(points, axis=0), BOARD_TOP_MM + height))


def wearable_parts():
    parts = {
        ref: on_board(part.body, HEIGHTS_MM.get(ref, 2))
        for ref, part in PARTS.items()
        if part.body and ref != "U1"
    }
    module, socket = PARTS["U1"].body[:2], PARTS["U1"].body[2:]
    if np.min(module, axis=0)[0] < np.min(socket, axis=0)[0]:
        module, socket = socket, module
    _, y = PARTS["J2"].position
    mouth = ends(parts["J2"])[1][0] + TOUCHING_MM
    return parts | {
        "U1": on_board(module, HEIGHTS_MM["U1"]),
        "USB socket": on_board(socket, 4.5),
        "cell's plug": on_board([(mouth, y - 3), (mouth + 3, y + 3)], 5.5),
        "cell, swollen": between((-18, -14.8, 1), (18, 14.2, 1 + 4.75 + 0.5)),
        "solder joints": between((-14.5, -9, 7.25), (-11, -5.5, 7.6)),
        "display": between((-16.5, -0.5, 16.7 - 4.5), (21.5, 11.5, 16.7)),
        "antenna": between((-17.8, -13, 16.4), (-2.4, -6.6, 16.7)),
    }


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    return triangles(wearable.PROJECT / "case.scad", tmp_path_factory.mktemp("case"))[0]


def test_the_wearable_s_closed_case_is_at_most_50_by_40_by_18_mm(closed):
    size = np.ptp(closed.reshape(-1, 3), axis=0)
    assert size == pytest.approx([49.8, 39.8, 17.9], abs=0.05)
    assert np.all(size <= [50, 40, 18])


def test_the_wearable_s_parts_fit_in_its_case(closed):
    parts = wearable_parts()
    assert collisions(parts) == {("U1", "USB socket")}
    assert all(within(closed, box) for box in parts.values())
    edge = {(x, y): between((x - 0.15, y - 0.15, 7.6), (x + 0.15, y + 0.15, 8.6)) for x, y in EDGE}
    assert blocked(closed, parts | edge) == set()


def test_the_wearable_s_openings_meet_the_sockets_the_display_and_the_strap(closed):
    parts = wearable_parts()
    usb_y, thumb_y = parts["USB socket"].centre[1], parts["J3"].centre[1]
    usb_face, usb_z = parts["USB socket"].corner[0], BOARD_TOP_MM + 1.2 + 3.2 / 2
    x, y, _ = parts["display"].centre
    ways = {
        "USB plug": between((-40, usb_y - 6.2, usb_z - 3.3), (usb_face, usb_y + 6.2, usb_z + 3.3)),
        "thumb plug": between((22, thumb_y - 2.5, 8.7), (40, thumb_y + 2.5, 11.6)),
        "picture": between((x - 11.2, y - 2.8, 16), (x + 11.2, y + 2.8, 20)),
        "strip's tail": between((-4.75, 14.5, -2), (4.75, 14.9, 10)),
        "cell's leads": between((20.5, -10.5, 2), (22.5, -7.5, 12)),
        "strap": between((-12.5, 16.1, -2), (12.5, 17.3, 5)),
        "strap's sewn end": between((-12.5, -17.3, -2), (12.5, -16.1, 5)),
    }
    assert PARTS["J1"].position[0] == 0  # in line with the tail
    assert blocked(closed, ways) == set()


def test_the_wearable_has_posts_at_the_board_s_holes_a_plunger_on_its_button_and_a_wall_over_the_cell(closed):
    def probe(x, y, low, high):
        return between((x - 0.2, y - 0.2, low), (x + 0.2, y + 0.2, high))

    holes = [PARTS[ref].position for ref in ("H1", "H2", "H3", "H4")]
    assert blocked(closed, {hole: probe(*hole, 4, 20) for hole in holes}) == set()
    solid = {(x, y, z): probe(x, y + 1.6, z, z + 0.2) for x, y in holes for z in (7.3, 8.7)}
    solid["plunger"] = probe(*PARTS["SW1"].position, BOARD_TOP_MM + 2.5, BOARD_TOP_MM + 2.7)
    solid |= {(x, y): probe(x, y, 6.5, 7.1) for x in range(-17, 18, 17) for y in range(-13, 14, 13)}
    assert blocked(closed, solid) == set(solid)


@pytest.mark.parametrize(
    ("source", "part", "pieces"), [("case.scad", "both", 3), ("xiao-fsr16/case.scad", "print", 4)]
)
def test_laid_out_for_printing_each_piece_is_one_solid(source, part, pieces, tmp_path):
    mesh, solids = triangles(HARDWARE / source, tmp_path, f'-Dpart="{part}"')
    assert solids == pieces
    assert mesh[:, :, 2].min() > -0.01


def test_a_box_inside_the_material_or_across_a_wall_is_found(closed):
    boxes = {
        "inside a corner": between((21, 16.5, 4), (22, 17, 5)),
        "a cell that is too long": between((-19, -14, 1), (18, 14, 5)),
        "a part that is too tall": between((-10, 12, 8.6), (-8, 14, 17)),
    }
    assert blocked(closed, boxes) == set(boxes)
