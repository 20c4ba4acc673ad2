# A 16 m by 11 m warehouse: loading bays on the left, racks, packing stations on the right.
image: warehouse_map.png
mode: trinary
resolution: 0.05
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
