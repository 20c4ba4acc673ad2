# The demo: eight robots whose trips cross a small warehouse. A pose is [x, y] or [x, y, yaw].
map: warehouse_map.yaml
robot_radius: 0.3
margin: 0.1
speed: 1.2
agents:
  - {name: alder, start: [0.9, 9.6, 0.0], goal: [14.9, 1.2, 0.0]}
  - {name: birch, start: [0.9, 6.9, 0.0], goal: [14.9, 4.1, 0.0]}
  - {name: cedar, start: [0.9, 4.1, 0.0], goal: [14.9, 6.9, 0.0]}
  - {name: daisy, start: [0.9, 1.4, 0.0], goal: [14.9, 9.8, 0.0]}
  - {name: elm, start: [5.0, 10.1, 0.0], goal: [11.0, 0.9, 0.0]}
  - {name: fern, start: [11.0, 10.1, 3.14], goal: [5.0, 0.9, 3.14]}
  - {name: gorse, start: [12.0, 3.35, 3.14], goal: [4.0, 7.65, 3.14]}
  - {name: hazel, start: [12.0, 7.65, 3.14], goal: [4.0, 3.35, 3.14]}
