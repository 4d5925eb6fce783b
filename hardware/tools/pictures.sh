#!/bin/sh
# Draws the pictures of xiao-fsr16 in docs/images. Run it from the top of the checkout.
# It needs KiCad 9, and Debian's openscad, xvfb, librsvg2-bin and pngquant.
set -eu
band=hardware/xiao-fsr16
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cp -r "$band/." "$work"

kicad-cli sch export svg --exclude-drawing-sheet --no-background-color -o "$work" "$work/band.kicad_sch"
rsvg-convert -b white -w 1500 -o "$work/schematic.png" "$work/band.svg"
kicad-cli pcb export svg --mode-single -l B.Cu,F.Cu,F.SilkS,F.Fab,Edge.Cuts --page-size-mode 2 \
    --exclude-drawing-sheet -o "$work/board.svg" "$work/band.kicad_pcb"
rsvg-convert -b '#14202b' -h 560 -o "$work/board.png" "$work/board.svg"
xvfb-run -a openscad -D 'part="exploded"' --imgsize 560,560 --colorscheme Tomorrow \
    --camera 0,0,25,62,0,335,205 -o "$work/case.png" "$band/case.scad"

for name in schematic board case; do
    pngquant --force --nofs --strip -o "docs/images/xiao-$name.png" 32 "$work/$name.png"
done
