# A 14 m by 9.5 m hall: four pillars, a machine in the middle, and a store in one corner.
image: hall_map.png
mode: trinary
resolution: 0.05
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
