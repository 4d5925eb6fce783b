// The case of a band that is built from modules. Each band's openings are a preset in case.json:
//     openscad -p case.json -P esp32-fsr16 -o case.stl case.scad
// The cell lies on the floor, under a guard. Two perforated boards are screwed to the posts above it.
// Print the base on its end or with supports, and the rest as it lies. Sizes are in millimetres.

part = "both"; // [both, closed, base, guard, lid]

/* [Contents] */
// Along the arm
inside_length = 80;
// Around the arm
inside_width = 44;
inside_height = 31;

/* [Wearer] */
circumference = 170;
strap_width = 38;
strap_thickness = 3;

/* [Openings] */
// Leave them shut on a band with skin electrodes, so that no cable fits while it is worn
usb_opening = true;
// Openings in an end wall: across from the centre line, and up from the floor
controller_usb = [-2.5, 25.5];
charger_usb = [-6.5, 13];
power_switch = [0, 23.5];
thumb_opening = true;
thumb_plug = [-11, 24];
// Openings in the lid, from its centre
button_hole = true;
button = [-30, 17];
led_window = true;
led = [-22, 17];

/* [Printer] */
wall = 1.6;
clearance = 0.2;

/* [Hidden] */
$fn = 16;
corner = 3;
lip = 2;
post_height = 6;
length = inside_length + 2 * wall;
width = inside_width + 2 * wall;
// A wrist is flatter on its back than a circle of the same girth.
radius = max(1.5 * circumference / (2 * PI), width * 0.75);
sag = radius - sqrt(radius * radius - width * width / 4);
floor_z = wall + strap_thickness + wall;
top_z = floor_z + inside_height + lip;

assert(strap_width <= inside_length, "the strap is wider than the case is long: raise inside_length");

module outline(inset = 0) {
    offset(r = max(corner - inset, 0.5)) offset(delta = -inset - max(corner - inset, 0.5))
        square([length, width], center = true);
}

module along_arm(distance) {
    rotate([0, 90, 0]) linear_extrude(distance, center = true) children();
}

module at_posts() {
    for (x = [-1, 1], y = [-1, 1]) translate([x * (inside_length / 2 - 3), y * (inside_width / 2 - 3)]) children();
}

module end_opening(end, centre, size) {
    translate([end * length / 2, centre[0], floor_z + centre[1]]) cube([3 * wall, size[0], size[1]], center = true);
}

module base() {
    difference() {
        translate([0, 0, -sag]) linear_extrude(top_z + sag) outline();
        translate([0, 0, floor_z + post_height]) linear_extrude(top_z) outline(wall);
        translate([0, 0, floor_z]) linear_extrude(top_z) difference() {
            outline(wall);
            at_posts() difference() {
                square(6.2, center = true);
                circle(d = 1.7, $fn = 8);
            }
        }
        translate([0, 0, -radius]) along_arm(length + 2) circle(radius, $fn = 72);
        translate([0, 0, wall + strap_thickness / 2]) cube([strap_width + 1, width + 2, strap_thickness], center = true);
        // The sensors' wires come up from the strap's slot.
        translate([0, inside_width / 2 - 2, floor_z - wall / 2]) cube([strap_width * 0.6, 3, wall + 1], center = true);
        end_opening(-1, power_switch, [8, 4]);
        if (thumb_opening) end_opening(-1, thumb_plug, [9, 7]);
        // Each passes a plug's body, since the socket ends behind the wall.
        if (usb_opening) for (centre = [controller_usb, charger_usb]) end_opening(1, centre, [13, 9]);
    }
}

// Keeps the lower board's solder joints off the cell.
module guard() {
    difference() {
        union() {
            linear_extrude(0.8) outline(wall + clearance);
            at_posts() cylinder(d = 4.4, h = 2.4, $fn = 8);
        }
        at_posts() cylinder(d = 2.2, h = 6, center = true, $fn = 8);
        translate([0, inside_width / 2, 0]) cube([strap_width * 0.6, 7, 3], center = true);
        translate([-inside_length / 2, 4, 0]) cube([10, 8, 3], center = true);  // for the cell's leads
    }
}

module lid() {
    difference() {
        union() {
            linear_extrude(wall) outline();
            translate([0, 0, -lip]) linear_extrude(lip + wall) difference() {
                outline(wall + clearance);
                outline(1.7 * wall + clearance);
            }
        }
        if (button_hole) translate(button) cylinder(d = 5, h = 10, center = true);
        if (led_window) translate(led) cylinder(d = 3.4, h = 10, center = true);
    }
}

if (part == "closed") translate([0, 0, -floor_z]) {
    base();
    translate([0, 0, floor_z + post_height]) guard();
    translate([0, 0, top_z]) lid();
}
apart = part == "both" ? width + 6 : 0;
if (part == "both" || part == "base") translate([0, 0, sag]) base();
if (part == "both" || part == "guard") translate([0, -apart, 0]) guard();
if (part == "both" || part == "lid") translate([0, apart, wall]) rotate([180, 0, 0]) lid();
