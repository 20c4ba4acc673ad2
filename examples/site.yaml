# The demo's warehouse with rules: one-way aisles, a spill, a crossing that must stay clear, docks and a parking lot.
# See docs/site.md.
map: warehouse_map.yaml
site: site_zones.yaml
robot_radius: 0.3
margin: 0.1
speed: 1.2
agents:
  - {name: alder, start: [0.9, 9.6, 0.0], goal: [14.5, 2.75, 0.0]}
  - {name: birch, start: [0.9, 6.9, 0.0], goal: [14.5, 5.5, 0.0]}
  - {name: cedar, start: [0.9, 4.1, 0.0], goal: [14.5, 8.25, 0.0]}
  - {name: daisy, start: [0.9, 1.4, 0.0], goal: [5.0, 7.65, 3.14]}
  - {name: elm, start: [11.0, 10.1, 3.14], goal: [5.0, 0.9, 3.14]}
  - {name: fern, start: [12.0, 3.35, 0.0], goal: [0.9, 6.9, 3.14]}
