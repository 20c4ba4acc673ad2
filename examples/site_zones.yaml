# Corners are metres in the map's frame. A direction is a yaw in radians.
version: 1
zones:
  - {name: north aisle, type: one_way, direction: 3.1416, polygon: [[2.9, 7.05], [13.1, 7.05], [13.1, 8.25], [2.9, 8.25]]}
  - {name: south aisle, type: one_way, direction: 0, polygon: [[2.9, 2.75], [13.1, 2.75], [13.1, 3.95], [2.9, 3.95]]}
  - {name: crossing, type: no_stopping, polygon: [[7.15, 4.9], [8.9, 4.9], [8.9, 6.1], [7.15, 6.1]]}
  - {name: spill, type: closed, polygon: [[7.0, 9.3], [9.2, 9.2], [9.5, 10.9], [6.8, 10.9]]}
  - {name: cleaning, type: closed, active: false, polygon: [[8.9, 0.1], [11.5, 0.1], [11.5, 1.8], [8.9, 1.8]]}
  - {name: dock 1, type: exclusive, polygon: [[14.0, 2.2], [15.1, 2.2], [15.1, 3.3], [14.0, 3.3]]}
  - {name: dock 2, type: exclusive, polygon: [[14.0, 4.95], [15.1, 4.95], [15.1, 6.05], [14.0, 6.05]]}
  - {name: dock 3, type: exclusive, polygon: [[14.0, 7.7], [15.1, 7.7], [15.1, 8.8], [14.0, 8.8]]}
  - {name: lot, type: parking, polygon: [[13.4, 9.6], [15.9, 9.6], [15.9, 10.9], [13.4, 10.9]]}
