// The case of xiao-fsr16, in four printed parts:
//     openscad -D 'part="print"' -o case.stl case.scad
// Sizes are in millimetres. x runs along the arm and z away from the skin. x and y are the circuit board's,
// from its centre, with y upwards. tests/hardware/test_cases.py holds this file to band.kicad_pcb.

part = "closed"; // [closed, exploded, print, base, shelf, lid, button]
display = true;

/* [Hidden] */
$fn = 32;
size = [49.8, 39.8, 17.9];
corner = 5.9;
wall = 1.6;
rounding = 1.2;

floor_z = 1;     // the cell lies on the floor, with 0.65 mm to swell
shelf_z = 6.4;   // the shelf is the wall between the cell and the board's solder joints
board_z = 7.6;
seam_z = 8.6;    // the top of the board
roof_z = 16.7;

screws = [for (x = [-20.3, 20.3], y = [-15.3, 15.3]) [x, y]];
button = [2.6, -12.6];
switch_height = 2.5;
display_centre = [2.5, 5.5];
spring_bar = [18.3, 2];  // y and z, on both sides

module rounded(size, radius) offset(radius) square(size - 2 * [radius, radius], center = true);
module layer(from, to) translate([0, 0, from]) linear_extrude(to - from) children();
module block(low, high) translate(low) cube(high - low);
module at_screws() for (screw = screws) translate(screw) children();
module outline(inset = 0) rounded([size.x, size.y] - 2 * [inset, inset], corner - inset);

// The outside between two heights. Its top and bottom edges are rounded.
module shell(from, to) hull() {
    layer(max(from, rounding), min(to, size.z - rounding)) outline();
    for (angle = [30, 60, 90]) {
        rise = rounding * (1 - sin(angle));
        layer(max(from, rise), min(to, size.z - rise)) outline(rounding * (1 - cos(angle)));
    }
}

module above_cell(inset = 0) offset(-inset) difference() {
    outline(wall);
    for (screw = screws) translate(screw + [sign(screw.x), sign(screw.y)]) square(7, center = true);
}

// Lets the body of a USB-C plug come up to the socket.
module plug_recess() block([-26, -9.2, seam_z - 0.7], [-24.3, 3.6, seam_z + 6.3]);

module base() difference() {
    shell(0, seam_z);
    plug_recess();
    layer(floor_z, seam_z) {
        rounded([37.2, 30.2], 0.5);
        translate([19, 0]) square([8.4, 24.4], center = true);  // for the cell's leads
    }
    layer(shelf_z, seam_z) above_cell();
    layer(board_z, seam_z + 1) outline(wall);
    layer(3, seam_z) at_screws() circle(d = 1.7, $fn = 12);
    block([-5.2, 14.2, -1], [5.2, 15.1, floor_z + 1]);  // the strip's tail comes up through the floor
    for (side = [0, 180]) rotate(side) {
        block([-13.1, 16, -1], [13.1, 21, shelf_z - 1]);
        translate([0, spring_bar[0], spring_bar[1]]) rotate([0, 90, 0])
            cylinder(d = 1.2, h = 30, center = true, $fn = 8);
    }
}

module shelf() layer(shelf_z, shelf_z + 0.8) difference() {
    above_cell(0.2);
    translate([-5.5, 14.2]) square([11, 6]);
    translate([19.6, -14]) square([6, 7.7]);
}

module lid() difference() {
    shell(seam_z, size.z);
    layer(seam_z - 1, roof_z) difference() {
        outline(wall);
        at_screws() circle(r = 2.4);
        for (screw = screws) translate([1.08 * screw.x, 1.1 * screw.y]) circle(r = 2.4);
    }
    at_screws() {
        cylinder(d = 2.2, h = size.z, $fn = 12);
        translate([0, 0, size.z - 1.3]) cylinder(d1 = 2, d2 = 4.2, h = 1.31, $fn = 12);
    }
    // USB-C and the thumb plug. Both openings reach the seam, so that the lid drops over the sockets.
    block([-26, -7.7, seam_z - 1], [-22, 2.1, seam_z + 4.9]);
    plug_recess();
    block([22, 6.4, seam_z - 1], [26, 12.4, seam_z + 3.6]);
    layer(roof_z - 1, size.z + 1) {
        translate(button) circle(d = 8.4);
        if (display) translate(display_centre) rounded([26, 8], 1);
    }
}

// Level with the lid, so that a sleeve or a table does not press it.
module button() translate(button) {
    layer(roof_z - 1, size.z) circle(d = 8);
    layer(roof_z - 1, roof_z - 0.1) circle(d = 9.6);
    layer(seam_z + switch_height + 0.1, roof_z) circle(d = 3.5);
}

module stack(gap) {
    color("SlateGray") base();
    color("Orange") translate([0, 0, gap]) shelf();
    color("Tomato") translate([0, 0, 1.5 * gap]) button();
    color("Gainsboro") translate([0, 0, 2.5 * gap]) lid();
}

module face_down() translate([0, 0, size.z]) rotate([180, 0, 0]) children();

if (part == "closed") stack(0);
if (part == "exploded") stack(14);
if (part == "base" || part == "print") base();
if (part == "shelf" || part == "print") translate([0, 44, -shelf_z]) shelf();
if (part == "lid" || part == "print") translate([54, 0, 0]) face_down() lid();
if (part == "button" || part == "print") translate([54, 30, 0]) face_down() button();
